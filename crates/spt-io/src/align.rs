//! Brings the files' rows, or their columns, onto one axis, and cuts out the range asked for.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use spt_linalg::Side;
use spt_model::Axis;

use crate::{
    error::{Error, Problem},
    labels,
    selection::Selection,
    stack::Stack,
};

/// For each place on the common axis, its place in one file, if it has one.
pub(crate) type Places = Vec<Option<usize>>;

pub(crate) fn align(
    files: &[(&Path, &Stack)],
    side: Side,
    selection: &Selection,
) -> Result<(Axis, Vec<Places>), Error> {
    let (range, target) =
        (selection.ranges[side as usize].as_ref(), &selection.target[side as usize]);
    let axis_of = |k: usize| &files[k].1.axes[1 + side as usize];
    let (first, size) = (files[0].0, files[0].1.grid.size(side));
    for (k, &(path, stack)) in files.iter().enumerate() {
        let (labelled, found) = (axis_of(k).labels().is_some(), stack.grid.size(side));
        if labelled != axis_of(0).labels().is_some() {
            return Err(Problem::LabelsMismatch { side, labelled, first: first.into() }.at(path));
        }
        if !labelled && found != size {
            return Err(
                Problem::SizeMismatch { side, expected: size, found, first: first.into() }.at(path)
            );
        }
    }
    let name = axis_of(0).name().map(String::from);
    let same = |axis: &Axis, name: &str| {
        axis.name().is_some_and(|own| own.to_lowercase() == name.to_lowercase())
    };
    // Two axes with the same labels would be exchanged without a trace.
    let expected = if target.name().is_some() {
        selection.target.each_ref()
    } else {
        [&files[0].1.axes[1], &files[0].1.axes[2]]
    };
    let is_swapped = |name: &str| {
        same(expected[side.other() as usize], name) && !same(expected[side as usize], name)
    };
    if let Some((k, name)) =
        (0..files.len()).find_map(|k| Some((k, axis_of(k).name().filter(|name| is_swapped(name))?)))
    {
        let what = format!("its {side}s are by {name}, which the {}s should be", side.other());
        return Err(Problem::Ambiguous {
            what,
            remedy: "name the axes in their order with --axes",
        }
        .at(files[k].0));
    }
    let own_labels: Vec<Vec<String>> = (0..files.len())
        .filter_map(|k| Some(snapped(axis_of(k).labels()?, target.labels())))
        .collect();
    if own_labels.is_empty() {
        let kept = by_index(size, side, range).map_err(|problem| problem.at(first))?;
        return Ok((Axis::new(name, None), vec![kept.map(Some).collect(); files.len()]));
    }

    let kept = by_label(union(&own_labels), side, range).map_err(|problem| problem.at(first))?;
    let chosen: HashSet<&String> = kept.iter().collect();
    let common = target.labels().unwrap_or(&kept);
    let known: HashSet<&String> = common.iter().collect();
    let places = own_labels.iter().zip(files).map(|(own, (path, _))| {
        if let Some(label) =
            own.iter().find(|label| chosen.contains(label) && !known.contains(label))
        {
            let (first, last) = (common[0].clone(), common[common.len() - 1].clone());
            return Err(Problem::UnknownLabel { side, label: label.clone(), first, last }.at(path));
        }
        let mut index = HashMap::new();
        match own.iter().enumerate().find(|&(k, label)| index.insert(label, k).is_some()) {
            Some((_, label)) => Err(Problem::RepeatedLabel { side, label: label.clone() }.at(path)),
            None => Ok(common
                .iter()
                .map(|label| index.get(label).copied().filter(|_| chosen.contains(label)))
                .collect()),
        }
    });
    let places = places.collect::<Result<_, _>>()?;
    Ok((Axis::new(name, Some(common.to_vec())), places))
}

/// Files that agree keep their order, which may be falling, as latitudes often are.
fn union(each: &[Vec<String>]) -> Vec<String> {
    if each.iter().all(|labels| labels == &each[0]) {
        return each[0].clone();
    }
    let mut seen = HashSet::new();
    let all: Vec<String> =
        each.iter().flatten().filter(|label| seen.insert(*label)).cloned().collect();
    labels::order(&all).into_iter().map(|k| all[k].clone()).collect()
}

