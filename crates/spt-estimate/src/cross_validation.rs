//! `score(d) = |C(d)|^2 - (2/N) sum_n <X_n, C_without_fold(n)(d) X_n>`, which estimates the squared
//! distance to the true covariance up to a constant.

use rayon::prelude::*;
use spt_linalg::{faer::Mat, vector};
use spt_model::{Band, BandKind};

use crate::{
    Error, Sums, Tally,
    folded::Part,
    pass::{Forms, Job, Moments, Reads},
    sums,
};

/// The entries of the covariance that cross-validation compares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// All of them.
    #[default]
    Fit,
    /// All but the variances, so that white noise is not seen.
    OffDiagonal,
}

/// The moments that scoring `bandwidths` needs.
pub(crate) fn layout(kind: BandKind, bandwidths: &[usize], criterion: Criterion) -> Moments {
    let mut layout = sums::layout(kind, bandwidths);
    if !bandwidths.contains(&0) {
        layout.shifts.push(0);
    }
    if criterion == Criterion::OffDiagonal {
        layout.cell_width = layout.cell_width.max(1);
    }
    layout
}

/// A candidate's score, but for the quadratic forms that need the data.
struct Pending {
    score: f64,
    /// By fold.
    roots: Vec<[Vec<f64>; 2]>,
    /// With gaps, the form on the masks that completes the norm.
    masked: [Vec<f64>; 2],
}

/// Each bandwidth's score, or what rules it out. Reads the data once.
pub(crate) fn scores(
    sums: &Sums<'_>,
    bandwidths: &[usize],
    criterion: Criterion,
) -> Result<Vec<Result<f64, Error>>, Error> {
    let folds = sums.folds();
    let unshifted = (0..folds).into_par_iter().map(|fold| sums.traces(Part::Fold(fold), 0, 1.0));
    let unshifted = unshifted.collect::<Result<Vec<_>, _>>()?;
    let pending: Vec<_> = bandwidths
        .par_iter()
        .with_max_len(1)
        .map(|&d| prepare(sums, d, criterion, &unshifted))
        .collect();

    let (mut roots, mut masked) = (vec![Vec::new(); folds], Vec::new());
    let mut keep_roots = |pending: Pending| {
        roots.iter_mut().zip(pending.roots).for_each(|(fold, root)| fold.push(root));
        masked.push(pending.masked);
        pending.score
    };
    let mut scores: Vec<_> =
        pending.into_iter().map(|pending| pending.map(&mut keep_roots)).collect();
    let mut add = |weight: f64, forms: Tally| {
        scores
            .iter_mut()
            .flatten()
            .zip(forms.total())
            .for_each(|(score, form)| *score += weight * form / sums.sample.count as f64);
    };
    add(-2.0, sums.sample.tally(folds, Job::Forms(Forms { roots }))?);
    if sums.overlap.is_some() {
        add(1.0, sums.sample.read(Reads::Mask, 1, Job::Forms(Forms { roots: vec![masked] }))?);
    }
    Ok(scores)
}

fn prepare(
    sums: &Sums<'_>,
    bandwidth: usize,
    criterion: Criterion,
    unshifted: &[[Mat<f64>; 2]],
) -> Result<Pending, Error> {
    let whole = sums.estimate(bandwidth)?;
    // With gaps, the norm runs over each surface's observed pairs, as its quadratic form does.
    let (mut score, masked) = match &sums.overlap {
        Some(overlap) => overlap.squared_norm(sums, &whole, bandwidth, criterion)?,
        None if criterion == Criterion::Fit => (whole.norm().powi(2), Default::default()),
        None => {
            (whole.norm().powi(2) - vector::norm(&whole.variances()).powi(2), Default::default())
        }
    };
    let mut roots = Vec::new();
    for (fold, own) in sums.values.folds.iter().enumerate() {
        let training = sums.estimate_without(fold, bandwidth)?;
        let (root, lifted) = Forms::lift(training.separable(), &unshifted[fold]);
        let mut form = band_form(training.band(), &own[sums.products(bandwidth)]) - lifted;
        if criterion == Criterion::OffDiagonal {
            form -=
                vector::dot(&training.variances(), &own[sums.layout.cells(sums.sample.grid, 1)]);
        }
        score -= 2.0 * form / sums.sample.count as f64;
        roots.push(root);
    }
    Ok(Pending { score, roots, masked })
}

/// `sum <X, B X>`, from the surfaces' products by lag, or by lag and cell.
pub(crate) fn band_form(band: &Band, products: &[f64]) -> f64 {
    match band {
        Band::Toeplitz(symbol) => symbol
            .lags()
            .map(|(lag, value)| lag.multiplicity() * value * products[lag.index()])
            .sum(),
        Band::Cellwise(band) => {
            2.0 * vector::dot(band.values(), products) - vector::dot(band.diagonal(), products)
        }
        _ => 0.0,
    }
}
