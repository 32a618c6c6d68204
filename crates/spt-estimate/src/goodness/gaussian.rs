//! The Gaussian bootstrap: fresh samples from the estimate, each with its own statistic.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use spt_linalg::{Monitor, Surfaces, SurfacesRef, vector};
use spt_model::{Root, RootScratch, Term};

use crate::{
    error::Error,
    formulas::{empirical::centred, sums::Sums, thin::frame::Frame},
    goodness::{
        measure::Measure,
        refit::Hypothesis,
        replicates::{Counted, Replicates, without_degenerate},
    },
    reading::sample::Sample,
};

pub(super) fn bootstrap(
    frame: &Frame,
    hypothesis: Hypothesis,
    measure: Measure,
    replicates: &Replicates<'_>,
) -> Result<Counted, Error> {
    let surfaces = frame.on_grid();
    let statistic = measure.statistic(frame, hypothesis, replicates.monitor)?;
    let roots = roots_of_estimate(surfaces, hypothesis, replicates.monitor)?;
    let silent = replicates.monitor.silent();
    let replicate = |mut generator: Pcg64| {
        let drawn = draw_like(surfaces, &roots, &mut generator)?;
        let frame = measure.frame(centred(drawn.view(), "the test", &silent)?)?;
        measure.statistic(&frame, hypothesis, &silent)
    };
    replicates.compare(statistic, 1, |generators| {
        without_degenerate(generators.into_iter().map(replicate))
    })
}

/// A root of each term of the estimate, once that is positive semi-definite.
fn roots_of_estimate(
    surfaces: SurfacesRef<'_>,
    Hypothesis { kind, bandwidth }: Hypothesis,
    monitor: &Monitor,
) -> Result<Vec<Root>, Error> {
    let sample = Sample::new(&surfaces, None, monitor)?;
    let raw = Sums::gather(&sample, kind, &[bandwidth], 1)?.estimate(bandwidth)?;
    let (projected, _) = raw.projected()?;
    Ok(projected.terms().map(Term::root).collect::<Result<_, _>>()?)
}

/// As many draws as there are `surfaces`.
fn draw_like(
    surfaces: SurfacesRef<'_>,
    roots: &[Root],
    generator: &mut Pcg64,
) -> Result<Surfaces, Error> {
    let cells = surfaces.grid().cells();
    let mut drawn = Surfaces::zeros(surfaces.grid(), surfaces.count())?;
    let mut scratch = RootScratch::default();
    let mut part = vec![0.0; cells];
    for root in roots {
        let mut noise = vec![0.0; root.noise_length()];
        for surface in drawn.values_mut().chunks_mut(cells) {
            noise.fill_with(|| generator.sample(StandardNormal));
            root.apply_into(&noise, &mut part, &mut scratch);
            vector::add_scaled(surface, 1.0, &part);
        }
    }
    Ok(drawn)
}
