//! `.gz`, around any other format.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, Write},
};

use super::npz::refuse_bomb;
use crate::error::Problem;

/// An unpacked copy in a temporary file without a name, which the system removes however we end.
pub(super) fn unpacked(file: File) -> Result<File, Problem> {
    let packed = file.metadata()?.len();
    let mut stream = flate2::bufread::MultiGzDecoder::new(BufReader::new(file));
    let no_room = |cause: io::Error| Problem::Advised {
        what: format!("it cannot be unpacked into {}: {cause}", std::env::temp_dir().display()),
        remedy: "unpack it first, or let TMPDIR name another folder".into(),
    };
    let mut copy = tempfile::tempfile().map_err(no_room)?;
    let mut piece = vec![0; 1 << 18];
    let mut length = 0;
    loop {
        let count = stream.read(&mut piece).map_err(|cause| Problem::malformed("gzip", cause))?;
        if count == 0 {
            copy.rewind()?;
            return Ok(copy);
        }
        length += count as u128;
        refuse_bomb(packed, length)?;
        copy.write_all(&piece[..count]).map_err(no_room)?;
    }
}
