use spt_estimate::{Bandwidth, Data, Error, Estimator, Pass, Tally, partial_traces};
use spt_linalg::{Grid, Monitor, Source, Surfaces, SurfacesRef};
use spt_model::BandKind;
use spt_testkit::*;

use crate::brute_force;

pub fn fixed(kind: BandKind, d: usize) -> Estimator {
    Estimator::new().band(kind).bandwidth(Bandwidth::Fixed(d))
}

pub fn fitted_twin(estimator: &Estimator, data: &dyn Data) -> spt_linalg::faer::Mat<f64> {
    covariance_twin(&estimator.fit(data).unwrap().covariance, 0.0)
}

pub fn mapped(surfaces: &Surfaces, f: impl Fn(usize, f64) -> f64) -> Surfaces {
    Surfaces::new(
        surfaces.grid(),
        surfaces.values().iter().enumerate().map(|(k, &value)| f(k, value)).collect(),
    )
    .unwrap()
}

/// Surfaces in chunks, each tallied apart and merged backwards, as a cluster might.
pub struct Scattered<'a>(pub &'a Surfaces, pub usize);

impl Data for Scattered<'_> {
    fn shape(&self) -> (Grid, usize) {
        self.0.shape()
    }

    fn tally(&self, pass: &Pass, _: &Monitor) -> Result<Tally, Error> {
        let (bytes, original) = (pass.encode(), pass);
        assert!(Pass::decode(&bytes[..bytes.len() - 1]).is_err());
        let pass = Pass::decode(&bytes)?;
        let starts = (0..self.0.count()).step_by(self.1).rev();
        let mut tallies = starts.map(|first| {
            pass.tally(self.0.view().slice(first..self.0.count().min(first + self.1)), first)
        });
        let mut total = tallies.next().unwrap()?;
        tallies.try_for_each(|tally| total.merge(&tally?))?;
        Tally::from_values(original, &total.into_values())
    }
}

#[test]
fn traces_and_estimates_equal_brute_force() {
    for_seeds(25, |case| {
        let (grid, count) = (case.grid(1, 7), case.between(2, 80));
        let surfaces = case.surfaces(grid, count);
        let raw: Vec<Vec<f64>> = surfaces.view().iter().map(<[f64]>::to_vec).collect();
        let x = brute_force::centred(surfaces.view());
        for d in 0..grid.shorter_side() {
            let expected = brute_force::partial_traces(&brute_force::empirical(&raw), grid, d);
            for (found, expected) in
                partial_traces(surfaces.view(), d).unwrap().iter().zip(expected)
            {
                assert_matrices_close(found.as_ref(), expected.as_ref(), 1e-12);
            }
            for &kind in BandKind::ALL.iter().filter(|&&kind| kind != BandKind::Diagonal || d < 2) {
                let found = fitted_twin(&fixed(kind, d), &surfaces);
                assert_matrices_close(
                    found.as_ref(),
                    brute_force::estimate(&x, grid, kind, d).as_ref(),
                    1e-10,
                );
            }
            let about_zero = fitted_twin(
                &fixed(BandKind::Stationary, d).mean(vec![0.0; grid.cells()]),
                &surfaces,
            );
            assert_matrices_close(
                about_zero.as_ref(),
                brute_force::estimate(&raw, grid, BandKind::Stationary, d).as_ref(),
                1e-10,
            );
        }
    });
}

