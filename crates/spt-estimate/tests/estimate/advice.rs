//! Each error's advice, followed.

use spt_estimate::{
    Bootstrap, Error, Estimator, Expansion, GoodnessOfFit, Method, Statistic, Studentise,
};
use spt_linalg::{Grid, Monitor, Surfaces};
use spt_model::BandKind::{Diagonal, General, Stationary};
use spt_testkit::Case;

use crate::{
    fit::{fixed, mapped},
    gaps::without,
};

fn surfaces(rows: usize, columns: usize) -> Surfaces {
    Case::new(0).surfaces(Grid::new(rows, columns).unwrap(), 60)
}

/// With gaps wherever `is_gap` holds of the surface, the row and the column.
fn with_gaps(complete: &Surfaces, is_gap: impl Fn(usize, usize, usize) -> bool) -> Surfaces {
    let grid = complete.grid();
    mapped(complete, |k, value| {
        let cell = k % grid.cells();
        let missing = is_gap(k / grid.cells(), cell / grid.columns(), cell % grid.columns());
        if missing { f64::NAN } else { value }
    })
}

#[track_caller]
fn says<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn columns_that_are_never_together_are_the_cause_at_every_bandwidth() {
    let alternate = with_gaps(&surfaces(6, 30), |n, _, j| n % 2 == j % 2);
    for estimator in
        [Estimator::new(), fixed(Stationary, 0), fixed(General, 1), fixed(Stationary, 2)]
    {
        says(
            estimator.fit(&alternate),
            "columns 0 and 1 (counting from 0) are never observed together",
        );
        says(estimator.fit(&alternate), "keep only columns that share surfaces");
    }
    let even_columns = with_gaps(&alternate, |_, _, j| j % 2 == 1);
    Estimator::new().fit(&even_columns).unwrap();
}

#[test]
fn a_line_with_too_little_overlap_can_be_marked_or_fitted_without_a_band() {
    // The one cell of the last column is too much of this grid to be left out unasked.
    let tip = without(&surfaces(2, 5), &[9]);
    says(fixed(Stationary, 1).fit(&tip), "column 4 (counting from 0) has too little overlap");
    says(fixed(Stationary, 1).fit(&tip), "mark it as missing, or use bandwidth 0");
    fixed(Stationary, 0).fit(&tip).unwrap();
    fixed(Stationary, 1).fit(&without(&tip, &[4])).unwrap();
}

#[test]
fn a_search_that_no_fold_can_spare_a_surface_for_advises_bandwidth_0() {
    // Only the first surface links the upper rows with the lower.
    let linked = with_gaps(&surfaces(4, 5), |n, i, _| n > 0 && n % 2 == i / 2);
    says(Estimator::new().fit(&linked), "fix the bandwidth at 0");
    fixed(Stationary, 0).fit(&linked).unwrap();
}

#[test]
fn a_band_without_pairs_or_without_a_trace_can_be_narrowed() {
    let apart = with_gaps(&surfaces(6, 7), |n, i, j| i == 2 && j == 2 + n % 2);
    says(fixed(General, 2).fit(&apart), "use a smaller bandwidth");
    fixed(General, 1).fit(&apart).unwrap();

    let odd_columns = with_gaps(&surfaces(6, 8), |_, _, j| j % 2 == 0);
    says(fixed(Stationary, 1).fit(&odd_columns), "use another bandwidth");
    fixed(Stationary, 0).fit(&odd_columns).unwrap();
}

#[test]
fn a_band_too_wide_names_one_that_fits() {
    let data = surfaces(4, 6);
    says(fixed(Stationary, 9).fit(&data), "use at most 3");
    says(Estimator::new().max_bandwidth(9).fit(&data), "use at most 3");
    fixed(Stationary, 3).fit(&data).unwrap();
    Estimator::new().max_bandwidth(3).fit(&data).unwrap();

    says(fixed(Diagonal, 2).fit(&data), "use 0 or 1, or another kind of band");
    for estimator in [fixed(Diagonal, 0), fixed(Diagonal, 1), fixed(General, 2)] {
        estimator.fit(&data).unwrap();
    }
}

#[test]
fn data_out_of_range_fits_once_rescaled() {
    let huge = mapped(&surfaces(4, 5), |_, value| value * 1e100);
    says(Estimator::new().fit(&huge), "rescale the data");
    Estimator::new().fit(&mapped(&huge, |_, value| value / 1e98)).unwrap();
}

#[test]
fn what_needs_complete_surfaces_takes_those_without_gaps() {
    let some = with_gaps(&surfaces(4, 5), |n, i, j| n < 5 && i == j);
    let others = some.view().slice(5..60);
    let advice = "crop the grid or drop those surfaces";
    for method in [Method::Refined, Method::Nkp] {
        says(Estimator::new().method(method).fit(&some), advice);
        Estimator::new().method(method).fit(&others).unwrap();
    }
    says(GoodnessOfFit::new(0).asymptotic(some.view()), advice);
    GoodnessOfFit::new(0).asymptotic(others).unwrap();
    says(Expansion::new(some.view(), 2, &Monitor::default()), advice);
    Expansion::new(others, 2, &Monitor::default()).unwrap();
}

#[test]
fn a_refused_test_names_one_that_runs() {
    let data = surfaces(3, 4);
    let data = data.view();
    let test = |d| GoodnessOfFit::new(d).replicates(5);
    says(test(1).asymptotic(data), "use the bootstrap");
    test(1).bootstrap(data).unwrap();

    let all_rows = || test(0).components([3, 1]);
    let advice = "use fewer, or the bootstrap without studentising";
    says(all_rows().asymptotic(data), advice);
    says(all_rows().studentise(Studentise::Full).bootstrap(data), advice);
    all_rows().bootstrap(data).unwrap();
    test(0).components([2, 1]).asymptotic(data).unwrap();

    for plain in [test(1), test(0).statistic(Statistic::HilbertSchmidt)] {
        says(
            plain.clone().studentise(Studentise::Diagonal).bootstrap(data),
            "without studentising",
        );
        plain.bootstrap(data).unwrap();
    }

    let general = |statistic, bootstrap| {
        test(2).band(General).statistic(statistic).resampling(bootstrap).bootstrap(data)
    };
    let advice = "use the empirical bootstrap or the projection statistic";
    says(general(Statistic::HilbertSchmidt, Bootstrap::Gaussian), advice);
    general(Statistic::HilbertSchmidt, Bootstrap::Empirical).unwrap();
    general(Statistic::Projection, Bootstrap::Gaussian).unwrap();

    let curves = surfaces(1, 9);
    says(test(0).asymptotic(curves.view()), "use the bootstrap without studentising");
    assert_eq!(test(0).bootstrap(curves.view()).unwrap().p_value, 1.0);
}
