//! Writes a stack chunk by chunk, in the format that the file's name asks for.

use std::{
    io::{self, Write},
    path::Path,
};

use spt_linalg::{Grid, Side, Source, SurfacesRef};
use spt_model::{Axis, Model};

use crate::{csv_output, dataset::Dataset, error::Error, formats::npy, output::Output};

/// The shape and the labels of a stack that will be written.
#[derive(Clone, Debug)]
pub struct Frame {
    grid: Grid,
    count: usize,
    /// Without the surfaces' axis for a lone matrix.
    shape: Vec<usize>,
    axes: [Axis; 3],
}

impl Frame {
    /// Those of the input, with the model's labels where the input has none.
    pub fn like(data: &Dataset, model: &Model) -> Self {
        let [rows, columns] = Side::BOTH.map(|side| {
            let own = data.axis(side);
            if own.labels().is_some() { own } else { model.axis(side) }.clone()
        });
        let axes = [data.surface_axis(), rows, columns];
        Self { grid: data.grid(), count: data.count(), shape: data.array_shape(), axes }
    }

    /// `count` unlabelled surfaces on the model's grid.
    pub fn stack(count: usize, model: &Model) -> Self {
        let grid = model.grid();
        let [rows, columns] = Side::BOTH.map(|side| model.axis(side).clone());
        let shape = vec![count, grid.rows(), grid.columns()];
        Self { grid, count, shape, axes: [Axis::default(), rows, columns] }
    }

    /// Starts a file of the stacks with these `names`: a long table of all of them for a `path` in
    /// `.csv`, and else an `.npy` array of the first.
    pub fn writer(&self, path: &Path, names: &[&str]) -> Result<StackWriter, Error> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let format = match extension.to_str() {
            Some("csv") => Format::Csv,
            _ => Format::Npy,
        };
        let mut output = Output::create(path)?;
        output.write(|out| match format {
            Format::Csv => csv_output::write_header(out, self.axes.each_ref(), names),
            Format::Npy => npy::write_header(out, &self.shape),
        })?;
        Ok(StackWriter { frame: self.clone(), format, stacks: names.len(), written: 0, output })
    }
}

#[derive(Debug)]
enum Format {
    Csv,
    Npy,
}

/// A stack on its way to a file. Dropping it leaves nothing behind.
#[derive(Debug)]
#[must_use = "the file appears only after `finish` and `commit`"]
pub struct StackWriter {
    frame: Frame,
    format: Format,
    stacks: usize,
    written: usize,
    output: Output,
}

impl StackWriter {
    /// Writes the next surfaces: one chunk for each name, all equally long. Nothing is kept in memory.
    pub fn append(&mut self, chunks: &[SurfacesRef<'_>]) -> Result<(), Error> {
        let Self { frame, format, written, .. } = self;
        let count = chunks.first().map_or(0, |chunk| chunk.count());
        let fits = !chunks.is_empty()
            && chunks.len() == self.stacks
            && chunks.iter().all(|chunk| chunk.grid() == frame.grid && chunk.count() == count)
            && *written + count <= frame.count;
        self.output.write(|out| match format {
            _ if !fits => Err(misfit("the surfaces do not have the shape that was announced")),
            Format::Csv => csv_output::write_lines(out, frame.axes.each_ref(), *written, chunks),
            Format::Npy => write_numbers(out, chunks[0].values(), f64::to_le_bytes),
        })?;
        *written += count;
        Ok(())
    }

    /// The complete file, to be committed. It is an error if surfaces are lacking.
    pub fn finish(self) -> Result<Output, Error> {
        let complete = self.written == self.frame.count;
        self.output.fill(|_| if complete { Ok(()) } else { Err(misfit("surfaces are lacking")) })
    }

    /// The file so far.
    pub fn output(&self) -> &Output {
        &self.output
    }
}

fn misfit(message: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message)
}

fn write_numbers(
    out: &mut dyn Write,
    values: &[f64],
    encode: impl Fn(f64) -> [u8; 8],
) -> io::Result<()> {
    values.chunks(1 << 13).try_for_each(|piece| {
        let bytes: Vec<[u8; 8]> = piece.iter().map(|&value| encode(value)).collect();
        out.write_all(bytes.as_flattened())
    })
}
