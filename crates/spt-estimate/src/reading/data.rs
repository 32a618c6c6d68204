use spt_linalg::{Grid, Monitor, Source};

use crate::{
    error::Error,
    reading::{pass::Pass, tally::Tally},
};

/// Surfaces, wherever they are, as estimation sees them: something that can add up a [`Pass`].
///
/// Every [`Source`] is one. Implement it yourself to spread the work over machines: call
/// [`Pass::tally`] where each chunk lives, and [`Tally::merge`] the results in any order.
/// [`Pass::encode`] and [`Tally::into_values`] carry both between processes.
pub trait Data: Sync {
    /// The shape of each surface, and `N`.
    fn shape(&self) -> (Grid, usize);

    /// The sums of `pass` over all surfaces.
    fn tally(&self, pass: &Pass, monitor: &Monitor) -> Result<Tally, Error>;
}

impl<S: Source> Data for S {
    fn shape(&self) -> (Grid, usize) {
        (self.grid(), self.count())
    }

    fn tally(&self, pass: &Pass, monitor: &Monitor) -> Result<Tally, Error> {
        let stage = monitor.stage(pass.name(), self.count());
        let mut tally = pass.zeros()?;
        let mut found = 0;
        self.read(&mut |chunk| {
            pass.add(&mut tally, chunk, found, &stage)?;
            found += chunk.count();
            Ok(())
        })?;
        if found == self.count() {
            Ok(tally)
        } else {
            Err(Error::SourceChanged { promised: self.count(), found })
        }
    }
}
