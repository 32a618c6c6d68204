//! NetCDF 3 and 4, with the CF conventions for packing, gaps and coordinates.

use std::{fs, panic, path::Path};

use netcdf_reader::{NcFile, NcGroup, NcType, NcVariable, cf::time};
use spt_model::Axis;

use super::npz::refuse_bomb;
use crate::{array::Arrangement, error::Problem, labels, selection::Selection, stack::Stack};

fn damaged(cause: impl ToString) -> Problem {
    Problem::malformed("NetCDF", cause)
}

pub(super) fn load(path: &Path, selection: &Selection) -> Result<Stack, Problem> {
    // The parser is young, and a damaged file must not end the process.
    panic::catch_unwind(|| read(path, selection))
        .unwrap_or_else(|_| Err(damaged("its structure is broken")))
}

struct File {
    parsed: NcFile,
    size: u64,
}

fn read(path: &Path, selection: &Selection) -> Result<Stack, Problem> {
    let file =
        File { parsed: NcFile::open(path).map_err(damaged)?, size: fs::metadata(path)?.len() };
    let mut all = Vec::new();
    list(file.parsed.root_group().map_err(damaged)?, "", &mut all);
    let (name, variable) = choose(&all, selection)?;
    let values = file.values(name, variable)?;

    // A dimension's coordinate is in the variable's own group, or in the nearest one above it.
    let coordinate = |dimension: &str, size: u64| {
        let reachable = |(own, other): &&(String, &NcVariable)| {
            other.name == dimension
                && other.shape().first() == Some(&size)
                && name.starts_with(own.trim_end_matches(dimension))
        };
        all.iter().filter(reachable).max_by_key(|(own, _)| own.len())
    };
    let mut axes = Vec::new();
    for dimension in &variable.dimensions {
        let labels = coordinate(&dimension.name, dimension.size)
            .map(|(own, coordinate)| file.labels(own, coordinate))
            .transpose()?;
        axes.push(Axis::new(
            Some(dimension.name.clone()),
            labels.filter(|labels| labels.len() as u64 == dimension.size),
        ));
    }
    let shape: Vec<usize> = variable.shape().iter().map(|&length| length as usize).collect();
    let mut stack = Arrangement::new(&shape, false, &axes, 2, selection)?.arrange(values);
    let is_time = |axis: &Axis| {
        let dated = axis.labels().is_some_and(|labels| {
            labels[0].get(4..5) == Some("-") && labels::position(&labels[0]).is_some()
        });
        dated || axis.name().is_some_and(|name| name.to_lowercase().contains("time"))
    };
    if selection.axes.is_none()
        && !stack.single
        && stack.axes[1..].iter().any(is_time)
        && !is_time(&stack.axes[0])
    {
        let first = stack.axes[0].name().unwrap_or_default();
        stack.warnings.push(format!("The surfaces are counted by `{first}`, the first dimension, and not by time. If that is wrong, add --axes."));
    }
    Ok(stack)
}

fn list<'a>(group: &'a NcGroup, prefix: &str, all: &mut Vec<(String, &'a NcVariable)>) {
    all.extend(
        group.variables.iter().map(|variable| (format!("{prefix}{}", variable.name), variable)),
    );
    group.groups.iter().for_each(|inner| list(inner, &format!("{prefix}{}/", inner.name), all));
}

fn choose<'a>(
    all: &'a [(String, &'a NcVariable)],
    selection: &Selection,
) -> Result<(&'a str, &'a NcVariable), Problem> {
    let rank =
        |variable: &NcVariable| variable.shape().iter().filter(|&&length| length > 1).count();
    let describing: Vec<String> = all
        .iter()
        .flat_map(|(_, variable)| {
            ["bounds", "coordinates"].map(|key| variable.attribute(key)?.value.as_string())
        })
        .flatten()
        .collect();
    let is_data = |variable: &NcVariable| {
        let described = describing
            .iter()
            .flat_map(|names| names.split_whitespace())
            .any(|name| name == variable.name);
        rank(variable) >= 2
            && !described
            && !matches!(variable.dtype, NcType::Char | NcType::String)
    };
    let data: Vec<_> = all.iter().filter(|(_, variable)| is_data(variable)).collect();
    let highest = data
        .iter()
        .map(|(_, variable)| rank(variable))
        .max()
        .ok_or(Problem::Empty { what: "no variable has two dimensions, so the file" });
    let (found, question): (Vec<_>, _) = match &selection.variable {
        Some(wanted) => (
            all.iter().filter(|(name, _)| name == wanted.trim_start_matches('/')).collect(),
            format!("the file has no variable `{wanted}`"),
        ),
        None => {
            let highest = highest?;
            (
                data.iter().copied().filter(|(_, variable)| rank(variable) == highest).collect(),
                "which variable to read is not obvious".into(),
            )
        }
    };
    if let [(name, variable)] = found[..] {
        return Ok((name, variable));
    }
    let choices =
        data.iter().map(|(name, variable)| format!("`{name}` {:?}", variable.shape())).collect();
    Err(Problem::Choose { question, choices, flag: "--variable NAME".into() })
}

