//! Reads NumPy's NPY format, whatever its number type, byte order and axis order.

use std::path::Path;

use lava_core::Result;
use ndarray::{ArrayD, IxDyn, ShapeBuilder};

use super::grid::Stored;
use crate::base::{in_file, shorten};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// Reads an NPY file of booleans, integers or floats of up to 64 bits. The result is in row-major order.
pub fn read_npy(path: impl AsRef<Path>) -> Result<ArrayD<f64>> {
    let path = path.as_ref();
    parse(&super::read_bytes(path)?).map(|(array, _)| array).map_err(|fault| in_file(path, fault))
}

pub(super) fn parse(bytes: &[u8]) -> Result<(ArrayD<f64>, Stored), String> {
    if bytes.starts_with(b"PK") {
        return Err("this is an NPZ archive: save the one array with numpy.save".into());
    }
    let rest = bytes.strip_prefix(MAGIC).ok_or("this is not an NPY file")?;
    let cut_short = "the NPY header is cut short";
    let (length, rest) = match rest {
        [1, _, a, b, rest @ ..] => (usize::from(u16::from_le_bytes([*a, *b])), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest),
        [version @ (0 | 4..), ..] => {
            return Err(format!("NPY version {version} is unknown; versions 1 to 3 are read"));
        }
        _ => return Err(cut_short.into()),
    };
    let (header, data) = rest.split_at_checked(length).ok_or(cut_short)?;
    let header = String::from_utf8_lossy(header).replace('"', "'").replace(' ', "");
    let damaged = || format!("the NPY header is damaged: {}", shorten(header.trim(), 100));
    let entry =
        |key: &str| header.split_once(&format!("'{key}':")).map(|(_, value)| value).ok_or_else(damaged);

    let element = entry("descr")?.strip_prefix('\'').and_then(|value| value.split('\'').next());
    let element =
        Element::named(element.ok_or("the array has named fields: save a plain array of numbers")?)?;
    let fortran = entry("fortran_order")?.starts_with("True");
    let (axes, _) =
        entry("shape")?.strip_prefix('(').and_then(|value| value.split_once(')')).ok_or_else(damaged)?;
    let axes = axes.split(',').filter(|axis| !axis.is_empty()).map(|axis| axis.trim_end_matches('L').parse());
    let shape: Vec<usize> = axes.collect::<Result<_, _>>().map_err(|_| damaged())?;

    // The declared size is held against the file before anything is allocated for it.
    let declared =
        shape.iter().try_fold(element.size, |bytes, &axis| bytes.checked_mul(axis)).ok_or_else(damaged)?;
    if declared != data.len() {
        return Err(format!("the shape {shape:?} takes {declared} bytes, but the file holds {}", data.len()));
    }
    let values = data.chunks_exact(element.size).map(|bytes| element.value(bytes)).collect();
    let array = ArrayD::from_shape_vec(IxDyn(&shape).set_f(fortran), values).map_err(|_| damaged())?;
    Ok((if fortran { array.as_standard_layout().into_owned() } else { array }, element.stored))
}

#[derive(Clone, Copy)]
struct Element {
    big_endian: bool,
    size: usize,
    stored: Stored,
    from_bits: fn(u64) -> f64,
}

impl Element {
    fn named(name: &str) -> Result<Self, String> {
        let (size, from_bits): (usize, fn(u64) -> f64) = match name.trim_start_matches(['<', '>', '|', '=']) {
            "b1" | "?" => (1, |bits| f64::from(bits != 0)),
            "u1" => (1, |bits| bits as f64),
            "u2" => (2, |bits| bits as f64),
            "u4" => (4, |bits| bits as f64),
            "u8" => (8, |bits| bits as f64),
            "i1" => (1, |bits| f64::from(bits as i8)),
            "i2" => (2, |bits| f64::from(bits as i16)),
            "i4" => (4, |bits| f64::from(bits as i32)),
            "i8" => (8, |bits| bits as i64 as f64),
            "f2" => (2, from_half),
            "f4" => (4, |bits| f64::from(f32::from_bits(bits as u32))),
            "f8" => (8, f64::from_bits),
            _ => {
                return Err(format!(
                    "the array's type is `{}`: save it as real numbers, with .astype(float)",
                    shorten(name, 20)
                ));
            }
        };
        let stored = match size {
            2 if name.contains('f') => Stored::Half,
            4 if name.contains('f') => Stored::Single,
            _ => Stored::Unknown,
        };
        Ok(Self { big_endian: name.starts_with('>'), size, stored, from_bits })
    }

    fn value(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (self.from_bits)(if self.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        })
    }
}

/// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
fn from_half(bits: u64) -> f64 {
    let fraction = (bits & 0x3ff) as f64;
    let magnitude = match (bits >> 10 & 0x1f) as i32 {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits & 0x8000 == 0 { magnitude } else { -magnitude }
}
