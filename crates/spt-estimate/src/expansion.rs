//! The separable expansion of the empirical covariance.

use spt_linalg::{
    Eigenpairs, Grid, Monitor, Side, SurfacesRef, dense, ensure_memory,
    faer::{Mat, MatRef},
    vector,
};

use crate::{
    error::Error,
    formulas::{empirical, thin::frame::Frame},
    reading::{sample::Sample, summands::contractions::Contractions},
};

/// The relative residual at which a term is found. The error of its score is about the square of this.
const TOLERANCE: f64 = 1e-9;

/// The leading terms of `C_N = sum score_r A1_r (x) A2_r`, where each side's factors are orthonormal.
///
/// This is the singular value decomposition of the empirical covariance as the map `W -> mean X W X'`.
/// The first term is the nearest Kronecker product, and any first few are the nearest sum of so many.
/// It describes the data, and is no model: such a sum need not be positive semi-definite.
#[derive(Clone, Debug)]
pub struct Expansion {
    terms: Vec<SeparableTerm>,
    norm: f64,
}

/// One term of an [`Expansion`], which is `score a1[i,k] a2[j,l]` for the cells `(i, j)` and `(k, l)`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SeparableTerm {
    /// The singular value.
    pub score: f64,
    /// Its square over the squared norm of the empirical covariance.
    pub share: f64,
    /// The factor of the rows, of Frobenius norm one. It means nothing if the score is rounding.
    pub a1: Mat<f64>,
    /// The factor of the columns, likewise.
    pub a2: Mat<f64>,
}

impl SeparableTerm {
    /// Whether the factors are symmetric. If not, both are antisymmetric, and the term tells a lag
    /// `(h, l)` from `(h, -l)`, as drift does. Terms of equal score may mix the two kinds.
    pub fn is_symmetric(&self) -> bool {
        let shorter = if self.a1.nrows() <= self.a2.nrows() { &self.a1 } else { &self.a2 };
        dense::inner(shorter.as_ref(), shorter.transpose()) > 0.0
    }
}

impl Expansion {
    /// The number of terms of the whole expansion: the square of the shorter side.
    pub fn most_terms(grid: Grid) -> usize {
        grid.shorter_side().pow(2)
    }

    /// The first `terms` terms, for complete surfaces.
    ///
    /// A round of the iteration costs `8 N K^3` flops for each term, and 10 to 50 are usual. The norm
    /// costs `N^2 K^2` at most.
    pub fn new(surfaces: SurfacesRef<'_>, terms: usize, monitor: &Monitor) -> Result<Self, Error> {
        let grid = surfaces.grid();
        let most = Self::most_terms(grid);
        if !(1..=most).contains(&terms) {
            return Err(Error::TermCount { terms, most, grid });
        }
        ensure_room(grid, terms)?;
        let frame = Frame::new(empirical::centred(surfaces, "the expansion", monitor)?, 0)?;
        let coordinates = frame.coordinates();
        let norm = empirical::squared_norm(coordinates, monitor)?.sqrt();
        let map = Rearranged { sample: Sample::new(&coordinates, None, monitor)?, norm };

        // The shorter side's factors are the eigenvectors of the map followed by its transpose.
        let short = if grid.rows() <= grid.columns() { Side::Rows } else { Side::Columns };
        let there_and_back =
            |factors: MatRef<'_, f64>| map.onto(short, map.onto(short.other(), factors)?.as_ref());
        let eigen = Eigenpairs::leading(most, terms, TOLERANCE, there_and_back)?;
        let images = map.onto(short.other(), eigen.vectors.as_ref())?;

        let term = |index: usize| {
            let size = vector::norm(images.col_as_slice(index));
            let unit = dense::scaled(images.subcols(index, 1), 1.0 / size.max(f64::MIN_POSITIVE));
            let own = eigen.vectors.subcols(index, 1).to_owned();
            let [a1, a2] = Side::BOTH.map(|side| {
                let entries = if side == short { &own } else { &unit }.col_as_slice(0);
                let length = coordinates.grid().size(side);
                frame.factor_on_grid(side, MatRef::from_row_major_slice(entries, length, length))
            });
            SeparableTerm { score: size * norm, share: size * size, a1, a2 }
        };
        let mut terms: Vec<_> = (0..terms).map(term).collect();
        // Scores that are equal but for rounding could be out of order.
        terms.sort_by(|a, b| b.score.total_cmp(&a.score));
        Ok(Self { terms, norm })
    }

    /// The terms, by falling score.
    pub fn terms(&self) -> &[SeparableTerm] {
        &self.terms
    }

    /// The Frobenius norm of the empirical covariance, whose divisor is `N`.
    pub fn norm(&self) -> f64 {
        self.norm
    }
}

/// The empirical covariance, over its norm, as a map between the factors of the two sides.
struct Rearranged<'a> {
    sample: Sample<'a>,
    norm: f64,
}

impl Rearranged<'_> {
    /// The images on `side` of matrices on the other. Each matrix is a column, row by row.
    fn onto(&self, side: Side, matrices: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        let weights = dense::row_major(matrices.transpose());
        let sums = self.sample.tally(1, Contractions { side, weights })?.total();
        let entries = self.sample.grid.size(side).pow(2);
        let images = MatRef::from_column_major_slice(&sums, entries, matrices.ncols());
        Ok(dense::scaled(images, 1.0 / (self.sample.count as f64 * self.norm)))
    }
}

fn ensure_room(grid: Grid, terms: usize) -> Result<(), Error> {
    let [rows, columns] = Side::BOTH.map(|side| (grid.size(side) as f64).powi(2));
    let factors = 2.0 * terms as f64 * (rows + columns);
    // The iteration's basis and its images.
    let basis = (10 * terms + 40) as f64 * rows.min(columns);
    let what = format_args!("an expansion in {terms} terms on a grid of {grid}");
    Ok(ensure_memory(factors + basis, what, "use fewer terms or a coarser grid")?)
}
