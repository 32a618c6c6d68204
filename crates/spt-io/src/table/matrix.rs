//! Tables that are one surface, with or without labels on their edges.

use std::collections::HashSet;

use spt_linalg::Grid;
use spt_model::Axis;

use super::{
    cells::Body,
    numbers::{Numbers, is_gap, is_number},
    respelled,
};
use crate::{
    error::Problem,
    labels,
    selection::{Layout, Selection},
    stack::{Stack, Values},
};

const WHICH_LAYOUT: &str = "add --layout plain, labelled, row-labels or column-labels";

fn is_text(field: &str) -> bool {
    !is_gap(field) && !is_number(field)
}

/// What follows a prefix of letters that all names share, as in R's `X60, X61`.
fn numbered<'a>(names: &[&'a str]) -> Option<(&'a str, Vec<&'a str>)> {
    let first = names.first()?;
    let prefix = &first[..first.find(|c: char| c.is_ascii_digit()).filter(|&at| at > 0)?];
    let rests = names
        .iter()
        .map(|name| name.strip_prefix(prefix).filter(|rest| labels::position(rest).is_some()));
    prefix
        .starts_with(char::is_alphabetic)
        .then(|| Some((prefix, rests.collect::<Option<_>>()?)))
        .flatten()
}

pub(super) fn without_prefix<'a>(names: &[&'a str]) -> Vec<&'a str> {
    numbered(names).map_or_else(|| names.to_vec(), |(_, numbers)| numbers)
}

/// Whether names stand for places on an axis, and not for variables.
pub(super) fn are_column_labels(names: &[&str]) -> bool {
    names.len() > 1 && (labels::positions(names).is_some() || numbered(names).is_some())
}

/// Whether numbers look like an axis and not like measurements: in order, and whole or evenly spaced.
fn is_axis(fields: &[&str], strictly_even: bool) -> bool {
    let numbers = fields
        .iter()
        .map(|field| labels::plain_number(field)?.parse().ok())
        .collect::<Option<Vec<f64>>>();
    numbers.is_some_and(|numbers| {
        let even = numbers.windows(3).all(|three| {
            (three[0] + three[2] - 2.0 * three[1]).abs() <= 0.01 * (three[1] - three[0]).abs()
        });
        let whole = numbers.iter().all(|number| number.fract() == 0.0);
        labels::is_monotone(&numbers) && (even && numbers.len() > 2 || whole && !strictly_even)
    })
}

/// Whole numbers, no two alike.
fn is_whole(fields: &[&str]) -> bool {
    let numbers: HashSet<i64> = fields.iter().filter_map(|field| field.parse().ok()).collect();
    numbers.len() == fields.len()
}

/// Whether the first row, and whether the first column, hold labels.
fn edges(body: &Body<'_>, layout: Layout) -> Result<(bool, bool), Problem> {
    let (top, left) =
        (body.header(), body.rows[1..].iter().map(|row| row.get(0)).collect::<Vec<_>>());
    let (corner, rest) = (top[0], &top[1..]);
    let texts =
        |fields: &[&str]| 2 * fields.iter().filter(|field| is_text(field)).count() > fields.len();
    let labelling = |fields: &[&str]| {
        !fields.is_empty() && (fields.iter().any(|field| is_text(field)) || is_axis(fields, false))
    };
    let has_fractions =
        body.rows.iter().any(|row| row.fields().any(|field| field.contains(['.', ','])));
    let doubt = |what: &str| {
        Err(Problem::Ambiguous {
            what: format!("{what} could be labels or values"),
            remedy: WHICH_LAYOUT,
        })
    };
    Ok(match layout {
        Layout::Plain => (false, false),
        Layout::Labelled => (true, true),
        Layout::RowLabels => (false, true),
        Layout::ColumnLabels => (true, false),
        _ if body.lacks_corner() && (labelling(rest) || labelling(&left)) => (true, true),
        _ if corner.is_empty() && (texts(rest) || labelling(rest) && labelling(&left)) => {
            (true, true)
        }
        _ if corner.is_empty()
            && !rest.contains(&"")
            && !left.contains(&"")
            && (labelling(rest) || labelling(&left)) =>
        {
            return doubt("the first row and column");
        }
        _ if is_text(corner) && are_column_labels(&top) && !texts(&left) => (true, false),
        // The corner is like the labels below it, so the first row may be one of the data.
        _ if is_text(corner)
            && texts(&left)
            && !texts(rest)
            && labels::position(corner).is_some() == labels::position(left[0]).is_some() =>
        {
            if labelling(rest) || is_whole(rest) {
                return doubt("the first row");
            }
            (false, true)
        }
        _ if is_text(corner)
            && (labelling(&left) || is_whole(&left))
            && (labelling(rest) || is_whole(rest)) =>
        {
            (true, true)
        }
        _ if is_text(corner) && !texts(rest) => return doubt("the first row and column"),
        _ if is_text(corner) => (true, false),
        _ if texts(rest) => (true, false),
        _ if texts(&left) => (false, true),
        _ if is_axis(&top, true)
            || is_axis(&rest[..rest.len().saturating_sub(1)], true)
                && rest.last().is_some_and(|last| is_text(last)) =>
        {
            return doubt("the first row");
        }
        _ if is_axis(&left, true) => return doubt("the first column"),
        _ if has_fractions && top.len() > 3 && is_axis(&top, false) => {
            return doubt("the first row");
        }
        _ if has_fractions && left.len() > 2 && is_axis(&left, false) => {
            return doubt("the first column");
        }
        _ => (false, false),
    })
}

