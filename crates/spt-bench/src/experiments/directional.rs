//! Noise that drifts along the diagonal, fitted by a stationary and by a directional band.

use anyhow::Result;
use spt::BandKind;
use spt_report::{Heatmap, LinePlot, Series};

use super::design::{Setting, error, filter, fixed};
use crate::{context::Context, section::Section, study::Case, table::Measures};

const KINDS: [BandKind; 2] = [BandKind::Stationary, BandKind::Directional];
const WIDTH: usize = 5;

fn errors(n: usize, seed: u64) -> Result<Measures> {
    let (truth, surfaces) =
        Setting { scenario: ["wiener", "diagonal"], sides: [30, 40], d: WIDTH, tau: 3.0, n }
            .draw(seed)?;
    KINDS
        .iter()
        .map(|&kind| Ok((kind.to_string(), error(&fixed(WIDTH).band(kind), &surfaces, &truth)?)))
        .collect()
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce("Our addition: directional bands", "Wiener factors on a 30 x 40 grid with tau = 3, and a moving average of five cells along the diagonal.");
    let cases = [50, 200, 800, 3200, 12800]
        .map(|n| Case::new(&[&n], context.pick(3, 10), move |seed| errors(n, seed)));
    let table = section.study("all", &["n"], &cases)?;
    let plot =
        LinePlot::new("Noise that drifts", "surfaces N", "relative error").logarithmic(true, true);
    let plot = KINDS.iter().fold(plot, |plot, kind| {
        plot.series(Series::line(kind.name(), table.points(&[], kind.name())))
    });
    let symbol = Heatmap::symbol(
        "The symbol of the diagonal filter",
        &filter("diagonal", WIDTH)?.symbol(1.0),
        WIDTH,
    );
    section.figures([("symbol".into(), symbol.draw()), ("errors".into(), plot.draw())])?;
    section.table("means", table.wide(&KINDS.map(BandKind::name)))
}
