//! Puts an array together from its chunks.

use super::array::{Space, count};
use super::chunk_index::{Chunk, Index};
use super::cursor::Cursor;
use super::filters::Filters;
use super::header::{Header, kind};
use super::{Parsed, damaged};

/// Among a layout's flags: chunks that reach over the array's edge were not filtered.
const PLAIN_EDGES: u64 = 1;

pub(super) struct Chunks<'a> {
    /// The rest of the layout, which describes the index.
    layout: Cursor<'a>,
    /// `None` in a layout of version 3, which has none.
    flags: Option<u64>,
    space: &'a Space,
    shape: Vec<u64>,
    /// Those of a chunk that is unpacked.
    bytes: u64,
    filters: Filters,
}

impl<'a> Chunks<'a> {
    /// `layout` is behind its version and class, and `size` is the bytes of an element.
    pub(super) fn new(
        header: &Header<'a>,
        mut layout: Cursor<'a>,
        version: u64,
        space: &'a Space,
        size: usize,
    ) -> Parsed<Self> {
        let flags = (version > 3).then(|| layout.byte()).transpose()?;
        let axes = layout.byte()?;
        // Version 3 has the address of its index before the shape.
        let (index, width) = match flags {
            None => (Some(layout.part(layout.file.address_size)?), 4),
            Some(_) => (None, layout.byte()?),
        };
        let mut shape: Vec<u64> = (0..axes).map(|_| layout.number(width)).collect::<Parsed<_>>()?;
        // An element's bytes count as a last axis.
        let (bytes, last) = (count(&shape), shape.pop());
        if bytes == 0 || last != Some(size as u64) || shape.is_empty() || shape.len() != space.shape.len() {
            return Err(damaged("its chunks do not suit it"));
        }
        let filters = header.find(kind::FILTERS)?.map(Filters::parse).transpose()?.unwrap_or_default();
        Ok(Self { layout: index.unwrap_or(layout), flags, space, shape, bytes, filters })
    }

    /// Leaves `array` as it is where no chunk was written.
    pub(super) fn unpack_into(&self, array: &mut [u8]) -> Parsed<()> {
        let (file, whole) = (self.layout.file, &self.space.shape);
        let mut unpack = |chunk: Chunk| {
            let origin: Vec<u64> =
                chunk.place.iter().zip(&self.shape).map(|(a, b)| a.saturating_mul(*b)).collect();
            // An array that has shrunk may still list chunks beyond its edge.
            if origin.iter().zip(whole).any(|(start, end)| start >= end) {
                return Ok(());
            }
            let stored = file.data(chunk.address, chunk.size)?;
            if !file.unpacking.spend(self.bytes.max(chunk.size)) {
                return Err(format!(
                    "its chunks, of the shape {:?}, are more than the file can hold",
                    self.shape
                ));
            }
            let is_edge = (0..whole.len()).any(|axis| self.shape[axis] > whole[axis] - origin[axis]);
            let is_plain = is_edge && self.flags.is_some_and(|flags| flags & PLAIN_EDGES != 0);
            let skipped = if is_plain { u64::MAX } else { chunk.skipped_filters };
            let bytes = self.filters.undo(stored, skipped, self.bytes as usize)?;
            if bytes.len() as u64 != self.bytes {
                return Err(damaged("a chunk does not fill its shape"));
            }
            copy(array, whole, &bytes, &self.shape, &origin);
            Ok(())
        };
        Index::new(self.space, &self.shape, self.bytes, &mut unpack).walk(self.layout, self.flags)
    }
}

/// Copies the part of a chunk at `origin` that lies inside the array.
fn copy(array: &mut [u8], whole: &[u64], chunk: &[u8], shape: &[u64], origin: &[u64]) {
    let (array_row, chunk_row) = (array.len() / whole[0] as usize, chunk.len() / shape[0] as usize);
    let rows = shape[0].min(whole[0] - origin[0]) as usize;
    let part = &mut array[origin[0] as usize * array_row..][..rows * array_row];
    if whole[1..] == shape[1..] {
        return part.copy_from_slice(&chunk[..part.len()]);
    }
    for (to, from) in part.chunks_mut(array_row).zip(chunk.chunks(chunk_row)) {
        copy(to, &whole[1..], from, &shape[1..], &origin[1..]);
    }
}
