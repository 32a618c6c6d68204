//! The readers. A file's first bytes choose one, not its name.

mod delimited;
mod hmd;
mod netcdf;
pub(crate) mod npy;
pub(crate) mod npz;
mod text;
mod xlsx;

use std::{
    fs::{self, File},
    io::Read,
    path::Path,
};

use crate::{error::Problem, selection::Selection, stack::Stack};
use npz::Archive;

/// One stack, or one for each sheet of a workbook.
pub(crate) fn load(path: &Path, selection: &Selection) -> Result<Vec<Stack>, Problem> {
    let unsupported = |what: &str, remedy| Err(Problem::Unsupported { what: what.into(), remedy });
    if !fs::metadata(path)?.is_file() {
        return unsupported(
            "not a regular file",
            "data is read more than once, so save it to a file first",
        );
    }
    let mut start = Vec::new();
    File::open(path)?.take(8).read_to_end(&mut start)?;
    if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
        let archive = Archive::open(File::open(path)?)?;
        if archive.has("xl/workbook.xml") {
            return xlsx::load(path, selection);
        }
        return selection
            .refuse_sheet()
            .and_then(|()| npz::load(archive, selection))
            .map(|stack| vec![stack]);
    }
    selection.refuse_sheet()?;
    let stack = match start.as_slice() {
        [] => return Err(Problem::Empty { what: "the file" }),
        [0x93, b'N', ..] | [0x93] => npy::load(path, selection)?,
        [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..] => {
            netcdf::load(path, selection)?
        }
        [0x1f, 0x8b, ..] | [b'B', b'Z', b'h', b'1'..=b'9', b'1', ..] | [0xfd, b'7', b'z', ..] => {
            return unsupported("a compressed file", "unpack it first");
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return unsupported(
                "an old or encrypted Excel file",
                "save it as .xlsx or CSV, without a password",
            );
        }
        _ => {
            let (text, guess) = text::read(path, selection)?;
            let text = text.replace("\r\n", "\n").replace('\r', "\n");
            let mut stack = if hmd::is_recognised(&text) {
                hmd::parse(&text, selection)?
            } else {
                delimited::parse(&text, selection)?
            };
            stack.warnings.extend(guess.and_then(|encoding| text::warning(encoding, &stack.axes)));
            stack
        }
    };
    Ok(vec![stack])
}