/// The labels in their one spelling, and the order to take them in.
fn axis(
    name: Option<&str>,
    fields: Option<Vec<&str>>,
    size: usize,
) -> Result<(Axis, Vec<usize>), Problem> {
    let fields = match fields.as_deref().and_then(numbered) {
        // R's names for columns that had none.
        Some(("V", _)) => None,
        Some((_, numbers)) => Some(numbers),
        None => fields,
    };
    let labels = fields
        .map(|fields| respelled(&fields.into_iter().map(String::from).collect::<Vec<_>>(), true))
        .transpose()?;
    let shuffled = labels.as_ref().filter(|labels| {
        labels::positions(labels).is_some_and(|positions| !labels::is_monotone(&positions))
    });
    let order = shuffled.map_or_else(|| (0..size).collect(), |labels| labels::order(labels));
    let labels = labels.map(|labels| order.iter().map(|&k| labels[k].clone()).collect());
    Ok((Axis::new(name.filter(|name| !name.is_empty()).map(String::from), labels), order))
}

pub(super) fn read(body: &Body<'_>, selection: &Selection) -> Result<Stack, Problem> {
    if selection.axes.is_some() || selection.variable.is_some() {
        return Err(Problem::Inapplicable {
            flag: "--axes or --variable",
            what: "a table that is one matrix",
        });
    }
    let (top, left) = edges(body, selection.layout)?;
    let (rows, first, header) = (&body.rows[usize::from(top)..], usize::from(left), body.header());
    body.ensure_even(rows)?;
    if let Some(line) = body.empty_line.filter(|_| !left) {
        let what = format!("the empty line {line} could be a row of gaps or mere spacing");
        return Err(Problem::Ambiguous { what, remedy: "write NA in its cells, or remove it" });
    }
    let grid = Grid::new(rows.len(), body.width - first)
        .map_err(|_| Problem::Empty { what: "the table" })?;
    spt_linalg::ensure_memory(
        grid.cells() as f64,
        "this table",
        "remove any stray cells far from the data",
    )?;
    let unnamed = rows
        .iter()
        .find(|row| left && row.get(0).is_empty())
        .or(Some(&body.rows[0]).filter(|_| top && header[first..].contains(&"")));
    if let Some(row) = unnamed {
        return Err(Problem::Line {
            line: row.line,
            fault: "a label is missing; fill it in, or remove its row or column".into(),
        });
    }

    // A corner such as Year\Age names both axes.
    let corner = Some(header[0]).filter(|_| top && left);
    let (row_name, column_name) = corner
        .and_then(|corner| corner.split_once('\\'))
        .map_or((corner, None), |(rows, columns)| (Some(rows.trim()), Some(columns.trim())));
    let (row_axis, row_order) =
        axis(row_name, left.then(|| rows.iter().map(|row| row.get(0)).collect()), grid.rows())?;
    let (column_axis, column_order) =
        axis(column_name, top.then(|| header[first..].to_vec()), grid.columns())?;
    let fields = row_order
        .iter()
        .flat_map(|&i| column_order.iter().map(move |&j| (rows[i].line, rows[i].get(first + j))));
    let numbers = Numbers::detect(fields.clone(), selection.decimal, body.delimiter)?;
    let values =
        fields.map(|(line, field)| numbers.parse(line, field)).collect::<Result<_, _>>()?;
    let mut stack =
        Stack::new(grid, None, [Axis::default(), row_axis, column_axis], Values::Held(values));
    if !top && body.has_margins {
        stack.warnings.push(
            "Empty rows or columns at the edge were left out. If they are gaps, write NA in them."
                .into(),
        );
    }
    Ok(stack)
}
