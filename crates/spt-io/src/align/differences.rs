//! Files whose labels do not fit together. One that merely starts later or ends sooner does.

use std::{collections::HashSet, path::Path};

use spt_linalg::Side;

use crate::{
    error::{Error, Problem},
    labels::{self, scale::Scale},
    quantity::plain_units,
    stack::Stack,
};

/// A file, and its labels that were kept.
pub(super) struct Labelled<'a> {
    pub path: &'a Path,
    pub labels: HashSet<&'a String>,
}

/// Refuses two labels for one place, as `1` and `1-4` are, and warns where labels interleave or have
/// nothing in common. `all` is the union, in order.
pub(super) fn in_labels(
    files: &[Labelled<'_>],
    all: &[String],
    side: Side,
) -> Result<Option<String>, Error> {
    if files.iter().all(|file| file.labels.len() == all.len()) {
        return Ok(None);
    }
    let scale = Scale::of(all);
    let positions = scale.as_ref().map(|(_, positions)| positions);
    let only_in = |one: &Labelled<'_>, other: &Labelled<'_>| -> Vec<usize> {
        (0..all.len())
            .filter(|&k| one.labels.contains(&all[k]) && !other.labels.contains(&all[k]))
            .collect()
    };
    let span = |file: &Labelled<'_>| {
        let has = |label: &String| file.labels.contains(label);
        all.iter().position(has).unwrap_or(0)..all.iter().rposition(has).unwrap_or(0)
    };
    let mut warning = None;
    let first = &files[0];
    for file in &files[1..] {
        let [own, others] = [only_in(file, first), only_in(first, file)];
        let examples = |indices: &[usize]| {
            let some: Vec<&String> = indices.iter().map(|&k| &all[k]).collect();
            if some.is_empty() { "none".into() } else { labels::listed(&some) }
        };
        let what = || {
            let first = first.path.display();
            let [own, others] = [examples(&own), examples(&others)];
            format!(
                "{side} labels differ from those of {first}: only here are {own}, and only there {others}"
            )
        };
        // An open last group is no other name of the age that it starts with.
        let is_rival = |k: usize| {
            let near = [k.checked_sub(1), Some(k + 1)].into_iter().flatten();
            let mut rivals = near.filter(|other| others.binary_search(other).is_ok());
            rivals.any(|other| {
                positions.is_some_and(|at| at[other] == at[k])
                    && ![k, other].iter().any(|&either| all[either].ends_with('+'))
            })
        };
        if own.iter().any(|&k| is_rival(k)) {
            let remedy = format!("use files with the same {side}s");
            return Err(Problem::Advised { what: format!("its {}", what()), remedy }.at(file.path));
        }
        let inside =
            |indices: &[usize], file| indices.iter().filter(|k| span(file).contains(k)).count();
        let [own_inside, others_inside] = [inside(&own, first), inside(&others, file)];
        let is_finer = 3 * own_inside > span(first).len() || 3 * others_inside > span(file).len();
        let is_suspect = match positions {
            Some(_) => own_inside > 0 && others_inside > 0 || is_finer,
            None => !own.is_empty() && !others.is_empty(),
        };
        if is_suspect || first.labels.is_disjoint(&file.labels) {
            let path = file.path.display();
            warning.get_or_insert_with(|| {
                format!("{path}: Its {}. What a file lacks is a gap.", what())
            });
        }
    }
    Ok(warning)
}

/// The same number is another place in other units, and another time since another epoch.
pub(super) fn in_units(files: &[(&Path, &Stack)], side: Side) -> Result<Option<String>, Error> {
    let mut stated = files.iter().filter_map(|(path, stack)| {
        Some((*path, stack.coordinates[1 + side as usize].units.as_deref()?))
    });
    let Some((first, expected)) = stated.next() else { return Ok(None) };
    let is_angle = |units: &str| units.to_lowercase().starts_with("degree");
    let differs = |found: &str| {
        plain_units(found) != plain_units(expected) && !(is_angle(found) && is_angle(expected))
    };
    let Some((path, found)) = stated.find(|(_, found)| differs(found)) else { return Ok(None) };
    let what =
        format!("{side}s are in `{found}`, and those of {} in `{expected}`", first.display());
    if found.contains(" since ") {
        let remedy = "give all files' times the same units";
        return Err(Problem::Ambiguous { what: format!("its {what}"), remedy }.at(path));
    }
    Ok(Some(format!("{}: Its {what}. They were matched by their numbers.", path.display())))
}

/// A warning if the axis goes by unrelated names, as periods and cohorts do. `lat` is `latitude`.
pub(super) fn in_names(files: &[(&Path, &Stack)], side: Side) -> Option<String> {
    let mut named = files.iter().filter_map(|(path, stack)| {
        let axis = &stack.axes[1 + side as usize];
        Some((*path, axis.name().filter(|_| axis.labels().is_some())?))
    });
    let (first, expected) = named.next()?;
    let holds = |one: &str, other: &str| one.to_lowercase().contains(&other.to_lowercase());
    let (path, found) = named.find(|(_, own)| !holds(own, expected) && !holds(expected, own))?;
    Some(format!(
        "{}: Its {side}s are by `{found}`, and those of {} by `{expected}`. They were matched by their labels.",
        path.display(),
        first.display()
    ))
}
