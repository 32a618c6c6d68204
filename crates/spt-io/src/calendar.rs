//! Dates in the calendars of the CF conventions, which chrono does not have.

use std::fmt;

pub(crate) const SECOND: i128 = 1_000_000_000;
pub(crate) const MINUTE: i128 = 60 * SECOND;
pub(crate) const HOUR: i128 = 60 * MINUTE;
pub(crate) const DAY: i128 = 24 * HOUR;

const MONTH_LENGTHS: [u8; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/// The last Julian day of the standard calendar, and the Gregorian day after it.
const REFORM: [(i32, u8, u8); 2] = [(1582, 10, 4), (1582, 10, 15)];
const LAST_YEAR: i32 = 100_000_000;

/// A date and a time of day, in no calendar in particular.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub year: i32,
    pub month: u8,
    pub day: u8,
    /// Nanoseconds since midnight.
    pub time: i128,
}

impl Moment {
    pub fn midnight(year: i32, month: u8, day: u8) -> Self {
        Self { year, month, day, time: 0 }
    }

    pub fn date(self) -> Self {
        Self { time: 0, ..self }
    }
}

/// As ISO 8601 writes it, with the time unless that is midnight.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.year < 0 { "-" } else { "" };
        write!(f, "{sign}{:04}-{:02}-{:02}", self.year.abs(), self.month, self.day)?;
        if self.time == 0 { Ok(()) } else { write!(f, " {}", with_seconds(self.time)) }
    }
}

/// `05:00:00`, and as many groups of three decimals as it takes.
pub(crate) fn with_seconds(time: i128) -> String {
    let fraction = format!(".{:09}", time % SECOND);
    let fraction = fraction.trim_end_matches("000").trim_end_matches('.');
    let [hour, minute, second] = [time / HOUR, time / MINUTE % 60, time / SECOND % 60];
    format!("{hour:02}:{minute:02}:{second:02}{fraction}")
}

/// `05:00`, with the seconds only if there are any.
pub(crate) fn time_of_day(time: i128) -> String {
    let full = with_seconds(time);
    full.strip_suffix(":00").unwrap_or(&full).into()
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Calendar {
    #[default]
    Gregorian,
    /// Julian, then Gregorian.
    Standard,
    Julian,
    NoLeap,
    AllLeap,
    Day360,
}

impl Calendar {
    pub const ALL: [Self; 6] =
        [Self::Gregorian, Self::Standard, Self::NoLeap, Self::Day360, Self::Julian, Self::AllLeap];

    pub fn named(name: &str) -> Option<Self> {
        match name.trim().to_lowercase().as_str() {
            "gregorian" | "utc" => Some(Self::Standard),
            "tai" => Some(Self::Gregorian),
            "365_day" => Some(Self::NoLeap),
            "366_day" => Some(Self::AllLeap),
            other => Self::ALL.into_iter().find(|calendar| calendar.name() == other),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gregorian => "proleptic_gregorian",
            Self::Standard => "standard",
            Self::Julian => "julian",
            Self::NoLeap => "noleap",
            Self::AllLeap => "all_leap",
            Self::Day360 => "360_day",
        }
    }

    /// Whether its days are those of the world, and so have weekdays.
    pub fn is_real(self) -> bool {
        matches!(self, Self::Gregorian | Self::Standard | Self::Julian)
    }

    /// Nanoseconds since the year 0 began, if the calendar has this date. The real calendars share
    /// one count.
    pub fn count(self, moment: Moment) -> Option<i128> {
        let Moment { year, month, day, time } = moment;
        match self {
            Self::Standard if (year, month, day) <= REFORM[0] => return Self::Julian.count(moment),
            Self::Standard if (year, month, day) < REFORM[1] => return None,
            _ => {}
        }
        let exists = (1..=12).contains(&month)
            && (1..=self.month_length(year, month)).contains(&day)
            && (-LAST_YEAR..=LAST_YEAR).contains(&year);
        exists.then(|| {
            let earlier: i64 = (1..month).map(|own| i64::from(self.month_length(year, own))).sum();
            let days = self.days_before(year) + earlier + i64::from(day) - 1;
            i128::from(days) * DAY + time
        })
    }

    /// The inverse of [`Calendar::count`].
    pub fn moment(self, count: i128) -> Option<Moment> {
        if self == Self::Standard {
            let (year, month, day) = REFORM[1];
            if count < self.count(Moment::midnight(year, month, day))? {
                return Self::Julian.moment(count);
            }
        }
        let days = i64::try_from(count.div_euclid(DAY)).ok()?;
        let cycle = self.days_before(400) - self.days_before(0);
        let near = i32::try_from(days.checked_mul(400)?.div_euclid(cycle)).ok();
        let near = near.filter(|year| (-LAST_YEAR..LAST_YEAR).contains(year))?;
        let year = (near - 1..=near + 1).rfind(|&year| self.days_before(year) <= days)?;
        let mut left = days - self.days_before(year);
        let mut month = 1;
        while left >= self.month_length(year, month).into() {
            left -= i64::from(self.month_length(year, month));
            month += 1;
        }
        Some(Moment { year, month, day: left as u8 + 1, time: count.rem_euclid(DAY) })
    }

    fn days_before(self, year: i32) -> i64 {
        let year = i64::from(year);
        let multiples = |step: i64| (year + step - 1).div_euclid(step);
        match self {
            Self::Gregorian | Self::Standard => {
                365 * year + multiples(4) - multiples(100) + multiples(400)
            }
            // The two calendars agree in the third century, after two more Julian leap days.
            Self::Julian => 365 * year + multiples(4) - 2,
            Self::NoLeap => 365 * year,
            Self::AllLeap => 366 * year,
            Self::Day360 => 360 * year,
        }
    }

    fn month_length(self, year: i32, month: u8) -> u8 {
        if self == Self::Day360 {
            return 30;
        }
        let is_leap = || self.days_before(year.saturating_add(1)) - self.days_before(year) == 366;
        MONTH_LENGTHS[usize::from(month) - 1] + u8::from(month == 2 && is_leap())
    }
}
