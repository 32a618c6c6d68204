//! A variable's coordinates, as keys.

use netcdf_reader::NcType;

use super::{
    file::{File, Variable},
    packing::Packing,
    time,
};
use crate::{
    calendar::{Calendar, Moment},
    error::Problem,
    keyed::Key,
    labels,
    selection::Selection,
    stack::Coordinate,
};

/// One key for each dimension, in their order. Where options could name them, the auxiliary
/// coordinates along one dimension follow, such as the stations' names.
pub(super) fn keys(
    file: &File,
    all: &[Variable<'_>],
    variable: &Variable<'_>,
    selection: &Selection,
    warnings: &mut Vec<String>,
) -> Result<Vec<Key>, Problem> {
    // A coordinate is in the variable's own group, or in the nearest one above it.
    let find = |name: &str| {
        let is_reachable = |other: &&Variable<'_>| {
            let group = other.path.strip_suffix(name).filter(|_| other.stored.name == name);
            group.is_some_and(|group| variable.path.starts_with(group))
        };
        let most_dimensions =
            |other: &Variable<'_>| 1 + usize::from(other.stored.dtype == NcType::Char);
        let nearest = all.iter().filter(is_reachable).max_by_key(|other| other.path.len());
        nearest.filter(|other| other.stored.dimensions.len() <= most_dimensions(other))
    };
    let dimensions = &variable.stored.dimensions;
    let mut key = |name: &str, dimension: usize| -> Result<Key, Problem> {
        let length = dimensions[dimension].size as usize;
        let source = find(name).filter(|own| own.shape().first() == Some(&length));
        let (labels, coordinate) = source.map(|own| read(file, own, warnings)).transpose()?.unzip();
        let labels = labels.filter(|labels| labels.len() == length);
        let mut key = Key::stored(Some(name.into()), dimension, length, labels);
        key.coordinate = coordinate.unwrap_or_default();
        Ok(key)
    };
    let own = dimensions.iter().enumerate().map(|(index, dimension)| key(&dimension.name, index));
    let mut keys: Vec<Key> = own.collect::<Result<_, _>>()?;

    let could_be_named = selection.axes.is_some() || !selection.conditions.is_empty();
    let listed = variable.text("coordinates").filter(|_| could_be_named).unwrap_or_default();
    for name in
        listed.split_whitespace().filter(|name| dimensions.iter().all(|own| own.name != *name))
    {
        let along = find(name).and_then(|own| own.stored.dimensions.first());
        if let Some(index) =
            dimensions.iter().position(|own| Some(&own.name) == along.map(|own| &own.name))
        {
            keys.push(key(name, index)?.into_auxiliary());
        }
    }
    Ok(keys)
}

fn read(
    file: &File,
    variable: &Variable<'_>,
    warnings: &mut Vec<String>,
) -> Result<(Vec<String>, Coordinate), Problem> {
    if variable.is_text() {
        return Ok((file.strings_of(variable)?, Coordinate::default()));
    }
    let mut values = file.all_of(variable)?;
    Packing::of(variable, warnings)?.unpack_coordinate(&mut values);
    let is_longitude = variable.text("standard_name").as_deref() == Some("longitude");
    let units = variable.text("units").or(is_longitude.then(|| "degrees_east".into()));
    if let Some((units, parts)) = units.as_deref().and_then(|own| Some((own, time::split(own)?))) {
        match dates(variable, &values, parts, warnings) {
            Ok((moments, calendar)) => {
                let labels = moments.iter().map(Moment::to_string).collect();
                return Ok((
                    labels,
                    Coordinate { calendar: Some(calendar), ..Coordinate::default() },
                ));
            }
            Err(cause) => warnings.push(format!(
                "`{}` keeps its numbers, in `{units}`, and has no dates: {cause}.",
                variable.path
            )),
        }
    }
    Ok((spelled(&values), Coordinate { units, ..Coordinate::default() }))
}

fn dates(
    variable: &Variable<'_>,
    values: &[f64],
    units: (&str, &str),
    warnings: &mut Vec<String>,
) -> Result<(Vec<Moment>, Calendar), String> {
    if variable.stored.attribute("month_lengths").is_some() {
        return Err("its calendar is its own, by month_lengths".into());
    }
    let name = variable.text("calendar").unwrap_or("standard".into());
    let calendar = Calendar::named(&name).ok_or(format!("the calendar `{name}` is unknown"))?;
    if name.eq_ignore_ascii_case("utc") {
        warnings.push(format!("The dates of `{}` do not count leap seconds.", variable.path));
    }
    let is_scaled = variable.stored.attribute("scale_factor").is_some();
    // Integers are exact, as far as a double holds them.
    let is_exact = values.iter().all(|value| value.fract() == 0.0 && value.abs() < 9e15);
    let precision = match variable.stored.dtype {
        NcType::Float => f32::EPSILON.into(),
        _ if is_exact => 0.0,
        NcType::Double => 2.0 * f64::EPSILON,
        _ if is_scaled => f32::EPSILON.into(),
        _ => f64::EPSILON,
    };
    Ok((time::decode(values, units, calendar, precision)?, calendar))
}

/// Single precision leaves noise in the last digits, which would make poor labels.
fn spelled(values: &[f64]) -> Vec<String> {
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let step = steps.map(|step| if step == 0.0 { 1e-12 } else { step }).fold(1.0, f64::min);
    let digits = (3.0 - step.log10()).ceil() as usize;
    let label = |value: &f64| labels::plain_number(&format!("{value:.digits$}"));
    values.iter().map(|value| label(value).unwrap_or_else(|| value.to_string())).collect()
}
