//! Which method predicts the data best.

mod contest;

use spt_estimate::{Data, Estimator, Method, Sample};
use spt_linalg::{Surfaces, vector};

use crate::{
    comparison::{Compared, Comparison},
    error::Error,
    estimation::Estimation,
};
use contest::Contest;

/// Three surfaces are fitted, at least, and a fourth is predicted.
const FEWEST_SURFACES: usize = 4;
/// Beyond this ratio of standard deviations among rows or columns, standardising is tried too.
const UNEVEN: f64 = 30.0;
/// A later method wins only by more than this factor, so ties go to the paper's.
const TIE: f64 = 1.001;
/// A winner with an error above this predicts next to nothing.
const USELESS: f64 = 0.99;

/// Fits each method, with the other options of `estimator`, to most of a subsample, and predicts the rest.
pub(crate) fn compare(estimator: &Estimator, data: &dyn Data) -> Result<Comparison, Error> {
    let monitor = estimator.reports_to();
    let (grid, found) = data.shape();
    if found < FEWEST_SURFACES {
        return Err(spt_estimate::Error::TooFewSurfaces { needed: FEWEST_SURFACES, found }.into());
    }
    let surfaces = Sample::new(data, None, monitor)?.subsample()?;
    let scales = Sample::new(&surfaces, None, &monitor.silent())?.scales()?;
    let standardising = scales.map(f64::recip).cells();
    let uneven =
        !estimator.standardises() && scales.0.iter().any(|side| vector::range(side) > UNEVEN);
    let (variants, measures) = match (estimator.standardises(), uneven) {
        (true, _) => (vec![true], vec![standardising]),
        (false, true) => (vec![false, true], vec![vec![1.0; grid.cells()], standardising]),
        (false, false) => (vec![false], vec![vec![1.0; grid.cells()]]),
    };
    let contest = Contest::new(surfaces.view(), measures);

    let stage = monitor.stage("comparing methods", Method::ALL.len() * variants.len());
    let mut methods = Vec::new();
    for &method in Method::ALL {
        let mut rows = Vec::new();
        for &standardise in &variants {
            let own =
                estimator.clone().method(method).standardise(standardise).monitor(monitor.silent());
            let estimation = Estimation::new(own);
            let fit = |training: &Surfaces| Ok(estimation.run(training)?.model);
            let row = contest.enter(fit, monitor).unwrap_or_else(|error| failed(&error));
            stage.advance(1)?;
            rows.push(Compared { method: method.name().into(), standardise, ..row });
        }
        methods.push(best_of(&rows).unwrap_or(&rows[0]).clone());
    }
    let winner = best_of(&methods);
    let best = winner.map(|row| row.method.clone());
    let is_useless = winner.and_then(Compared::error).is_some_and(|error| error > USELESS);
    let warnings =
        is_useless.then(|| "No method predicted hidden cells clearly better than the mean.".into());
    methods.push(contest.of_mean());
    Ok(Comparison {
        methods,
        best,
        surfaces: surfaces.count(),
        held_out: contest.held_out(),
        uneven,
        warnings: warnings.into_iter().collect(),
    })
}

fn failed(error: &Error) -> Compared {
    Compared { failure: Some(error.to_string()), seconds: Some(0.0), ..Compared::default() }
}

fn best_of(rows: &[Compared]) -> Option<&Compared> {
    let worked = rows.iter().filter(|row| row.failure.is_none());
    let error = |row: &Compared| row.error().unwrap_or(1.0);
    worked.reduce(|best, next| if TIE * error(next) < error(best) { next } else { best })
}
