//! Values that are probably no data.

use spt_estimate::{Data, Estimator, Method, Suspect, Suspicion};
use spt_linalg::{Grid, Surfaces};
use spt_model::BandKind;
use spt_testkit::*;

use crate::fit::{Scattered, fixed, mapped};

const CELLS: usize = 30;

fn surfaces(count: usize) -> Surfaces {
    Case::new(0).surfaces(Grid::new(5, 6).unwrap(), count)
}

fn suspects(data: &dyn Data) -> Vec<Suspect> {
    fixed(BandKind::Stationary, 0).fit(data).unwrap().suspects
}

#[test]
fn codes_are_named_however_often_they_occur() {
    let codes = [-9999.0, -999.9, 32767.0, 1e20, f64::from(1e20_f32), 9.969209968386869e36];
    for (code, count) in codes.into_iter().flat_map(|code| [(code, 6), (code, 90)]) {
        let coded = mapped(&surfaces(count), |k, value| match (k / CELLS, k % CELLS) {
            (1 | 4, 7) | (_, 20) => code,
            (2, 7) => f64::NAN,
            _ => value + 280.0,
        });
        let value = code as f32;
        let expected = [(7, 2), (20, count)]
            .map(|(cell, count)| Suspect { cell, suspicion: Suspicion::Code { value, count } });
        assert_eq!(suspects(&coded), expected);
        assert_eq!(suspects(&Scattered(&coded, 4)), expected);
    }
}

#[test]
fn a_lone_value_is_found_at_any_scale_and_offset_by_every_method() {
    for (unit, offset, count) in
        [(1.0, 0.0, 200), (1e-9, -3e-6, 30), (1e7, 1e11, 12), (1.0, 0.0, 3000)]
    {
        for wrong in [-900.0, 1e4, 3e18] {
            let stray = |k, value| offset + unit * if k == 9 * CELLS + 13 { wrong } else { value };
            let data = mapped(&surfaces(count), stray);
            let [Suspect { cell: 13, suspicion: Suspicion::Lone { value, .. } }] =
                suspects(&Scattered(&data, 7))[..]
            else {
                panic!("{unit} {count} {wrong}: {:?}", suspects(&data));
            };
            assert_close(&[(value - offset) / unit], &[wrong], 0.01);
        }
    }
    let data = mapped(&surfaces(50), |k, value| if k == 40 { 5e3 } else { value });
    for &method in Method::ALL {
        assert_eq!(Estimator::new().method(method).fit(&data).unwrap().suspects[0].cell, 10);
    }
}

#[test]
fn heavy_tails_dry_cells_and_codes_among_their_like_are_data() {
    for_seeds(20, |case| {
        let count = case.between(4, 300);
        let plain = case.surfaces(Grid::new(5, 6).unwrap(), count);
        let rain = |k: usize, value: f64| match (k / CELLS, k % CELLS) {
            (3, 0) => 2.0,
            (_, 0 | 1) => 0.0,
            _ => value.max(0.0).powi(2),
        };
        let load =
            |k: usize, value: f64| if k == 3 { 9999.0 } else { (1e4 + 500.0 * value).round() };
        assert_eq!(suspects(&mapped(&plain, rain)), []);
        assert_eq!(suspects(&mapped(&plain, load)), []);
        for offset in [1e3, 1e6, 1e9] {
            assert_eq!(suspects(&mapped(&plain, |_, value| offset + value)), []);
        }
    });
}
