//! A row or column of a few cells, as at the tip of a coast, may share no pair outside the band with
//! another, or with itself. Its entry of the factor is then unknown, and the rest is fitted without it.

use spt_linalg::Side;

use crate::{error::Error, reading::sample::Sample};

/// The largest share of the observed values that may be left out.
const MOST_LEFT_OUT: f64 = 0.1;

/// The sample without the line that `error` blames, or without the sparser of two. `None` if the error is
/// of another kind, or if too much would be lost.
pub(crate) fn without_blamed<'a>(sample: &Sample<'a>, error: &Error) -> Option<Sample<'a>> {
    let &Error::NoOverlap { side, first, second, .. } = error else { return None };
    let values_in = |cells: &[usize]| -> f64 {
        cells.iter().map(|&cell| sample.count as f64 - sample.gaps[cell]).sum()
    };
    let lines = [second, first].map(|line| cells_in_use(sample, side, line));
    let sparser = lines.into_iter().min_by(|a, b| values_in(a).total_cmp(&values_in(b)))?;

    let observed = (sample.count * sample.grid.cells() - sample.missing) as f64;
    let lost = values_in(&sample.left_out) + values_in(&sparser);
    if sparser.is_empty() || lost > MOST_LEFT_OUT * observed {
        return None;
    }
    let mut rest = sample.clone();
    // Centring then makes gaps of these cells' values.
    sparser.iter().for_each(|&cell| rest.mean[cell] = f64::NAN);
    rest.left_out.extend(sparser);
    rest.left_out.sort_unstable();
    Some(rest)
}

fn cells_in_use(sample: &Sample<'_>, side: Side, line: usize) -> Vec<usize> {
    let columns = sample.grid.columns();
    let cell = |place: usize| side.pick(line * columns + place, place * columns + line);
    let cells = (0..sample.grid.size(side.other())).map(cell);
    cells.filter(|&cell| !sample.mean[cell].is_nan()).collect()
}
