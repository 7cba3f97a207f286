//! Reads the IDX format, in which MNIST and its relatives are published.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use lava_core::Result;
use ndarray::{ArrayD, IxDyn};

use crate::base::in_file;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
/// No byte of a gzip file unpacks to more bytes than this.
const GZIP_RATIO: usize = 1032;

/// Reads an IDX file of unsigned bytes, plain or gzipped: `[image, row, column]` for images, one axis for labels.
pub fn read_idx(path: impl AsRef<Path>) -> Result<ArrayD<u8>> {
    let path = path.as_ref();
    parse(&super::read_bytes(path)?).map_err(|fault| in_file(path, fault))
}

fn parse(bytes: &[u8]) -> Result<ArrayD<u8>, String> {
    if bytes.starts_with(GZIP_MAGIC) {
        read_array(MultiGzDecoder::new(bytes), bytes.len().saturating_mul(GZIP_RATIO))
    } else {
        read_array(bytes, bytes.len())
    }
}

/// Reads from a source that cannot hold more than `most` bytes.
fn read_array(mut source: impl Read, most: usize) -> Result<ArrayD<u8>, String> {
    let shape = read_shape(&mut source)?;
    let too_large = || format!("the shape {shape:?} is too large");
    let declared = shape.iter().try_fold(1, |size: usize, &axis| size.checked_mul(axis));
    let declared = declared.ok_or_else(too_large)?;
    let mismatch = |held| format!("the shape {shape:?} takes {declared} bytes, but the file holds {held}");
    if declared > most {
        return Err(mismatch("fewer"));
    }
    // Asking for one byte too many shows whether more follows, and makes the gzip decoder verify its checksum.
    let (mut values, room) = (Vec::new(), declared.saturating_add(1));
    values.try_reserve_exact(room).map_err(|_| too_large())?;
    source.take(room as u64).read_to_end(&mut values).map_err(damage)?;
    if values.len() != declared {
        return Err(mismatch(if values.len() < declared { "fewer" } else { "more" }));
    }
    ArrayD::from_shape_vec(IxDyn(&shape), values).map_err(|_| too_large())
}

fn read_shape(source: &mut impl Read) -> Result<Vec<usize>, String> {
    let mut word = || {
        let mut word = [0; 4];
        source.read_exact(&mut word).map(|()| word).map_err(damage)
    };
    match word()? {
        [0, 0, 8, axes @ 1..=u8::MAX] => {
            (0..axes).map(|_| Ok(u32::from_be_bytes(word()?) as usize)).collect()
        }
        [0, 0, kind @ (9 | 11..=14), _] => {
            Err(format!("the IDX type is {kind:#04x}, but only unsigned bytes (0x08) are read"))
        }
        [b'P', b'K', ..] => Err("this is a ZIP archive: unpack the IDX files from it".into()),
        _ => Err("this is not an IDX file".into()),
    }
}

fn damage(cause: io::Error) -> String {
    match cause.kind() {
        ErrorKind::UnexpectedEof => "the file is cut short".into(),
        _ => format!("the gzip data is damaged: {cause}"),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const TWO_BY_THREE: &[u8] = b"\0\0\x08\x02\0\0\0\x02\0\0\0\x03\x01\x02\x03\x04\x05\xff";

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn idx_reads_alike_plain_and_gzipped() {
        let in_two_members = [gzip(&TWO_BY_THREE[..7]), gzip(&TWO_BY_THREE[7..])].concat();
        for bytes in [TWO_BY_THREE.to_vec(), gzip(TWO_BY_THREE), in_two_members] {
            assert_eq!(parse(&bytes).unwrap(), ndarray::array![[1, 2, 3], [4, 5, 255]].into_dyn());
        }
    }

    #[test]
    fn idx_that_is_cut_anywhere_is_refused() {
        for bytes in [TWO_BY_THREE.to_vec(), gzip(TWO_BY_THREE)] {
            assert!((0..bytes.len()).all(|length| parse(&bytes[..length]).is_err()));
        }
    }

    #[test]
    fn idx_faults_are_named() {
        let cases: [(&[u8], &str); 6] = [
            (&[TWO_BY_THREE, b"\0"].concat(), "takes 6 bytes, but the file holds more"),
            (b"\0\0\x08\x01\xff\xff\xff\xff", "takes 4294967295 bytes, but the file holds fewer"),
            (&[b"\0\0\x08\x03".as_slice(), &[255; 12]].concat(), "too large"),
            (b"\0\0\x0d\x01\0\0\0\0", "type is 0x0d"),
            (b"PK\x03\x04", "ZIP"),
            (b"<html>", "not an IDX file"),
        ];
        for (bytes, words) in cases {
            for fault in [parse(bytes).unwrap_err(), parse(&gzip(bytes)).unwrap_err()] {
                assert!(fault.contains(words), "{fault}");
            }
        }
        let mut wrong_checksum = gzip(TWO_BY_THREE);
        *wrong_checksum.iter_mut().nth_back(5).unwrap() ^= 1;
        assert!(parse(&wrong_checksum).unwrap_err().contains("damaged"));
    }
}
