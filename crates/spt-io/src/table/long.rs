//! Tables with a surface, a row, a column and a value on each line.

use std::collections::HashSet;

use super::{
    cells::{Body, Row},
    matrix,
    numbers::{Numbers, is_gap, is_number},
    respelled,
};
use crate::{error::Problem, labels, long_table::LongTable, selection::Selection, stack::Stack};

/// What R and pandas call a column of row numbers.
const ROW_NAMES: [&str; 7] = ["", "X", "...1", "Unnamed: 0", "index", "id", "#"];

struct Column<'a> {
    index: usize,
    name: String,
    distinct: HashSet<&'a str>,
    /// Whether most fields are numbers or gaps: a stray word is an error later, with its line.
    numeric: bool,
}

fn has_header(body: &Body<'_>) -> bool {
    !body.header().iter().any(|name| is_number(name))
}

fn columns<'a>(body: &Body<'a>, rows: &[Row<'a>]) -> Vec<Column<'a>> {
    let names = body.header();
    let column = |index: usize| {
        let distinct: HashSet<&str> = rows.iter().map(|row| row.get(index)).collect();
        let numbers =
            distinct.iter().take(1000).filter(|field| is_gap(field) || is_number(field)).count();
        let name = if has_header(body) { names[index].into() } else { index.to_string() };
        Column { index, name, numeric: 2 * numbers > distinct.len().min(1000), distinct }
    };
    let data = usize::from(has_row_names(body, rows))..body.width;
    data.map(column).filter(|column| column.distinct != HashSet::from([""])).collect()
}

/// Whether the first column only tells the lines apart.
pub(super) fn has_row_names(body: &Body<'_>, rows: &[Row<'_>]) -> bool {
    let counts_from = |first: usize| {
        rows.iter().zip(first..).all(|(row, number)| row.get(0).parse() == Ok(number))
    };
    let distinct = || rows.iter().map(|row| row.get(0)).collect::<HashSet<_>>().len() == rows.len();
    ROW_NAMES.contains(&body.header()[0]) && distinct()
        || rows.len() > 3 && (counts_from(0) || counts_from(1))
}

impl Column<'_> {
    /// A key repeats, since each of its labels meets several of the other keys'.
    fn is_key(&self, rows: usize) -> bool {
        2 * self.distinct.len() <= rows
    }

    fn is_ordered(&self) -> bool {
        let labels: Vec<String> = self.distinct.iter().map(|label| label.to_string()).collect();
        labels::respelled(&labels, true).map_or(true, |labels| labels::positions(&labels).is_some())
    }
}

pub(super) fn is_recognised(body: &Body<'_>) -> bool {
    if !has_header(body) || matrix::are_column_labels(&body.header()[1..]) {
        return false;
    }
    let (rows, columns) = (body.rows.len() - 1, columns(body, &body.rows[1..]));
    columns.iter().filter(|column| column.is_key(rows)).count() >= 2
        || columns.iter().any(|column| column.index > 0 && !column.numeric)
}

pub(super) fn read(body: &Body<'_>, selection: &Selection) -> Result<Stack, Problem> {
    let rows = &body.rows[usize::from(has_header(body))..];
    if rows.is_empty() {
        return Err(Problem::Empty { what: "the table" });
    }
    body.ensure_even(rows)?;
    let columns = columns(body, rows);
    let (keys, value) = choose(&columns, rows.len(), selection)?;
    let numbers = Numbers::detect(
        rows.iter().map(|row| (row.line, row.get(value.index))),
        selection.decimal,
        body.delimiter,
    )?;

    let mut table = LongTable::default();
    for row in rows {
        let key = keys.map(|column| column.map_or("", |column| row.get(column.index)));
        // NA may be a surface's name, as it is Namibia's code.
        let lacking = (0..3).find_map(|axis| {
            keys[axis].filter(|_| key[axis].is_empty() || axis > 0 && is_gap(key[axis]))
        });
        if let Some(column) = lacking {
            return Err(Problem::Line {
                line: row.line,
                fault: format!("it has no {}; fill that in, or remove the line", column.name),
            });
        }
        table.push(key, numbers.parse(row.line, row.get(value.index))?, row.line);
    }
    table.respell(|axis, labels| respelled(labels, axis > 0))?;
    let mut stack = table.finish(keys.map(|column| column.map(|column| column.name.clone())))?;
    if let [Some(surface), Some(row), Some(column)] = keys
        && selection.axes.is_none()
        && surface.is_ordered()
    {
        stack.warnings.push(format!(
            "The columns were taken in their order, as if by --axes {},{},{}.",
            surface.name, row.name, column.name
        ));
    }
    stack
        .warnings
        .extend(stack.axes.iter().filter_map(|axis| labels::lookalike_warning(axis.labels()?)));
    Ok(stack)
}

