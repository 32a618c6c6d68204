//! An axis's range and its labelled ticks.

use std::ops::Range;

use plotters::coord::{
    ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter},
    types::RangedCoordf64,
};
use spt::Axis;

use crate::text::shortened;

#[derive(Clone)]
pub(crate) struct Scale {
    pub range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

/// The least and the greatest of the finite values, made to differ.
pub(crate) fn extent(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
    match high - low {
        width
            if width > 1e-12 * high.abs().max(low.abs()) && width > 1e-290 && width.is_finite() =>
        {
            low..high
        }
        _ if low.is_finite() && low.abs() > 1e-280 => {
            low - 0.05 * low.abs()..low + 0.05 * low.abs()
        }
        _ => -1.0..1.0,
    }
}

pub(crate) fn padded(range: Range<f64>) -> Range<f64> {
    let margin = 0.04 * (range.end - range.start);
    range.start - margin..range.end + margin
}

/// With just enough digits to tell apart numbers that are `step` apart.
fn number(value: f64, step: f64) -> String {
    let (size, place) = (value.abs(), (step * 1.001).log10().floor());
    if size < 1e-6 * step {
        "0".into()
    } else if size < 1e5 && place >= -4.0 {
        format!("{value:.*}", (-place).max(0.0) as usize)
    } else {
        format!(
            "{value:.*e}",
            ((size * 1.000_001).log10().floor() - place).clamp(0.0, 12.0) as usize
        )
    }
}

impl Scale {
    pub fn linear(range: Range<f64>, whole: bool) -> Self {
        // plotters' tolerances are absolute, so it is asked at unit scale.
        let unit = 10_f64.powf((range.end - range.start).log10().floor());
        let points = RangedCoordf64::from(range.start / unit..range.end / unit).key_points(8);
        let step =
            if let [first, second, ..] = points[..] { (second - first) * unit } else { unit };
        let points = points
            .into_iter()
            .map(|point| point * unit)
            .filter(|point| !whole || (point - point.round()).abs() < 1e-9);
        Self {
            range,
            ticks: points
                .map(|point| (point, number(point, if whole { step.max(1.0) } else { step })))
                .collect(),
        }
    }

    /// For a `range` of logarithms to base 10.
    pub fn logarithmic(range: Range<f64>) -> Self {
        let decades = range.end - range.start;
        let leads: &[f64] = match decades {
            ..0.7 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0],
            ..2.8 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let powers = (range.start.floor() as i32..=range.end.ceil() as i32)
            .step_by((decades / 7.0).ceil().max(1.0) as usize);
        let tick = |lead: f64, power: i32| {
            (
                lead.log10() + f64::from(power),
                number(lead * 10_f64.powi(power), 10_f64.powi(power - i32::from(lead == 1.5))),
            )
        };
        let ticks = powers.flat_map(|power| leads.iter().map(move |&lead| tick(lead, power)));
        let mut ticks: Vec<_> = ticks.filter(|(at, _)| range.contains(at)).collect();
        if ticks.len() < 2 {
            let plain = Self::linear(10_f64.powf(range.start)..10_f64.powf(range.end), false);
            ticks = plain.ticks.into_iter().map(|(at, label)| (at.log10(), label)).collect();
        }
        Self { range, ticks }
    }

    /// For cells at `0, 1, ...`, with about as many labels as `room` characters hold.
    pub fn cells(axis: &Axis, size: usize, room: usize) -> Self {
        let value = |k: usize| axis.label(k).parse::<f64>().ok();
        let spacing = value(0)
            .zip(value(size - 1))
            .map(|(first, last)| (last - first).abs() / size as f64)
            .filter(|spacing| spacing.is_normal());
        let label = |k| match value(k).zip(spacing) {
            Some((value, spacing)) if value.fract() != 0.0 => number(value, spacing.min(0.9)),
            _ => shortened(&axis.label(k), 11),
        };
        let longest = (0..size).map(|k| label(k).chars().count()).max().unwrap_or(1);
        let least = size.div_ceil((room / (longest + 2)).clamp(2, 9));
        let step = (0..)
            .flat_map(|power| [1, 2, 5].map(|lead| lead * 10_usize.pow(power)))
            .find(|&step| step >= least)
            .unwrap_or(least);
        let is_round =
            |&k: &usize| axis.label(k).parse::<i64>().is_ok_and(|value| value % step as i64 == 0);
        let first = (0..step.min(size)).find(is_round).unwrap_or(0);
        Self {
            range: -0.5..size as f64 - 0.5,
            ticks: (first..size).step_by(step).map(|k| (k as f64, label(k))).collect(),
        }
    }

    pub fn reversed(self) -> Self {
        Self { range: self.range.end..self.range.start, ..self }
    }

    /// The pixels that the labels need beside a vertical axis.
    pub fn width(&self) -> u32 {
        10 + 7 * self.ticks.iter().map(|(_, label)| label.chars().count() as u32).max().unwrap_or(0)
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + ((value - self.range.start) / (self.range.end - self.range.start)
            * f64::from(to - from))
        .round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks.iter().map(|(at, _)| *at).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|(at, _)| at == value)
            .map(|(_, label)| label.clone())
            .unwrap_or_default()
    }
}
