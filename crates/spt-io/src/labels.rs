//! The order of labels, and their one spelling.

use std::collections::HashMap;

use chrono::{Datelike, NaiveDate, NaiveTime, Timelike};
use unicode_normalization::UnicodeNormalization;

/// Spellings of a date that leave no doubt.
const PLAIN_DATES: [&str; 11] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %B %Y",
    "%d-%B-%Y",
    "%B %d, %Y",
    "%B %d %Y",
    "%d-%B-%y",
    "%d.%m.%y",
    "%d%B%Y",
];
const PLAIN_MONTHS: [&str; 5] = ["%Y-%m", "%Y/%m", "%B %Y", "%B-%Y", "%m/%Y"];
const DAY_FIRST: [&str; 3] = ["%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y"];
const MONTH_FIRST: [&str; 3] = ["%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y"];
const TIMES: [&str; 5] =
    ["%H:%M:%S%.f", "%H:%M", "%H:%M:%S%.fZ", "%H:%M:%S%.f+00:00", "%I:%M:%S %p"];

/// A date in one of these `formats`, and the time of day after it.
fn moment(label: &str, formats: &[&str]) -> Option<(NaiveDate, NaiveTime)> {
    formats.iter().find_map(|format| {
        // `%Y` would take the 24 of 1/2/24 for the year 24.
        let (date, rest) = NaiveDate::parse_and_remainder(label, format)
            .ok()
            .filter(|(date, _)| date.year() >= 100 || label.starts_with("00"))?;
        let time = || {
            TIMES.iter().find_map(|format| {
                NaiveTime::parse_from_str(rest.strip_prefix([' ', 'T'])?, format).ok()
            })
        };
        Some((date, if rest.is_empty() { NaiveTime::MIN } else { time()? }))
    })
}

fn month(label: &str) -> Option<NaiveDate> {
    let first = |format: &&str| {
        NaiveDate::parse_from_str(&format!("{label} |1"), &format!("{format} |%d")).ok()
    };
    PLAIN_MONTHS.iter().find_map(first).filter(|date| date.year() >= 1000)
}

/// Where a label stands on its axis, if it says: `1964`, `-4.5`, `60-64`, `110+`, `<1`, `2020-03-01`.
/// Dates count in years.
pub(crate) fn position(label: &str) -> Option<f64> {
    if let Ok(number) = label.parse::<f64>() {
        return Some(number).filter(|number| number.is_finite());
    }
    let digit_first = label.starts_with(|c: char| c.is_ascii_digit());
    if let Some((date, time)) = digit_first
        .then(|| moment(label, &PLAIN_DATES[..1]).or_else(|| Some((month(label)?, NaiveTime::MIN))))
        .flatten()
    {
        let day = f64::from(date.ordinal0()) + (time - NaiveTime::MIN).as_seconds_f64() / 86_400.0;
        return Some(f64::from(date.year()) + day / if date.leap_year() { 366.0 } else { 365.0 });
    }
    let bare = label.trim_start_matches(['<', '>', '=', '≤', '≥', '[', '(', ' ']);
    let run = bare
        .find(|c: char| !c.is_ascii_digit() && !".-+e".contains(c))
        .unwrap_or(bare.len())
        .min(32);
    let (length, number) =
        (1..=run).rev().find_map(|length| Some((length, bare[..length].parse::<f64>().ok()?)))?;
    // Outside an interval's brackets, a comma could part thousands or decimals.
    let doubtful = bare[length..].starts_with(',') && bare.len() == label.len();
    Some(if label.starts_with('<') { number - 1e-6 } else { number })
        .filter(|number| number.is_finite() && !doubtful)
}

/// `None` unless all labels have positions on one scale, as `5N` and `5S`, or `6M` and `1Y`, have not.
pub(crate) fn positions(labels: &[impl AsRef<str>]) -> Option<Vec<f64>> {
    const OPEN_ENDS: [&str; 8] = ["", "e", "to", "and", "or", "over", "more", "plus"];
    let words = labels.iter().flat_map(|label| label.as_ref().split(|c: char| !c.is_alphabetic()));
    let mut units =
        words.filter(|word| !OPEN_ENDS.contains(word)).map(|word| word.trim_end_matches('s'));
    let first = units.next();
    if units.any(|unit| Some(unit) != first) {
        None
    } else {
        labels.iter().map(|label| position(label.as_ref())).collect()
    }
}

/// Whether the values rise strictly, or fall strictly.
pub(crate) fn is_monotone(values: &[f64]) -> bool {
    values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b)
}

