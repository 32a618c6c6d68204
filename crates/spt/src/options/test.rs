//! The options of a test.

use spt_estimate::{GoodnessOfFit, Verdict};
use spt_linalg::{Monitor, SurfacesRef};
use spt_model::BandKind;

use super::{
    choice::chosen,
    refusal::{Refusal, Value},
    rules,
};
use crate::error::Error;

/// The options of a test, as a user gave them.
#[derive(Clone, Debug)]
pub struct TestOptions {
    /// `d` under the hypothesis.
    pub bandwidth: usize,
    /// The name of the [`BandKind`] under the hypothesis.
    pub band: String,
    /// `I` and `J`.
    pub components: Option<[usize; 2]>,
    /// The bootstrap's replicates.
    pub replicates: Option<usize>,
    /// The chi-square test in place of the bootstrap.
    pub asymptotic: bool,
    /// Chooses the resamples.
    pub seed: u64,
}

/// The options of a test that go together.
#[derive(Clone, Copy, Debug)]
pub struct CheckedTest {
    band: BandKind,
    components: Option<[usize; 2]>,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// Of separability alone, so it has no bandwidth.
    ChiSquare,
    Bootstrap {
        bandwidth: usize,
        replicates: Option<usize>,
        seed: u64,
    },
}

impl TestOptions {
    /// Refuses what no data could be tested with.
    pub fn check(&self) -> Result<CheckedTest, Refusal> {
        let band = chosen("band", &self.band)?;
        for &count in self.components.iter().flatten() {
            rules::at_least("components", 1, count)?;
        }
        Ok(CheckedTest { band, components: self.components, kind: self.kind(band)? })
    }

    /// Refuses an option without effect, for a front end that can tell one given from a default.
    pub fn ensure_all_used(&self) -> Result<(), Refusal> {
        if self.asymptotic && self.replicates.is_some() {
            return Err(Refusal::new("replicates", |spell| {
                let asymptotic = spell.setting("asymptotic", Value::On);
                format!("{asymptotic} draws nothing, so leave out {}", spell.option("replicates"))
            }));
        }
        Ok(())
    }

    fn kind(&self, band: BandKind) -> Result<Kind, Refusal> {
        let replicates =
            self.replicates.map(|count| rules::at_least("replicates", 1, count)).transpose()?;
        if !self.asymptotic {
            let bandwidth = rules::bandwidth_of(band, self.bandwidth)?;
            return Ok(Kind::Bootstrap { bandwidth, replicates, seed: self.seed });
        }
        if self.bandwidth != 0 {
            return Err(rules::needs("asymptotic", "bandwidth", Value::Count(0)));
        }
        Ok(Kind::ChiSquare)
    }
}

impl CheckedTest {
    /// Tests complete surfaces.
    pub fn run(self, surfaces: SurfacesRef<'_>, monitor: Monitor) -> Result<Verdict, Error> {
        match self.kind {
            Kind::ChiSquare => Ok(self.hypothesis(0).monitor(monitor).asymptotic(surfaces)?),
            Kind::Bootstrap { bandwidth, replicates, seed } => {
                let mut test = self.hypothesis(bandwidth).seed(seed).monitor(monitor);
                if let Some(replicates) = replicates {
                    test = test.replicates(replicates);
                }
                Ok(test.bootstrap(surfaces)?)
            }
        }
    }

    fn hypothesis(self, bandwidth: usize) -> GoodnessOfFit {
        let test = GoodnessOfFit::new(bandwidth).band(self.band);
        match self.components {
            Some(components) => test.components(components),
            None => test,
        }
    }
}
