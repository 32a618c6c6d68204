//! The readers. A file's first bytes choose one, not its name.

mod choice;
mod delimited;
pub(crate) mod foreign;
mod gzip;
mod hmd;
mod mat;
mod netcdf;
pub(crate) mod npy;
pub(crate) mod npz;
mod text;
mod xlsx;

use std::{
    fs::{self, File},
    io::{Read, Seek},
    path::Path,
    sync::Mutex,
};

use crate::{
    error::Problem,
    selection::Selection,
    stack::{Stack, Values},
};
use npz::Archive;

/// Enough for every mark, the last being HDF5's after a header of the user's or MATLAB's.
const START: u64 = 4100;
const HDF5: &[u8] = b"\x89HDF";
/// A larger array is read from its unpacked copy, which then stays open.
const LARGEST_HELD: usize = 2_000_000;

fn start_of(file: &mut File) -> Result<Vec<u8>, Problem> {
    let mut start = Vec::new();
    file.take(START).read_to_end(&mut start)?;
    file.rewind()?;
    Ok(start)
}

/// One stack, or one for each sheet of a workbook.
pub(crate) fn load(path: &Path, selection: &Selection) -> Result<Vec<Stack>, Problem> {
    if !fs::metadata(path)?.is_file() {
        return Err(Problem::Unsupported {
            what: "not a regular file".into(),
            remedy: "data is read more than once, so save it to a file first",
        });
    }
    let mut file = File::open(path)?;
    if !start_of(&mut file)?.starts_with(b"\x1f\x8b") {
        return load_plain(file, path, netcdf::Place::Path(path), selection);
    }
    let mut copy = gzip::unpacked(file)?;
    let place = netcdf::Place::Copy(&copy);
    let mut stacks = load_plain(copy.try_clone()?, path, place, selection)?;
    if let [stack] = &mut stacks[..]
        && let Values::OnDisk(array) = &mut stack.values
    {
        let cells = stack.grid.cells();
        if stack.count * cells > LARGEST_HELD {
            array.copy = Some(Mutex::new(copy));
        } else {
            let mut values = vec![0.0; stack.count * cells];
            array.read(&mut copy, 0, cells, &mut values)?;
            stack.values = Values::Held(values);
        }
    }
    Ok(stacks)
}

fn load_plain(
    mut file: File,
    path: &Path,
    place: netcdf::Place<'_>,
    selection: &Selection,
) -> Result<Vec<Stack>, Problem> {
    let start = start_of(&mut file)?;
    let is_zip = start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06");
    if is_zip && Archive::open(&file)?.has("xl/workbook.xml") {
        return xlsx::load(file, selection);
    }
    if let Some(refusal) = foreign::recognise(&start, path) {
        return Err(refusal);
    }
    selection.refuse_sheet()?;
    let has_late_hdf5 = [512, 1024, 2048, 4096]
        .iter()
        .any(|&at| start.get(at..).is_some_and(|rest| rest.starts_with(HDF5)));
    let is_matlab =
        start.starts_with(b"MATLAB 5.0 MAT-file") || start.starts_with(b"MATLAB 7.3 MAT");
    let stack = match start.as_slice() {
        [] => return Err(Problem::Empty { what: "the file" }),
        _ if is_zip => npz::load(Archive::open(file)?, selection)?,
        [0x93, b'N', ..] | [0x93] => npy::load(&mut file, selection)?,
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => netcdf::load(place, selection)?,
        _ if is_matlab && has_late_hdf5 => netcdf::load_matlab(place, selection)?,
        _ if start.starts_with(HDF5) || has_late_hdf5 => {
            netcdf::load(place, selection).map_err(|own| foreign::with_path(own, path))?
        }
        _ if is_matlab => mat::load(file, selection)?,
        _ => load_text(file, selection)?,
    };
    Ok(vec![stack])
}

fn load_text(file: File, selection: &Selection) -> Result<Stack, Problem> {
    let (text, guess) = text::read(file, selection)?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut stack = match hmd::Heading::find(&text) {
        Some(heading) => hmd::parse(&text, &heading, selection)?,
        None => delimited::parse(&text, selection)?,
    };
    stack.account.warnings.extend(guess.and_then(|encoding| text::warning(encoding, &stack.axes)));
    Ok(stack)
}
