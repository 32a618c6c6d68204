use spt_estimate::{Criterion, Error, Estimator, GoodnessOfFit, Method, Sample, Sums};
use spt_linalg::{Grid, Monitor, Side, Surfaces, dense, faer::Mat, vector};
use spt_model::BandKind;
use spt_testkit::*;

use crate::{
    brute_force,
    fit::{Scattered, fitted_twin, fixed, mapped},
};

/// Scattered gaps, and one cell that is never observed.
fn with_gaps(case: &mut Case, grid: Grid, count: usize) -> Surfaces {
    let coins = case.normals(count * grid.cells());
    mapped(&case.surfaces(grid, count), |k, value| {
        if coins[k] > 0.8 || k % grid.cells() == 1 { f64::NAN } else { value }
    })
}

/// The centred surfaces with 0 in the gaps, and the masks.
fn filled(surfaces: &Surfaces) -> [Vec<Vec<f64>>; 2] {
    let x = brute_force::centred(surfaces.view());
    let each = |f: fn(&f64) -> f64| x.iter().map(|x| x.iter().map(f).collect()).collect();
    [
        each(|value| if value.is_nan() { 0.0 } else { *value }),
        each(|value| f64::from(!value.is_nan())),
    ]
}

fn entrywise(a: &Mat<f64>, b: &Mat<f64>, f: fn(f64, f64) -> f64) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| f(a[(i, j)], b[(i, j)]))
}

#[test]
fn the_estimate_solves_its_defining_equations() {
    for_seeds(8, |case| {
        let grid = case.grid(4, 7);
        let surfaces = with_gaps(case, grid, 70);
        let [products, pairs] = filled(&surfaces).map(|x| brute_force::empirical(&x));
        for (&kind, d) in BandKind::ALL
            .iter()
            .flat_map(|kind| (0..3).map(move |d| (kind, d)))
            .filter(|&(&kind, d)| kind != BandKind::Diagonal || d < 2)
        {
            let estimate = fixed(kind, d).fit(&surfaces).unwrap();
            assert!(estimate.mean[1].is_nan() && estimate.missing > 70);
            let separable = separable_twin(estimate.covariance.separable());
            // On the observed pairs, the separable part has the data's shifted partial traces.
            let modelled =
                brute_force::partial_traces(&entrywise(&separable, &pairs, |a, m| a * m), grid, d);
            for (found, expected) in
                modelled.iter().zip(brute_force::partial_traces(&products, grid, d))
            {
                assert_matrices_close(found.as_ref(), expected.as_ref(), 1e-10);
            }
            let residual = entrywise(&products, &pairs, |p, m| p / m) - &separable;
            let band = band_twin(estimate.covariance.band(), grid)
                - brute_force::band(&residual, &pairs, grid, kind, d);
            assert!(band.norm_max() < 1e-10 * separable.norm_max());
        }
    });
}

#[test]
fn scores_compare_each_surfaces_observed_pairs() {
    let (grid, count, folds) = (Grid::new(6, 5).unwrap(), 83, 4);
    let surfaces = with_gaps(&mut Case::new(1), grid, count);
    let [x, masks] = filled(&surfaces);
    let (sample, pairs) = (
        Sample::new(&surfaces, None, &Monitor::default()).unwrap(),
        brute_force::empirical(&masks),
    );
    for (&kind, criterion) in BandKind::ALL
        .iter()
        .flat_map(|kind| [(kind, Criterion::Fit), (kind, Criterion::OffDiagonal)])
    {
        let estimator = Estimator::new().band(kind).folds(folds).select(criterion).max_bandwidth(3);
        for point in estimator.fit(&Scattered(&surfaces, 9)).unwrap().cv.unwrap().curve {
            let (d, sums) =
                (point.bandwidth, Sums::gather(&sample, kind, &[point.bandwidth], folds).unwrap());
            let compared = |covariance| {
                let mut full = covariance_twin(&covariance, 0.0);
                (0..grid.cells())
                    .filter(|_| criterion == Criterion::OffDiagonal)
                    .for_each(|c| full[(c, c)] = 0.0);
                full
            };
            let trained: Vec<_> =
                (0..folds).map(|fold| compared(sums.estimate_without(fold, d).unwrap())).collect();
            let forms: f64 = (0..count)
                .map(|n| vector::dot(&x[n], &times(trained[n % folds].as_ref(), &x[n])))
                .sum();
            let whole = compared(sums.estimate(d).unwrap());
            let norm =
                dense::inner(entrywise(&whole, &whole, |a, b| a * b).as_ref(), pairs.as_ref());
            assert_close(&[point.score], &[norm - 2.0 * forms / count as f64], 1e-9);
        }
    }
}