fn by_index(
    size: usize,
    side: Side,
    range: Option<&(String, String)>,
) -> Result<std::ops::RangeInclusive<usize>, Problem> {
    let Some(range @ (from, to)) = range else { return Ok(0..=size - 1) };
    let refuse = |fault| bad_range(side, range, fault, "0", &(size - 1).to_string());
    let end = |text: &str, open| if text.is_empty() { Ok(open) } else { text.parse::<usize>() };
    match (end(from, 0), end(to, size - 1)) {
        (Ok(from), Ok(to)) if from.max(to) >= size => {
            Err(refuse("passes the end, and without labels it counts from 0"))
        }
        (Ok(from), Ok(to)) if from > to => Err(refuse("runs backwards")),
        (Ok(from), Ok(to)) => Ok(from..=to),
        _ => Err(refuse("needs whole numbers, since the file has no labels")),
    }
}

fn by_label(
    all: Vec<String>,
    side: Side,
    range: Option<&(String, String)>,
) -> Result<Vec<String>, Problem> {
    let Some(range @ (from, to)) = range else { return Ok(all) };
    let refuse = |fault| bad_range(side, range, fault, &all[0], &all[all.len() - 1]);
    let positions = labels::positions(&all).filter(|positions| labels::is_monotone(positions));
    let rising =
        positions.as_ref().is_none_or(|positions| positions[0] <= positions[all.len() - 1]);
    // As an end, 1999 or 1999-12 stands for all dates in it.
    let dated = |label: &str| label.get(4..5) == Some("-") && label.len() >= 7;
    let names = |text: &str, label: &String| {
        label == text
            || dated(label)
                && label.strip_prefix(text).is_some_and(|rest| rest.starts_with(['-', ' ', ':']))
    };
    let first =
        if from.is_empty() { Some(0) } else { all.iter().position(|label| names(from, label)) };
    let last = if to.is_empty() {
        Some(all.len() - 1)
    } else {
        all.iter().rposition(|label| names(to, label))
    };
    let backwards = "runs backwards, and a range does not wrap around";
    if let (Some(first), Some(last)) = (first, last) {
        return if first > last && rising {
            Err(refuse(backwards))
        } else {
            Ok(all[first.min(last)..=first.max(last)].to_vec())
        };
    }
    // The ends need not be labels themselves where the labels are numbers in order.
    let positions = positions.ok_or_else(|| refuse("names a label that the data does not have"))?;
    let end = |text: &str, found: Option<usize>| {
        found.map(|k| positions[k]).or_else(|| labels::position(text))
    };
    let (from, to) = end(from, first)
        .zip(end(to, last))
        .ok_or_else(|| refuse("names a label that the data does not have"))?;
    if from > to && rising {
        return Err(refuse(backwards));
    }
    let inside = all
        .iter()
        .zip(&positions)
        .filter(|(_, position)| (from.min(to)..=from.max(to)).contains(position));
    let kept: Vec<String> = inside.map(|(label, _)| label.clone()).collect();
    if kept.is_empty() { Err(refuse("holds none of the labels")) } else { Ok(kept) }
}

/// The labels, with numbers that differ from one of the `target`'s only by rounding spelled as there.
fn snapped(own: &[String], target: Option<&[String]>) -> Vec<String> {
    let known: Vec<(f64, &String)> = target
        .into_iter()
        .flatten()
        .filter_map(|label| Some((label.parse().ok()?, label)))
        .collect();
    let step =
        known.windows(2).map(|pair| (pair[1].0 - pair[0].0).abs()).reduce(f64::min).unwrap_or(0.0);
    let near = |label: &String| {
        let number: f64 = label.parse().ok()?;
        known
            .iter()
            .find(|(other, _)| (other - number).abs() <= 2e-3 * step)
            .map(|(_, label)| *label)
    };
    own.iter().map(|label| near(label).unwrap_or(label).clone()).collect()
}

fn bad_range(
    side: Side,
    (from, to): &(String, String),
    fault: &'static str,
    first: &str,
    last: &str,
) -> Problem {
    Problem::Range {
        side,
        from: from.clone(),
        to: to.clone(),
        fault,
        first: first.into(),
        last: last.into(),
    }
}
