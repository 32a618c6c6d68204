//! NetCDF 3 and 4, and other HDF5, with the CF conventions for packing, gaps and coordinates.

mod coordinates;
mod file;
mod packing;
mod resizable;
mod time;
mod variables;

pub(super) use file::Place;

use std::panic::{self, AssertUnwindSafe};

use spt_model::Axis;

use super::mat::DIMENSIONS_NOTE;
use crate::{
    error::Problem,
    keyed::{self, Keyed, Order, Roles},
    labels::dates,
    quantity::Quantity,
    selection::Selection,
    stack::Stack,
};
use file::{File, damaged};
use packing::Packing;
use variables::Choice;

/// The parser is young, and a damaged file must not end the process.
fn guarded(read: impl FnOnce() -> Result<Stack, Problem>) -> Result<Stack, Problem> {
    panic::catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged("its structure is broken")))
}

pub(super) fn load(place: Place<'_>, selection: &Selection) -> Result<Stack, Problem> {
    guarded(|| read(&File::open(place)?, selection))
}

/// MATLAB's version 7.3 stores each array with its dimensions reversed.
pub(super) fn load_matlab(place: Place<'_>, selection: &Selection) -> Result<Stack, Problem> {
    guarded(|| {
        let file = File::open(place)?;
        let mut all = file.variables()?;
        all.retain(|own| {
            !own.path.starts_with('#') && own.text("MATLAB_class").as_deref() != Some("char")
        });
        let choice = Choice::among(&all, selection)?;
        file.ensure_plausible(choice.variable)?;
        let shape: Vec<usize> = choice.variable.shape().into_iter().rev().collect();
        let mut keyed = Keyed::unlabelled(&shape)?;
        keyed
            .account
            .notes
            .extend(choice.note().map(|note| format!("`{}`, {note}", choice.variable.path)));
        if selection.axes.is_none() && shape.len() == 3 {
            keyed.account.notes.push(DIMENSIONS_NOTE.into());
        }
        keyed::arrange(keyed, selection)?.fill(file.all_of(choice.variable)?, Order::Fortran)
    })
}

fn read(file: &File, selection: &Selection) -> Result<Stack, Problem> {
    file.ensure_none_skipped(selection.variable.as_deref())?;
    let all = file.variables()?;
    let choice = Choice::among(&all, selection)?;
    let variable = choice.variable;
    file.ensure_plausible(variable)?;
    let mut warnings = Vec::new();
    let keys = || coordinates::keys(file, &all, variable, selection, &mut warnings);
    let mut keyed = Keyed::new(&variable.shape(), Roles::InOrder { least: 2 }, keys)?;
    keyed.account.warnings = warnings;
    keyed.account.notes.extend(choice.note());
    keyed.account.quantity =
        Quantity { name: Some(variable.path.clone()), subject: None, units: file.units(variable) };
    let mut arrangement = keyed::arrange(keyed, selection).map_err(|own| choice.explaining(own))?;

    let mut values = file.block_of(variable, &arrangement.block())?;
    let account = &mut arrangement.stack.account;
    let packing = Packing::of(variable, &mut account.warnings)?;
    packing.unpack_data(&mut values, selection, account);
    let mut stack = arrangement.fill_block(values)?;
    if selection.axes.is_none() && !stack.single {
        stack.account.warnings.extend(not_by_time(&stack.axes));
    }
    Ok(stack)
}

fn not_by_time([surface, row, column]: &[Axis; 3]) -> Option<String> {
    let is_time = |axis: &Axis| {
        axis.labels().is_some_and(|labels| dates::iso(&labels[0]).is_some())
            || axis.name().is_some_and(|name| name.to_lowercase().contains("time"))
    };
    let [first, row_name, column_name] = [surface, row, column].map(|own| own.name().unwrap_or(""));
    let by_time = match [surface, row, column].map(is_time) {
        [false, true, _] => format!("{row_name},{first},{column_name}"),
        [false, _, true] => format!("{column_name},{first},{row_name}"),
        _ => return None,
    };
    Some(format!(
        "The surfaces are counted by `{first}`, the first dimension, and not by time. If that is wrong, add --axes {by_time}."
    ))
}
