use std::sync::{
    Arc,
    mpsc::{self, Sender},
};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::{prelude::*, types::PyBytes};
use spt::{
    Axis, Fit, Grid, Monitor,
    estimate::{self, Data, Pass, Tally},
    linalg,
    options::CheckedFit,
};

use crate::{
    convert::{self, Array, Stack, raise},
    model::Handle,
    options::{self, Keywords},
    run::{Errand, watched, with_errands},
};

pub type AxisParts = (Option<String>, Option<Vec<String>>);

/// What is known of the surfaces besides their values.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Description {
    mean: Option<Vec<f64>>,
    log: bool,
    axes: [AxisParts; 2],
}

impl Description {
    fn prepare(self, options: CheckedFit, monitor: Monitor) -> Fit {
        let [rows, columns] = self.axes.map(|(name, labels)| Axis::new(name, labels));
        options.prepare(self.mean, monitor).log(self.log).with_axes(rows, columns)
    }
}

#[pyfunction]
pub fn fit_array(
    py: Python<'_>,
    x: Stack<'_>,
    description: Description,
    keywords: &Keywords<'_>,
    threads: Option<usize>,
) -> PyResult<Handle> {
    let options = options::fit(keywords)?;
    let surfaces = convert::surfaces(&x)?;
    watched(py, threads, |monitor| description.prepare(options, monitor).run(&surfaces)).map(Handle)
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
        let (reply, sums) = mpsc::channel();
        let bytes = pass.encode();
        let add_up = self.add_up.clone();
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
    description: Description,
    keywords: &Keywords<'_>,
    threads: Option<usize>,
) -> PyResult<Handle> {
    let options = options::fit(keywords)?;
    let [count, rows, columns] = shape;
    let grid = Grid::new(rows, columns).map_err(raise)?;
    // A pool of its own: this work waits for tallies, which a local scheduler runs in the shared one.
    let own_pool = Some(threads.unwrap_or(0));
    with_errands(py, own_pool, |monitor, errands| {
        let remote = Remote { shape: (grid, count), add_up: Arc::new(add_up), errands };
        description.prepare(options, monitor).run(&remote)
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
