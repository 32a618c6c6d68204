use pyo3::prelude::*;
use spt::GoodnessOfFit;

use crate::{
    convert::{self, Stack, raise},
    run::watched,
};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    bandwidth: usize,
    band: String,
    components: Option<[usize; 2]>,
    replicates: usize,
    asymptotic: bool,
    seed: u64,
    threads: Option<usize>,
}

/// The statistic, the p-value, the components, the replicates and the warnings.
type Parts = (f64, f64, [usize; 2], usize, Vec<String>);

#[pyfunction]
pub fn test(py: Python<'_>, x: Stack<'_>, options: Options) -> PyResult<Parts> {
    let test = GoodnessOfFit::new(options.bandwidth).band(options.band.parse().map_err(raise)?);
    let test = options
        .components
        .into_iter()
        .fold(test.replicates(options.replicates).seed(options.seed), GoodnessOfFit::components);
    let x = convert::surfaces(&x)?;
    let run = if options.asymptotic { GoodnessOfFit::asymptotic } else { GoodnessOfFit::bootstrap };
    let verdict = watched(py, options.threads, |monitor| Ok(run(&test.monitor(monitor), x)?))?;
    Ok((
        verdict.statistic,
        verdict.p_value,
        verdict.components,
        verdict.replicates,
        verdict.warnings,
    ))
}
