//! The paper's estimate from a resample, which is a vector of weights on the surfaces.

use spt_linalg::{Grid, Separable, Side, dense, faer::Mat, vector};
use spt_model::BandKind;

use crate::{
    error::Error,
    formulas::{
        band::{complete, diagonals::Diagonals, estimate::BandEstimate},
        thin::{factors::ThinFactors, frame::Frame},
        tracing::factors,
    },
    goodness::weighted_sums::WeightedSums,
    reading::summands::{second_moments::SecondMoments, thin_traces::ThinTraces},
};

/// The most resamples that share one product with the data, and the most sums that they may hold.
const BATCH: usize = 24;
const BATCH_SUMS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub(super) struct Hypothesis {
    pub kind: BandKind,
    pub bandwidth: usize,
}

/// The estimate from one resample.
pub(super) struct Refit {
    /// The share of the resample that each surface has.
    pub weights: Vec<f64>,
    /// In the frame's coordinates.
    pub separable: Separable,
    /// What that leaves of the resample's covariance within the band.
    pub residual: Vec<f64>,
    hypothesis: Hypothesis,
    grid: Grid,
}

impl Refit {
    pub fn band(&self) -> Result<BandEstimate, Error> {
        self.band_of(self.residual.clone())
    }

    /// The band of the same kind for another `residual`.
    pub fn band_of(&self, residual: Vec<f64>) -> Result<BandEstimate, Error> {
        let Hypothesis { kind, bandwidth } = self.hypothesis;
        complete::from_residual(kind, self.grid, bandwidth, residual)
    }
}

pub(super) struct Refitter<'a> {
    frame: &'a Frame,
    hypothesis: Hypothesis,
    /// Each surface's sum of squares.
    squares: Vec<f64>,
    /// Both partial traces, in the frame's coordinates.
    traces: Moments<'a>,
    /// The products within the band.
    products: Moments<'a>,
    /// A shortened side has no shift and no band, so what needs them is traced on the grid.
    thin_traces: Option<(Side, WeightedSums<'a>)>,
}

/// Weighted sums, with the layout that reads them.
struct Moments<'a> {
    layout: SecondMoments,
    sums: WeightedSums<'a>,
}

impl<'a> Refitter<'a> {
    pub fn new(
        frame: &'a Frame,
        hypothesis: Hypothesis,
        cache_bytes: usize,
    ) -> Result<Self, Error> {
        let Hypothesis { kind, bandwidth } = hypothesis;
        let mut spare = cache_bytes;
        let thin_traces = match frame.shortened_side() {
            Some(side) => {
                let summand = ThinTraces { shifts: vec![bandwidth] };
                Some((side, WeightedSums::new(frame.on_grid(), summand, &mut spare)?))
            }
            None => None,
        };
        let mut moments = |surfaces, layout: SecondMoments| {
            let sums = WeightedSums::new(surfaces, layout.clone(), &mut spare)?;
            Ok::<_, Error>(Moments { layout, sums })
        };
        let products = moments(frame.on_grid(), SecondMoments::for_band(kind, bandwidth))?;
        let only_traces = SecondMoments { shifts: vec![bandwidth], ..SecondMoments::default() };
        let traces = moments(frame.coordinates(), only_traces)?;
        let squares = frame.on_grid().iter().map(|surface| vector::dot(surface, surface)).collect();
        Ok(Self { frame, hypothesis, squares, traces, products, thin_traces })
    }

    /// How many resamples to refit together.
    pub fn batch(&self) -> usize {
        let sums = self.traces.sums.length() + self.products.sums.length();
        (BATCH_SUMS / sums).clamp(1, BATCH)
    }

    /// The estimate from the sample itself.
    pub fn whole_sample(&self) -> Result<Refit, Error> {
        let count = self.squares.len();
        let even_weights = Mat::from_fn(count, 1, |_, _| 1.0 / count as f64);
        self.refits(&even_weights)?.swap_remove(0)
    }

    /// For each column of `weights`, which adds up to one, its estimate or why it has none.
    pub fn refits(&self, weights: &Mat<f64>) -> Result<Vec<Result<Refit, Error>>, Error> {
        let Hypothesis { kind, bandwidth } = self.hypothesis;
        let grid = self.frame.on_grid().grid();
        let traces = self.traces.sums.centred_means(weights)?;
        let products = self.products.sums.centred_means(weights)?;
        let thin_traces = match &self.thin_traces {
            Some((side, sums)) => Some((*side, sums.centred_means(weights)?)),
            None => None,
        };
        let refit = |column: usize| {
            let weights = weights.col_as_slice(column).to_vec();
            let variance = vector::dot(&weights, &self.squares);
            let traces = self.unpacked(&traces[column]);
            let (separable, diagonals) = match &thin_traces {
                None => whole_factors(traces, bandwidth, variance)?,
                Some((long, means)) => {
                    let thin = ThinFactors::new(grid, &means[column], bandwidth, variance)?;
                    shortened_factors(&traces[*long as usize], *long, thin)?
                }
            };
            let within_band = self.products.layout.products(grid, kind, bandwidth);
            let residual =
                diagonals.residual(kind, bandwidth, products[column][within_band].to_vec());
            Ok(Refit { weights, separable, residual, hypothesis: self.hypothesis, grid })
        };
        Ok((0..weights.ncols()).map(refit).collect())
    }

    fn unpacked(&self, traces: &[f64]) -> [Mat<f64>; 2] {
        let grid = self.frame.coordinates().grid();
        self.traces.layout.unpack_traces(grid, 0, 1.0, |range| traces[range].to_vec())
    }
}

fn whole_factors(
    traces: [Mat<f64>; 2],
    bandwidth: usize,
    variance: f64,
) -> Result<(Separable, Diagonals), Error> {
    let separable = factors::from_traces(traces, bandwidth, variance)?;
    let diagonals = Diagonals::of(&separable, bandwidth);
    Ok((separable, diagonals))
}

/// `long_trace` is in the frame's coordinates, and so is the long factor.
fn shortened_factors(
    long_trace: &Mat<f64>,
    long: Side,
    thin: ThinFactors,
) -> Result<(Separable, Diagonals), Error> {
    let long_factor = dense::scaled(long_trace.as_ref(), thin.long_scale);
    let separable = match long {
        Side::Rows => Separable::new(long_factor, thin.short)?,
        Side::Columns => Separable::new(thin.short, long_factor)?,
    };
    Ok((separable, thin.diagonals))
}
