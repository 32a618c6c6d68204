//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::{self, BufWriter, Cursor, Read, Seek, Write};

use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::npy::encode_npy;
use crate::{
    array::Arrangement, error::Problem, npy_header::Header, selection::Selection, stack::Stack,
};

/// The member that marks an archive as a model file.
pub(crate) const MODEL_DESCRIPTION: &str = "model.json";

/// Up to this many bytes, anything may be unpacked.
const HARMLESS: u128 = 256_000_000;
/// Deflate reaches about 1000 on constant bytes, and stays below 30 on measurements.
const HIGHEST_RATIO: u128 = 200;

/// A name, a shape, and the values in C order.
pub type NamedArray<'a> = (&'a str, &'a [usize], &'a [f64]);

/// Refuses to let `packed` bytes grow absurdly.
pub(crate) fn refuse_bomb(packed: u64, unpacked: u128) -> Result<(), Problem> {
    if unpacked > HARMLESS && unpacked > HIGHEST_RATIO * u128::from(packed) {
        Err(Problem::Bomb { packed, unpacked })
    } else {
        Ok(())
    }
}

fn damaged(cause: impl ToString) -> Problem {
    Problem::malformed("zip", cause)
}

pub(crate) struct Archive<R> {
    zip: ZipArchive<R>,
}

impl<R: Read + Seek> Archive<R> {
    pub fn open(mut reader: R) -> Result<Self, Problem> {
        let size = reader.seek(io::SeekFrom::End(0))?;
        let mut zip = ZipArchive::new(reader).map_err(damaged)?;
        let sizes =
            (0..zip.len()).map(|k| zip.by_index_raw(k).map(|member| u128::from(member.size())));
        refuse_bomb(size, sizes.sum::<Result<u128, _>>().map_err(damaged)?)?;
        Ok(Self { zip })
    }

    pub fn has(&self, member: &str) -> bool {
        self.zip.index_for_name(member).is_some()
    }

    pub fn bytes(&mut self, member: &str) -> Result<Vec<u8>, Problem> {
        let member = self.zip.by_name(member).map_err(damaged)?;
        let (size, mut bytes) = (member.size(), Vec::new());
        // One byte more than promised reaches the end, where the checksum is compared.
        member.take(size + 1).read_to_end(&mut bytes).map_err(damaged)?;
        if bytes.len() as u64 == size {
            Ok(bytes)
        } else {
            Err(damaged("a member's size is wrong"))
        }
    }

    /// An array's layout, and its values in the stored order.
    pub fn array(&mut self, name: &str) -> Result<(Header, Vec<f64>), Problem> {
        let mut member = self.zip.by_name(&format!("{name}.npy")).map_err(damaged)?;
        let size = member.size();
        let layout = Header::read(&mut member, size)?;
        let values = layout.read_all(&mut member)?;
        // Reaching the end compares the checksum.
        match member.read(&mut [0]).map_err(damaged)? {
            0 => Ok((layout, values)),
            _ => Err(damaged("a member's size is wrong")),
        }
    }
}

pub(super) fn load(
    mut archive: Archive<impl Read + Seek>,
    selection: &Selection,
) -> Result<Stack, Problem> {
    let names: Vec<String> = archive
        .zip
        .file_names()
        .flatten()
        .filter_map(|name| Some(name.strip_suffix(".npy")?.into()))
        .collect();
    if names.is_empty() {
        return Err(Problem::Unsupported {
            what: "a zip archive without NumPy arrays".into(),
            remedy: "unpack it, and name the folder or its files",
        });
    }
    if archive.has(MODEL_DESCRIPTION) && selection.variable.is_none() {
        return Err(Problem::Unsupported {
            what: "a model, where surfaces are needed".into(),
            remedy: "check the order of the arguments",
        });
    }
    let shape = |name: &String| {
        let mut member = archive.zip.by_name(&format!("{name}.npy")).ok()?;
        let size = member.size();
        Some(Header::read(&mut member, size).ok()?.shape)
    };
    let shapes: Vec<Vec<usize>> = names.iter().map(shape).map(Option::unwrap_or_default).collect();
    let highest = shapes.iter().map(Vec::len).max();
    let wanted = |&k: &usize| {
        selection
            .variable
            .as_ref()
            .map_or(Some(shapes[k].len()) == highest, |name| *name == names[k])
    };
    let [chosen] = (0..names.len()).filter(wanted).collect::<Vec<_>>()[..] else {
        let question = selection
            .variable
            .as_ref()
            .map_or("which array to read is not obvious".into(), |name| {
                format!("the file has no array `{name}`")
            });
        let choices =
            names.iter().zip(&shapes).map(|(name, shape)| format!("`{name}` {shape:?}")).collect();
        return Err(Problem::Choose { question, choices, flag: "--variable NAME".into() });
    };
    let (header, values) = archive.array(&names[chosen])?;
    Ok(Arrangement::new(&header.shape, header.fortran, &[], 3, selection)?.arrange(values))
}

/// The bytes of an `.npz` file of float64 `arrays`, with other named `members` beside them.
pub fn encode_npz(
    out: &mut dyn Write,
    arrays: &[NamedArray<'_>],
    members: &[(&str, &[u8])],
) -> io::Result<()> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
    for (name, shape, values) in arrays {
        zip.start_file(format!("{name}.npy"), stored.large_file(values.len() > 500_000_000))?;
        let mut buffered = BufWriter::new(&mut zip);
        encode_npy(&mut buffered, shape, values)?;
        buffered.flush()?;
    }
    for (name, bytes) in members {
        zip.start_file(name, stored)?;
        zip.write_all(bytes)?;
    }
    out.write_all(zip.finish()?.get_ref())
}
