//! MATLAB's version 7.3: HDF5, with each array's dimensions reversed and a group for each struct.

use super::{file::File, variables::Choice};
use crate::{
    error::Problem,
    formats::mat::{CELLS, DIMENSIONS_NOTE, refusal},
    keyed::{self, Keyed, Order},
    selection::Selection,
    stack::Stack,
};

pub(super) fn read(file: &File, selection: &Selection) -> Result<Stack, Problem> {
    let mut all = file.variables()?;
    all.retain(|own| {
        !own.path.starts_with('#') && own.text("MATLAB_class").as_deref() != Some("char")
    });
    let mut by_path = selection.clone();
    by_path.variable = selection.variable.as_ref().map(|name| name.replace('.', "/"));
    let cells = file.cell_arrays();
    let choice = match Choice::among(&all, &by_path) {
        Err(Problem::Empty { .. }) if !cells.is_empty() => return Err(refusal(CELLS)),
        other => other?,
    };
    file.ensure_plausible(choice.variable)?;
    let name = choice.variable.path.replace('/', ".");
    let shape: Vec<usize> = choice.variable.shape().into_iter().rev().collect();

    let mut keyed = Keyed::unlabelled(&shape)?;
    let account = &mut keyed.account;
    account.notes.extend(choice.note().map(|note| format!("`{name}`, {note}")));
    if selection.axes.is_none() && shape.len() == 3 {
        account.notes.push(DIMENSIONS_NOTE.into());
    }
    // The surfaces may well be in the cells, and the matrix a mask.
    let is_doubtful = selection.variable.is_none() && shape.len() < 3;
    if let Some(other) = cells.first().filter(|_| is_doubtful) {
        let cause = refusal(CELLS);
        account.warnings.push(format!("`{name}` was read, and `{other}` was not: {cause}."));
    }
    account.array = Some(name);
    keyed::arrange(keyed, selection)?.fill(file.all_of(choice.variable)?, Order::Fortran)
}
