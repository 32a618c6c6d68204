//! What the values measure.

use std::fmt;

/// Spellings of one unit. The first stands for the others.
const SYNONYMS: [&[&str]; 7] = [
    &["K", "kelvin", "kelvins", "degk", "deg_k", "degrees_k", "degree_k", "degreesk"],
    &["degC", "degc", "°c", "celsius", "deg_c", "degrees_c", "degree_c", "degree_celsius"],
    &["degC", "degrees_celsius", "degreesc", "degreescelsius", "degreecelsius"],
    &["m", "meter", "meters", "metre", "metres"],
    &["hPa", "mb", "mbar", "millibar", "millibars"],
    &["%", "percent"],
    &["day", "d", "days"],
];

/// As much as the file says.
#[derive(Clone, Debug, Default)]
pub(crate) struct Quantity {
    /// The variable, or the column of the values.
    pub name: Option<String>,
    /// What a title or a constant column calls the values, such as `Death rates`.
    pub subject: Option<String>,
    pub units: Option<String>,
}

impl Quantity {
    /// From a column's heading, which may end in the units: `load (MW)`.
    pub fn headed(heading: &str) -> Self {
        let split = |(open, close): (char, char)| heading.strip_suffix(close)?.rsplit_once(open);
        let parts = [('(', ')'), ('[', ']')].into_iter().find_map(split);
        match parts.filter(|(name, units)| !name.is_empty() && !units.is_empty()) {
            Some((name, units)) => {
                Self { name: Some(name.trim().into()), units: Some(units.into()), subject: None }
            }
            None => Self { name: Some(heading.into()), ..Self::default() },
        }
    }

    /// Whether the two say different things. What one leaves unsaid is no difference.
    pub fn contradicts(&self, other: &Self) -> bool {
        let differ = |own: &Option<String>, other: &Option<String>, plain: fn(&str) -> String| {
            own.as_ref().zip(other.as_ref()).is_some_and(|(a, b)| plain(a) != plain(b))
        };
        differ(&self.name, &other.name, plain_name)
            || differ(&self.subject, &other.subject, plain_name)
            || differ(&self.units, &other.units, plain_units)
    }

    /// Adds what only `other` says.
    pub fn complete(&mut self, other: &Self) {
        self.name = self.name.take().or_else(|| other.name.clone());
        self.subject = self.subject.take().or_else(|| other.subject.clone());
        self.units = self.units.take().or_else(|| other.units.clone());
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.name, &self.subject) {
            (Some(name), Some(subject)) => write!(f, "{name} of {subject}")?,
            (Some(only), None) | (None, Some(only)) => f.write_str(only)?,
            (None, None) => f.write_str("values")?,
        }
        self.units.iter().try_for_each(|units| write!(f, " [{units}]"))
    }
}

fn plain_name(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// One spelling of `m/s`, `m s-1` and `m s**-1`.
pub(crate) fn plain_units(units: &str) -> String {
    let synonym = |word: &str| {
        let folded = word.replace(' ', "").to_lowercase();
        let known = SYNONYMS.iter().find(|row| row[1..].contains(&folded.as_str()));
        known.map_or(word, |row| row[0]).to_owned()
    };
    let units = synonym(units.trim()).replace("**", "").replace('^', "");
    let mut factors = Vec::new();
    for (index, group) in units.split('/').enumerate() {
        for factor in group.split([' ', '.', '*']).filter(|factor| !factor.is_empty()) {
            let base = factor.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
            let power: i64 = factor[base.len()..].parse::<i32>().unwrap_or(1).into();
            factors.push(format!("{}{}", synonym(base), if index > 0 { -power } else { power }));
        }
    }
    factors.join(" ")
}
