//! Tables, from text or from a spreadsheet: find the body, tell long from matrix, and read it.

mod cells;
mod long;
mod matrix;
mod numbers;

pub(crate) use cells::Cells;

use crate::{Layout, Problem, Selection, stack::Stack};
use cells::Body;

/// `None` if the table has nothing but notes.
pub(crate) fn read(cells: &Cells, selection: &Selection) -> Result<Option<Stack>, Problem> {
    let Some(body) = Body::find(cells)? else { return Ok(None) };
    let is_long = match selection.layout {
        Layout::Auto => {
            selection.axes.is_some() || selection.variable.is_some() || long::is_recognised(&body)
        }
        layout => layout == Layout::Long,
    };
    let mut stack =
        if is_long { long::read(&body, selection)? } else { matrix::read(&body, selection)? };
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
