use pyo3::prelude::*;

use crate::{
    convert::{self, Stack},
    options::{self, Keywords},
    run::watched,
};

/// The statistic, the p-value, the components, the replicates and the warnings.
type Parts = (f64, f64, [usize; 2], usize, Vec<String>);

#[pyfunction]
pub fn test(
    py: Python<'_>,
    x: Stack<'_>,
    keywords: &Keywords<'_>,
    threads: Option<usize>,
) -> PyResult<Parts> {
    let test = options::test(keywords)?;
    let x = convert::surfaces(&x)?;
    let verdict = watched(py, threads, |monitor| test.run(x, monitor))?;
    Ok((
        verdict.statistic,
        verdict.p_value,
        verdict.components.unwrap_or_default(),
        verdict.replicates,
        verdict.warnings,
    ))
}
