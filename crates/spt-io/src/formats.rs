//! The readers. A file's first bytes choose one, not its name.

mod hmd;
pub(crate) mod npy;
pub(crate) mod npz;

use std::{fs::File, io::Read, path::Path};

use crate::{Problem, Selection, stack::Stack};

pub(crate) fn load(path: &Path, selection: &Selection) -> Result<Stack, Problem> {
    let mut start = Vec::new();
    File::open(path)?.take(512).read_to_end(&mut start)?;
    match start.as_slice() {
        [] => Err(Problem::Empty { what: "the file" }),
        [0x93, ..] => npy::load(path, selection),
        _ if hmd::is_recognised(&String::from_utf8_lossy(&start)) => {
            hmd::parse(&String::from_utf8_lossy(&std::fs::read(path)?), selection)
        }
        _ => Err(Problem::Unsupported {
            what: "not a NumPy .npy file".into(),
            remedy: "save the array with numpy.save",
        }),
    }
}
