//! The rates that the paper proves.

use anyhow::Result;
use spt::{
    Covariance, Grid, Side,
    linalg::{Separable, dense},
    sim::{Marginal, Noise, Sampler, Sampling},
};
use spt_report::{LinePlot, Series};

use super::design::{SCENARIOS, Setting, fixed};
use crate::{
    context::Context,
    section::{Section, record},
    study::{Case, measures},
    table::{Measures, exponent},
};

const RATES: [&str; 5] =
    ["covariance", "separable part", "eigenvalue 1", "eigenfunction 1", "eigenfunction 2"];
const SCHEMES: [(&str, Sampling); 2] =
    [("pointwise", Sampling::Pointwise), ("pixel averages", Sampling::PixelAverage)];

fn rates(setting: &Setting, seed: u64) -> Result<Measures> {
    let (truth, surfaces) = setting.draw(seed)?;
    let estimate = fixed(setting.d).fit(&surfaces)?.covariance;
    let [found, known] =
        [&estimate, &truth].map(|covariance| Covariance::from(covariance.separable().clone()));
    let (ours, theirs) = (found.components()?, known.components()?);
    let [found_top, known_top] = [&ours, &theirs]
        .map(|parts| parts.eigenvalues(Side::Rows)[0] * parts.eigenvalues(Side::Columns)[0]);
    let turn = |k| {
        let [a, b] = [&ours, &theirs].map(|parts| parts.eigenvectors(Side::Rows).subcols(k, 1));
        (2.0 - 2.0 * dense::inner(a, b).abs()).sqrt()
    };
    let errors = [
        estimate.relative_distance(&truth)?,
        found.relative_distance(&known)?,
        (found_top / known_top - 1.0).abs(),
        turn(0),
        turn(1),
    ];
    Ok(RATES.map(String::from).into_iter().zip(errors).collect())
}

/// The error of the piecewise constant separable part, against the Brownian sheet's own kernel.
fn under_noise(k: usize, sampling: Sampling, seed: u64) -> Result<Measures> {
    /// The integral of `min(s, t)^2` over the unit square, which is also the sheet's norm.
    const NORM: f64 = 1.0 / 6.0;
    let sheet = |sampling| {
        Separable::new(Marginal::Wiener.matrix(k, sampling), Marginal::Wiener.matrix(k, sampling))
    };
    let noise = Noise::White.band(Grid::new(k, k)?, (k as f64).sqrt())?;
    let surfaces =
        Sampler::new(&Covariance::new(sheet(sampling)?, noise)?)?.seed(seed).sample(0..300)?;
    let error = |d| -> Result<f64> {
        let estimate = fixed(d).fit(&surfaces)?.covariance;
        let found = estimate.separable();
        let own = found.inner(found)? - 2.0 * found.inner(&sheet(Sampling::PixelAverage)?)?;
        Ok((own / (k as f64).powi(4) + NORM * NORM).sqrt() / NORM)
    };
    Ok(measures([("SPT", error(1)?), ("PT", error(0)?)]))
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "The theorems",
        "First, errors against N, for Wiener factors and a signed filter at K = 30 and d = 3. Second, a Brownian sheet \
         observed under white noise of variance sqrt(K), with N = 300: the error of the separable part against the \
         continuous kernel, by a shift of 1 and by plain partial tracing, under both sampling schemes.",
    );
    let runs = context.pick(10, 25);
    let setting = |n| Setting { scenario: SCENARIOS[2], sides: [30; 2], d: 3, tau: 3.0, n };
    let cases: Vec<_> = (0..5)
        .map(|k| 50 << (2 * k))
        .map(|n| Case::new(&[&n], runs, move |seed| rates(&setting(n), seed)))
        .collect();
    let by_n = section.study("rates", &["n"], &cases)?;
    let sizes = || (3..=context.pick(7, 8)).map(|power| 1 << power);
    let all = SCHEMES.into_iter().flat_map(|scheme| sizes().map(move |k| (scheme, k)));
    let cases: Vec<_> = all
        .map(|((name, sampling), k)| {
            Case::new(&[&name, &k], runs, move |seed| under_noise(k, sampling, seed))
        })
        .collect();
    let by_k = section.study("noise", &["sampling", "k"], &cases)?;

    let plot = LinePlot::new("Errors fall as the root of N", "surfaces N", "relative error")
        .logarithmic(true, true);
    let plot = RATES
        .iter()
        .fold(plot, |plot, &name| plot.series(Series::line(name, by_n.points(&[], name))));
    let guide =
        Series::line("slope -1/2", [50.0, 12800.0].map(|n: f64| (n, 4.0 / n.sqrt()))).dashed();
    let mut noisy =
        LinePlot::new("Noise that grows with the grid", "grid size K", "relative error")
            .logarithmic(true, true);
    for (method, (scheme, _)) in
        ["SPT", "PT"].into_iter().flat_map(|method| SCHEMES.map(|scheme| (method, scheme)))
    {
        noisy = noisy
            .series(Series::line(format!("{method}, {scheme}"), by_k.points(&[scheme], method)));
    }
    section
        .figures([("rates".into(), plot.series(guide).draw()), ("noise".into(), noisy.draw())])?;
    let slopes = RATES
        .iter()
        .map(|name| record([name, &format!("{:.2}", exponent(&by_n.points(&[], name)))]));
    section.table(
        "exponents",
        std::iter::once(record([&"error of", &"exponent of N"])).chain(slopes).collect(),
    )?;
    section.table("noise-means", by_k.wide(&["SPT", "PT"]))
}
