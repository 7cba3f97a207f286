//! The checkpoint file. All numbers are little-endian.
//!
//! | Bytes | Content |
//! |---|---|
//! | 8 | `LAVACKPT` |
//! | 4 | the format: 2, or 1 |
//! | 8 | the length of the body |
//! | 4 | the CRC-32 of the body |
//! | body | the description of the network, then named arrays of `f64` to the end |
//!
//! A text or an array is its length in 8 bytes, then its UTF-8 or its elements.

use std::io::Read;
use std::path::Path;

use lava_core::internal::plan::Snapshot;
use lava_core::{Error, Result};

use crate::system::AtomicFile;

const MAGIC: &[u8; 8] = b"LAVACKPT";
pub(super) const FORMAT: u32 = 2;
const HEADER_BYTES: u64 = 24;

pub(super) fn write(path: &Path, description: &str, snapshot: &Snapshot) -> Result<()> {
    let mut body = Vec::new();
    let text = |body: &mut Vec<u8>, text: &str| {
        body.extend((text.len() as u64).to_le_bytes());
        body.extend(text.as_bytes());
    };
    text(&mut body, description);
    for (key, values) in &snapshot.0 {
        text(&mut body, key);
        body.extend((values.len() as u64).to_le_bytes());
        body.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }
    let header = [
        &MAGIC[..],
        &FORMAT.to_le_bytes(),
        &(body.len() as u64).to_le_bytes(),
        &crc32fast::hash(&body).to_le_bytes(),
    ]
    .concat();
    let mut file = AtomicFile::create(path)?;
    file.append(&header)?;
    file.append(&body)?;
    file.commit()
}

/// The format, the description and the arrays.
pub(super) fn read(path: &Path) -> Result<(u32, String, Snapshot)> {
    let unreadable = |cause| Error::Read { path: path.into(), cause };
    let refuse = |reason: String| Error::Checkpoint { path: path.into(), reason };
    let (mut file, mut header, mut body) =
        (std::fs::File::open(path).map_err(unreadable)?, Vec::new(), Vec::new());
    Read::by_ref(&mut file).take(HEADER_BYTES).read_to_end(&mut header).map_err(unreadable)?;
    if header.is_empty() || !header.iter().zip(MAGIC).all(|(found, wanted)| found == wanted) {
        return Err(refuse("this is not a checkpoint file".into()));
    }
    let mut fields = Reader(header.get(MAGIC.len()..).unwrap_or_default());
    let (Some(format), Some(length), Some(checksum)) = (fields.array(), fields.array(), fields.array())
    else {
        return Err(refuse("it is truncated within its header".into()));
    };
    let (format, length) = (u32::from_le_bytes(format), u64::from_le_bytes(length));
    if !(1..=FORMAT).contains(&format) {
        return Err(refuse(format!("it has format {format}, and this version reads formats 1 to {FORMAT}")));
    }
    file.take(length.saturating_add(1)).read_to_end(&mut body).map_err(unreadable)?;
    if (body.len() as u64) < length {
        return Err(refuse(format!("it is truncated: {} of {length} bytes follow its header", body.len())));
    }
    if body.len() as u64 > length || crc32fast::hash(&body) != u32::from_le_bytes(checksum) {
        return Err(refuse("it is damaged: its checksum does not match".into()));
    }
    let (description, arrays) =
        Reader(&body).body().ok_or_else(|| refuse("it is damaged: its contents are malformed".into()))?;
    Ok((format, description, arrays))
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (first, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*first)
    }

    /// A length, then that many elements of `width` bytes.
    fn counted(&mut self, width: usize) -> Option<&'a [u8]> {
        let count = usize::try_from(u64::from_le_bytes(self.array()?)).ok()?;
        self.0.split_off(..count.checked_mul(width)?)
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.counted(1)?.to_vec()).ok()
    }

    fn body(mut self) -> Option<(String, Snapshot)> {
        let (description, mut snapshot) = (self.text()?, Snapshot::default());
        while !self.0.is_empty() {
            snapshot.0.insert(
                self.text()?,
                self.counted(8)?.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect(),
            );
        }
        Some((description, snapshot))
    }
}
