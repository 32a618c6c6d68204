//! Approximate inverses of `A1 (x) A2 + B + ridge I`.
//!
//! Each is the operator's exact diagonal in a product basis. In the basis of the separable part
//! nothing more is needed where the band is small. In the basis of the band, the eigenpairs of the
//! separable part that stand out above the band are kept whole.

use spt_linalg::{
    Grid, ProductBasis, Side, dense,
    faer::{Mat, MatRef, Par},
    vector,
};

use crate::{
    error::Error,
    low_rank::{self, LowRank, Pair},
    plan::{BandBasis, BandView, Plan, ROUNDING, band_diagonal},
};

/// A pair that is this small beside the band does no harm on the diagonal.
const NEGLIGIBLE: f64 = 0.05;

#[derive(Debug)]
pub(crate) struct Preconditioner {
    in_band_basis: bool,
    gains: Vec<f64>,
    low_rank: Option<LowRank>,
}

pub(crate) struct Scratch {
    work: Vec<f64>,
    low_rank: Option<low_rank::Scratch>,
    par: Par,
}

/// The most pairs kept whole. Their small system then costs about as much as one change of basis.
fn largest_rank(grid: Grid) -> usize {
    ((5.0 * (grid.cells() as f64).sqrt()) as usize).clamp(400, 1600)
}

/// Positive even where the diagonal is not, as conjugate gradients need.
fn inverted(mut diagonal: Vec<f64>, scale: f64) -> Vec<f64> {
    let floor = (ROUNDING * scale.max(vector::max_abs(&diagonal))).max(f64::MIN_POSITIVE);
    diagonal.iter_mut().for_each(|value| *value = 1.0 / value.abs().max(floor));
    diagonal
}

/// `u t v'`, row by row.
fn sandwich(u: MatRef<'_, f64>, t: MatRef<'_, f64>, v: MatRef<'_, f64>) -> Vec<f64> {
    dense::row_major(dense::product(dense::product(u, t).as_ref(), v.transpose()).as_ref())
}

impl Preconditioner {
    /// Exact if the band is a multiple of the identity.
    pub fn in_separable_basis(plan: &Plan<'_>, ridge: f64) -> Result<Self, Error> {
        let mut diagonal = match plan.band {
            BandView::Constant(variance) => vec![variance; plan.covariance.grid().cells()],
            BandView::Varying(_) => band_diagonal(plan.covariance, plan.stein.basis())?,
        };
        diagonal
            .iter_mut()
            .zip(plan.stein.eigenvalues())
            .for_each(|(sum, value)| *sum += value + ridge);
        Ok(Self { in_band_basis: false, gains: inverted(diagonal, 0.0), low_rank: None })
    }

    /// Also gives how far the largest pair that was left on the diagonal stands above the band.
    pub fn in_band_basis(plan: &Plan<'_>, band: &BandBasis, ridge: f64) -> (Self, f64) {
        let (grid, values) = (plan.covariance.grid(), plan.stein.eigenvalues());
        // Woodbury cancels, so its diagonal may not be tiny beside the largest eigenvalue.
        let scale = 1e4 * vector::max_abs(values);
        let shifted: Vec<f64> = band.diagonal.iter().map(|value| value + ridge).collect();
        let [e2, f2] = band
            .factor_vectors
            .each_ref()
            .map(|v| Mat::from_fn(v.nrows(), v.ncols(), |i, a| v[(i, a)].powi(2)));

        let mut heights = sandwich(
            e2.transpose(),
            grid.matrix(&inverted(shifted.clone(), scale)),
            f2.transpose(),
        );
        vector::multiply(&mut heights, values);
        let positive = plan.stein.eigen(Side::Rows).values().partition_point(|value| *value > 0.0)
            * grid.columns();
        let mut chosen: Vec<usize> = (0..positive).filter(|&k| heights[k] > NEGLIGIBLE).collect();
        let mut left_out = 0.0;
        if chosen.len() > largest_rank(grid) {
            left_out = heights[*chosen
                .select_nth_unstable_by(largest_rank(grid), |&a, &b| {
                    heights[b].total_cmp(&heights[a])
                })
                .1];
            chosen.truncate(largest_rank(grid));
        }

        let mut tail = values.to_vec();
        chosen.iter().for_each(|&k| tail[k] = 0.0);
        let mut diagonal = sandwich(e2.as_ref(), grid.matrix(&tail), f2.as_ref());
        vector::add_scaled(&mut diagonal, 1.0, &shifted);
        let gains = inverted(diagonal, scale);
        let pair = |&k: &usize| Pair {
            row: k / grid.columns(),
            column: k % grid.columns(),
            value: values[k],
        };
        let low_rank =
            LowRank::new(grid, &band.factor_vectors, chosen.iter().map(pair).collect(), &gains);
        if low_rank.is_none() && !chosen.is_empty() {
            left_out = f64::INFINITY;
        }
        (Self { in_band_basis: true, gains, low_rank }, left_out)
    }

    pub fn scratch(&self, par: Par) -> Scratch {
        Scratch {
            work: vec![0.0; self.gains.len()],
            low_rank: self.low_rank.as_ref().map(LowRank::scratch),
            par,
        }
    }

    pub fn apply_into(&self, plan: &Plan<'_>, r: &[f64], z: &mut [f64], scratch: &mut Scratch) {
        let Scratch { work, low_rank, par } = scratch;
        let basis: Option<&ProductBasis> = match &plan.band {
            BandView::Varying(band) if self.in_band_basis => band.basis.as_ref(),
            _ => Some(plan.stein.basis()),
        };
        match basis {
            Some(basis) => basis.analyse(r, z, work, *par),
            None => z.copy_from_slice(r),
        }
        vector::multiply(z, &self.gains);
        if let Some((pairs, scratch)) = self.low_rank.as_ref().zip(low_rank.as_mut()) {
            pairs.correction(z, work, scratch, *par);
            z.iter_mut()
                .zip(work.iter())
                .zip(&self.gains)
                .for_each(|((z, correction), gain)| *z -= gain * correction);
        }
        if let Some(basis) = basis {
            basis.synthesise(z, work, *par);
        }
    }
}
