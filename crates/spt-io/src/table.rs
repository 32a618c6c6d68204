//! Tables, from text or from a spreadsheet: find the body, tell its layout, and read it.

mod cells;
mod long;
mod matrix;
mod numbers;
mod wide;

pub(crate) use cells::Cells;

use crate::{
    error::Problem,
    selection::{Layout, Selection},
    stack::Stack,
};
use cells::Body;

/// `None` if the table has nothing but notes.
pub(crate) fn read(cells: &Cells, selection: &Selection) -> Result<Option<Stack>, Problem> {
    let Some(body) = Body::find(cells)? else { return Ok(None) };
    let named = selection.axes.is_some() || selection.variable.is_some();
    let mut stack = match (selection.layout, wide::leading_columns(&body)) {
        (Layout::Auto, Some(leading)) if !named => wide::read(&body, leading, selection)?,
        (Layout::Auto, _) if named || long::is_recognised(&body) => long::read(&body, selection)?,
        (Layout::Long, _) => long::read(&body, selection)?,
        _ => matrix::read(&body, selection)?,
    };
    stack.warnings.extend(body.warnings);
    Ok(Some(stack))
}

/// One axis's labels in their one spelling.
fn respelled(labels: &[String], numbers: bool) -> Result<Vec<String>, Problem> {
    crate::labels::respelled(labels, numbers).map_err(|date| Problem::Ambiguous {
        what: format!("the date `{date}` could be day first or month first"),
        remedy: "write dates as 2024-01-31",
    })
}