#[test]
fn units_offsets_threads_and_chunks_change_nothing() {
    let surfaces = Case::new(4).surfaces(Grid::new(7, 9).unwrap(), 53);
    for &kind in BandKind::ALL {
        let estimator = Estimator::new().band(kind).max_bandwidth(5);
        let scores = |data: &dyn Data, unit: f64| -> Vec<f64> {
            estimator
                .fit(data)
                .unwrap()
                .cv
                .unwrap()
                .curve
                .iter()
                .map(|point| point.score / unit.powi(4))
                .collect()
        };
        let (plain, curve) = (fitted_twin(&estimator, &surfaces), scores(&surfaces, 1.0));
        let check = |data: &dyn Data, unit: f64, tolerance| {
            assert_matrices_close(
                (fitted_twin(&estimator, data) / (unit * unit)).as_ref(),
                plain.as_ref(),
                tolerance,
            );
            assert_close(&scores(data, unit), &curve, tolerance);
        };
        [1e-12, 1e12]
            .into_iter()
            .for_each(|unit| check(&mapped(&surfaces, |_, value| unit * value), unit, 1e-11));
        check(&mapped(&surfaces, |k, value| value + 3e6 + (k % 63) as f64 * 1e5), 1.0, 1e-8);
        [1, 3, 23]
            .into_iter()
            .for_each(|threads| with_threads(threads, || check(&surfaces, 1.0, 1e-11)));
        [1, 7].into_iter().for_each(|chunk| check(&Scattered(&surfaces, chunk), 1.0, 1e-11));
    }
}

#[test]
fn constant_cells_and_duplicate_surfaces_are_ordinary() {
    let grid = Grid::new(5, 4).unwrap();
    let once =
        mapped(&Case::new(1).surfaces(grid, 9), |k, value| if k % 20 < 5 { 0.1 } else { value });
    let twice = Surfaces::new(grid, once.values().repeat(2)).unwrap();
    let expected =
        brute_force::estimate(&brute_force::centred(once.view()), grid, BandKind::Diagonal, 1);
    assert_matrices_close(
        fitted_twin(&fixed(BandKind::Diagonal, 1), &twice).as_ref(),
        expected.as_ref(),
        1e-10,
    );
}

#[test]
fn bad_data_is_named() {
    let grid = Grid::new(4, 5).unwrap();
    let good = Case::new(2).surfaces(grid, 30);
    let error = |data: &dyn Data| Estimator::new().fit(data).unwrap_err();
    assert!(matches!(error(&good.view().slice(0..1)), Error::TooFewSurfaces { found: 1, .. }));
    assert!(matches!(error(&mapped(&good, |k, _| 0.1 * (k % 20) as f64)), Error::Constant));
    assert!(matches!(error(&mapped(&good, |_, _| 0.0)), Error::Constant));
    for unit in [1e-200, 1e-90, 1e90, 1e200] {
        assert!(
            matches!(error(&mapped(&good, |_, value| value * unit)), Error::OutOfRange { .. }),
            "{unit}"
        );
    }
    let infinite =
        mapped(&good, |k, value| if k == 17 * 20 + 8 { f64::NEG_INFINITY } else { value });
    assert!(error(&Scattered(&infinite, 7)).to_string().starts_with("surface 17, row 1, column 3"));
    assert!(matches!(
        fixed(BandKind::Stationary, 4).fit(&good),
        Err(Error::BandwidthTooLarge { .. })
    ));
    assert!(matches!(fixed(BandKind::Diagonal, 2).fit(&good), Err(Error::DiagonalTooWide { .. })));
    assert!(matches!(Estimator::new().folds(1).fit(&good), Err(Error::TooFewFolds { .. })));
    assert!(matches!(
        Estimator::new().monitor(cancelling()).fit(&good),
        Err(Error::Linalg(spt_linalg::Error::Cancelled))
    ));
}

/// Promises surfaces, and has none.
struct Hollow(Grid);

impl Source for Hollow {
    fn grid(&self) -> Grid {
        self.0
    }

    fn count(&self) -> usize {
        50
    }

    fn read(
        &self,
        _: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), spt_linalg::Error>,
    ) -> Result<(), spt_linalg::Error> {
        Ok(())
    }
}

#[test]
fn a_job_too_large_is_refused_before_any_reading() {
    let huge = Hollow(Grid::new(4000, 4000).unwrap());
    assert!(matches!(
        fixed(BandKind::General, 500).fit(&huge),
        Err(Error::Linalg(spt_linalg::Error::OutOfMemory { .. }))
    ));
    assert!(matches!(
        Estimator::new().fit(&Hollow(Grid::new(3, 3).unwrap())),
        Err(Error::SourceChanged { .. })
    ));
}