type Chosen<'c, 'a> = ([Option<&'c Column<'a>>; 3], &'c Column<'a>);

fn choose<'c, 'a>(
    columns: &'c [Column<'a>],
    rows: usize,
    selection: &Selection,
) -> Result<Chosen<'c, 'a>, Problem> {
    let ask = |question: String, flag: String| Problem::Choose {
        question,
        choices: columns.iter().map(|column| format!("`{}`", column.name)).collect(),
        flag,
    };
    let find = |name: &String, flag: &str| {
        let mut named =
            columns.iter().filter(|column| column.name.to_lowercase() == name.to_lowercase());
        match (named.next(), named.next()) {
            (Some(column), None) => Ok(column),
            (Some(_), Some(_)) => Err(Problem::Ambiguous {
                what: format!("two columns are called `{name}`"),
                remedy: "rename one",
            }),
            _ => Err(ask(format!("the table has no column `{name}`"), flag.into())),
        }
    };
    let named = selection
        .axes
        .iter()
        .flatten()
        .enumerate()
        .filter(|(axis, name)| *axis > 0 || !name.is_empty());
    let mut keys = named
        .map(|(_, name)| find(name, "--axes SURFACE,ROW,COLUMN"))
        .collect::<Result<Vec<_>, _>>()?;
    let is_taken = |column: &Column<'_>, taken: &[&Column<'_>]| {
        taken.iter().any(|key| key.index == column.index)
    };

    let value = match &selection.variable {
        Some(name) => find(name, "--variable NAME")?,
        None => {
            let free: Vec<_> = columns
                .iter()
                .filter(|column| column.numeric && !is_taken(column, &keys))
                .collect();
            // Once the keys are named, a column that repeats may hold the values as well as any other.
            let could_be = |column: &&Column<'_>| {
                if keys.is_empty() { !column.is_key(rows) } else { column.distinct.len() > 1 }
            };
            let varied: Vec<_> = free.iter().copied().filter(could_be).collect();
            match (&free[..], &varied[..]) {
                ([only], _) | (_, [only]) => *only,
                // Counts and grey levels repeat as keys do.
                ([.., last], [])
                    if columns.len() <= 4 && last.index == columns[columns.len() - 1].index =>
                {
                    *last
                }
                _ => {
                    return Err(ask(
                        "which column holds the values, as plain numbers, is not obvious".into(),
                        format!("--variable {}", varied.last().map_or("NAME", |last| &last.name)),
                    ));
                }
            }
        }
    };
    if selection.axes.is_none() {
        keys = columns.iter().filter(|column| column.index != value.index).collect();
        if keys.len() > 3 {
            keys.retain(|column| column.is_key(rows) && column.distinct.len() > 1);
        }
        // Names are the surfaces', wherever their column stands; rows and columns have an order.
        let unordered: Vec<usize> = (0..keys.len()).filter(|&k| !keys[k].is_ordered()).collect();
        match (keys.len(), &unordered[..]) {
            (3, &[only]) => keys[..=only].rotate_right(1),
            (2, _) | (3, [] | [0, ..]) => {}
            _ => {
                return Err(ask(
                    "which columns are the surface, the row and the column is not obvious".into(),
                    "--axes SURFACE,ROW,COLUMN".into(),
                ));
            }
        }
    }
    if is_taken(value, &keys) || (1..keys.len()).any(|k| is_taken(keys[k], &keys[..k])) {
        return Err(ask(
            "one column is named twice".into(),
            "--axes and --variable with different ones".into(),
        ));
    }
    let from_last = |back: usize| keys.len().checked_sub(back).map(|k| keys[k]);
    Ok(([from_last(3), from_last(2), from_last(1)], value))
}