#[test]
fn empty_surfaces_and_an_empty_row_change_nothing() {
    let (grid, taller) = (Grid::new(5, 6).unwrap(), Grid::new(6, 6).unwrap());
    let complete = Case::new(2).surfaces(grid, 30);
    let padded = complete
        .view()
        .iter()
        .chain([&[f64::NAN; 30][..]; 3])
        .flat_map(|surface| surface.iter().copied().chain([f64::NAN; 6]));
    let padded = Surfaces::new(taller, padded.collect()).unwrap();
    for (kind, d) in [(BandKind::Stationary, 0), (BandKind::Directional, 3), (BandKind::General, 2)]
    {
        let found = fitted_twin(&fixed(kind, d), &padded);
        assert_matrices_close(
            found.submatrix(0, 0, 30, 30),
            fitted_twin(&fixed(kind, d), &complete).as_ref(),
            1e-10,
        );
    }
}

#[test]
fn rows_on_two_sides_of_a_coast_are_still_linked() {
    // Surfaces of rank one and fixed shape have an exactly separable covariance.
    let (grid, levels) = (Grid::new(6, 8).unwrap(), Case::new(0).normals(20));
    let value = |k: usize| levels[k / 48] * (1 + k % 48 / 8) as f64 * (3 + k % 8) as f64;
    let complete = Surfaces::new(grid, (0..20 * 48).map(value).collect()).unwrap();
    let coast =
        mapped(&complete, |k, value| if k % 48 < 5 || k % 48 >= 43 { f64::NAN } else { value });
    for d in [0, 1] {
        let separable = |data| {
            separable_twin(fixed(BandKind::Stationary, d).fit(data).unwrap().covariance.separable())
        };
        assert_matrices_close(separable(&coast).as_ref(), separable(&complete).as_ref(), 1e-9);
    }
}

#[test]
fn a_given_mean_may_lack_only_cells_that_were_never_observed() {
    let surfaces = with_gaps(&mut Case::new(0), Grid::new(4, 5).unwrap(), 70);
    let estimator = fixed(BandKind::Stationary, 1);
    let own = estimator.fit(&surfaces).unwrap();
    let given = estimator.clone().mean(own.mean.clone()).fit(&surfaces).unwrap();
    assert!(own.mean[1].is_nan());
    assert!(given.covariance.relative_distance(&own.covariance).unwrap() < 1e-7);
    let mut mean = own.mean;
    mean[7] = f64::NAN;
    let refused = estimator.mean(mean).fit(&surfaces);
    assert!(matches!(refused, Err(Error::GapInMean { row: 1, column: 2 })));
}

#[test]
fn too_little_overlap_is_named() {
    let complete = Case::new(0).surfaces(Grid::new(5, 6).unwrap(), 40);
    let apart = mapped(
        &complete,
        |k, value| if k % 30 / 6 == [1, 3][k / 30 % 2] { f64::NAN } else { value },
    );
    assert!(matches!(
        fixed(BandKind::Stationary, 0).fit(&apart),
        Err(Error::NoOverlap { side: Side::Rows, first: 1, second: 3, .. })
    ));
    assert!(Estimator::new().fit(&apart).unwrap_err().to_string().contains("rows 1 and 3"));
    let lone =
        mapped(&complete, |k, value| if k % 6 == 2 && k % 30 > 2 { f64::NAN } else { value });
    assert!(matches!(
        Estimator::new().fit(&mapped(&complete, |_, _| f64::NAN)),
        Err(Error::AllMissing)
    ));
    assert!(matches!(
        Estimator::new().method(Method::Refined).fit(&lone),
        Err(Error::Gaps { missing: 160, .. })
    ));
    assert!(matches!(GoodnessOfFit::new(0).bootstrap(lone.view()), Err(Error::Gaps { .. })));
}

