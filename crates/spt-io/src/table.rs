//! Tables, from text or from a spreadsheet: find the body, tell its layout, and read it.

mod body;
mod cells;
mod columns;
mod eurostat;
mod long;
mod matrix;
mod numbers;
mod plan;
mod wide;

pub(crate) use cells::Cells;
pub(crate) use long::read_known;

use crate::{
    error::Problem,
    selection::{Layout, Selection},
    stack::Stack,
};
use body::Body;

/// `None` if the table has nothing but notes.
pub(crate) fn read(cells: &Cells, selection: &Selection) -> Result<Option<Stack>, Problem> {
    let unpacked = eurostat::unpacked(cells);
    let cells = unpacked.as_ref().unwrap_or(cells);
    let Some(body) = Body::find(cells, &selection.gaps) else { return Ok(None) };
    let is_named = selection.axes.is_some() || selection.variable.is_some();
    let plan = match selection.layout {
        Layout::Auto => match wide::plan(&body, selection) {
            Some(plan) => plan,
            None if is_named || long::is_recognised(&body) => long::plan(&body, selection)?,
            None => matrix::plan(&body, selection)?,
        },
        Layout::Long => long::plan(&body, selection)?,
        _ => matrix::plan(&body, selection)?,
    };
    plan.read(&body, selection).map(Some)
}
