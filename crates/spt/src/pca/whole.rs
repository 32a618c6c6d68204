//! The leading eigen-surfaces of the whole covariance.

use spt_linalg::{Eigenpairs, Monitor, Operator, Surfaces, dense, ensure_memory, vector};
use spt_model::Model;

use crate::error::Error;

/// The `count` largest eigenpairs of `D C D`, for the diagonal `D` of `multipliers`, by block Lanczos.
/// Each residual ends below `tolerance` times its eigenvalue.
pub(super) fn leading(
    model: &Model,
    multipliers: &[f64],
    count: usize,
    tolerance: f64,
    monitor: &Monitor,
) -> Result<Eigenpairs, Error> {
    let grid = model.grid();
    let known: Vec<usize> =
        (0..grid.cells()).filter(|&cell| !model.mean()[cell].is_nan()).collect();
    if !(1..=known.len()).contains(&count) {
        return Err(
            spt_model::Error::WholeComponentCount { asked: count, cells: known.len() }.into()
        );
    }
    let numbers = (16 * count + 60) as f64 * grid.cells() as f64;
    ensure_memory(numbers, format_args!("finding {count} components"), "ask for fewer")?;
    let operator = model.covariance().operator(0.0)?;
    let stage = monitor.stage("finding components", 0);
    let on_grid = |columns: spt_linalg::faer::MatRef<'_, f64>| -> Result<Surfaces, Error> {
        let mut stack = Surfaces::zeros(grid, columns.ncols())?;
        for (surface, column) in stack.values_mut().chunks_mut(grid.cells()).zip(columns.col_iter())
        {
            known.iter().zip(column.iter()).for_each(|(&cell, value)| surface[cell] = *value);
        }
        Ok(stack)
    };
    let pairs = Eigenpairs::leading::<Error>(known.len(), count, tolerance, |columns| {
        stage.advance(0)?;
        let mut stack = on_grid(columns)?;
        vector::multiply_each(stack.values_mut(), multipliers);
        let mut images = operator.apply(stack.view())?;
        vector::multiply_each(images.values_mut(), multipliers);
        Ok(dense::select_rows(dense::columns(images.values(), grid.cells()), &known))
    })?;
    let vectors =
        dense::columns(on_grid(pairs.vectors.as_ref())?.values(), grid.cells()).to_owned();
    Ok(Eigenpairs { vectors, ..pairs })
}
