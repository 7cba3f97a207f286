//! Undoes the filters that chunks were stored through.

use std::borrow::Cow;
use std::io::Read;

use super::checksum::is_fletcher32;
use super::cursor::{Cursor, little_endian};
use super::{Parsed, damaged, unsupported};
use crate::base::shorten;

const DEFLATE: u64 = 1;
const SHUFFLE: u64 = 2;
const FLETCHER32: u64 = 3;
const SCALE_OFFSET: u64 = 6;
const LZF: u64 = 32000;
/// HDF5's own filters whose names a file may leave out.
const OTHERS: [(u64, &str); 2] = [(4, "szip"), (5, "nbit")];
/// A chunk has a bit for each that it skipped.
const MOST_FILTERS: u64 = 32;

struct Filter {
    id: u64,
    name: String,
    parameters: Vec<u64>,
}

/// In the order in which they were applied.
#[derive(Default)]
pub(super) struct Filters(Vec<Filter>);

impl Filters {
    pub(super) fn parse(mut message: Cursor<'_>) -> Parsed<Self> {
        let (is_old, count) = (message.byte()? == 1, message.byte()?);
        if count > MOST_FILTERS {
            return Err(damaged(format_args!("it has {count} filters")));
        }
        message.skip(if is_old { 6 } else { 0 })?;
        let filter = |_| {
            let id = message.number(2)?;
            let name_length = if is_old || id >= 256 { message.number(2)? } else { 0 };
            let (_flags, count) = (message.number(2)?, message.number(2)?);
            let name = message.part(name_length)?.name()?;
            let parameters = (0..count).map(|_| message.number(4)).collect::<Parsed<_>>()?;
            if is_old {
                message.align();
            }
            Ok(Filter { id, name, parameters })
        };
        (0..count).map(filter).collect::<Parsed<_>>().map(Self)
    }

    /// A chunk that should come to `size` bytes. `skipped` has a bit for each filter that it did not pass.
    pub(super) fn undo<'a>(&self, stored: &'a [u8], skipped: u64, size: usize) -> Parsed<Cow<'a, [u8]>> {
        // Between two filters a chunk may be somewhat larger than at the end.
        let (mut bytes, most) = (Cow::from(stored), size + size / 8 + 256);
        for (_, filter) in self.0.iter().enumerate().rev().filter(|(place, _)| skipped >> place & 1 == 0) {
            let undone = match filter.id {
                DEFLATE => inflate(&bytes, most),
                SHUFFLE => filter.parameters.first().and_then(|&width| unshuffle(&bytes, width as usize)),
                FLETCHER32 => without_checksum(&bytes),
                SCALE_OFFSET => unscale(&bytes, &filter.parameters, size),
                LZF => unpack_lzf(&bytes, most),
                id => {
                    let name =
                        OTHERS.iter().find(|other| other.0 == id).map_or(&*filter.name, |other| other.1);
                    return Err(unsupported(format_args!("its filter, `{}` ({id}),", shorten(name, 40))));
                }
            };
            bytes =
                undone.ok_or_else(|| damaged("a chunk cannot be unpacked, or fails its checksum"))?.into();
        }
        Ok(bytes)
    }
}

fn inflate(packed: &[u8], most: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::bufread::ZlibDecoder::new(packed).take(most as u64).read_to_end(&mut bytes).ok().map(|_| bytes)
}

/// The first bytes of all elements come first, then all second ones. What is left over stays at the end.
fn unshuffle(shuffled: &[u8], width: usize) -> Option<Vec<u8>> {
    let (count, mut bytes) = (shuffled.len().checked_div(width)?, shuffled.to_vec());
    for (place, plane) in shuffled[..count * width].chunks(count.max(1)).enumerate() {
        bytes[place..].iter_mut().step_by(width).zip(plane).for_each(|(to, from)| *to = *from);
    }
    Some(bytes)
}

fn without_checksum(bytes: &[u8]) -> Option<Vec<u8>> {
    let (data, &stored) = bytes.split_last_chunk()?;
    is_fletcher32(data, u32::from_le_bytes(stored)).then(|| data.to_vec())
}

/// A byte under 32 announces that many bytes and one more. Any other announces a copy of earlier output, with 3
/// bits for its length and 5 for how far back it starts.
fn unpack_lzf(packed: &[u8], most: usize) -> Option<Vec<u8>> {
    let (mut packed, mut bytes) = (packed.iter().copied(), Vec::new());
    while let Some(control) = packed.next().map(usize::from) {
        if bytes.len() > most {
            return None;
        } else if control < 32 {
            (0..=control).try_for_each(|_| packed.next().map(|byte| bytes.push(byte)))?;
            continue;
        }
        let length = 2 + (control >> 5) + if control >> 5 == 7 { packed.next()?.into() } else { 0 };
        let start = bytes.len().checked_sub(((control & 31) << 8) + usize::from(packed.next()?) + 1)?;
        (start..start + length).for_each(|from| bytes.push(bytes[from]));
    }
    Some(bytes)
}

/// Each element is held as its distance from the least, in as few bits as the greatest needs. Real numbers are
/// first multiplied by a power of ten. All bits set stand for the fill value, if there is one.
fn unscale(packed: &[u8], parameters: &[u64], size: usize) -> Option<Vec<u8>> {
    let (&[_, digits, count, is_real, width, _, is_big_endian, has_fill], fill) =
        parameters.split_first_chunk()?;
    if ![1, 2, 4, 8].contains(&width) || count * width != size as u64 {
        return None;
    } else if is_real == 0 && digits == 8 * width {
        return Some(packed.to_vec());
    }
    let (header, packed) = packed.split_at_checked(21)?;
    let (bits, least) = (little_endian(&header[..4]), little_endian(&header[5..13]));
    if bits > 8 * width || (packed.len() as u64) < (count * bits).div_ceil(8) {
        return None;
    }
    let fill = fill.iter().take(2).rev().fold(0, |value, word| value << 32 | word);
    let element = |index: u64| {
        if bits == 8 * width {
            return little_endian(&packed[(index * width) as usize..][..width as usize]);
        }
        let bit = |at: u64| u64::from(packed[(at / 8) as usize] >> (7 - at % 8) & 1);
        let distance = (index * bits..(index + 1) * bits).fold(0, |value, at| value << 1 | bit(at));
        let scale = 10f64.powi(digits as i32);
        match (is_real, width) {
            _ if has_fill == 1 && distance == (1 << bits) - 1 => fill,
            (0, _) => distance.wrapping_add(least),
            (_, 4) => (distance as f32 / scale as f32 + f32::from_bits(least as u32)).to_bits().into(),
            _ => (distance as f64 / scale + f64::from_bits(least)).to_bits(),
        }
    };
    let mut bytes: Vec<u8> =
        (0..count).flat_map(|index| element(index).to_le_bytes().into_iter().take(width as usize)).collect();
    if is_big_endian == 1 {
        bytes.chunks_mut(width as usize).for_each(<[u8]>::reverse);
    }
    Some(bytes)
}
