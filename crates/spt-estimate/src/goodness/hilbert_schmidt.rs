//! The statistic `|D|^2`, from Gram matrices and quadratic forms.
//!
//! Write `A` for the separable part. The band is the orthogonal projection of `C_N - A`, so
//!
//! ```text
//! |D|^2      = |C_N - A|^2 - |B|^2
//! |D* - D|^2 = |(C* - C_N) - (A* - A)|^2 - |B* - B|^2
//! ```
//!
//! A resample with weights `w` has the mean `m = sum w_n X_n`, and with `v = w - 1/N`,
//! `C* - C_N = sum v_n X_n (x) X_n - m (x) m`.

use spt_linalg::{
    Monitor, Operator, Separable, SurfacesRef, dense, ensure_memory,
    faer::{Mat, Par},
    vector,
};

use crate::{
    error::Error,
    formulas::{
        empirical::{self, as_columns},
        thin::frame::Frame,
    },
    goodness::refit::Refit,
};

/// `|D|^2`, for the `fit` of the whole sample.
pub(super) fn statistic(frame: &Frame, fit: &Refit, monitor: &Monitor) -> Result<f64, Error> {
    let surfaces = frame.coordinates();
    let empirical = empirical::squared_norm(surfaces, monitor)?;
    let cross = vector::dot(&fit.weights, &quadratic_forms(&fit.separable, surfaces));
    let separable = fit.separable.inner(&fit.separable)?;
    let band = fit.band()?.quadratic_form(&fit.residual);
    Ok((empirical - 2.0 * cross + separable - band).max(0.0))
}

/// What `|D* - D|^2` needs of the whole sample.
pub(super) struct Deviations<'a> {
    surfaces: SurfacesRef<'a>,
    observed: &'a Refit,
    /// `<X_n, A X_n>`.
    forms: Vec<f64>,
    /// `<X_n, X_m>^2`.
    squared_gram: Mat<f64>,
}

impl<'a> Deviations<'a> {
    /// Holds `N^2` numbers.
    pub fn new(frame: &'a Frame, observed: &'a Refit) -> Result<Self, Error> {
        let surfaces = frame.coordinates();
        let count = surfaces.count();
        ensure_memory(
            (count as f64).powi(2),
            format_args!("resampling the Hilbert-Schmidt statistic of {count} surfaces"),
            "use the projection statistic or the Gaussian bootstrap",
        )?;
        let data = as_columns(surfaces);
        let mut squared_gram = dense::product(data.transpose(), data);
        for n in 0..count {
            squared_gram.col_as_slice_mut(n).iter_mut().for_each(|entry| *entry *= *entry);
        }
        let forms = quadratic_forms(&observed.separable, surfaces);
        Ok(Self { surfaces, observed, forms, squared_gram })
    }

    /// `|D* - D|^2`. Costs `4 N K^3 + 2 N^2` flops.
    pub fn of(&self, replicate: &Refit) -> Result<f64, Error> {
        let observed = self.observed;
        let v = difference(&replicate.weights, &observed.weights);
        let mean = dense::times(as_columns(self.surfaces), &replicate.weights);

        let empirical = self.empirical_change(&v, &mean);
        let cross = self.cross_term(&replicate.separable, &v, &mean)?;
        let (new, old) = (&replicate.separable, &observed.separable);
        let separable = new.inner(new)? - 2.0 * new.inner(old)? + old.inner(old)?;
        let residual = difference(&replicate.residual, &observed.residual);
        let band = replicate.band_of(residual.clone())?.quadratic_form(&residual);
        Ok(empirical - 2.0 * cross + separable - band)
    }

    /// `|C* - C_N|^2`.
    fn empirical_change(&self, v: &[f64], mean: &[f64]) -> f64 {
        let of_surfaces = vector::dot(v, &dense::times(self.squared_gram.as_ref(), v));
        let with_mean = self.surfaces.iter().map(|surface| vector::dot(surface, mean).powi(2));
        let between: f64 = with_mean.zip(v).map(|(square, v)| square * v).sum();
        of_surfaces - 2.0 * between + vector::dot(mean, mean).powi(2)
    }

    /// `<C* - C_N, A* - A>`.
    fn cross_term(&self, refitted: &Separable, v: &[f64], mean: &[f64]) -> Result<f64, Error> {
        let on_surfaces = difference(&quadratic_forms(refitted, self.surfaces), &self.forms);
        let mean = SurfacesRef::new(self.surfaces.grid(), mean)?;
        let on_mean =
            quadratic_forms(refitted, mean)[0] - quadratic_forms(&self.observed.separable, mean)[0];
        Ok(vector::dot(v, &on_surfaces) - on_mean)
    }
}

/// `<X, A1 X A2>` for each surface.
fn quadratic_forms(separable: &Separable, surfaces: SurfacesRef<'_>) -> Vec<f64> {
    let mut scratch = separable.scratch(Par::Seq);
    let mut image = vec![0.0; surfaces.grid().cells()];
    let form = |surface| {
        separable.apply_into(surface, &mut image, &mut scratch);
        vector::dot(surface, &image)
    };
    surfaces.iter().map(form).collect()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
