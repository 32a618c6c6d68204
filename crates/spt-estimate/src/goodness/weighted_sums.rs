//! Second moments of a resample, from those of each surface.

use spt_linalg::{SurfacesRef, dense, faer::Mat, vector};

use crate::{
    error::Error,
    formulas::empirical::as_columns,
    reading::{pass::Pass, summands::AnySummand},
};

/// The sums of a summand that is quadratic in the surface, under any weights.
pub(super) struct WeightedSums<'a> {
    surfaces: SurfacesRef<'a>,
    summand: AnySummand,
    /// Each surface's own sums, as a column.
    cache: Option<Mat<f64>>,
}

impl<'a> WeightedSums<'a> {
    /// Caches each surface's sums if they fit in `spare_bytes`, which then lose their size.
    pub fn new(
        surfaces: SurfacesRef<'a>,
        summand: impl Into<AnySummand>,
        spare_bytes: &mut usize,
    ) -> Result<Self, Error> {
        let mut sums = Self { surfaces, summand: summand.into(), cache: None };
        let bytes = sums.length().saturating_mul(size_of::<f64>() * surfaces.count());
        if let Some(left) = spare_bytes.checked_sub(bytes) {
            *spare_bytes = left;
            sums.cache = Some(sums.of_each()?);
        }
        Ok(sums)
    }

    /// The number of sums.
    pub fn length(&self) -> usize {
        self.summand.get().length(self.surfaces.grid())
    }

    /// For each column of `weights`, which adds up to one, the means about the resample's own mean.
    pub fn centred_means(&self, weights: &Mat<f64>) -> Result<Vec<Vec<f64>>, Error> {
        let means = dense::product(as_columns(self.surfaces), weights.as_ref());
        let cached = self.cache.as_ref().map(|own| dense::product(own.as_ref(), weights.as_ref()));
        let centred = |column: usize| {
            let mut moments = match &cached {
                Some(cached) => cached.col_as_slice(column).to_vec(),
                None => self.read_again(weights.col_as_slice(column))?,
            };
            // Moments about the mean are those about zero, less the mean's own.
            let mean = SurfacesRef::new(self.surfaces.grid(), means.col_as_slice(column))?;
            vector::add_scaled(&mut moments, -1.0, &self.of_all(mean)?);
            Ok(moments)
        };
        (0..weights.ncols()).map(centred).collect()
    }

    /// The weighted sums, from the surfaces themselves.
    fn read_again(&self, weights: &[f64]) -> Result<Vec<f64>, Error> {
        let mut drawn = self.surfaces.select(|n| weights[n] > 0.0);
        let drawn_weights = weights.iter().filter(|&&weight| weight > 0.0);
        let surfaces = drawn.values_mut().chunks_mut(self.surfaces.grid().cells());
        for (surface, weight) in surfaces.zip(drawn_weights) {
            vector::scale(surface, weight.sqrt());
        }
        self.of_all(drawn.view())
    }

    fn of_all(&self, surfaces: SurfacesRef<'_>) -> Result<Vec<f64>, Error> {
        let pass = Pass::uncentred(surfaces.grid(), 1, self.summand.clone());
        Ok(pass.tally(surfaces, 0)?.folds.swap_remove(0))
    }

    fn of_each(&self) -> Result<Mat<f64>, Error> {
        let count = self.surfaces.count();
        let fold_for_each = Pass::uncentred(self.surfaces.grid(), count, self.summand.clone());
        let mut columns = Mat::zeros(self.length(), count);
        for (n, own) in fold_for_each.tally(self.surfaces, 0)?.folds.into_iter().enumerate() {
            columns.col_as_slice_mut(n).copy_from_slice(&own);
        }
        Ok(columns)
    }
}
