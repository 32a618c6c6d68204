//! The text files of the Human Mortality Database: a title, then columns `Year Age ...` set with spaces.

use std::collections::HashSet;

use crate::{error::Problem, long_table::LongTable, selection::Selection, stack::Stack};

/// The header's index among the lines, and its words.
fn header(text: &str) -> Option<(usize, Vec<&str>)> {
    let lines = text.lines().take(20).enumerate().filter(|(_, line)| !line.contains([',', ';']));
    let is_header = |words: &[&str]| match words {
        [year, age, rest @ ..] => {
            let by_sex = rest.len() == 3
                && rest
                    .iter()
                    .zip(["female", "male", "total"])
                    .all(|(word, name)| word.eq_ignore_ascii_case(name));
            year.eq_ignore_ascii_case("year")
                && age.eq_ignore_ascii_case("age")
                && (by_sex || rest.first() == Some(&"mx"))
        }
        _ => false,
    };
    lines
        .map(|(k, line)| (k, line.split_whitespace().collect::<Vec<_>>()))
        .find(|(_, words)| is_header(words))
}

pub(super) fn is_recognised(text: &str) -> bool {
    header(text).is_some()
}

pub(super) fn parse(text: &str, selection: &Selection) -> Result<Stack, Problem> {
    if selection.axes.is_some() {
        return Err(Problem::Inapplicable {
            flag: "--axes",
            what: "a Human Mortality Database file, whose rows are years and columns ages",
        });
    }
    let (start, names) = header(text).ok_or(Problem::Empty { what: "the file" })?;
    let wanted = selection.variable.as_deref().unwrap_or("Total");
    let column =
        (2..names.len()).find(|&k| names[k].eq_ignore_ascii_case(wanted)).ok_or_else(|| {
            Problem::Choose {
                question: format!("the file has no column `{wanted}`"),
                choices: names[2..].iter().map(|name| format!("`{name}`")).collect(),
                flag: "--variable NAME".into(),
            }
        })?;

    let lines =
        || (1..).zip(text.lines()).skip(start + 1).filter(|(_, line)| !line.trim().is_empty());
    // Where borders changed, "1959-" is the old territory and "1959+" the new one, which the year is of.
    let changed: HashSet<&str> =
        lines().filter_map(|(_, line)| line.split_whitespace().next()?.strip_suffix('+')).collect();
    let mut table = LongTable::default();
    for (line, content) in lines() {
        let words: Vec<&str> = content.split_whitespace().collect();
        let refuse = |fault| Problem::Line { line, fault };
        if words.len() != names.len() {
            return Err(refuse(format!(
                "it has {} fields where the header has {}; the file may be cut off",
                words.len(),
                names.len()
            )));
        }
        if words[0].strip_suffix('-').is_some_and(|year| changed.contains(year)) {
            continue;
        }
        let value = match words[column] {
            "." | "NA" => f64::NAN,
            word => word
                .parse()
                .map_err(|_| refuse(format!("`{word}` is not a number, nor `.` for a gap")))?,
        };
        table.push(["", words[0].trim_end_matches(['+', '-']), words[1]], value, line);
    }
    table.finish([None, Some("Year".into()), Some("Age".into())])
}
