use std::path::PathBuf;

use pyo3::{
    prelude::*,
    types::{PyBytes, PyDict},
};
use spt::{
    Algorithm, Fitted, Model, Monitor, Pca, Predict, Ridge, Scoring, Side, SolveOptions, Surfaces,
    sim::Sampler,
};

use crate::{
    convert::{self, Array, Error, Stack, named, raise},
    options::{self, Keywords},
    run::watched,
};

/// A model with the record of its fit.
#[derive(Debug)]
#[pyclass(frozen, module = "sptcov._native")]
pub struct Handle(pub Fitted);

#[pymethods]
impl Handle {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| Fitted::load(path)).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn decode(bytes: &[u8]) -> PyResult<Self> {
        Fitted::decode(bytes).map(Self).map_err(raise)
    }

    fn encode<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let mut bytes = Vec::new();
        self.0.encode(&mut bytes)?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(raise)
    }

    /// The page, which is also written if there is a `path`.
    fn report(&self, py: Python<'_>, source: &str, path: Option<PathBuf>) -> PyResult<String> {
        watched(py, None, |_| {
            let html = spt_report::report(&self.0, source)?.html();
            path.iter().try_for_each(|path| {
                spt::io::write_whole(path, |out| out.write_all(html.as_bytes()))
            })?;
            Ok(html)
        })
    }

    /// As JSON, and as text.
    fn summary(&self, py: Python<'_>) -> PyResult<(String, String)> {
        let summary = watched(py, None, |_| self.0.summary())?;
        Ok((
            serde_json::to_string(&summary).map_err(|cause| Error::new_err(cause.to_string()))?,
            summary.to_string(),
        ))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.record.iter().flat_map(|record| record.warnings.clone()).collect()
    }

    fn axes(&self) -> [(Option<&str>, Option<&[String]>); 2] {
        Side::BOTH.map(|side| self.0.model.axis(side)).map(|axis| (axis.name(), axis.labels()))
    }

    fn is_log(&self) -> bool {
        self.0.model.is_log()
    }

    fn mean<'py>(&self, py: Python<'py>) -> Array<'py> {
        convert::matrix(py, self.0.model.grid().matrix(self.0.model.mean()))
    }

    fn a1<'py>(&self, py: Python<'py>) -> Array<'py> {
        convert::matrix(py, self.0.model.covariance().separable().factor(Side::Rows))
    }

    fn a2<'py>(&self, py: Python<'py>) -> Array<'py> {
        convert::matrix(py, self.0.model.covariance().separable().factor(Side::Columns))
    }

    fn band<'py>(&self, py: Python<'py>) -> Array<'py> {
        let (shape, values) = self.0.model.covariance().band().to_array();
        convert::array(py, &shape, values)
    }

    fn low_rank<'py>(&self, py: Python<'py>) -> Array<'py> {
        let covariance = self.0.model.covariance();
        let values = covariance.low_rank().map_or(Vec::new(), |slices| slices.values().to_vec());
        convert::stack(py, Surfaces::new(covariance.grid(), values).map_err(raise)?)
    }

    fn distance(&self, truth: &Handle) -> PyResult<f64> {
        self.0.relative_distance(&truth.0).map_err(raise)
    }

    fn apply<'py>(&self, py: Python<'py>, x: Stack<'py>, ridge: f64) -> Array<'py> {
        let x = convert::surfaces(&x)?;
        convert::stack(py, watched(py, None, |_| Ok(self.0.model.apply(x, ridge)?))?)
    }

    fn solve<'py>(
        &self,
        py: Python<'py>,
        y: Stack<'py>,
        ridge: f64,
        solver: &str,
        tol: f64,
        max_iterations: usize,
    ) -> Array<'py> {
        let y = convert::surfaces(&y)?;
        let algorithm =
            named("solver", solver, &[("pcg", Algorithm::Pcg), ("adi", Algorithm::Adi)])?;
        let options = SolveOptions::new()
            .ridge(ridge)
            .solver(algorithm)
            .tolerance(tol)
            .max_iterations(max_iterations);
        let solution = watched(py, None, |monitor| {
            let solver = options.monitor(monitor).prepare_model(&self.0.model)?;
            Ok(solver.solve(y)?)
        })?;
        convert::stack(py, solution.x)
    }

    fn predict<'py>(
        &self,
        py: Python<'py>,
        x: Stack<'py>,
        keywords: &Keywords<'py>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let x = convert::surfaces(&x)?;
        let options = options::predict(keywords)?;
        let prediction =
            watched(py, None, |monitor| options.prepare(monitor).run(&self.0.model, x))?;
        let result = PyDict::new(py);
        result.set_item("values", convert::stack(py, prediction.surfaces)?)?;
        result.set_item(
            "sd",
            prediction.sd.map(|deviations| convert::stack(py, deviations)).transpose()?,
        )?;
        result.set_item("ridge", prediction.ridge)?;
        result.set_item("coverage", prediction.coverage)?;
        result.set_item("warnings", prediction.warnings)?;
        Ok(result)
    }

    fn sample<'py>(&self, py: Python<'py>, count: usize, seed: u64) -> Array<'py> {
        let model = &self.0.model;
        let draws = watched(py, None, |monitor| {
            Ok(Sampler::from_model(model)?.seed(seed).monitor(monitor).sample(0..count)?)
        })?;
        convert::stack(py, model.to_data_scale(draws))
    }

    fn sample_given<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        given: Stack<'py>,
        keywords: &Keywords<'py>,
    ) -> Array<'py> {
        let options = options::predict(keywords)?;
        let model = &self.0.model;
        let given = convert::surfaces(&given)?;
        model.grid().ensure_same(given.grid()).map_err(raise)?;
        let draws = watched(py, None, |monitor| {
            options.prepare(monitor).sample_given(model, given.values(), count)
        })?;
        convert::stack(py, draws)
    }

    /// Each surface's log-likelihood and squared distance, and the largest standard error of the former.
    fn scores(
        &self,
        py: Python<'_>,
        x: Stack<'_>,
        ridge: f64,
    ) -> PyResult<(Vec<f64>, Vec<f64>, Option<f64>)> {
        let x = convert::surfaces(&x)?;
        let scoring = Scoring::new().ridge(ridge);
        let scores = watched(py, None, |monitor| scoring.monitor(monitor).run(&self.0.model, &x))?;
        Ok((
            scores.column(|score| score.log_likelihood),
            scores.column(|score| score.mahalanobis),
            scores.each().iter().filter_map(|score| score.standard_error).reduce(f64::max),
        ))
    }

    fn whiten<'py>(&self, py: Python<'py>, x: Stack<'py>, ridge: f64) -> Array<'py> {
        let x = convert::surfaces(&x)?;
        let whitened = watched(py, None, |monitor| {
            let mut values = Vec::new();
            Scoring::new().ridge(ridge).monitor(monitor).whiten::<spt::Error>(
                &self.0.model,
                &x,
                |chunk| {
                    values.extend_from_slice(chunk.values());
                    Ok(())
                },
            )?;
            Ok(Surfaces::new(x.grid(), values)?)
        })?;
        convert::stack(py, whitened)
    }

    fn pca<'py>(
        &self,
        py: Python<'py>,
        asked: Asked,
        x: Option<Stack<'py>>,
        ridge: Option<f64>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let model = &self.0.model;
        let pca = watched(py, None, |monitor| asked.of(model, &monitor))?;
        let result = PyDict::new(py);
        for (name, shape, values) in pca.arrays() {
            result.set_item(name, convert::array(py, &shape, values)?)?;
        }
        result.set_item("share", pca.share())?;
        if let Some(x) = x.as_ref().map(convert::surfaces).transpose()? {
            // Any ridge is taken here: the solver refuses a bad one if there are gaps to predict.
            let predict = Predict::new().ridge(ridge.map_or(Ridge::Auto, Ridge::Fixed));
            let scores =
                watched(py, None, |monitor| pca.scores(model, &x, &predict.monitor(monitor)))?;
            result.set_item("scores", convert::stack(py, scores)?)?;
        }
        Ok(result)
    }

    fn reconstruct<'py>(&self, py: Python<'py>, asked: Asked, scores: Stack<'py>) -> Array<'py> {
        let scores = convert::surfaces(&scores)?;
        let work = |monitor| asked.of(&self.0.model, &monitor)?.reconstruct(scores);
        convert::stack(py, watched(py, None, work)?)
    }
}

/// Which components: so many of the whole, or so many of each factor.
#[derive(Clone, Copy, FromPyObject)]
enum Asked {
    Whole(usize),
    Factors(Option<[usize; 2]>),
}

impl Asked {
    fn of(self, model: &Model, monitor: &Monitor) -> Result<Pca, spt::Error> {
        match self {
            Asked::Whole(count) => Pca::of_whole(model, count, monitor),
            Asked::Factors(counts) => Pca::of_factors(model, counts),
        }
    }
}
