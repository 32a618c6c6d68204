//! The table `T`: the distance (I.4) along the leading eigenfunctions `e_i f_j'`. An entry is
//! `sqrt(N)` times the variance of the score `e_i' X f_j`, less the variance that the estimate gives it.

use spt_linalg::{
    Eigen, Eigenpairs, Side, SurfacesRef, dense,
    faer::{Accum, Mat, MatRef, Par},
    vector,
};
use spt_model::Band;

use crate::{error::Error, formulas::thin::frame::Frame, goodness::refit::Refit};

/// From this many rows of a factor for each wanted eigenvector, iterating for those alone is cheaper.
const ROWS_PER_VECTOR: usize = 64;

pub(super) struct Table {
    pub values: Mat<f64>,
    /// For the rows and the columns.
    pub leading: [Leading; 2],
}

/// A factor's leading eigenpairs, and the two sums over all its eigenvalues.
pub(super) struct Leading {
    pub values: Vec<f64>,
    /// In the frame's coordinates.
    vectors: Mat<f64>,
    pub trace: f64,
    pub squared_norm: f64,
}

impl Leading {
    fn new(factor: MatRef<'_, f64>, count: usize) -> Result<Self, spt_linalg::Error> {
        let size = factor.nrows();
        let Eigenpairs { values, vectors } = if size >= ROWS_PER_VECTOR * count.max(2) {
            Eigenpairs::leading(size, count, 0.0, |columns| Ok(dense::product(factor, columns)))
        } else {
            Eigen::new(factor).map(|all| Eigenpairs::first_of(&all, count))
        }?;
        Ok(Self {
            values,
            vectors,
            trace: dense::shifted_trace(factor, 0),
            squared_norm: dense::inner(factor, factor),
        })
    }
}

impl Table {
    pub fn of_one(frame: &Frame, refit: Refit, counts: [usize; 2]) -> Result<Self, Error> {
        Ok(Self::of_each(frame, &[refit], counts)?.swap_remove(0))
    }

    /// The refits share each product with the surfaces.
    pub fn of_each(
        frame: &Frame,
        refits: &[Refit],
        counts: [usize; 2],
    ) -> Result<Vec<Self>, Error> {
        let mut all_leading = Vec::new();
        for refit in refits {
            let rows = Leading::new(refit.separable.a1(), counts[0])?;
            let columns = Leading::new(refit.separable.a2(), counts[1])?;
            all_leading.push([rows, columns]);
        }
        let empirical = score_variances(frame.coordinates(), refits, &all_leading, counts);
        let root_count = (frame.on_grid().count() as f64).sqrt();
        let mut tables = Vec::new();
        for ((refit, leading), empirical) in refits.iter().zip(all_leading).zip(empirical) {
            let difference = empirical - modelled_variances(frame, refit, &leading)?;
            tables.push(Self { values: dense::scaled(difference.as_ref(), root_count), leading });
        }
        Ok(tables)
    }
}

/// At `(i, j)`, `p_i q_j + <e_i f_j', B e_i f_j'>`.
fn modelled_variances(
    frame: &Frame,
    refit: &Refit,
    leading: &[Leading; 2],
) -> Result<Mat<f64>, Error> {
    let [p, q] = leading.each_ref().map(|own| &own.values);
    let separable = Mat::from_fn(p.len(), q.len(), |i, j| p[i] * q[j]);
    let band = Band::from(refit.band()?);
    let Some(band) = band.term(frame.on_grid().grid()) else { return Ok(separable) };
    let [e, f] =
        Side::BOTH.map(|side| frame.columns_on_grid(side, leading[side as usize].vectors.as_ref()));
    Ok(separable + band.diagonal_in(e.as_ref(), f.as_ref()))
}

/// The weighted means of a score and of its square.
#[derive(Clone, Copy, Default)]
struct ScoreMoments {
    mean: f64,
    mean_square: f64,
}

impl ScoreMoments {
    fn add(&mut self, weight: f64, score: f64) {
        self.mean += weight * score;
        self.mean_square += weight * score * score;
    }

    fn variance(self) -> f64 {
        self.mean_square - self.mean * self.mean
    }
}

/// For each refit, at `(i, j)`, the variance of the score over its resample.
fn score_variances(
    surfaces: SurfacesRef<'_>,
    refits: &[Refit],
    leading: &[[Leading; 2]],
    [rows, columns]: [usize; 2],
) -> Vec<Mat<f64>> {
    let grid = surfaces.grid();
    let every_e = Mat::from_fn(grid.rows(), refits.len() * rows, |k, column| {
        leading[column / rows][0].vectors[(k, column % rows)]
    });
    let mut along_e = Mat::zeros(grid.columns(), every_e.ncols());
    let mut moments = vec![vec![ScoreMoments::default(); rows * columns]; refits.len()];
    for (n, surface) in surfaces.iter().enumerate() {
        let transposed = grid.matrix(surface).transpose();
        dense::multiply(along_e.as_mut(), Accum::Replace, transposed, every_e.as_ref(), Par::Seq);
        for (slot, refit) in refits.iter().enumerate().filter(|(_, refit)| refit.weights[n] > 0.0) {
            let f = &leading[slot][1].vectors;
            for (entry, moments) in moments[slot].iter_mut().enumerate() {
                let (i, j) = (entry / columns, entry % columns);
                let score = vector::dot(along_e.col_as_slice(slot * rows + i), f.col_as_slice(j));
                moments.add(refit.weights[n], score);
            }
        }
    }
    let variances = |own: &Vec<ScoreMoments>| {
        Mat::from_fn(rows, columns, |i, j| own[i * columns + j].variance())
    };
    moments.iter().map(variances).collect()
}
