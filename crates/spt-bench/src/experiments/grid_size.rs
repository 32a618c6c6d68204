//! The error and the solvers' iterations against the size of the grid.

use anyhow::Result;
use spt::{
    Algorithm, Covariance, Operator, SolveOptions, Surfaces,
    linalg::{Separable, faer::Mat},
    sim::Sampler,
    solve::Schedule,
};
use spt_report::{LinePlot, Series};

use super::{
    design::{SCENARIOS, Setting, fixed},
    errors,
};
use crate::{
    context::Context,
    section::Section,
    study::{Case, measures},
    table::Measures,
};

const RIDGE: f64 = 1e-5;

/// A projected estimate, white noise `X`, and its image `Y`.
pub fn system(setting: &Setting, seed: u64) -> Result<(Covariance, Surfaces, Surfaces)> {
    let estimate = fixed(setting.d).fit(&setting.draw(seed)?.1)?.covariance.projected()?.0;
    let [a1, a2] = setting.sides.map(|size| Mat::identity(size, size));
    let x = Sampler::new(&Separable::new(a1, a2)?.into())?.seed(!seed).sample(0..1)?;
    let y = estimate.operator(RIDGE)?.apply(x.view())?;
    Ok((estimate, x, y))
}

fn as_the_authors(setting: &Setting, seed: u64) -> Result<Measures> {
    let (estimate, _, y) = system(setting, seed)?;
    let solver = SolveOptions::new().ridge(RIDGE).prepare(&estimate)?;
    let sweeps = solver.sweep(y.values(), Schedule::Authors)?;
    Ok(measures([
        ("ADI sweeps", sweeps.iterations as f64),
        ("PCG steps in a sweep", sweeps.inner_iterations as f64 / sweeps.iterations as f64),
        ("ADI residual", sweeps.residual),
        ("default solver", solver.solve(y.view())?.iterations as f64),
    ]))
}

fn to_tolerance(setting: &Setting, seed: u64) -> Result<Measures> {
    let (estimate, white, y) = system(setting, seed)?;
    let options = SolveOptions::new().ridge(RIDGE);
    let (default, adi) = (
        options.prepare(&estimate)?,
        options.solver(Algorithm::Adi).prepare(&estimate)?.solve(y.view())?,
    );
    let (image, hardest) = (default.solve(y.view())?, default.solve(white.view())?);
    let printed = default.sweep(y.values(), Schedule::Printed)?;
    Ok(measures([
        ("printed ADI", printed.iterations as f64),
        ("its residual", printed.residual),
        ("default", image.iterations as f64),
        ("default, white Y", hardest.iterations as f64),
        ("accelerated ADI", adi.iterations as f64),
        ("worst residual", image.residual.max(hardest.residual).max(adi.residual)),
    ]))
}

pub fn run(context: &Context, section: &mut Section<'_>) -> Result<()> {
    section.introduce(
        "The size of the grid",
        "N = 300, tau = 3 and d = K/10. The systems are projected estimates with a ridge of 1e-5, and Y is the image of \
         white noise. ADI runs by the schedule of the authors' code and by the one that the paper prints, which both stop \
         by the change between sweeps; the default solver and accelerated ADI run to a true residual of 1e-8.",
    );
    let sizes = |step| (30..=context.pick(90, 210)).step_by(step);
    let setting = |scenario, k: usize| Setting {
        sides: [k; 2],
        d: k / 10,
        ..Setting::centre(context, scenario)
    };
    let cases = |job: fn(&Setting, u64) -> Result<Measures>| -> Vec<Case<'_>> {
        sizes(20)
            .map(|k| {
                Case::new(&[&k], context.pick(3, 25), move |seed| {
                    job(&setting(SCENARIOS[0], k), seed)
                })
            })
            .collect()
    };
    let error = section.study("errors", &["k"], &cases(errors::compare))?;
    let steps = section.study("iterations", &["k"], &cases(as_the_authors))?;

    let plot = |y| LinePlot::new("legendre factors, signed filter", "grid size K", y);
    let biases = sizes(20)
        .map(|k| Ok((k as f64, errors::bias(&setting(SCENARIOS[0], k))?)))
        .collect::<Result<Vec<_>>>()?;
    let error = errors::with_methods(plot("relative error").logarithmic(false, true), |method| {
        error.points(&[], method)
    });
    let names = ["ADI sweeps", "PCG steps in a sweep", "default solver"];
    let iterations = names.iter().fold(plot("iterations"), |plot, &name| {
        plot.series(Series::line(name, steps.points(&[], name)))
    });
    section.figures([
        ("errors".into(), error.series(Series::line("bias", biases).dashed()).draw()),
        ("iterations".into(), iterations.draw()),
    ])?;
    section
        .table("iterations-means", steps.wide(&[names[0], names[1], "ADI residual", names[2]]))?;

    let all = SCENARIOS.into_iter().flat_map(|scenario| sizes(60).map(move |k| (scenario, k)));
    let cases: Vec<_> = all
        .map(|(scenario, k)| {
            Case::new(&[&scenario[0], &scenario[1], &k], 2, move |seed| {
                to_tolerance(&setting(scenario, k), seed)
            })
        })
        .collect();
    let solvers = section.study("solvers", &["marginal", "filter", "k"], &cases)?;
    section.table(
        "solvers-means",
        solvers.wide(&[
            "default",
            "default, white Y",
            "accelerated ADI",
            "worst residual",
            "printed ADI",
            "its residual",
        ]),
    )
}
