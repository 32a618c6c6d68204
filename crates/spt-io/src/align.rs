//! Brings the files' rows, or their columns, onto one axis, and cuts out the range asked for.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use spt_linalg::Side;
use spt_model::Axis;

use crate::{Error, Problem, labels, stack::Stack};

/// For each place on the common axis, its place in one file, if it has one.
pub(crate) type Places = Vec<Option<usize>>;

pub(crate) fn align(
    files: &[(&Path, &Stack)],
    side: Side,
    range: Option<&(String, String)>,
) -> Result<(Axis, Vec<Places>), Error> {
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
    let own_labels: Vec<&[String]> = (0..files.len()).filter_map(|k| axis_of(k).labels()).collect();
    if own_labels.is_empty() {
        let kept = by_index(size, side, range).map_err(|problem| problem.at(first))?;
        return Ok((Axis::new(name, None), vec![kept.map(Some).collect(); files.len()]));
    }

    let kept = by_label(union(&own_labels), side, range).map_err(|problem| problem.at(first))?;
    let places = own_labels.iter().zip(files).map(|(own, (path, _))| {
        let mut index = HashMap::new();
        match own.iter().enumerate().find(|&(k, label)| index.insert(label, k).is_some()) {
            Some((_, label)) => Err(Problem::RepeatedLabel { side, label: label.clone() }.at(path)),
            None => Ok(kept.iter().map(|label| index.get(label).copied()).collect()),
        }
    });
    let places = places.collect::<Result<_, _>>()?;
    Ok((Axis::new(name, Some(kept)), places))
}

/// Files that agree keep their order, which may be falling, as latitudes often are.
fn union(each: &[&[String]]) -> Vec<String> {
    if each.iter().all(|labels| labels == &each[0]) {
        return each[0].to_vec();
    }
    let mut seen = HashSet::new();
    let all: Vec<String> =
        each.iter().copied().flatten().filter(|label| seen.insert(*label)).cloned().collect();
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
    let find = |text: &str, open| {
        if text.is_empty() { Some(open) } else { all.iter().position(|label| label == text) }
    };
    if let (Some(from), Some(to)) = (find(from, 0), find(to, all.len() - 1)) {
        return Ok(all[from.min(to)..=from.max(to)].to_vec());
    }
    // The ends need not be labels themselves where the labels are numbers.
    let positions = all.iter().map(|label| labels::position(label)).collect::<Option<Vec<f64>>>();
    let end = |text: &str, open| if text.is_empty() { Some(open) } else { labels::position(text) };
    let (Some(positions), Some(from), Some(to)) =
        (positions, end(from, f64::NEG_INFINITY), end(to, f64::INFINITY))
    else {
        return Err(refuse("names a label that the data does not have"));
    };
    let inside = all
        .iter()
        .zip(positions)
        .filter(|(_, position)| (from.min(to)..=from.max(to)).contains(position));
    let kept: Vec<String> = inside.map(|(label, _)| label.clone()).collect();
    if kept.is_empty() { Err(refuse("holds none of the labels")) } else { Ok(kept) }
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
