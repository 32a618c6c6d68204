//! `--rows` and `--columns`.

use std::ops::RangeInclusive;

use spt_linalg::Side;

use crate::{
    error::Problem,
    labels::{
        self,
        scale::{self, Scale},
    },
};

const BACKWARDS: &str = "runs backwards, and a range does not wrap around unless of longitudes";
const UNKNOWN: &str = "names a label that the data does not have";

/// Both ends are inside, and an empty one is open.
pub(super) struct Range<'a> {
    pub side: Side,
    pub from: &'a str,
    pub to: &'a str,
}

impl Range<'_> {
    pub fn of_indices(&self, size: usize) -> Result<RangeInclusive<usize>, Problem> {
        let refuse = |fault| self.refusal(fault, "0", &(size - 1).to_string());
        let end = |text: &str, open| if text.is_empty() { Ok(open) } else { text.parse::<usize>() };
        match (end(self.from, 0), end(self.to, size - 1)) {
            (Ok(from), Ok(to)) if from.max(to) >= size => {
                Err(refuse("passes the end, and without labels it counts from 0"))
            }
            (Ok(from), Ok(to)) if from > to => Err(refuse("runs backwards")),
            (Ok(from), Ok(to)) => Ok(from..=to),
            _ => Err(refuse("needs whole numbers, since the file has no labels")),
        }
    }

    pub fn of_labels(&self, all: &[String]) -> Result<Vec<String>, Problem> {
        self.inside(all).map_err(|fault| self.refusal(fault, &all[0], &all[all.len() - 1]))
    }

    /// Eastwards from one end to the other, whichever way the labels count.
    pub fn of_longitudes(&self, all: &[String], degrees: &[f64]) -> Result<Vec<String>, Problem> {
        let plain = self.of_labels(all);
        let Some((from, to)) = longitude(self.from).zip(longitude(self.to)) else { return plain };
        let is_falling = degrees.is_sorted_by(|a, b| a > b);
        // A range may run with falling labels, unless it counts from the other meridian.
        let counts_alike =
            if degrees.iter().any(|own| *own < 0.0) { from <= 180.0 } else { to >= 0.0 };
        if from > to && is_falling && counts_alike && plain.is_ok() {
            return plain;
        }
        let width = if to >= from { to - from } else { (to - from).rem_euclid(360.0) };
        // A label that is an end must not fall out through rounding.
        let east = |k: usize| (degrees[k] - from + 1e-9).rem_euclid(360.0);
        let mut inside: Vec<usize> = (0..all.len()).filter(|&k| east(k) <= width + 2e-9).collect();
        let is_inside = |own: &Vec<String>| own.iter().eq(inside.iter().map(|&k| &all[k]));
        if inside.is_empty() || plain.as_ref().is_ok_and(is_inside) {
            return plain;
        }
        inside.sort_by(|&a, &b| east(a).total_cmp(&east(b)));
        Ok(inside.into_iter().map(|k| all[k].clone()).collect())
    }

    fn inside(&self, all: &[String]) -> Result<Vec<String>, &'static str> {
        let Self { from, to, .. } = *self;
        let placed: Vec<&String> = all.iter().filter(|label| !scale::is_summary(label)).collect();
        let scale = Scale::of(&placed).map(|(scale, _)| scale);
        let positions = labels::positions(&placed).filter(|own| labels::is_monotone(own));
        let is_rising = positions.as_ref().is_none_or(|own| own.is_sorted());
        let first = all.iter().position(|label| from.is_empty() || labels::covers(from, label));
        let last = all.iter().rposition(|label| to.is_empty() || labels::covers(to, label));
        // North and south may be named in either order.
        let is_directed = is_rising && ![from, to].iter().any(|end| end.ends_with(['N', 'S']));
        if let (Some(first), Some(last)) = (first, last) {
            if first > last && is_directed {
                return Err(BACKWARDS);
            }
            return Ok(all[first.min(last)..=first.max(last)].to_vec());
        }
        // The ends need not be labels themselves where the labels are in order on a scale.
        let (scale, positions) =
            scale.zip(positions).filter(|_| !placed.is_empty()).ok_or(UNKNOWN)?;
        let end = |text: &str, found: Option<usize>, open: f64| {
            let own = found.and_then(|k| placed.iter().position(|label| **label == all[k]));
            // Among plain numbers, 10S is still -10.
            let has_hemispheres = placed.iter().any(|label| label.ends_with(['N', 'S']));
            let signed = Scale::Latitude.place(text).filter(|_| !has_hemispheres);
            let named = || signed.or_else(|| scale.place(text)).or_else(|| scale::position(text));
            if text.is_empty() { Some(open) } else { own.map(|k| positions[k]).or_else(named) }
        };
        let ends =
            end(from, first, positions[0]).zip(end(to, last, positions[positions.len() - 1]));
        let (from, to) = ends.filter(|_| !matches!(scale, Scale::Names(_))).ok_or(UNKNOWN)?;
        if from > to && is_directed {
            return Err(BACKWARDS);
        }
        let span = from.min(to)..=from.max(to);
        let inside = placed.iter().zip(&positions).filter(|(_, position)| span.contains(position));
        let kept: Vec<String> = inside.map(|(label, _)| label.to_string()).collect();
        if kept.is_empty() { Err("holds none of the labels") } else { Ok(kept) }
    }

    fn refusal(&self, fault: &'static str, first: &str, last: &str) -> Problem {
        let [from, to, first, last] = [self.from, self.to, first, last].map(String::from);
        Problem::Range { side: self.side, from, to, fault, first, last }
    }
}

/// `-20`, `340` or `20W`, in degrees east.
pub(super) fn longitude(label: &str) -> Option<f64> {
    label.parse().ok().filter(|own: &f64| own.is_finite()).or_else(|| Scale::Longitude.place(label))
}
