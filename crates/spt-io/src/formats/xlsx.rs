//! Excel workbooks. Each visible sheet is a table.

use std::{fs::File, io::BufReader, path::Path};

use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx};
use spt_model::Axis;

use crate::{
    error::Problem,
    labels,
    selection::Selection,
    stack::Stack,
    table::{self, Cells},
};

/// Empty cells that may lie between a sheet's filled ones.
const MOST_EMPTY: usize = 20_000_000;

type Workbook = Xlsx<BufReader<File>>;

fn damaged(cause: impl ToString) -> Problem {
    Problem::malformed(".xlsx", cause)
}

pub(super) fn load(path: &Path, selection: &Selection) -> Result<Vec<Stack>, Problem> {
    let mut workbook: Workbook = calamine::open_workbook(path).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let wanted = sheets.iter().filter(|sheet| match &selection.sheet {
        Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
        None => sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet,
    });
    let (mut stacks, mut skipped) = (Vec::new(), Vec::new());
    for name in wanted.map(|sheet| &sheet.name) {
        let read = cells(&mut workbook, name).and_then(|cells| table::read(&cells, selection));
        match read.map_err(|problem| Problem::InSheet {
            sheet: name.clone(),
            problem: Box::new(problem),
        })? {
            Some(stack) => stacks.push((name, stack)),
            None => skipped.push(format!("The sheet `{name}` holds no table, and was left out.")),
        }
    }
    let several = stacks.len() > 1;
    let Some((_, first)) = stacks.first_mut() else {
        let choices = sheets.iter().map(|sheet| format!("`{}`", sheet.name)).collect();
        return Err(Problem::Choose {
            question: "no sheet that was read holds a table".into(),
            choices,
            flag: "--sheet NAME".into(),
        });
    };
    first.warnings.extend(skipped);
    for (name, stack) in stacks.iter_mut().filter(|(_, stack)| several && stack.single) {
        stack.axes[0] = Axis::new(None, Some(vec![name.to_string()]));
    }
    Ok(stacks.into_iter().map(|(_, stack)| stack).collect())
}

/// Cell by cell: calamine's own table would allocate the whole rectangle that a stray cell spans.
fn cells(workbook: &mut Workbook, sheet: &str) -> Result<Cells, Problem> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut filled = Vec::new();
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        filled.push((cell.get_position(), text(cell.get_value().clone().into())));
    }
    filled.retain(|(_, text)| !text.is_empty());
    filled.sort_by_key(|(position, _)| *position);
    let width = filled.iter().map(|((_, column), _)| *column as usize + 1).max().unwrap_or(0);
    let rows: Vec<_> = filled.chunk_by(|a, b| a.0.0 == b.0.0).collect();
    if width.saturating_mul(rows.len()) > filled.len() + MOST_EMPTY {
        return Err(Problem::Unsupported {
            what: "a sheet that is nearly all empty".into(),
            remedy: "remove any stray cells far from the data",
        });
    }
    let (mut cells, mut next_line) = (Cells::default(), 1);
    for row in rows {
        let (line, mut fields) = (row[0].0.0 as usize + 1, vec![""; width]);
        if line > next_line {
            cells.push(next_line, ["", ""]);
        }
        row.iter().for_each(|((_, column), text)| fields[*column as usize] = text);
        cells.push(line, fields);
        next_line = line + 1;
    }
    Ok(cells)
}

fn text(value: Data) -> String {
    match value {
        Data::DateTime(moment) if moment.is_datetime() && (0.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, milliseconds) = moment.to_ymd_hms_milli();
            labels::timestamp(
                (year.into(), month, day),
                (hour, minute, second),
                milliseconds.into(),
            )
        }
        Data::Bool(truth) => u8::from(truth).to_string(),
        other => other.to_string(),
    }
}
