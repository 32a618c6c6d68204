//! The refined method against the same steps on the full empirical covariance.

use spt_estimate::{Estimator, Method};
use spt_linalg::{Eigen, Grid, dense, faer::Mat};
use spt_model::BandKind;
use spt_testkit::*;

use crate::{brute_force, fit::fixed};

type Factors = [Mat<f64>; 2];

struct Oracle {
    x: Vec<Vec<f64>>,
    grid: Grid,
    kind: BandKind,
}

/// The size of the most negative eigenvalue, up to a third of the largest.
fn noise(eigen: &Eigen) -> f64 {
    (-eigen.values().last().unwrap()).clamp(0.0, eigen.values()[0] / 3.0)
}

impl Oracle {
    fn product(&self, [a1, a2]: &Factors) -> Mat<f64> {
        twin(self.grid, |(i, j), (k, l)| a1[(i, k)] * a2[(j, l)])
    }

    fn band(&self, x: &[Vec<f64>], factors: &Factors, d: usize) -> Mat<f64> {
        let residual = brute_force::empirical(x) - self.product(factors);
        brute_force::band(&residual, &twin(self.grid, |_, _| 1.0), self.grid, self.kind, d)
    }

    fn covariance(&self, factors: &Factors, d: usize) -> Mat<f64> {
        self.product(factors) + self.band(&self.x, factors, d)
    }

    /// The paper's factors, with the scale all on one side.
    fn start(&self, d: usize) -> Factors {
        let traces = brute_force::partial_traces(&brute_force::empirical(&self.x), self.grid, d);
        let shifted = dense::shifted_trace(traces[0].as_ref(), d).abs();
        let [a1, a2] = traces.map(|p| &p * dense::shifted_trace(p.as_ref(), 0).signum());
        [a1 / shifted, a2]
    }

    /// Estimates the factor of `side` again.
    fn update(&self, factors: &mut Factors, side: usize, d: usize) {
        let other = &factors[1 - side];
        let eigen = Eigen::new(other.as_ref()).unwrap();
        let damping = eigen.values()[0] * if d == 0 { 0.05 } else { 0.25 };
        let edge = 1.5 * noise(&eigen);
        let weight = eigen.map(|q| if q > edge { q / (q + damping).powi(2) } else { 0.0 });
        let unbanded = brute_force::empirical(&self.x) - self.band(&self.x, factors, d);
        let mut traced = Mat::<f64>::zeros(factors[side].nrows(), factors[side].nrows());
        for (a, b) in brute_force::cell_pairs(self.grid) {
            let places = [(a.0, b.0), (a.1, b.1)];
            traced[places[side]] +=
                brute_force::at(&unbanded, self.grid, a, b) * weight[places[1 - side]];
        }
        factors[side] = traced / dense::inner(weight.as_ref(), other.as_ref());
    }

    /// The refined factors, and the rounds that they took.
    fn refine(&self, mut factors: Factors, d: usize) -> (Factors, usize) {
        let mut changes = vec![f64::INFINITY];
        while changes.len() <= 20
            && changes[changes.len() - 1] > 0.05 / (self.x.len() as f64).sqrt()
        {
            let mut next = factors.clone();
            self.update(&mut next, 0, d);
            self.update(&mut next, 1, d);
            let after = self.covariance(&next, d);
            let change = (&after - self.covariance(&factors, d)).norm_l2() / after.norm_l2();
            if change > changes[changes.len() - 1] {
                break;
            }
            factors = next;
            changes.push(change);
        }
        let shrunk = factors.map(|factor| {
            let eigen = Eigen::new(factor.as_ref()).unwrap();
            eigen.map(|q| (q.max(0.0).powi(2) - noise(&eigen).powi(2)).max(0.0).sqrt())
        });
        (shrunk, changes.len() - 1)
    }

    /// The score of `d` with the factors fixed, and the band from the other folds.
    fn score(&self, factors: &Factors, d: usize, folds: usize) -> f64 {
        let count = self.x.len();
        let mut forms = 0.0;
        for fold in 0..folds {
            let (own, others): (Vec<_>, Vec<_>) = (0..count).partition(|n| n % folds == fold);
            let [own, others] = [own, others]
                .map(|members| members.iter().map(|&n| self.x[n].clone()).collect::<Vec<_>>());
            let trained = self.product(factors) + self.band(&others, factors, d);
            let held_out = brute_force::empirical(&own) * own.len() as f64;
            forms += dense::inner(trained.as_ref(), held_out.as_ref());
        }
        self.covariance(factors, d).squared_norm_l2() - 2.0 * forms / count as f64
    }
}

#[test]
fn a_fixed_bandwidth_gives_the_dense_iteration() {
    for_seeds(6, |case| {
        let grid = case.grid(4, 7);
        let surfaces = case.surfaces(grid, 60);
        for &kind in BandKind::ALL {
            let oracle = Oracle { x: brute_force::centred(surfaces.view()), grid, kind };
            let widest = if kind == BandKind::Diagonal { 1 } else { 2 };
            for d in 0..=widest {
                let found = fixed(kind, d).method(Method::Refined).fit(&surfaces).unwrap();
                let (factors, rounds) = oracle.refine(oracle.start(d), d);
                assert_eq!(found.rounds, rounds, "{kind} {d}");
                assert_matrices_close(
                    covariance_twin(&found.covariance, 0.0).as_ref(),
                    oracle.covariance(&factors, d).as_ref(),
                    1e-9,
                );
            }
        }
    });
}

#[test]
fn the_second_search_scores_bands_beside_the_refined_factors() {
    const WIDEST: usize = 3;
    const FOLDS: usize = 4;
    for_seeds(4, |case| {
        let grid = case.grid(5, 7);
        let surfaces = case.surfaces(grid, 50);
        let kind = BandKind::Directional;
        let oracle = Oracle { x: brute_force::centred(surfaces.view()), grid, kind };
        let estimator = Estimator::new().band(kind).max_bandwidth(WIDEST).folds(FOLDS);
        let first_choice = estimator.fit(&surfaces).unwrap().bandwidth;
        let found = estimator.method(Method::Refined).fit(&surfaces).unwrap();

        let (wide, _) = oracle.refine(oracle.start(first_choice), WIDEST);
        let expected: Vec<f64> = (0..=WIDEST).map(|d| oracle.score(&wide, d, FOLDS)).collect();
        let scores: Vec<f64> = found.cv.unwrap().curve.iter().map(|point| point.score).collect();
        assert_close(&scores, &expected, 1e-9);

        let d = found.bandwidth;
        assert!(expected.iter().all(|&score| expected[d] <= score));
        let factors = if d == WIDEST { wide } else { oracle.refine(wide, d).0 };
        assert_matrices_close(
            covariance_twin(&found.covariance, 0.0).as_ref(),
            oracle.covariance(&factors, d).as_ref(),
            1e-9,
        );
    });
}