/// The surfaces without the `cells`.
pub fn without(surfaces: &Surfaces, cells: &[usize]) -> Surfaces {
    let count = surfaces.grid().cells();
    mapped(surfaces, |k, value| if cells.contains(&(k % count)) { f64::NAN } else { value })
}

#[test]
fn the_few_cells_with_too_little_overlap_are_left_out() {
    // Column 2 keeps its top cell alone, and row 6 its last.
    let land: Vec<usize> = (1..7).map(|i| 8 * i + 2).chain(48..55).collect();
    let coast = without(&Case::new(0).surfaces(Grid::new(7, 8).unwrap(), 200), &land);
    let by_hand = without(&coast, &[2, 55]);
    for &kind in BandKind::ALL {
        let estimate = fixed(kind, 1).fit(&Scattered(&coast, 70)).unwrap();
        assert_eq!(estimate.left_out, [2, 55]);
        assert!(estimate.mean[2].is_nan() && estimate.missing == 200 * 12);
        assert_matrices_close(
            covariance_twin(&estimate.covariance, 0.0).as_ref(),
            fitted_twin(&fixed(kind, 1), &by_hand).as_ref(),
            1e-10,
        );
    }

    // A search keeps every cell that some bandwidth can use.
    let searched = Estimator::new().fit(&coast).unwrap();
    assert_eq!((searched.bandwidth, searched.left_out), (0, vec![]));
    let is_gap = |n: usize, cell: usize| (cell == 55 && n > 4) || (cell < 8 && n <= 4);
    let stray = mapped(&coast, |k, value| if is_gap(k / 56, k % 56) { f64::NAN } else { value });
    assert_eq!(Estimator::new().fit(&stray).unwrap().left_out, [55]);
}

#[test]
fn overlap_in_small_rows_or_columns_counts_as_much_as_in_large_ones() {
    // Surfaces of rank one and fixed shape have an exactly separable covariance.
    let grid = Grid::new(8, 8).unwrap();
    let levels = Case::new(0).normals(20);
    let variance = vector::square(&levels) / 20.0 - vector::mean(&levels).powi(2);
    for (small, land_width, side) in [1e-4, 1e-9].into_iter().flat_map(|small| {
        [1, 5].into_iter().flat_map(move |width| Side::BOTH.map(|side| (small, width, side)))
    }) {
        // The first three lines are large, and have all the land.
        let place = |cell: usize| side.pick((cell / 8, cell % 8), (cell % 8, cell / 8));
        let shape = |cell: usize| {
            let (line, along) = place(cell);
            (if line < 3 { 1.0 } else { small }) * ((1 + line) * (3 + along)) as f64
        };
        let land: Vec<usize> =
            (0..64).filter(|&cell| place(cell).0 < 3 && place(cell).1 < land_width).collect();
        let values = (0..20 * 64).map(|k| levels[k / 64] * shape(k % 64));
        let coast = without(&Surfaces::new(grid, values.collect()).unwrap(), &land);
        for d in [0, 1, 2] {
            let estimate = fixed(BandKind::Stationary, d).fit(&coast).unwrap();
            assert_eq!(estimate.left_out, [0; 0], "{small} {land_width} {side} {d}");
            let twin = separable_twin(estimate.covariance.separable());
            let in_own_units = Mat::from_fn(64, 64, |a, b| twin[(a, b)] / (shape(a) * shape(b)));
            let expected = Mat::from_fn(64, 64, |_, _| variance);
            assert_matrices_close(in_own_units.as_ref(), expected.as_ref(), 1e-7);
        }
    }
}

#[test]
fn land_in_the_one_large_row_costs_the_search_no_bandwidth() {
    let plain = without(&Case::new(0).field(Grid::new(10, 12).unwrap(), 60, 1.0, 0.4), &[3]);
    let uneven = mapped(&plain, |k, value| if k % 120 < 12 { value } else { 1e-4 * value });
    let estimate = Estimator::new().fit(&uneven).unwrap();
    assert_eq!(estimate.left_out, [0; 0]);
    assert_eq!(estimate.cv.unwrap().skipped, [0; 0]);
}
