//! Numbers as people write them. One decimal mark holds for a whole table.

use crate::{error::Problem, selection::Decimal};

const GAPS: [&str; 11] = ["", "NA", "NaN", "N/A", "#N/A", "<NA>", "null", "None", ".", "..", ":"];
const SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

pub(super) fn is_gap(field: &str) -> bool {
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(field))
}

/// Whether the field is a number under either mark.
pub(super) fn is_number(field: &str) -> bool {
    !is_gap(field) && (with_mark(field, '.').is_some() || with_mark(field, ',').is_some())
}

/// The other mark, or a space, may part the thousands.
fn with_mark(field: &str, mark: char) -> Option<f64> {
    let other = if mark == '.' { ',' } else { '.' };
    if !field.contains(other)
        && let Ok(number) = field.parse()
    {
        return Some(number);
    }
    let (sign, unsigned) = field
        .strip_prefix(['-', '−'])
        .map_or((1.0, field.strip_prefix('+').unwrap_or(field)), |rest| (-1.0, rest));
    let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
    let groups: Vec<&str> = whole.split(|c| c == other || SPACES.contains(&c)).collect();
    let in_thousands = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let digits = groups.concat();
    if groups.len() > 1 && !in_thousands || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    format!("{digits}.{fraction}").parse().ok().map(|number: f64| sign * number)
}

pub(super) struct Numbers {
    mark: char,
}

impl Numbers {
    /// Finds the mark from all `fields`, which come with their lines.
    pub fn detect<'a>(
        fields: impl Iterator<Item = (usize, &'a str)>,
        decimal: Decimal,
        delimiter: Option<u8>,
    ) -> Result<Self, Problem> {
        match decimal {
            Decimal::Point => return Ok(Self { mark: '.' }),
            Decimal::Comma => return Ok(Self { mark: ',' }),
            Decimal::Auto => {}
        }
        let (mut point, mut comma, mut doubtful) = (None, None, None);
        for (line, field) in fields.filter(|(_, field)| field.contains(['.', ','])) {
            // Once a point is certain, only a comma can say anything new.
            if point.is_some() && !field.contains(',') {
                continue;
            }
            match (with_mark(field, '.'), with_mark(field, ',')) {
                (Some(_), None) => point = point.or(Some((line, field))),
                (None, Some(_)) => comma = comma.or(Some((line, field))),
                (Some(_), Some(_)) => {
                    // Semicolons come with decimal commas, and other separators with points.
                    let usual = if delimiter == Some(b';') { ',' } else { '.' };
                    doubtful = doubtful.or((!field.contains(usual)).then_some((line, field)));
                }
                (None, None) => {}
            }
        }
        match (point, comma, doubtful) {
            (Some((first, a)), Some((second, b)), _) => Err(Problem::Ambiguous {
                what: format!(
                    "line {first} has a decimal point (`{a}`) and line {second} a decimal comma (`{b}`)"
                ),
                remedy: "use one mark throughout",
            }),
            (None, None, Some((line, field))) => Err(Problem::Ambiguous {
                what: format!(
                    "on line {line}, the mark in `{field}` could part the decimals or the thousands"
                ),
                remedy: "add --decimal point or --decimal comma",
            }),
            (None, Some(_), _) => Ok(Self { mark: ',' }),
            (None, None, _) if delimiter == Some(b';') => Ok(Self { mark: ',' }),
            _ => Ok(Self { mark: '.' }),
        }
    }

    /// NaN for a gap.
    pub fn parse(&self, line: usize, field: &str) -> Result<f64, Problem> {
        if is_gap(field) {
            return Ok(f64::NAN);
        }
        let shown: String = field.chars().take(40).collect();
        with_mark(field, self.mark).ok_or_else(|| Problem::Line {
            line,
            fault: format!("`{shown}` is not a number; a gap is NA, NaN or an empty cell"),
        })
    }
}
