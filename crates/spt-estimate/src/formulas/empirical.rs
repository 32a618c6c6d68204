use rayon::prelude::*;
use spt_linalg::{
    Monitor, Operator, Surfaces, SurfacesRef, dense,
    faer::{MatRef, Par},
    vector,
};
use spt_model::Covariance;

use crate::{error::Error, reading::sample::Sample};

/// The side of the tiles of a Gram matrix that are formed one at a time.
const TILE: usize = 96;

/// The empirical covariance `(1/N) sum X_n (x) X_n`, held as the centred surfaces and never formed.
#[derive(Clone, Debug)]
pub struct EmpiricalCovariance {
    centred: Surfaces,
    norm: f64,
}

impl EmpiricalCovariance {
    /// Centres a copy of the surfaces, and takes the norm from their Gram matrix, in `N^2 K1 K2` flops.
    pub fn new(surfaces: SurfacesRef<'_>) -> Result<Self, Error> {
        let centred = centred(surfaces, "the empirical covariance", &Monitor::default())?;
        let norm = squared_norm(centred.view(), &Monitor::default())?.sqrt();
        Ok(Self { centred, norm })
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> f64 {
        self.norm
    }

    /// The Frobenius distance to `other`, from the forms `<X_n, C X_n>`. Costs `O(N K^3)`.
    pub fn distance(&self, other: &Covariance) -> Result<f64, Error> {
        let (surfaces, operator) = (self.centred.view(), other.operator(0.0)?);
        other.grid().ensure_same(surfaces.grid())?;
        let scratch = || (vec![0.0; other.grid().cells()], operator.scratch(Par::Seq));
        let forms =
            (0..surfaces.count()).into_par_iter().map_init(scratch, |(image, scratch), n| {
                operator.apply_into(surfaces.surface(n), image, scratch);
                vector::dot(surfaces.surface(n), image)
            });
        let inner = forms.collect::<Vec<f64>>().iter().sum::<f64>() / surfaces.count() as f64;
        Ok((self.norm.powi(2) - 2.0 * inner + other.norm().powi(2)).max(0.0).sqrt())
    }
}

/// `|C_N|^2` of centred surfaces. It is that of the Gram matrix of the surfaces or of the cells,
/// whichever are fewer, and only a tile of that is held at a time.
pub(crate) fn squared_norm(centred: SurfacesRef<'_>, monitor: &Monitor) -> Result<f64, Error> {
    let data = as_columns(centred);
    let data = if data.ncols() <= data.nrows() { data } else { data.transpose() };
    let tile = |index: usize| data.subcols(index * TILE, TILE.min(data.ncols() - index * TILE));
    let tiles = data.ncols().div_ceil(TILE);
    let pairs: Vec<(usize, usize)> =
        (0..tiles).flat_map(|a| (0..=a).map(move |b| (a, b))).collect();
    let stage = monitor.stage("taking the norm", pairs.len());
    let square = |&(a, b): &(usize, usize)| {
        let mirrored = if a == b { 1.0 } else { 2.0 };
        let square = dense::product(tile(a).transpose(), tile(b)).squared_norm_l2();
        stage.advance(1).map(|()| mirrored * square)
    };
    let squares: Vec<f64> = pairs.par_iter().map(square).collect::<Result<_, _>>()?;
    Ok(squares.iter().sum::<f64>() / (centred.count() as f64).powi(2))
}

/// A column for each surface.
pub(crate) fn as_columns(surfaces: SurfacesRef<'_>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(surfaces.values(), surfaces.grid().cells(), surfaces.count())
}

/// A checked, centred copy of complete surfaces, for `what` needs it.
pub(crate) fn centred(
    surfaces: SurfacesRef<'_>,
    what: &'static str,
    monitor: &Monitor,
) -> Result<Surfaces, Error> {
    let sample = Sample::new(&surfaces, None, monitor)?;
    sample.ensure_complete(what)?;
    let mut centred = Surfaces::zeros(surfaces.grid(), surfaces.count())?;
    centred.values_mut().par_chunks_mut(sample.mean.len()).enumerate().for_each(|(n, out)| {
        out.iter_mut()
            .zip(surfaces.surface(n))
            .zip(&sample.mean)
            .for_each(|((out, x), mean)| *out = x - mean);
    });
    sample.check_spread(vector::dot(centred.values(), centred.values()))?;
    Ok(centred)
}
