//! Passes and tallies on their way between processes.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use spt_linalg::Grid;

use crate::{
    error::Error,
    reading::{pass::Pass, share::Reads, summands::AnySummand, tally::Tally},
};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A pass as it travels. It borrows what is large while it is written.
#[derive(Serialize, Deserialize)]
struct Message<'a> {
    version: &'a str,
    rows: usize,
    columns: usize,
    folds: usize,
    multipliers: Option<Cow<'a, [f64]>>,
    mean: Cow<'a, [f64]>,
    reads: Reads,
    summand: Cow<'a, AnySummand>,
}

impl Pass {
    /// Bytes for [`Pass::decode`] in the same version of this crate. They are no file format.
    pub fn encode(&self) -> Vec<u8> {
        let message = Message {
            version: VERSION,
            rows: self.grid.rows(),
            columns: self.grid.columns(),
            folds: self.folds,
            multipliers: self.multipliers.as_deref().map(Cow::Borrowed),
            mean: Cow::Borrowed(&self.mean),
            reads: self.reads,
            summand: Cow::Borrowed(&self.summand),
        };
        postcard::to_stdvec(&message).expect("every field has a known length")
    }

    /// Reads and checks the bytes of [`Pass::encode`].
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let message: Message<'_> = postcard::from_bytes(bytes).map_err(|_| Error::ForeignPass)?;
        let pass = Self {
            grid: Grid::new(message.rows, message.columns)?,
            folds: message.folds,
            multipliers: message.multipliers.map(Cow::into_owned),
            mean: message.mean.into_owned(),
            reads: message.reads,
            summand: message.summand.into_owned(),
        };
        if message.version == VERSION && pass.is_sound() {
            Ok(pass)
        } else {
            Err(Error::ForeignPass)
        }
    }

    fn is_sound(&self) -> bool {
        (1..=u32::MAX as usize).contains(&self.folds)
            && self.mean.len() == self.grid.cells()
            && self.multipliers.as_ref().is_none_or(|own| own.len() == self.grid.cells())
            && self.summand.get().fits(self.grid, self.folds)
    }
}

impl Tally {
    /// The tally of `pass` that has these values.
    pub fn from_values(pass: &Pass, values: &[f64]) -> Result<Self, Error> {
        let length = pass.length();
        let found = values.len();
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
