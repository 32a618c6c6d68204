//! The first term of (2.11), `|C(d)|^2`. With gaps it is the mean over the surfaces of the squared norm
//! on each one's observed pairs, since the quadratic forms run over those alone.

use spt_linalg::{
    CellBand, Lag, Separable,
    faer::{Mat, MatRef},
    vector,
};

use crate::{
    error::Error,
    formulas::{
        band::estimate::{BandEstimate, inner_by_layers},
        cross_validation::criterion::Criterion,
        overlap::Overlap,
        sums::Sums,
    },
    reading::{
        fold_totals::Subset,
        summands::quadratic_forms::{QuadraticForms, Roots},
    },
};

/// The squared norm is `known`, plus the mean over the masks of the form with `mask_roots`.
pub(super) struct SquaredNorm {
    pub known: f64,
    /// `None` for complete data.
    pub mask_roots: Option<Roots>,
}

pub(super) fn squared_norm(
    sums: &Sums<'_>,
    bandwidth: usize,
    criterion: Criterion,
) -> Result<SquaredNorm, Error> {
    if let Some(overlap) = &sums.overlap {
        return on_observed_pairs(sums, overlap, bandwidth, criterion);
    }
    let whole = sums.estimate(bandwidth)?;
    let left_out = match criterion {
        Criterion::Fit => 0.0,
        Criterion::OffDiagonal => vector::norm(&whole.variances()).powi(2),
    };
    Ok(SquaredNorm { known: whole.norm().powi(2) - left_out, mask_roots: None })
}

fn on_observed_pairs(
    sums: &Sums<'_>,
    overlap: &Overlap<'_>,
    bandwidth: usize,
    criterion: Criterion,
) -> Result<SquaredNorm, Error> {
    let (separable, band) = sums.parts(Subset::All, bandwidth)?;
    // The separable part's own share is a quadratic form on the masks, in its squared entries.
    let squares = Separable::new(squared(separable.a1()), squared(separable.a2()))?;
    let (roots, lift) = QuadraticForms::lift(&squares, &overlap.tracing.mask_traces(Subset::All));

    let mut sum = added_by_band(overlap, &separable, &band, bandwidth)?;
    if criterion == Criterion::OffDiagonal {
        let variances = band.plus(separable)?.variances();
        let counts = overlap.tracing.masks.cell_squares(Subset::All);
        let on_diagonal =
            variances.iter().zip(counts).map(|(variance, count)| variance * variance * count);
        sum -= on_diagonal.sum::<f64>();
    }
    Ok(SquaredNorm { known: (sum - lift) / sums.sample().count as f64, mask_roots: Some(roots) })
}

/// The sum over the observed pairs of `(a + b)^2 - a^2 = b (2 a + b)`, for the entries `a` of the
/// separable part and `b` of the band.
fn added_by_band(
    overlap: &Overlap<'_>,
    separable: &Separable,
    band: &BandEstimate,
    bandwidth: usize,
) -> Result<f64, Error> {
    let counts = overlap.counts(Subset::All, bandwidth);
    Ok(match band {
        BandEstimate::None => 0.0,
        BandEstimate::Toeplitz(symbol) => {
            let sums_of_a = overlap.separable_sums(Subset::All, bandwidth);
            let at_lag = |(lag, b): (Lag, f64)| {
                lag.multiplicity() * b * (2.0 * sums_of_a[lag.index()] + b * counts[lag.index()])
            };
            symbol.lags().map(at_lag).sum()
        }
        BandEstimate::Cellwise(band) => {
            let within_band = CellBand::of_separable(separable, bandwidth)?;
            let entries = within_band.values().iter().zip(band.values());
            let added: Vec<f64> = entries.map(|(a, b)| b * (2.0 * a + b)).collect();
            inner_by_layers(&added, &counts, band.diagonal().len())
        }
    })
}

fn squared(a: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, k| a[(i, k)].powi(2))
}