/// The indices of `labels` by position if every label has one, and else as they are.
pub(crate) fn order(labels: &[String]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    if let Some(positions) = positions(labels) {
        let tie = |k: usize| (labels[k].len(), &labels[k]);
        order.sort_by(|&a, &b| {
            positions[a].total_cmp(&positions[b]).then_with(|| tie(a).cmp(&tie(b)))
        });
    }
    order
}

/// A date as ISO 8601 writes it, with the time unless that is midnight.
pub(crate) fn timestamp(date: (i32, u8, u8), time: (u8, u8, u8), milliseconds: u32) -> String {
    let day = format!("{:04}-{:02}-{:02}", date.0, date.1, date.2);
    let fraction = if milliseconds == 0 { String::new() } else { format!(".{milliseconds:03}") };
    if time == (0, 0, 0) && milliseconds == 0 {
        day
    } else {
        format!("{day} {:02}:{:02}:{:02}{fraction}", time.0, time.1, time.2)
    }
}

/// A number in its shortest spelling, whether it came as `1964.0`, `0,50` or `−4`.
pub(crate) fn plain_number(label: &str) -> Option<String> {
    let number: f64 = label.replace(',', ".").replace('−', "-").parse().ok()?;
    (number.abs() < 1e15).then(|| (number + 0.0).to_string())
}

/// Respells one axis's labels so that equal dates, and if asked equal `numbers`, are equal text. The
/// error is a date that could be day first or month first, where no other label settles it.
pub(crate) fn respelled(labels: &[String], numbers: bool) -> Result<Vec<String>, String> {
    let dates = |formats: &[&str]| -> Option<Vec<String>> {
        let spell = |(date, time): (NaiveDate, NaiveTime)| {
            timestamp(
                (date.year(), date.month() as u8, date.day() as u8),
                (time.hour() as u8, time.minute() as u8, time.second() as u8),
                time.nanosecond() / 1_000_000,
            )
        };
        labels
            .iter()
            .map(|label| moment(label, formats).or_else(|| moment(label, &PLAIN_DATES)).map(spell))
            .collect()
    };
    let months = || {
        labels
            .iter()
            .map(|label| month(label).map(|date| format!("{:04}-{:02}", date.year(), date.month())))
            .collect()
    };
    match (dates(&DAY_FIRST), dates(&MONTH_FIRST)) {
        (Some(one), Some(other)) if one != other => {
            Err(labels[one.iter().zip(&other).position(|(a, b)| a != b).unwrap_or(0)].clone())
        }
        (Some(dates), _) | (_, Some(dates)) => Ok(dates),
        _ => Ok(Option::unwrap_or_else(months(), || {
            // 1,000 stays as it is, unless another label shows what the comma means.
            let mut with_commas =
                labels.iter().filter_map(|label| label.split_once(',')).peekable();
            let doubtful = with_commas.peek().is_some()
                && with_commas
                    .all(|(whole, rest)| rest.len() == 3 && whole.trim_start_matches('-') != "0");
            let numbers = numbers && !doubtful;
            labels
                .iter()
                .map(|label| {
                    plain_number(label).filter(|_| numbers).unwrap_or_else(|| label.clone())
                })
                .collect()
        })),
    }
}

/// A warning if an axis's labels do not step evenly, to within 12 %, which lets months pass.
#[doc(hidden)]
pub fn spacing_warning(side: spt_linalg::Side, axis: &spt_model::Axis) -> Option<String> {
    let labels = axis.labels()?;
    let Some(positions) = positions(labels) else {
        let text = labels.iter().find(|label| position(label).is_none()).unwrap_or(&labels[0]);
        return Some(format!(
            "The {side} labels are not all numbers or dates on one scale (`{text}`), so they stay in the file's order. Check that neighbours there are neighbours in fact."
        ));
    };
    let steps: Vec<f64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut sorted = steps.clone();
    sorted.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    let usual = *sorted.get(sorted.len().saturating_sub(1) / 2)?;
    let odd = steps.iter().position(|step| (step - usual).abs() > 0.12 * usual.abs())?;
    Some(format!(
        "The {side}s are unevenly spaced, first from {} to {}. Shifts and stationarity count cells, not distances.",
        labels[odd],
        labels[odd + 1]
    ))
}

/// A warning if two labels differ only in case, a full stop or the way that Unicode encodes them.
pub(crate) fn lookalike_warning(labels: &[String]) -> Option<String> {
    let mut seen = HashMap::new();
    let folded = |label: &str| {
        label.trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect::<String>()
    };
    let (first, second) =
        labels.iter().find_map(|label| Some((seen.insert(folded(label), label)?, label)))?;
    Some(format!("The labels `{first}` and `{second}` look alike, and were kept apart."))
}
