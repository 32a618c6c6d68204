//! A table's text.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

/// Rows of trimmed fields, in one string.
#[derive(Default)]
pub(crate) struct Cells {
    text: String,
    /// Where each field ends.
    ends: Vec<usize>,
    /// For each field, see [`Field::is_exact`].
    exact: Vec<bool>,
    /// Each row's line in the file, and its fields.
    rows: Vec<(usize, Range<usize>)>,
    /// What separated the fields; `None` for a spreadsheet.
    pub delimiter: Option<u8>,
    /// Whether every row is data, whatever it starts with.
    pub lacks_comments: bool,
    /// What was guessed to get this far.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    cells: &'a Cells,
    pub line: usize,
    first: usize,
    pub length: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub line: usize,
    pub text: &'a str,
    /// Whether a spreadsheet stored it as a number, so that its mark is a point whatever the others'.
    pub is_exact: bool,
}

impl Cells {
    pub fn push<'a>(&mut self, line: usize, fields: impl IntoIterator<Item = &'a str>) {
        self.push_typed(line, fields.into_iter().map(|field| (field, false)));
    }

    /// Each field comes with whether it was stored as a number.
    pub fn push_typed<'a>(
        &mut self,
        line: usize,
        fields: impl IntoIterator<Item = (&'a str, bool)>,
    ) {
        let first = self.ends.len();
        for (field, is_exact) in fields {
            let field = field.trim_matches(|c: char| {
                c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
            });
            // A quote after a stray space is not one to the CSV parser.
            let field = field
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
                .map_or(field, str::trim);
            match narrowed(field) {
                Some(number) => self.text.push_str(&number),
                None => self.text.push_str(crate::csv_output::unguarded(field)),
            }
            self.ends.push(self.text.len());
            self.exact.push(is_exact);
        }
        self.rows.push((line, first..self.ends.len()));
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(|(line, fields)| Row {
            cells: self,
            line: *line,
            first: fields.start,
            length: fields.len(),
        })
    }
}

/// A number that was typed in full-width digits.
fn narrowed(field: &str) -> Option<String> {
    let is_wide = !field.is_ascii() && field.contains(|c| ('０'..='９').contains(&c));
    is_wide.then(|| field.nfkc().collect::<String>()).filter(|own| own.parse::<f64>().is_ok())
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

    pub fn filled(self) -> usize {
        self.fields().filter(|field| !field.is_empty()).count()
    }

    /// The columns up to the last that is not empty.
    pub fn reach(self) -> usize {
        (0..self.length)
            .rfind(|&column| !self.get(column).is_empty())
            .map_or(0, |column| column + 1)
    }

    pub fn field(self, column: usize) -> Field<'a> {
        let is_exact = column < self.length && self.cells.exact[self.first + column];
        Field { line: self.line, text: self.get(column), is_exact }
    }

    /// Without its first `columns`.
    pub fn skip(self, columns: usize) -> Self {
        let columns = columns.min(self.length);
        Self { first: self.first + columns, length: self.length - columns, ..self }
    }
}
