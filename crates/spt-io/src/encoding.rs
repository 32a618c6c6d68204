//! Binary numbers of any type, decoded and encoded in bulk.

use std::io::{self, Write};

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Float,
    Signed,
    Unsigned,
    Boolean,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Endian {
    Little,
    Big,
}

#[derive(Clone, Copy)]
pub(crate) struct Encoding {
    /// In bytes.
    pub width: usize,
    decode: fn(&[u8], &mut [f64]),
}

impl Encoding {
    pub fn new(kind: Kind, width: usize, order: Endian) -> Option<Self> {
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
                if order == Endian::Big { decode::<true> } else { decode::<false> }
            }};
        }
        let decode: fn(&[u8], &mut [f64]) = match (kind, width) {
            (Kind::Float, 8) => from!(f64, f64::from),
            (Kind::Float, 4) => from!(f32, f64::from),
            (Kind::Float, 2) => from!(half::f16, f64::from),
            (Kind::Signed, 8) => from!(i64, |value| value as f64),
            (Kind::Signed, 4) => from!(i32, f64::from),
            (Kind::Signed, 2) => from!(i16, f64::from),
            (Kind::Signed, 1) => from!(i8, f64::from),
            (Kind::Unsigned, 8) => from!(u64, |value| value as f64),
            (Kind::Unsigned, 4) => from!(u32, f64::from),
            (Kind::Unsigned, 2) => from!(u16, f64::from),
            (Kind::Unsigned, 1) => from!(u8, f64::from),
            (Kind::Boolean, 1) => from!(u8, |value| f64::from(value != 0)),
            _ => return None,
        };
        Some(Self { width, decode })
    }

    pub fn decode(self, bytes: &[u8], out: &mut [f64]) {
        (self.decode)(bytes, out)
    }

    pub fn decoded(self, bytes: &[u8]) -> Vec<f64> {
        let mut values = vec![0.0; bytes.len() / self.width];
        self.decode(bytes, &mut values);
        values
    }
}

pub(crate) fn write_numbers(
    out: &mut dyn Write,
    values: &[f64],
    encode: impl Fn(f64) -> [u8; 8],
) -> io::Result<()> {
    values.chunks(1 << 13).try_for_each(|piece| {
        let bytes: Vec<[u8; 8]> = piece.iter().map(|&value| encode(value)).collect();
        out.write_all(bytes.as_flattened())
    })
}
