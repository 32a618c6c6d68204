//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::{self, BufWriter, Cursor, Read, Seek, Write};

use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{
    choice::{self, Candidate},
    npy::{self, encode_npy},
};
use crate::{
    error::Problem,
    keyed::{self, Keyed},
    npy_header::{Header, stated_shape},
    selection::Selection,
    stack::Stack,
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
    if archive.has("content.xml") || archive.has("xl/workbook.bin") {
        return Err(Problem::Unsupported {
            what: "an OpenDocument or binary Excel workbook".into(),
            remedy: "save it as .xlsx or CSV",
        });
    }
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
    let candidate = |name: &String| {
        let member = format!("{name}.npy");
        let stated = archive.zip.by_name(&member).ok().and_then(|mut own| stated_shape(&mut own));
        let shape = stated.unwrap_or_default();
        let header = archive.zip.by_name(&member).map_err(damaged).and_then(|mut own| {
            let size = own.size();
            Header::read(&mut own, size)
        });
        Candidate { name: name.clone(), rank: shape.len(), shape, fault: header.err() }
    };
    let chosen = choice::array(names.iter().map(candidate).collect(), selection)?;
    let (header, values) = archive.array(&names[chosen.index])?;
    let mut keyed = Keyed::unlabelled(&header.shape)?;
    keyed.account = chosen.account;
    keyed::arrange(keyed, selection)?.fill(values, npy::order(&header))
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
