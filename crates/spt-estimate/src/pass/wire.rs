//! Passes and tallies on their way between processes.

use serde::{Deserialize, Serialize};
use spt_linalg::{Grid, Side};

use super::{Job, Pass, Reads, Tally};
use crate::{Error, packed};

const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Serialize, Deserialize)]
#[serde(remote = "Side")]
pub(super) enum SideName {
    Rows,
    Columns,
}

impl Pass {
    /// Bytes for [`Pass::decode`] in the same version of this crate. They are no file format.
    pub fn encode(&self) -> Vec<u8> {
        let fields = (
            VERSION,
            self.grid.rows(),
            self.grid.columns(),
            self.folds,
            &self.mean,
            self.reads,
            &self.job,
        );
        postcard::to_stdvec(&fields).expect("every field has a known length")
    }

    /// Reads and checks the bytes of [`Pass::encode`].
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (version, rows, columns, folds, mean, reads, job): (
            &str,
            usize,
            usize,
            usize,
            Vec<f64>,
            Reads,
            Job,
        ) = postcard::from_bytes(bytes).map_err(|_| Error::ForeignPass)?;
        let pass = Self { grid: Grid::new(rows, columns)?, folds, mean, reads, job };
        if version == VERSION && pass.is_sound() { Ok(pass) } else { Err(Error::ForeignPass) }
    }

    fn is_sound(&self) -> bool {
        let grid = self.grid;
        let inside = |shifts: &[usize]| shifts.iter().all(|&shift| shift < grid.shorter_side());
        let triangle = |side| packed::length(grid.size(side));
        let lengths = |both: &[Vec<f64>; 2]| both.each_ref().map(Vec::len);
        let job = || match &self.job {
            Job::Mean => true,
            Job::Head(count) => count.checked_mul(grid.cells()).is_some(),
            Job::Corners(shifts) => inside(shifts),
            Job::PairSums(pairs) => pairs.fits(grid),
            Job::Weighted(weighted) => weighted.weight.len() == triangle(weighted.side.other()),
            Job::Moments(moments) => {
                let suits = |(weights, shift)| {
                    lengths(weights) == Side::BOTH.map(|side| grid.size(side) - shift)
                };
                inside(&moments.shifts)
                    && inside(&[moments.lag_width])
                    && moments.cell_width <= grid.shorter_side()
                    && moments.weights.iter().zip(&moments.shifts).all(suits)
            }
            Job::Forms(forms) => {
                forms.roots.len() == self.folds
                    && forms
                        .roots
                        .iter()
                        .flatten()
                        .all(|roots| lengths(roots) == Side::BOTH.map(triangle))
            }
        };
        (1..=u32::MAX as usize).contains(&self.folds) && self.mean.len() == grid.cells() && job()
    }
}

impl Tally {
    /// The sums as one vector. Adding such vectors entry by entry merges the tallies.
    pub fn into_values(self) -> Vec<f64> {
        self.folds.concat()
    }

    /// The tally of `pass` that has these values.
    pub fn from_values(pass: &Pass, values: &[f64]) -> Result<Self, Error> {
        let (length, found) = (pass.length(), values.len());
        if found != pass.folds * length {
            return Err(spt_linalg::Error::WrongLength {
                what: "the tally",
                expected: pass.folds * length,
                found,
            }
            .into());
        }
        Ok(Self {
            folds: (0..pass.folds).map(|fold| values[fold * length..][..length].to_vec()).collect(),
        })
    }
}
