//! CSV and its kin: fields parted by tabs, semicolons, bars, commas or spaces.

use std::collections::HashMap;

use crate::{
    error::Problem,
    selection::Selection,
    stack::Stack,
    table::{self, Cells},
};

/// In the order that they are believed: commas and spaces also occur inside fields.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

/// A run of spaces is one delimiter.
fn fields(record: &csv::StringRecord, delimiter: u8) -> impl Iterator<Item = &str> {
    record.iter().filter(move |field| delimiter != b' ' || !field.is_empty())
}

/// The first delimiter that gives most of the first lines the same number of fields, and at least two.
fn sniff(text: &str) -> u8 {
    let fits = |&delimiter: &u8| {
        let mut counts = HashMap::<usize, usize>::new();
        let records = reader(text, delimiter)
            .into_records()
            .flatten()
            .filter(|record| record.iter().any(|field| !field.trim().is_empty()));
        for record in records.filter(|record| !record[0].starts_with('#')).take(200) {
            *counts.entry(fields(&record, delimiter).count()).or_default() += 1;
        }
        counts.iter().any(|(&fields, &lines)| fields > 1 && 2 * lines >= counts.values().sum())
    };
    DELIMITERS.into_iter().find(fits).unwrap_or(b',')
}

fn name(delimiter: u8) -> &'static str {
    match delimiter {
        b'\t' => "tabs",
        b';' => "semicolons",
        b'|' => "bars",
        b' ' => "spaces",
        _ => "commas",
    }
}

pub(super) fn parse(text: &str, selection: &Selection) -> Result<Stack, Problem> {
    // Excel's hint counts as a title.
    let hinted = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next())
        .filter(|byte| DELIMITERS.contains(byte));
    let delimiter = hinted.unwrap_or_else(|| sniff(text));
    let mut cells = Cells::default();
    cells.delimiter = Some(delimiter);
    cells.notes.push(format!("{} between fields", name(delimiter)));
    let (mut reader, mut record) = (reader(text, delimiter), csv::StringRecord::new());
    while reader.read_record(&mut record).map_err(|cause| Problem::malformed("CSV", cause))? {
        // A record's position is that of the blank lines before it.
        let line = record.position().map_or(0, |start| {
            start.line() as usize
                + text.as_bytes()[start.byte() as usize..]
                    .iter()
                    .take_while(|byte| **byte == b'\n')
                    .count()
        });
        cells.push(line, fields(&record, delimiter));
    }
    table::read(&cells, selection)?.ok_or(Problem::Empty { what: "the text" })
}
