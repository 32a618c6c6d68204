//! Time coordinates: section 4.4 of the CF conventions.

use crate::{
    calendar::{Calendar, DAY, HOUR, MINUTE, Moment, SECOND},
    labels::dates::{Stamp, digits},
};

const MICROSECOND: i128 = SECOND / 1_000_000;
/// Steps that times are likely to be multiples of, in falling order.
const ROUND_STEPS: [i128; 12] = [
    DAY,
    HOUR,
    30 * MINUTE,
    15 * MINUTE,
    10 * MINUTE,
    5 * MINUTE,
    MINUTE,
    SECOND,
    SECOND / 10,
    SECOND / 100,
    SECOND / 1000,
    MICROSECOND,
];

/// The unit and the epoch of `days since 2000-01-01`.
pub(super) fn split(units: &str) -> Option<(&str, &str)> {
    let (unit, rest) = units.split_once(char::is_whitespace)?;
    let (word, epoch) = rest.trim_start().split_once(char::is_whitespace)?;
    let is_since =
        ["since", "after", "from", "ref", "@"].iter().any(|own| own.eq_ignore_ascii_case(word));
    is_since.then_some((unit, epoch.trim()))
}

/// In nanoseconds. Months and years have a length only where the calendar makes them all equal.
fn unit_length(unit: &str, calendar: Calendar) -> Option<i128> {
    let unit = unit.to_lowercase();
    let singular = unit.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(&unit);
    Some(match (singular, calendar) {
        ("week", _) => 7 * DAY,
        ("day" | "d", _) => DAY,
        ("hour" | "hr" | "h", _) => HOUR,
        ("minute" | "min", _) => MINUTE,
        ("second" | "sec" | "s", _) => SECOND,
        ("millisecond" | "millisec" | "msec" | "ms", _) => SECOND / 1000,
        ("microsecond" | "microsec" | "usec" | "us", _) => MICROSECOND,
        ("nanosecond" | "nsec" | "ns", _) => 1,
        ("month", Calendar::Day360) => 30 * DAY,
        ("common_year", _) => 365 * DAY,
        _ => return None,
    })
}

/// `1992-10-8 15:15:42.5 -6:00`, with any of its ends left out, or `19921008T1515`.
fn epoch(text: &str) -> Option<Stamp> {
    let (first, mut rest) = digits(text.strip_prefix('-').unwrap_or(text));
    let mut fields = match first.len() {
        8 => vec![&first[..4], &first[4..6], &first[6..]],
        _ => vec![first],
    };
    while let Some((field, after)) =
        rest.strip_prefix(['-', '/']).filter(|_| fields.len() < 3).map(digits)
    {
        fields.push(field);
        rest = after;
    }
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let part = |k: usize| fields.get(k).map_or(Some(1), |field| field.parse().ok());
    Stamp::on(Moment::midnight(sign * fields[0].parse::<i32>().ok()?, part(1)?, part(2)?), rest)
}

/// The moments in UTC, or why there are none. `precision` is the relative one of the stored type.
pub(super) fn decode(
    values: &[f64],
    (unit, since): (&str, &str),
    calendar: Calendar,
    precision: f64,
) -> Result<Vec<Moment>, String> {
    let length = unit_length(unit, calendar).ok_or(format!("`{unit}` has no fixed length"))?;
    let Stamp { mut clock, offset } = epoch(since).ok_or(format!("`{since}` is no date"))?;
    // These calendars have no year 0.
    if clock.year < 0 && matches!(calendar, Calendar::Standard | Calendar::Julian) {
        clock.year += 1;
    }
    let start = calendar.count(clock);
    let start = start.ok_or(format!("the calendar {} has no {clock}", calendar.name()))? - offset;
    let too_far = || "a value is missing or too large".to_owned();
    if !values.iter().all(|value| (value * length as f64).abs() < 1e26) {
        return Err(too_far());
    }
    let exact = |value: &f64| {
        start + value.trunc() as i128 * length + (value.fract() * length as f64).round() as i128
    };
    let counts: Vec<i128> = values.iter().map(exact).collect();

    // The roundest times that the stored numbers could stand for, and that keep them apart.
    let slack = |value: &f64| (value.abs() * precision * length as f64) as i128;
    let rounded = |step: i128| {
        let near: Vec<i128> =
            counts.iter().map(|own| (own + step / 2).div_euclid(step) * step).collect();
        let is_close = (0..near.len()).all(|k| (near[k] - counts[k]).abs() <= slack(&values[k]));
        let is_apart =
            (1..near.len()).all(|k| near[k] != near[k - 1] || counts[k] == counts[k - 1]);
        (is_apart && (is_close || step == MICROSECOND && precision > 0.0)).then_some(near)
    };
    let counts = ROUND_STEPS.into_iter().find_map(rounded).unwrap_or(counts);
    counts.into_iter().map(|count| calendar.moment(count).ok_or_else(too_far)).collect()
}
