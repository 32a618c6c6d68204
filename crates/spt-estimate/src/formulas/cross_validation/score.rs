//! The score (2.11). The sums give all of it but the separable parts' quadratic forms, which one more
//! reading of the data adds for all candidates together.

use rayon::prelude::*;
use spt_linalg::{faer::Mat, vector};
use spt_model::BandKind;

use crate::{
    error::Error,
    formulas::{
        cross_validation::{criterion::Criterion, norm::squared_norm},
        sums::Sums,
    },
    reading::{
        fold_totals::Subset,
        share::Reads,
        summands::{
            quadratic_forms::{QuadraticForms, Roots},
            second_moments::SecondMoments,
        },
    },
};

/// For each bandwidth, its score or what rules it out.
pub type CandidateScores = Vec<Result<f64, Error>>;

/// The moments that scoring `bandwidths` needs.
pub(crate) fn layout(kind: BandKind, bandwidths: &[usize], criterion: Criterion) -> SecondMoments {
    let mut layout = SecondMoments::for_estimates(kind, bandwidths);
    if !bandwidths.contains(&0) {
        layout.shifts.push(0);
    }
    if criterion == Criterion::OffDiagonal {
        layout.cell_width = layout.cell_width.max(1);
    }
    layout
}

/// A candidate's score, but for the quadratic forms that need the data.
struct PartialScore {
    known: f64,
    /// For each fold, the form of the estimate without it.
    fold_roots: Vec<Roots>,
    /// With gaps, the form on the masks that completes the norm.
    mask_roots: Option<Roots>,
}

/// Scores each bandwidth. Reads the data once, and the masks too if there are gaps.
pub(crate) fn scores(
    sums: &Sums<'_>,
    bandwidths: &[usize],
    criterion: Criterion,
) -> Result<CandidateScores, Error> {
    let sample = sums.sample();
    let folds = sums.folds();
    let unshifted = |fold| sums.values.traces(Subset::Fold(fold), 0, 1.0);
    let fold_traces: Vec<_> =
        (0..folds).into_par_iter().map(unshifted).collect::<Result<_, _>>()?;
    let partial_scores: Vec<_> = bandwidths
        .par_iter()
        .with_max_len(1)
        .map(|&bandwidth| partial_score(sums, bandwidth, criterion, &fold_traces))
        .collect();

    let mut scores = CandidateScores::new();
    let mut on_values = QuadraticForms { roots: vec![Vec::new(); folds] };
    let mut on_masks = QuadraticForms { roots: vec![Vec::new()] };
    for partial in partial_scores {
        match partial {
            Ok(partial) => {
                scores.push(Ok(partial.known));
                for (forms, roots) in on_values.roots.iter_mut().zip(partial.fold_roots) {
                    forms.push(roots);
                }
                on_masks.roots[0].extend(partial.mask_roots);
            }
            Err(error) => scores.push(Err(error)),
        }
    }

    // There is a form for each candidate that is not ruled out.
    let mut add_means = |weight: f64, forms: Vec<f64>| {
        for (score, form) in scores.iter_mut().flatten().zip(forms) {
            *score += weight * form / sample.count as f64;
        }
    };
    add_means(-2.0, sample.tally(folds, on_values)?.total());
    if sums.overlap.is_some() {
        add_means(1.0, sample.read(Reads::Mask, 1, on_masks)?.total());
    }
    Ok(scores)
}

/// `fold_traces` are each fold's unshifted partial traces.
fn partial_score(
    sums: &Sums<'_>,
    bandwidth: usize,
    criterion: Criterion,
    fold_traces: &[[Mat<f64>; 2]],
) -> Result<PartialScore, Error> {
    let norm = squared_norm(sums, bandwidth, criterion)?;
    let mut known = norm.known;
    let mut fold_roots = Vec::new();
    for (fold, traces) in fold_traces.iter().enumerate() {
        let (separable, band) = sums.parts(Subset::Without(fold), bandwidth)?;
        let (roots, lift) = QuadraticForms::lift(&separable, traces);
        let mut form = band.quadratic_form(sums.values.fold_products(fold, bandwidth)) - lift;
        if criterion == Criterion::OffDiagonal {
            let variances = band.plus(separable)?.variances();
            form -= vector::dot(&variances, &sums.values.cell_squares(Subset::Fold(fold)));
        }
        known -= 2.0 * form / sums.sample().count as f64;
        fold_roots.push(roots);
    }
    Ok(PartialScore { known, fold_roots, mask_roots: norm.mask_roots })
}
