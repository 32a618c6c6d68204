//! The first pass, and the only one that checks the values: the others rely on it.

use serde::{Deserialize, Serialize};
use spt_linalg::{Grid, vector};

use crate::reading::{
    share::{Outcome, Share},
    summand::Summand,
};

/// The sizes of common codes for a missing value. They are compared in single precision, in which
/// files often hold them. Smaller codes are too often data.
pub(crate) const CODES: [f32; 11] =
    [999.0, 999.9, 9999.0, 32767.0, 32768.0, 99999.0, 999999.0, 1e20, 1e30, 9.96921e36, f32::MAX];

/// Complete surfaces that are added together, so that the sums are loaded once for all.
const GROUP: usize = 4;

/// The sums are the layers of [`Layers`], in order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Mean;

/// Sums over the surfaces, each with a value for every cell.
pub(crate) struct Layers<T> {
    pub totals: T,
    pub squares: T,
    pub cubes: T,
    pub gaps: T,
    /// The number of values that are one of the [`CODES`], of either sign.
    pub codes: T,
    /// Their sum.
    pub code_totals: T,
}

const LAYERS: usize = 6;

impl<T> Layers<T> {
    /// From the sums, in chunks of one layer.
    pub fn new(mut layers: impl Iterator<Item = T>) -> Self {
        let [totals, squares, cubes, gaps, codes, code_totals]: [T; LAYERS] =
            std::array::from_fn(|_| layers.next().expect("the sums have every layer"));
        Self { totals, squares, cubes, gaps, codes, code_totals }
    }
}

impl Summand for Mean {
    fn name(&self) -> &'static str {
        "averaging"
    }

    fn length(&self, grid: Grid) -> usize {
        LAYERS * grid.cells()
    }

    fn fits(&self, _grid: Grid, _folds: usize) -> bool {
        true
    }

    fn add(&self, share: &Share<'_>, sums: &mut [f64]) -> Outcome<()> {
        let mut layers = Layers::new(sums.chunks_mut(share.grid().cells()));
        for members in share.members.chunks(GROUP) {
            let surfaces: Vec<&[f64]> = members.iter().map(|&n| share.chunk.surface(n)).collect();
            let squares: f64 = surfaces.iter().map(|surface| vector::dot(surface, surface)).sum();
            match <[&[f64]; GROUP]>::try_from(surfaces.as_slice()) {
                Ok(group) if squares.is_finite() => layers.add_complete(group),
                _ => {
                    for &member in members {
                        let surface = share.chunk.slice(member..member + 1);
                        surface.refuse(share.first + member, f64::is_infinite)?;
                        layers.add_with_gaps(surface.values());
                    }
                }
            }
            let too_small_for_codes = squares < f64::from(CODES[0]).powi(2);
            if !too_small_for_codes {
                surfaces.iter().for_each(|surface| layers.add_codes(surface));
            }
            share.stage.advance(members.len())?;
        }
        Ok(())
    }
}

impl Layers<&mut [f64]> {
    fn add_complete(&mut self, [a, b, c, d]: [&[f64]; GROUP]) {
        let values = a.iter().zip(b).zip(c.iter().zip(d));
        let sums = self.totals.iter_mut().zip(self.squares.iter_mut().zip(self.cubes.iter_mut()));
        for ((total, (square, cube)), ((a, b), (c, d))) in sums.zip(values) {
            *total = *total + a + b + c + d;
            *square += (a * a + b * b) + (c * c + d * d);
            *cube += (a * a * a + b * b * b) + (c * c * c + d * d * d);
        }
    }

    fn add_with_gaps(&mut self, surface: &[f64]) {
        for (cell, &value) in surface.iter().enumerate() {
            if value.is_nan() {
                self.gaps[cell] += 1.0;
            } else {
                self.totals[cell] += value;
                self.squares[cell] += value * value;
                self.cubes[cell] += value * value * value;
            }
        }
    }

    fn add_codes(&mut self, surface: &[f64]) {
        // These folds have no early exit, so that they compile to vector instructions.
        let is_large = |value: &f64| value.abs() >= f64::from(CODES[0]);
        if !surface.iter().fold(false, |any, value| any | is_large(value))
            || !surface.iter().fold(false, |any, &value| any | is_code(value))
        {
            return;
        }
        for (cell, &value) in surface.iter().enumerate().filter(|(_, value)| is_code(**value)) {
            self.codes[cell] += 1.0;
            self.code_totals[cell] += value;
        }
    }
}

/// Whether `value` is a common code for a missing value.
#[inline]
pub fn is_code(value: f64) -> bool {
    let size = (value as f32).abs();
    CODES.iter().fold(false, |any, &code| any | (size == code))
}
