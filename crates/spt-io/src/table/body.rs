//! The part of a table that is data.

use super::{
    cells::{Cells, Row},
    numbers::{is_amount, is_gap, is_number},
};
use crate::{
    error::Problem,
    labels::{dates, is_formula_error, scale::is_summary},
};

/// The rows of data with their header, without titles, blank rows, notes and empty margins.
pub(super) struct Body<'a> {
    pub rows: Vec<Row<'a>>,
    pub width: usize,
    pub delimiter: Option<u8>,
    /// The last title, which may name groups of columns.
    pub above: Option<Row<'a>>,
    /// A row of units below the header.
    units: Option<Row<'a>>,
    /// The user's own marks of a gap.
    marks: &'a [String],
    /// The line of a row of empty fields between rows of data.
    pub empty_line: Option<usize>,
    /// Whether empty rows or columns at an edge were cut off.
    pub has_margins: bool,
    pub notes: &'a [String],
    pub warnings: Vec<String>,
}

fn starts_with_text(row: Row<'_>) -> bool {
    let first = row.fields().find(|field| !field.is_empty());
    first.is_some_and(|field| !is_number(field) && !is_gap(field) && !is_formula_error(field))
}

fn count_titles(rows: &[Row<'_>]) -> usize {
    let mut filled: Vec<usize> = rows.iter().map(|row| row.filled()).collect();
    filled.sort_unstable();
    let usual = filled.get(filled.len() * 3 / 4).copied().unwrap_or(0);
    let is_title = |row: Row<'_>| {
        let brief = row.filled() == 1
            || row.filled() + 1 < usual && (row.length < usual || !row.fields().any(is_number));
        row.get(0).starts_with('#') && row.filled() < usual || starts_with_text(row) && brief
    };
    rows.iter().take_while(|row| is_title(**row)).count()
}

/// Takes several lines of notes off the end, if a blank line sets them apart: the World Bank's
/// sources, or the United Nations' numbered footnotes.
fn remove_closing_notes(rows: &mut Vec<Row<'_>>) -> Option<String> {
    let start = 1 + rows.windows(2).rposition(|pair| pair[1].line > pair[0].line + 1)?;
    let (data, notes) = rows.split_at(start);
    let is_note = |row: &Row<'_>| row.length <= 2 || row.filled() == 1 && starts_with_text(*row);
    let are_notes = notes.len() > 1
        && data.len() > notes.len().min(2)
        && data[start - 1].filled() > 3
        && starts_with_text(notes[0])
        && notes.iter().all(is_note);
    let [first, last] = [notes[0].line, notes[notes.len() - 1].line];
    are_notes.then(|| {
        rows.truncate(start);
        format!("Lines {first} to {last} were taken for notes, and left out.")
    })
}

/// Takes notes and a sum off the end, and gives a warning for each.
fn remove_footer(rows: &mut Vec<Row<'_>>) -> Vec<String> {
    let mut warnings = Vec::from_iter(remove_closing_notes(rows));
    while let [.., before, last] = rows[..] {
        let apart = last.line > before.line + 1 || last.length == 1 || !warnings.is_empty();
        let lacks_key = last.get(1).is_empty() && !before.get(1).is_empty()
            || dates::iso(before.get(0)).is_some();
        let kind = match starts_with_text(last) {
            true if apart && last.filled() == 1 => "a note",
            true if lacks_key && is_summary(last.get(0)) => "a sum",
            _ => break,
        };
        warnings.push(format!("Line {} was taken for {kind}, and left out.", last.line));
        rows.pop();
    }
    warnings
}

impl<'a> Body<'a> {
    pub fn find(cells: &'a Cells, marks: &'a [String]) -> Option<Self> {
        // A column may be called #, but not where spaces part the fields.
        let is_comment = |row: &Row<'_>| {
            row.get(0).starts_with("# ") || row.get(0) == "#" && cells.delimiter == Some(b' ')
        };
        let mut rows: Vec<Row<'a>> = cells
            .rows()
            .filter(|row| row.filled() > 0 && (cells.lacks_comments || !is_comment(row)))
            .collect();
        let above = rows.drain(..count_titles(&rows)).next_back();
        let warnings = remove_footer(&mut rows);
        let lines = rows.first()?.line..rows.last()?.line;
        let mut blank_rows = cells.rows().filter(|row| row.length > 1 && row.filled() == 0);
        let empty_line = blank_rows.clone().map(|row| row.line).find(|line| lines.contains(line));

        let indent = |row: &Row<'_>| row.fields().take_while(|field| field.is_empty()).count();
        let margin = rows.iter().map(indent).min()?;
        rows.iter_mut().for_each(|row| *row = row.skip(margin));
        let width = rows.iter().map(|row| row.reach()).max()?;
        let has_margins =
            margin > 0 || blank_rows.next().is_some() || rows.iter().all(|row| row.length > width);
        let mut body = Self {
            rows,
            width,
            delimiter: cells.delimiter,
            above: above.map(|row| row.skip(margin)),
            units: None,
            marks,
            empty_line,
            has_margins,
            notes: &cells.notes,
            warnings,
        };
        if body.has_units_row() {
            let units = body.rows.remove(1);
            body.warnings.push(format!("Line {} was taken for the columns' units.", units.line));
            body.units = Some(units);
        }
        Some(body)
    }

    fn has_units_row(&self) -> bool {
        let [header, row, next, ..] = self.rows[..] else { return false };
        let is_figure = |field: &str| {
            is_number(field) || is_amount(field) || field.starts_with(|c: char| c.is_ascii_digit())
        };
        starts_with_text(header)
            && !row.fields().any(is_figure)
            && row.fields().skip(1).any(|field| !self.is_gap(field))
            && next.fields().any(is_number)
            && (row.get(0).is_empty() || is_figure(next.get(0)))
    }

    pub fn unit_of(&self, column: usize) -> Option<&'a str> {
        let unit = self.units?.get(column).trim_matches(['(', ')', '[', ']']);
        Some(unit).filter(|unit| !["", "-"].contains(unit))
    }

    pub fn is_gap(&self, field: &str) -> bool {
        is_gap(field) || self.marks.iter().any(|mark| mark == field)
    }

    /// The first row as names, one for each column. R leaves out the name of its row names.
    pub fn header(&self) -> Vec<&'a str> {
        let first = self.rows[0];
        let shift = usize::from(self.lacks_corner());
        (0..self.width)
            .map(|column| column.checked_sub(shift).map_or("", |own| first.get(own)))
            .collect()
    }

    pub fn lacks_corner(&self) -> bool {
        self.rows.len() > 1
            && self.rows[0].length + 1 == self.width
            && self.rows[1..].iter().all(|row| row.length >= self.width)
    }

    /// In text, a row with other fields than its neighbours has been cut, or holds a stray separator.
    pub fn ensure_even(&self, rows: &[Row<'_>]) -> Result<(), Problem> {
        let Some(odd) =
            rows.iter().find(|row| row.length < self.width).filter(|_| self.delimiter.is_some())
        else {
            return Ok(());
        };
        let widest = self.rows.iter().find(|row| row.reach() == self.width).unwrap_or(odd);
        let fault = format!(
            "it has {} fields, and line {} has {}; the file may be cut off, or a field may hold a separator or a lone quote",
            odd.length, widest.line, self.width
        );
        Err(Problem::Line { line: odd.line, fault })
    }
}
