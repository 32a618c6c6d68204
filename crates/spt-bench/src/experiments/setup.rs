//! Pictures of the simulated factors and symbols.

use anyhow::Result;
use spt::{Axis, sim::Sampling};
use spt_report::Heatmap;

use super::design::{filter, marginal};
use crate::{context::Context, section::Section};

pub fn run(_: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce("The set-up", "The two factors at K = 100, and the symbols of the two filters at d = 9, before they are scaled.");
    let mut figures = Vec::new();
    for name in ["legendre", "wiener"] {
        let (factor, cell) =
            (marginal(name).matrix(100, Sampling::Pointwise), Axis::new(Some("cell".into()), None));
        figures.push((
            name.into(),
            Heatmap::new(format!("The {name} factor"), "covariance", factor.as_ref())
                .axes(&cell, &cell)
                .draw(),
        ));
    }
    for name in ["signed", "triangular"] {
        let map = Heatmap::symbol(
            format!("The symbol of the {name} filter"),
            &filter(name, 9)?.symbol(1.0),
            9,
        );
        figures.push((name.into(), map.draw()));
    }
    section.figures(figures)
}
