use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use spt_estimate::{Error, GoodnessOfFit};
use spt_linalg::{Grid, Surfaces, dense, faer::Mat, vector};
use spt_model::BandKind;
use spt_testkit::*;

use crate::{brute_force, fit::fixed};

fn table(surfaces: &Surfaces, kind: BandKind, d: usize) -> Mat<f64> {
    let x = brute_force::centred(surfaces.view());
    let residual = brute_force::empirical(&x) - brute_force::estimate(&x, surfaces.grid(), kind, d);
    let components = fixed(kind, d).fit(surfaces).unwrap().covariance.components().unwrap();
    let [e, f] = components.leading([2, 3]).unwrap();
    Mat::from_fn(2, 3, |i, j| {
        let function =
            dense::row_major(dense::product(e.subcols(i, 1), f.subcols(j, 1).transpose()).as_ref());
        (x.len() as f64).sqrt() * vector::dot(&function, &times(residual.as_ref(), &function))
    })
}

#[test]
fn the_bootstrap_equals_refitting_each_resample() {
    let (grid, count, replicates) = (Grid::new(4, 5).unwrap(), 25, 50);
    let surfaces = Case::new(3).surfaces(grid, count);
    let base: u64 = Pcg64::seed_from_u64(7).random();
    let resample = |index: u64| {
        let mut rng = Pcg64::seed_from_u64(base.wrapping_add(index));
        Surfaces::new(
            grid,
            (0..count)
                .flat_map(|_| surfaces.view().surface(rng.random_range(0..count)))
                .copied()
                .collect(),
        )
        .unwrap()
    };
    let hypotheses = [
        (BandKind::Stationary, 0),
        (BandKind::Stationary, 2),
        (BandKind::Directional, 2),
        (BandKind::Diagonal, 1),
        (BandKind::General, 2),
    ];
    for (kind, d) in hypotheses {
        let observed = table(&surfaces, kind, d);
        let exceedances = (0..replicates)
            .filter(|&index| {
                (table(&resample(index), kind, d) - &observed).norm_l2() >= observed.norm_l2()
            })
            .count();
        let test = GoodnessOfFit::new(d)
            .band(kind)
            .components([2, 3])
            .replicates(replicates as usize)
            .seed(7);
        for (threads, cache) in [(1, usize::MAX), (3, 0)] {
            let verdict = with_threads(threads, || {
                test.clone().cache_bytes(cache).bootstrap(surfaces.view())
            })
            .unwrap();
            assert_close(&[verdict.statistic], &[observed.squared_norm_l2()], 1e-10);
            assert_eq!(verdict.p_value, (1 + exceedances) as f64 / 51.0, "{kind} {d}");
        }
    }
}

#[test]
fn tests_that_cannot_be_made_are_errors() {
    let surfaces = Case::new(0).surfaces(Grid::new(3, 4).unwrap(), 20);
    assert!(matches!(
        GoodnessOfFit::new(1).asymptotic(surfaces.view()),
        Err(Error::AsymptoticWithBand)
    ));
    assert!(matches!(
        GoodnessOfFit::new(0).components([3, 1]).asymptotic(surfaces.view()),
        Err(Error::DegenerateTest { count: 3, .. })
    ));
    assert!(GoodnessOfFit::new(0).components([1, 5]).bootstrap(surfaces.view()).is_err());
    assert!(GoodnessOfFit::new(0).monitor(cancelling()).bootstrap(surfaces.view()).is_err());
    assert!(GoodnessOfFit::new(0).bootstrap(surfaces.view().slice(0..2)).unwrap().degenerate > 400);
}
