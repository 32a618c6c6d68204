//! From an array with any number and order of axes to a stack of surfaces.

use spt_linalg::Grid;
use spt_model::Axis;

use crate::{
    error::Problem,
    selection::Selection,
    stack::{Stack, Values},
};

/// How an array's axes become those of a stack.
pub(crate) struct Arrangement {
    grid: Grid,
    count: usize,
    single: bool,
    axes: [Axis; 3],
    /// The steps through the stored values, for surfaces, rows and columns.
    strides: [usize; 3],
}

impl Arrangement {
    /// `axes` describes each dimension. Dimensions of length one are dropped until `keep` are left.
    pub fn new(
        shape: &[usize],
        fortran: bool,
        axes: &[Axis],
        keep: usize,
        selection: &Selection,
    ) -> Result<Self, Problem> {
        if shape.contains(&0) {
            return Err(Problem::Empty { what: "the array" });
        }
        let wrong_shape = || Problem::Shape { shape: shape.to_vec() };
        let mut chosen: Vec<usize> = (0..shape.len()).collect();
        if let Some(names) = &selection.axes {
            chosen = names
                .iter()
                .map(|name| find_dimension(name, shape, axes))
                .collect::<Result<_, _>>()?;
            if chosen[0] == chosen[1] || chosen[0] == chosen[2] || chosen[1] == chosen[2] {
                return Err(choose_axes("--axes names one dimension twice".into(), shape, axes));
            }
            if (0..shape.len()).any(|k| shape[k] > 1 && !chosen.contains(&k)) {
                return Err(wrong_shape());
            }
        } else {
            while let Some(at) =
                chosen.iter().position(|&k| shape[k] == 1).filter(|_| chosen.len() > keep)
            {
                chosen.remove(at);
            }
        }
        let (surface, row, column) = match chosen[..] {
            [row, column] => (None, row, column),
            [surface, row, column] => (Some(surface), row, column),
            _ => return Err(wrong_shape()),
        };
        let stride = |k: usize| {
            if fortran { shape[..k].iter().product() } else { shape[k + 1..].iter().product() }
        };
        let axis = |k: usize| axes.get(k).cloned().unwrap_or_default();
        Ok(Self {
            grid: Grid::new(shape[row], shape[column])?,
            count: surface.map_or(1, |k| shape[k]),
            single: surface.is_none(),
            axes: [surface.map(axis).unwrap_or_default(), axis(row), axis(column)],
            strides: [surface.map_or(0, stride), stride(row), stride(column)],
        })
    }

    /// Whether the stored order is the stack's own.
    pub fn is_direct(&self) -> bool {
        let own = [
            (self.count, self.grid.cells()),
            (self.grid.rows(), self.grid.columns()),
            (self.grid.columns(), 1),
        ];
        own.iter()
            .zip(self.strides)
            .all(|(&(length, wanted), stride)| length == 1 || stride == wanted)
    }

    /// The stack of values that are in its order already.
    pub fn stack(self, values: Values) -> Stack {
        Stack::new(self.grid, (!self.single).then_some(self.count), self.axes, values)
    }

    /// The stack of the values as they were stored.
    pub fn arrange(self, stored: Vec<f64>) -> Stack {
        let values = self.reorder(stored);
        self.stack(Values::Held(values))
    }

    /// The stored values in the stack's order.
    pub fn reorder(&self, stored: Vec<f64>) -> Vec<f64> {
        if self.is_direct() {
            return stored;
        }
        let [surface, row, column] = self.strides;
        let mut values = Vec::with_capacity(stored.len());
        for start in
            (0..self.count).flat_map(|n| (0..self.grid.rows()).map(move |i| n * surface + i * row))
        {
            values.extend((0..self.grid.columns()).map(|j| stored[start + j * column]));
        }
        values
    }
}

fn find_dimension(name: &str, shape: &[usize], axes: &[Axis]) -> Result<usize, Problem> {
    let named =
        axes.iter().position(|axis| axis.name().is_some_and(|own| own.eq_ignore_ascii_case(name)));
    let numbered = name.parse().ok().filter(|&k| k < shape.len());
    named
        .or(numbered)
        .ok_or_else(|| choose_axes(format!("the array has no dimension `{name}`"), shape, axes))
}

fn choose_axes(question: String, shape: &[usize], axes: &[Axis]) -> Problem {
    let name =
        |k: usize| axes.get(k).and_then(Axis::name).map_or_else(|| k.to_string(), String::from);
    let choices =
        (0..shape.len()).map(|k| format!("`{}` (length {})", name(k), shape[k])).collect();
    Problem::Choose {
        question,
        choices,
        flag: "--axes SURFACE,ROW,COLUMN with three of them".into(),
    }
}
