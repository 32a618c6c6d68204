//! NumPy's `.npy`.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use npyz::WriterBuilder;

use crate::{
    error::{Error, Problem},
    keyed::{self, Keyed, Order},
    npy_header::{DiskArray, Header},
    output::write_whole,
    selection::Selection,
    stack::{Stack, Values},
};

pub(super) fn order(header: &Header) -> Order {
    if header.fortran { Order::Fortran } else { Order::C }
}

/// The values stay in the file where each surface is in one piece.
pub(super) fn load(file: &mut File, selection: &Selection) -> Result<Stack, Problem> {
    if selection.variable.is_some() {
        return Err(Problem::Inapplicable {
            flag: "--variable",
            what: "an .npy file, which holds one array",
        });
    }
    let size = file.metadata()?.len();
    let header = Header::read(file, size)?;
    let is_as_stored = selection.axes.is_none() && selection.conditions.is_empty();
    if let [count, rows, columns] = header.shape[..]
        && count > 0
        && is_as_stored
        && !header.fortran
    {
        // One surface stands for all, so that memory does not grow with their number.
        let one = keyed::arrange(Keyed::unlabelled(&[1, rows, columns])?, selection)?.stack;
        let values = Values::OnDisk(DiskArray { header, starts: None, copy: None });
        return Ok(Stack { count, values, ..one });
    }
    let arrangement = keyed::arrange(Keyed::unlabelled(&header.shape)?, selection)?;
    let Some(starts) = arrangement.surface_starts(order(&header)) else {
        return arrangement.fill(header.read_all(file)?, order(&header));
    };
    let cells = arrangement.stack.grid.cells();
    let is_consecutive = starts.iter().enumerate().all(|(n, &start)| start == n * cells);
    let array = DiskArray { header, starts: (!is_consecutive).then_some(starts), copy: None };
    Ok(Stack { values: Values::OnDisk(array), ..arrangement.stack })
}

/// Writes `values` as a float64 array of this `shape`, in C order.
pub fn write_npy(path: &Path, shape: &[usize], values: &[f64]) -> Result<(), Error> {
    write_whole(path, |out| encode_npy(out, shape, values))
}

/// The bytes of [`write_npy`].
pub fn encode_npy(out: &mut dyn Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(values.iter().copied())?;
    writer.finish()
}

/// What precedes little-endian float64 values in C order.
pub(crate) fn write_header(out: &mut dyn Write, shape: &[usize]) -> io::Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
    let dtype = npyz::DType::Plain("<f8".parse().expect("a valid type"));
    let options = npyz::WriteOptions::new_header_only().dtype(dtype).shape(&shape);
    options.writer(out).write_header_only().map(drop)
}
