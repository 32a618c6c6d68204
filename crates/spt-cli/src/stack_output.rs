//! Writes surfaces in the format that the output's name asks for.

use std::{
    io::{self, Write},
    path::Path,
};

use spt::{
    Axis, Dataset, Model, Side, Surfaces,
    io::{encode_csv, encode_npy},
};

/// The shape and the labels of an output.
pub struct Frame {
    shape: Vec<usize>,
    axes: [Axis; 3],
}

impl Frame {
    /// Those of the input, with the model's labels where the input has none.
    pub fn like(data: &Dataset, model: &Model) -> Self {
        let [rows, columns] = Side::BOTH.map(|side| {
            if data.axis(side).labels().is_some() { data.axis(side) } else { model.axis(side) }
                .clone()
        });
        Self { shape: data.array_shape(), axes: [data.surface_axis(), rows, columns] }
    }

    pub fn stack(shape: Vec<usize>, model: &Model) -> Self {
        Self {
            shape,
            axes: [
                Axis::default(),
                model.axis(Side::Rows).clone(),
                model.axis(Side::Columns).clone(),
            ],
        }
    }

    /// A long table of all `columns` for a `path` in `.csv`; else an array of the first.
    pub fn encode(
        &self,
        out: &mut dyn Write,
        path: &Path,
        columns: &[(&str, &Surfaces)],
    ) -> io::Result<()> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv")) {
            let views: Vec<_> = columns.iter().map(|(name, stack)| (*name, stack.view())).collect();
            return encode_csv(out, self.axes.each_ref(), &views);
        }
        encode_npy(out, &self.shape, columns[0].1.values())
    }
}
