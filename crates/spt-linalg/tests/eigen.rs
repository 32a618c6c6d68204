//! The partial decompositions against the full one.

use spt_linalg::{Basis, Eigen, Eigenpairs, Error, Spectrum, dense, faer::Mat};
use spt_testkit::*;

fn assert_orthonormal(vectors: spt_linalg::faer::MatRef<'_, f64>) {
    let identity = Mat::<f64>::identity(vectors.ncols(), vectors.ncols());
    let gram = dense::product(vectors.transpose(), vectors);
    assert_matrices_close(gram.as_ref(), identity.as_ref(), 1e-13);
}

#[test]
fn a_basis_spans_columns_that_repeat_or_vanish() {
    let distinct = Case::new(0).matrix(70, 20);
    let columns = Mat::from_fn(70, 60, |i, j| match j % 3 {
        0 => distinct[(i, j / 3)],
        1 => distinct[(i, j / 3)] + 1e-13 * distinct[(i, 19 - j / 3)],
        _ => 0.0,
    });
    let mut basis = Basis::new(70);
    basis.extend(columns.as_ref());
    let coordinates = dense::product(basis.vectors().transpose(), columns.as_ref());
    let again = dense::product(basis.vectors(), coordinates.as_ref());
    assert_matrices_close(again.as_ref(), columns.as_ref(), 1e-14);
    basis.pad(100);
    assert_eq!(basis.count(), 70);
    assert_orthonormal(basis.vectors());
}

#[test]
fn a_spectrum_by_range_is_the_full_one_at_any_rank_and_scale() {
    let mut case = Case::new(1);
    for (rank, scale) in [(1, 1.0), (25, 1e-60), (40, 1e60), (200, 1.0)] {
        let a = case.semidefinite(260, rank, scale) - case.semidefinite(260, rank, 0.1 * scale);
        let full = Eigen::new(a.as_ref()).unwrap();
        let spectrum = Spectrum::by_range(a.as_ref()).unwrap();
        assert_eq!(spectrum.values().contains(&0.0), rank < 200);
        assert_close(spectrum.values(), full.values(), 1e-13);
        let positive = full.map(|value| value.max(0.0));
        assert_matrices_close(spectrum.positive_part().as_ref(), positive.as_ref(), 1e-12);
        assert_matrices_close(spectrum.vectors(1), full.vectors().subcols(0, 1), 1e-11);

        let vectors = spectrum.vectors(260);
        assert_orthonormal(vectors);
        let stretched = Mat::from_fn(260, 260, |i, j| vectors[(i, j)] * spectrum.values()[j]);
        let images = dense::product(a.as_ref(), vectors);
        assert_matrices_close(images.as_ref(), stretched.as_ref(), 1e-12);
    }
}

#[test]
fn leading_pairs_are_the_first_of_all() {
    for_seeds(12, |case| {
        let size = case.between(1, 150);
        let count = case.between(1, size.min(5));
        let a = case.symmetric(size);
        let full = Eigen::new(a.as_ref()).unwrap();
        let leading =
            Eigenpairs::leading::<Error>(size, count, 0.0, |x| Ok(dense::product(a.as_ref(), x)))
                .unwrap();
        assert_close(&leading.values, &full.values()[..count], 1e-12);
        assert_matrices_close(leading.vectors.as_ref(), full.vectors().subcols(0, count), 1e-10);
    });
}

#[test]
fn a_repeated_leading_value_is_found_as_often_as_it_repeats() {
    let values = |i: usize| if i < 3 { 2.0 } else { 1.0 / i as f64 };
    let a = Mat::from_fn(90, 90, |i, j| if i == j { values(i) } else { 0.0 });
    let leading =
        Eigenpairs::leading::<Error>(90, 4, 0.0, |x| Ok(dense::product(a.as_ref(), x))).unwrap();
    assert_close(&leading.values, &[2.0, 2.0, 2.0, 1.0 / 3.0], 1e-13);
}

#[test]
fn constant_columns_leave_rounding_within_their_own_span() {
    for size in [5, 64, 300, 1001] {
        let columns = Mat::from_fn(size, 4, |_, j| [0.25261922, 0.25261922, -0.7, 1.0 / 3.0][j]);
        let mut basis = Basis::new(size);
        basis.extend(columns.as_ref());
        assert_eq!(basis.count(), 4);
        assert_orthonormal(basis.vectors());
    }
    let spectrum = Spectrum::by_range(Mat::from_fn(300, 300, |_, _| 0.1).as_ref()).unwrap();
    assert_close(&spectrum.values()[..2], &[30.0, 0.0], 1e-13);
}
