use std::sync::{
    Arc,
    mpsc::{self, Sender},
};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::{prelude::*, types::PyBytes};
use spt::{
    Axis, Bandwidth, Criterion, Estimator, Fit, Grid, Monitor, Pattern,
    estimate::{self, Data, Pass, Tally},
    linalg,
};

use crate::{
    convert::{self, Array, Stack, named, raise},
    model::Handle,
    run::{Errand, watched, with_errands},
};

type AxisParts = (Option<String>, Option<Vec<String>>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    bandwidth: Option<usize>,
    max_bandwidth: Option<usize>,
    band: String,
    method: String,
    select: String,
    hide: String,
    folds: usize,
    penalty: f64,
    mean: Option<Vec<f64>>,
    raw: bool,
    log: bool,
    axes: [AxisParts; 2],
    threads: Option<usize>,
}

impl Options {
    fn prepared(self) -> PyResult<impl FnOnce(Monitor) -> Fit + Send> {
        let choices = [
            ("fit", Some(Criterion::Fit)),
            ("off-diagonal", Some(Criterion::OffDiagonal)),
            ("prediction", None),
        ];
        let criterion = named("select", &self.select, &choices)?;
        let pattern = named(
            "hide",
            &self.hide,
            &[("trailing", Pattern::Trailing), ("scattered", Pattern::Scattered)],
        )?;
        let mut estimator = Estimator::new()
            .band(self.band.parse().map_err(raise)?)
            .method(self.method.parse().map_err(raise)?)
            .bandwidth(self.bandwidth.map_or(Bandwidth::Auto, Bandwidth::Fixed))
            .select(criterion.unwrap_or_default())
            .folds(self.folds)
            .penalty(self.penalty);
        estimator = self.max_bandwidth.into_iter().fold(estimator, Estimator::max_bandwidth);
        estimator = self.mean.into_iter().fold(estimator, Estimator::mean);
        let [rows, columns] = self.axes.map(|(name, labels)| Axis::new(name, labels));
        Ok(move |monitor| {
            let fit = Fit::new(estimator.monitor(monitor))
                .raw(self.raw)
                .log(self.log)
                .with_axes(rows, columns);
            if criterion.is_none() { fit.select_by_prediction(pattern) } else { fit }
        })
    }
}

#[pyfunction]
pub fn fit_array(py: Python<'_>, x: Stack<'_>, options: Options) -> PyResult<Handle> {
    let (surfaces, threads, fit) = (convert::surfaces(&x)?, options.threads, options.prepared()?);
    watched(py, threads, |monitor| fit(monitor).run(&surfaces)).map(Handle)
}

/// Surfaces that only a Python function can reach: it takes a pass's bytes and returns its sums.
struct Remote<'a> {
    shape: (Grid, usize),
    add_up: Arc<Py<PyAny>>,
    errands: &'a Sender<Errand>,
}

impl Data for Remote<'_> {
    fn shape(&self) -> (Grid, usize) {
        self.shape
    }

    fn tally(&self, pass: &Pass, _: &Monitor) -> Result<Tally, estimate::Error> {
        let ((reply, sums), bytes, add_up) = (mpsc::channel(), pass.encode(), self.add_up.clone());
        let errand = move |py: Python<'_>| {
            let values: PyReadonlyArray1<'_, f64> =
                add_up.bind(py).call1((PyBytes::new(py, &bytes),))?.extract()?;
            reply.send(values.as_slice()?.to_vec()).ok();
            Ok(())
        };
        // An errand that fails drops its reply, and its exception replaces this error.
        let values = self.errands.send(Box::new(errand)).ok().and_then(|()| sums.recv().ok());
        Tally::from_values(pass, &values.ok_or(linalg::Error::Cancelled)?)
    }
}

#[pyfunction]
pub fn fit_remote(
    py: Python<'_>,
    shape: [usize; 3],
    add_up: Py<PyAny>,
    options: Options,
) -> PyResult<Handle> {
    let (shape, add_up) =
        ((Grid::new(shape[1], shape[2]).map_err(raise)?, shape[0]), Arc::new(add_up));
    // A pool of its own: this work waits for tallies, which a local scheduler runs in the shared one.
    let (threads, fit) = (options.threads.unwrap_or(0), options.prepared()?);
    with_errands(py, Some(threads), |monitor, errands| {
        fit(monitor).run(&Remote { shape, add_up, errands })
    })
    .map(Handle)
}

#[pyfunction]
pub fn tally<'py>(
    py: Python<'py>,
    request: &[u8],
    chunk: Stack<'py>,
    first: usize,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let chunk = convert::surfaces(&chunk)?;
    let values =
        watched(py, None, |_| Ok(Pass::decode(request)?.tally(chunk, first)?.into_values()))?;
    Ok(PyArray1::from_vec(py, values))
}

#[pyfunction]
pub fn logarithms<'py>(py: Python<'py>, x: Stack<'py>, first: usize) -> Array<'py> {
    let surfaces = convert::surfaces(&x)?;
    convert::stack(py, py.detach(|| spt::model::logarithms(surfaces, first)).map_err(raise)?)
}
