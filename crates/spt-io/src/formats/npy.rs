//! NumPy's `.npy`.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use npyz::WriterBuilder;

use crate::{
    array::Arrangement,
    error::{Error, Problem},
    npy_header::Header,
    output::write_whole,
    selection::Selection,
    stack::{Stack, Values},
};

pub(super) fn load(path: &Path, selection: &Selection) -> Result<Stack, Problem> {
    if selection.variable.is_some() {
        return Err(Problem::Inapplicable {
            flag: "--variable",
            what: "an .npy file, which holds one array",
        });
    }
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let layout = Header::read(&mut file, size)?;
    let arrangement = Arrangement::new(&layout.shape, layout.fortran, &[], 3, selection)?;
    if arrangement.is_direct() {
        return Ok(arrangement.stack(Values::OnDisk(layout)));
    }
    Ok(arrangement.arrange(layout.read_all(&mut file)?))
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
