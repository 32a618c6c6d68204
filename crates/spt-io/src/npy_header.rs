//! The header of an `.npy` file. npyz parses it; the values are decoded here, in bulk and from any type.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use crate::error::Problem;

/// NumPy refuses longer headers too.
const LONGEST_HEADER: usize = 10_000;

/// Where the values are, and how they are encoded.
pub(crate) struct Header {
    pub shape: Vec<usize>,
    pub fortran: bool,
    offset: u64,
    width: usize,
    decode: fn(&[u8], &mut [f64]),
}

impl Header {
    /// Reads the header of a file of `size` bytes, and leaves `reader` at the first value.
    pub fn read(reader: &mut impl Read, size: u64) -> Result<Self, Problem> {
        let bytes = header_bytes(reader)?;
        let header = NpyHeader::from_reader(bytes.as_slice())
            .map_err(|_| Problem::malformed(".npy", "its header cannot be parsed"))?;
        let (width, decode) = decoder(&header.dtype())?;
        let offset = bytes.len() as u64;
        let promised = header
            .shape()
            .iter()
            .fold(width as u128, |bytes, &length| bytes.saturating_mul(length.into()));
        let found = size.saturating_sub(offset);
        if promised > found.into() {
            return Err(Problem::CutOff { promised, found });
        }
        if promised < found.into() {
            let detail = format!(
                "{} bytes follow the array, as if several were saved into one file",
                u128::from(found) - promised
            );
            return Err(Problem::malformed(".npy", detail));
        }
        let shape = header.shape().iter().map(|&length| length as usize).collect();
        Ok(Self { shape, fortran: header.order() == Order::Fortran, offset, width, decode })
    }

    /// All values, in the stored order, from a reader that stands at the first.
    pub fn read_all(&self, reader: &mut impl Read) -> Result<Vec<f64>, Problem> {
        let length = self.shape.iter().product();
        spt_linalg::ensure_memory(
            2.0 * length as f64,
            "this array",
            "save it as an .npy file in C order, which is read in chunks",
        )?;
        let mut values = vec![0.0; length];
        self.fill(reader, &mut values)?;
        Ok(values)
    }

    /// The values from index `start` on.
    pub fn read_at(&self, file: &mut File, start: usize, out: &mut [f64]) -> Result<(), Problem> {
        file.seek(SeekFrom::Start(self.offset + (start * self.width) as u64))?;
        self.fill(file, out)
    }

    fn fill(&self, reader: &mut impl Read, out: &mut [f64]) -> Result<(), Problem> {
        const PIECE: usize = 1 << 14;
        let mut bytes = vec![0; PIECE.min(out.len()) * self.width];
        for piece in out.chunks_mut(PIECE) {
            let bytes = &mut bytes[..piece.len() * self.width];
            reader.read_exact(bytes).map_err(|cause| Problem::malformed(".npy", cause))?;
            (self.decode)(bytes, piece);
        }
        Ok(())
    }
}

/// The header's bytes, checked for what would make its parser run long, recurse deeply or overflow.
fn header_bytes(reader: &mut impl Read) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    let mut more =
        |count: usize, bytes: &mut Vec<u8>| match reader.take(count as u64).read_to_end(bytes) {
            Ok(read) if read == count => Ok(()),
            Ok(_) => Err(Problem::malformed(".npy", "it ends inside its header")),
            Err(cause) => Err(Problem::malformed(".npy", cause)),
        };
    more(8, &mut bytes)?;
    match bytes[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', version @ 1..=3, 0] => {
            more(if version == 1 { 2 } else { 4 }, &mut bytes)?
        }
        _ => {
            return Err(Problem::malformed(
                ".npy",
                "it does not start like version 1, 2 or 3 of the format",
            ));
        }
    }
    let (start, length) = (
        bytes.len(),
        bytes[8..].iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte)),
    );
    if length > LONGEST_HEADER {
        return Err(Problem::malformed(".npy", format_args!("its header claims {length} bytes")));
    }
    more(length, &mut bytes)?;
    let text = &bytes[start..];
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(Problem::Unsupported {
            what: "an array of records".into(),
            remedy: "save one numeric field of it",
        });
    }
    let shape = text.iter().skip_while(|byte| **byte != b'(').take_while(|byte| **byte != b')');
    if !shape.skip(1).all(|byte| byte.is_ascii_digit() || b" ,L".contains(byte)) {
        return Err(Problem::malformed(".npy", "its shape is not a list of plain numbers"));
    }
    let digit = |number: f64, byte: &u8| 10.0 * number + f64::from(byte - b'0');
    let numbers = text
        .split(|byte| !byte.is_ascii_digit())
        .map(|digits| digits.iter().fold(0.0, digit).max(1.0));
    if numbers.product::<f64>() > 1e18 {
        return Err(Problem::malformed(
            ".npy",
            "its header claims more values than any file holds",
        ));
    }
    Ok(bytes)
}

type Decoder = (usize, fn(&[u8], &mut [f64]));

fn decoder(dtype: &DType) -> Result<Decoder, Problem> {
    let unsupported = || Problem::Unsupported {
        what: format!("an array of type {}", dtype.descr()),
        remedy: "save it as floats of 16 to 64 bits, integers or booleans",
    };
    let DType::Plain(plain) = dtype else { return Err(unsupported()) };
    macro_rules! from {
        ($type:ty, $widen:expr) => {{
            fn decode<const BIG: bool>(bytes: &[u8], out: &mut [f64]) {
                for (out, &item) in out.iter_mut().zip(bytes.as_chunks().0) {
                    *out = $widen(if BIG {
                        <$type>::from_be_bytes(item)
                    } else {
                        <$type>::from_le_bytes(item)
                    });
                }
            }
            (
                size_of::<$type>(),
                if plain.endianness() == Endianness::Big {
                    decode::<true>
                } else {
                    decode::<false>
                },
            )
        }};
    }
    Ok(match (plain.type_char(), plain.size_field()) {
        (TypeChar::Float, 8) => from!(f64, f64::from),
        (TypeChar::Float, 4) => from!(f32, f64::from),
        (TypeChar::Float, 2) => from!(half::f16, f64::from),
        (TypeChar::Int, 8) => from!(i64, |value| value as f64),
        (TypeChar::Int, 4) => from!(i32, f64::from),
        (TypeChar::Int, 2) => from!(i16, f64::from),
        (TypeChar::Int, 1) => from!(i8, f64::from),
        (TypeChar::Uint, 8) => from!(u64, |value| value as f64),
        (TypeChar::Uint, 4) => from!(u32, f64::from),
        (TypeChar::Uint, 2) => from!(u16, f64::from),
        (TypeChar::Uint, 1) => from!(u8, f64::from),
        (TypeChar::Bool, 1) => from!(u8, |value| f64::from(value != 0)),
        _ => return Err(unsupported()),
    })
}
