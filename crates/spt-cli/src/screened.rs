//! Data on its way to a model. Its first reading also finds the values that the user should hear of.

use std::sync::{Mutex, MutexGuard, PoisonError};

use spt::{Dataset, Fitted, Grid, Source, StrayCodes, SurfacesRef, linalg::Error};

use crate::input::Choice;

pub struct Screened<'a> {
    data: &'a Dataset,
    choice: &'a Choice,
    findings: Mutex<Findings<'a>>,
}

struct Findings<'a> {
    /// The number of surfaces that they are of.
    surfaces: usize,
    /// The number of values that `--nonpositive gap` made gaps of.
    nonpositive: usize,
    codes: StrayCodes<'a>,
}

impl<'a> Screened<'a> {
    /// For `data` from [`Choice::open_for`].
    pub fn new(data: &'a Dataset, fitted: &'a Fitted, choice: &'a Choice) -> Self {
        let findings = Findings { surfaces: 0, nonpositive: 0, codes: StrayCodes::new(fitted) };
        Self { data, choice, findings: Mutex::new(findings) }
    }

    fn findings(&self) -> MutexGuard<'_, Findings<'a>> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The number of values that were made gaps for want of a logarithm.
    pub fn nonpositive(&self) -> usize {
        self.findings().nonpositive
    }

    /// Those about codes for a missing value.
    pub fn warnings(&self) -> Vec<String> {
        self.findings().codes.warnings(&self.data.surface_axis())
    }

    /// The number of values in `chunk` that must become gaps.
    fn count_nonpositive(&self, chunk: SurfacesRef<'_>) -> usize {
        if !self.choice.takes_nonpositive_as_gaps() {
            return 0;
        }
        chunk.values().iter().filter(|value| **value <= 0.0).count()
    }

    /// Adds to the findings, unless an earlier reading has.
    fn note(&self, first: usize, chunk: SurfacesRef<'_>, nonpositive: usize) {
        let mut findings = self.findings();
        if first == findings.surfaces {
            findings.surfaces += chunk.count();
            findings.nonpositive += nonpositive;
            findings.codes.search(first, chunk);
        }
    }
}

impl Source for Screened<'_> {
    fn grid(&self) -> Grid {
        self.data.grid()
    }

    fn count(&self) -> usize {
        self.data.count()
    }

    fn read(
        &self,
        visit: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut first = 0;
        self.data.read(&mut |given| {
            let nonpositive = self.count_nonpositive(given);
            let positive = (nonpositive > 0).then(|| {
                let mut copy = given.to_owned();
                let values = copy.values_mut().iter_mut();
                values.filter(|value| **value <= 0.0).for_each(|value| *value = f64::NAN);
                copy
            });
            let chunk = positive.as_ref().map_or(given, |copy| copy.view());
            self.note(first, chunk, nonpositive);
            first += chunk.count();
            visit(chunk)
        })
    }
}