impl File {
    fn ensure_plausible(&self, variable: &NcVariable) -> Result<(), Problem> {
        let count = variable
            .shape()
            .iter()
            .fold(1_u128, |count, &length| count.saturating_mul(length.into()));
        let promised = count.saturating_mul(variable.dtype.size().unwrap_or(8) as u128);
        if self.parsed.as_classic().is_some() && promised > self.size.into() {
            return Err(Problem::CutOff { promised, found: self.size });
        }
        refuse_bomb(self.size, promised)?;
        Ok(spt_linalg::ensure_memory(
            3.0 * count as f64,
            "this variable",
            "split it into several files, which are read one at a time",
        )?)
    }

    /// Masked, then unpacked: the attributes that mark gaps speak of the stored values.
    fn values(&self, name: &str, variable: &NcVariable) -> Result<Vec<f64>, Problem> {
        self.ensure_plausible(variable)?;
        let numbers = |key: &str| match variable.attribute(key).map(|attribute| &attribute.value) {
            None => Ok(Vec::new()),
            Some(value) => (value.as_f64_vec().filter(|_| value.as_string().is_none()))
                .or_else(|| Some(vec![value.as_string()?.trim().parse().ok()?]))
                .ok_or_else(|| damaged(format_args!("the attribute {key} is not a number"))),
        };
        let unsigned = variable
            .attribute("_Unsigned")
            .and_then(|attribute| attribute.value.as_string())
            .is_some_and(|text| text.eq_ignore_ascii_case("true"));
        let stored = |value: f64| match variable.dtype {
            NcType::Byte if unsigned && value < 0.0 => value + 256.0,
            NcType::Short if unsigned && value < 0.0 => value + 65_536.0,
            NcType::Int if unsigned && value < 0.0 => value + 4_294_967_296.0,
            // An attribute may be wider than the variable that it marks.
            NcType::Float => f64::from(value as f32),
            _ => value,
        };
        let mut gaps = numbers("_FillValue")?;
        gaps.extend(default_fill(&variable.dtype).filter(|_| gaps.is_empty() && !unsigned));
        gaps.extend(numbers("missing_value")?);
        gaps.iter_mut().for_each(|gap| *gap = stored(*gap));
        let range = numbers("valid_range")?;
        let low = numbers("valid_min")?
            .first()
            .or(range.first())
            .map_or(f64::NEG_INFINITY, |&low| stored(low));
        let high = numbers("valid_max")?
            .first()
            .or(range.get(1))
            .map_or(f64::INFINITY, |&high| stored(high));
        let (scale, offset) = (
            numbers("scale_factor")?.first().copied().unwrap_or(1.0),
            numbers("add_offset")?.first().copied().unwrap_or(0.0),
        );

        let array = self.parsed.read_variable_as_f64(name).map_err(damaged)?;
        if !array.shape().iter().map(|&length| length as u64).eq(variable.shape()) {
            return Err(damaged(format_args!("`{name}` is not as long as its dimensions")));
        }
        let unpack = |value: f64| {
            if gaps.contains(&value) || value < low || value > high {
                f64::NAN
            } else {
                value * scale + offset
            }
        };
        Ok(array.iter().map(|&value| unpack(stored(value))).collect())
    }

    fn labels(&self, name: &str, coordinate: &NcVariable) -> Result<Vec<String>, Problem> {
        if matches!(coordinate.dtype, NcType::Char | NcType::String) {
            self.ensure_plausible(coordinate)?;
            return self.parsed.read_variable_as_strings(name).map_err(damaged);
        }
        let values = self.values(name, coordinate)?;
        // Times in units that the parser does not know keep their numbers.
        let dates = time::time_ref_from_variable(coordinate)
            .ok()
            .flatten()
            .and_then(|reference| time::decode_times_exact(&values, &reference).ok());
        if let Some(dates) = dates {
            return Ok(dates
                .iter()
                .map(|t| {
                    labels::timestamp(
                        (t.year, t.month, t.day),
                        (t.hour, t.minute, t.second),
                        t.nanosecond / 1_000_000,
                    )
                })
                .collect());
        }
        // Single precision leaves noise in the last digits, which would make poor labels.
        let step =
            values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(1.0, f64::min).max(1e-12);
        let digits = (3.0 - step.log10()).ceil() as usize;
        Ok(values
            .iter()
            .map(|value| {
                labels::plain_number(&format!("{value:.digits$}"))
                    .unwrap_or_else(|| value.to_string())
            })
            .collect())
    }
}

/// What the NetCDF library leaves in cells that were never written. Bytes have no such mark.
fn default_fill(dtype: &NcType) -> Option<f64> {
    Some(match dtype {
        NcType::Short => -32_767.0,
        NcType::UShort => 65_535.0,
        NcType::Int => -2_147_483_647.0,
        NcType::UInt => 4_294_967_295.0,
        NcType::Int64 => i64::MIN as f64,
        NcType::UInt64 => u64::MAX as f64,
        NcType::Float | NcType::Double => 9.969_209_968_386_869e36,
        _ => return None,
    })
}
