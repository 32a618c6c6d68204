//! A table's text, and the part of it that is data.

use std::ops::Range;

use super::numbers::{is_gap, is_number};
use crate::error::Problem;

/// Rows of trimmed fields, in one string.
#[derive(Default)]
pub(crate) struct Cells {
    text: String,
    /// Where each field ends.
    ends: Vec<usize>,
    /// Each row's line in the file, and its fields.
    rows: Vec<(usize, Range<usize>)>,
    /// What separated the fields; `None` for a spreadsheet.
    pub delimiter: Option<u8>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    cells: &'a Cells,
    pub line: usize,
    first: usize,
    pub length: usize,
}

/// The rows of data with their header, without titles, blank rows, notes and empty margins.
pub(super) struct Body<'a> {
    pub rows: Vec<Row<'a>>,
    pub width: usize,
    pub delimiter: Option<u8>,
    /// The line of a row of empty fields between rows of data.
    pub empty_line: Option<usize>,
    /// Whether empty rows or columns at an edge were cut off.
    pub has_margins: bool,
    pub warnings: Vec<String>,
}

impl Cells {
    pub fn push<'a>(&mut self, line: usize, fields: impl IntoIterator<Item = &'a str>) {
        let first = self.ends.len();
        for field in fields {
            let field = field.trim_matches(|c: char| {
                c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
            });
            // A quote after a stray space is not one to the CSV parser.
            let field = field
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
                .map_or(field, str::trim);
            self.text.push_str(crate::csv_output::unguarded(field));
            self.ends.push(self.text.len());
        }
        self.rows.push((line, first..self.ends.len()));
    }
}

impl<'a> Row<'a> {
    /// Empty beyond the end.
    pub fn get(self, column: usize) -> &'a str {
        if column >= self.length {
            return "";
        }
        let at = self.first + column;
        &self.cells.text[if at == 0 { 0 } else { self.cells.ends[at - 1] }..self.cells.ends[at]]
    }

    pub fn fields(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.length).map(move |column| self.get(column))
    }

    fn filled(self) -> usize {
        self.fields().filter(|field| !field.is_empty()).count()
    }

    /// The columns up to the last that is not empty.
    pub fn reach(self) -> usize {
        (0..self.length)
            .rfind(|&column| !self.get(column).is_empty())
            .map_or(0, |column| column + 1)
    }

    fn starts_with_text(self) -> bool {
        self.fields()
            .find(|field| !field.is_empty())
            .is_some_and(|field| !is_number(field) && !is_gap(field))
    }
}

impl<'a> Body<'a> {
    pub fn find(cells: &'a Cells) -> Result<Option<Self>, Problem> {
        let all = cells.rows.iter().map(|(line, fields)| Row {
            cells,
            line: *line,
            first: fields.start,
            length: fields.len(),
        });
        // A column may be called #, but not where spaces part the fields.
        let is_comment = |row: &Row<'_>| {
            row.get(0).starts_with("# ") || row.get(0) == "#" && cells.delimiter == Some(b' ')
        };
        let mut rows: Vec<Row<'a>> =
            all.clone().filter(|row| row.filled() > 0 && !is_comment(row)).collect();
        let mut reaches: Vec<usize> = rows.iter().map(|row| row.filled()).collect();
        reaches.sort_unstable();
        let usual = reaches.get(reaches.len() * 3 / 4).copied().unwrap_or(0);

        let is_title = |row: &Row<'_>| {
            let brief = row.filled() == 1
                || row.filled() + 1 < usual && (row.length < usual || !row.fields().any(is_number));
            row.get(0).starts_with('#') && row.filled() < usual || row.starts_with_text() && brief
        };
        let titles = rows.iter().take_while(|row| is_title(row)).count();
        rows.drain(..titles);
        let mut warnings = Vec::new();
        while let [.., before, last] = rows[..] {
            let apart = last.line > before.line + 1 || last.length == 1 || !warnings.is_empty();
            if !(apart && last.starts_with_text() && last.filled() == 1) {
                break;
            }
            warnings.push(format!("Line {} was taken for a note, and left out.", last.line));
            rows.pop();
        }
        let (Some(&first), Some(&last)) = (rows.first(), rows.last()) else { return Ok(None) };
        let empty_line = all
            .clone()
            .find(|row| {
                row.length > 1 && row.filled() == 0 && (first.line..last.line).contains(&row.line)
            })
            .map(|row| row.line);

        let margin = rows
            .iter()
            .map(|row| row.fields().take_while(|field| field.is_empty()).count())
            .min()
            .unwrap_or(0);
        rows.iter_mut()
            .for_each(|row| (row.first, row.length) = (row.first + margin, row.length - margin));
        let width = rows.iter().map(|row| row.reach()).max().unwrap_or(0);
        let has_margins = margin > 0
            || all.clone().any(|row| row.length > 1 && row.filled() == 0)
            || rows.iter().all(|row| row.length > width);
        Ok(Some(Self {
            rows,
            width,
            delimiter: cells.delimiter,
            empty_line,
            has_margins,
            warnings,
        }))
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
