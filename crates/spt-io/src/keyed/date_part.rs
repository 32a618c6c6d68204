//! Parts of dates, named as in xarray.

use crate::calendar::{Calendar, DAY, HOUR, MINUTE, Moment, SECOND};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DatePart {
    Year,
    Month,
    Day,
    DayOfYear,
    /// From 0 for Monday.
    Weekday,
    /// ISO 8601's, with its year.
    Week,
    /// The two halves of a week's label, for when both `year` and `week` are asked for.
    YearOfWeek,
    WeekOfYear,
    Date,
    Hour,
    Minute,
    Second,
}

impl DatePart {
    pub const NAMED: [(&str, Self); 10] = [
        ("year", Self::Year),
        ("month", Self::Month),
        ("day", Self::Day),
        ("dayofyear", Self::DayOfYear),
        ("weekday", Self::Weekday),
        ("week", Self::Week),
        ("date", Self::Date),
        ("hour", Self::Hour),
        ("minute", Self::Minute),
        ("second", Self::Second),
    ];

    pub fn named(name: &str) -> Option<Self> {
        let name = if name == "dayofweek" { "weekday" } else { name };
        Self::NAMED.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, part)| *part)
    }

    pub fn name(self) -> &'static str {
        let named = match self {
            Self::YearOfWeek => Self::Year,
            Self::WeekOfYear => Self::Week,
            other => other,
        };
        Self::NAMED.iter().find(|(_, part)| *part == named).map_or("", |(name, _)| name)
    }

    /// A number that sorts as the part does. `None` if the calendar lacks the date, or has no weeks.
    pub fn of(self, moment: Moment, calendar: Calendar) -> Option<i128> {
        let days_since_new_year = |moment: Moment, calendar: Calendar| {
            let new_year = calendar.count(Moment::midnight(moment.year, 1, 1))?;
            Some((calendar.count(moment)? - new_year) / DAY)
        };
        // The year 0 began on a Saturday.
        let weekday = || {
            let days = calendar.count(moment).filter(|_| calendar.is_real())?.div_euclid(DAY);
            Some((days + 5).rem_euclid(7))
        };
        let [year, month, day] = [moment.year.into(), moment.month.into(), i128::from(moment.day)];
        Some(match self {
            Self::Year => year,
            Self::Month => month,
            Self::Day => day,
            Self::DayOfYear => days_since_new_year(moment, calendar)? + 1,
            Self::Weekday => weekday()?,
            Self::Week => {
                // A week belongs to the year of its Thursday.
                let thursday = calendar.count(moment)? + (3 - weekday()?) * DAY;
                let thursday = Calendar::Gregorian.moment(thursday)?;
                let week = days_since_new_year(thursday, Calendar::Gregorian)? / 7 + 1;
                100 * i128::from(thursday.year) + week
            }
            Self::YearOfWeek => Self::Week.of(moment, calendar)?.div_euclid(100),
            Self::WeekOfYear => Self::Week.of(moment, calendar)?.rem_euclid(100),
            Self::Date => 10_000 * year + 100 * month + day,
            Self::Hour => moment.time / HOUR,
            Self::Minute => moment.time / MINUTE % 60,
            Self::Second => moment.time / SECOND % 60,
        })
    }

    /// The label of a number from [`DatePart::of`].
    pub fn label(self, number: i128) -> String {
        match self {
            Self::Week => format!("{:04}-W{:02}", number.div_euclid(100), number.rem_euclid(100)),
            Self::Date => {
                let [month, day] =
                    [number.div_euclid(100), number].map(|n| n.rem_euclid(100) as u8);
                Moment::midnight(number.div_euclid(10_000) as i32, month, day).to_string()
            }
            _ => number.to_string(),
        }
    }
}
