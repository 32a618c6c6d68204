//! Tables with the columns' labels in the header, and on each line a surface, a row and its values.

use super::{
    cells::Body,
    long::has_row_names,
    matrix::{are_column_labels, without_prefix},
    numbers::Numbers,
    respelled,
};
use crate::{error::Problem, long_table::LongTable, selection::Selection, stack::Stack};

/// How many columns stand before the labels, if they are more than a matrix has.
pub(super) fn leading_columns(body: &Body<'_>) -> Option<usize> {
    let header = body.header();
    let leading = (0..header.len().min(8)).find(|&k| are_column_labels(&header[k..]))?;
    let is_name =
        |name: &&str| name.starts_with(char::is_alphabetic) && !super::numbers::is_gap(name);
    (leading >= 2 && header[1..leading].iter().all(is_name)).then_some(leading)
}

pub(super) fn read(
    body: &Body<'_>,
    leading: usize,
    selection: &Selection,
) -> Result<Stack, Problem> {
    let (header, rows) = (body.header(), &body.rows[1..]);
    body.ensure_even(rows)?;
    let keys: Vec<usize> = (usize::from(has_row_names(body, rows))..leading).collect();
    let (surface, row_key) = match keys[..] {
        [row] => (None, row),
        [surface, row] => (Some(surface), row),
        _ => {
            let what = format!("a wide table with {} columns before its values", keys.len());
            return Err(Problem::Unsupported {
                what,
                remedy: "keep one for the surface and one for the row, or reshape it to long",
            });
        }
    };
    let labels = without_prefix(&header[leading..]);
    let fields = rows
        .iter()
        .flat_map(|row| (leading..body.width).map(move |column| (row.line, row.get(column))));
    let (numbers, mut table) =
        (Numbers::detect(fields, selection.decimal, body.delimiter)?, LongTable::default());
    for row in rows {
        if let Some(&key) = keys.iter().find(|&&key| row.get(key).is_empty()) {
            return Err(Problem::Line {
                line: row.line,
                fault: format!("it has no {}; fill that in, or remove the line", header[key]),
            });
        }
        for (column, label) in (leading..).zip(&labels) {
            table.push(
                [surface.map_or("", |key| row.get(key)), row.get(row_key), label],
                numbers.parse(row.line, row.get(column))?,
                row.line,
            );
        }
    }
    table.respell(|axis, labels| respelled(labels, axis > 0))?;
    let name =
        |key: usize| Some(if header[key].is_empty() { "surface" } else { header[key] }.into());
    table.finish([surface.and_then(name), name(row_key), None])
}
