//! The heaps: global ones hold texts, and fractal ones the links and attributes of an object that has many.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use super::cursor::{Cursor, width_for};
use super::file::File;
use super::{Parsed, btree, damaged, unsupported};

/// The address and the length of each object in a collection of the global heap, by its number.
pub(super) type Collection = HashMap<u64, (u64, u64)>;

/// The bytes of the text of variable length that `reference` stands for.
pub(super) fn global_text<'a>(mut reference: Cursor<'a>) -> Parsed<&'a [u8]> {
    let (file, length) = (reference.file, reference.number(4)?);
    if length == 0 {
        return Ok(&[]);
    }
    let (address, number) = (reference.pointer()?, reference.number(4)?);
    let mut collections = file.collections.borrow_mut();
    let objects = match collections.entry(address) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(place) => place.insert(collection(file, address)?),
    };
    match objects.get(&number) {
        Some(&(address, held)) if held >= length => file.data(address, length),
        _ => Err(damaged("a text is missing from its heap")),
    }
}

fn collection(file: &File<'_>, address: u64) -> Parsed<Collection> {
    let mut cursor = file.structure(address, "GCOL")?;
    cursor.skip(4)?;
    let (size, mut objects) = (cursor.length()?, Collection::new());
    cursor.align();
    while cursor.position() + 16 <= size {
        let number = cursor.number(2)?;
        // Object 0 is the free space at the end.
        if number == 0 {
            break;
        }
        cursor.skip(6)?;
        let length = cursor.length()?;
        cursor.align();
        objects.insert(number, (address + cursor.position(), length));
        cursor.skip(length)?;
        cursor.align();
    }
    Ok(objects)
}

/// A table of blocks, `width` to a row. The first two rows have blocks of `first_size` bytes, and each later row
/// doubles that. A block of more than `most_direct` bytes is such a table itself.
pub(super) struct FractalHeap<'a> {
    file: &'a File<'a>,
    width: u64,
    first_size: u64,
    most_direct: u64,
    offset_width: u64,
    length_width: u64,
    root: Option<u64>,
    /// 0 if the root is a single block.
    root_rows: u64,
    /// The tree of the objects that are too large for a block.
    huge: Option<u64>,
    blocks_have_checksums: bool,
    /// The addresses of the blocks whose checksum has been verified.
    verified: HashSet<u64>,
}

impl<'a> FractalHeap<'a> {
    pub(super) fn at(file: &'a File<'a>, address: u64) -> Parsed<Self> {
        let mut header = file.structure(address, "FRHP")?;
        header.skip(3)?;
        if header.number(2)? != 0 {
            return Err(unsupported("a compressed list of links"));
        }
        let (flags, most_managed, _next_id) = (header.byte()?, header.number(4)?, header.length()?);
        let huge = header.address()?;
        header.skip(9 * file.length_size + file.address_size)?;
        let (width, first_size, most_direct) = (header.number(2)?, header.length()?, header.length()?);
        let (offset_bits, _first_rows) = (header.number(2)?, header.number(2)?);
        let (root, root_rows) = (header.address()?, header.number(2)?);
        header.checksum()?;
        if ![width, first_size, most_direct].iter().all(|size| size.is_power_of_two() && *size < 1 << 32) {
            return Err(damaged("a heap has no sound shape"));
        }
        Ok(Self {
            file,
            width,
            first_size,
            most_direct,
            offset_width: offset_bits.div_ceil(8),
            length_width: width_for(most_managed.min(most_direct - 1)),
            root,
            root_rows,
            huge,
            blocks_have_checksums: flags & 2 != 0,
            verified: HashSet::new(),
        })
    }

    pub(super) fn object(&mut self, mut id: Cursor<'a>) -> Parsed<Cursor<'a>> {
        let first = id.byte()?;
        match first >> 4 {
            0 => self.managed(id.number(self.offset_width)?, id.number(self.length_width)?),
            1 => self.huge(id),
            // A tiny object is its own id.
            2 => id.part((first & 15) + 1),
            _ => Err(damaged("an object of a heap is of no known type")),
        }
    }

    fn managed(&mut self, mut offset: u64, length: u64) -> Parsed<Cursor<'a>> {
        let missing = || damaged("an object is missing from its heap");
        let (file, first_row) = (self.file, self.width * self.first_size);
        let (mut address, mut rows, mut size) =
            (self.root.ok_or_else(missing)?, self.root_rows, self.first_size);
        // A block starts with a signature, a version, its heap's address and its own offset.
        let prefix = 1 + file.address_size + self.offset_width;
        while rows > 0 {
            let row = (offset / first_row).checked_ilog2().map_or(0, |power| power + 1);
            size = self.first_size << row.saturating_sub(1);
            offset -= if row == 0 { 0 } else { size * self.width };
            let mut table = file.structure(address, "FHIB")?;
            table.skip(prefix)?;
            let mut children = table.part(rows * self.width * file.address_size)?;
            if self.verified.insert(address) {
                table.checksum()?;
            }
            children.skip((u64::from(row) * self.width + offset / size) * file.address_size)?;
            (address, offset) = (children.address()?.ok_or_else(missing)?, offset % size);
            let inner_rows = (size / first_row).checked_ilog2().filter(|_| size > self.most_direct);
            rows = inner_rows.map_or(0, |power| u64::from(power) + 1);
        }
        let mut start = file.structure(address, "FHDB")?;
        let mut block = file.at(address)?.part(size)?;
        if self.blocks_have_checksums && self.verified.insert(address) {
            start.skip(prefix)?;
            // The checksum covers the whole block, with zeros in its own place.
            let mut covered = file.data(address, size)?.to_vec();
            covered.iter_mut().skip(start.position() as usize).take(4).for_each(|byte| *byte = 0);
            start.checksum_of(&covered)?;
        }
        block.skip(offset)?;
        block.part(length)
    }

    fn huge(&self, mut id: Cursor<'a>) -> Parsed<Cursor<'a>> {
        let (file, mut place) = (self.file, None);
        if id.left() >= file.address_size + file.length_size {
            place = Some((id.pointer()?, id.length()?));
        } else if let Some(tree) = self.huge {
            let wanted = id.number(id.left().min(8))?;
            btree::records(file, tree, &mut |mut record| {
                let found = (record.pointer()?, record.length()?);
                if record.length()? == wanted {
                    place = Some(found);
                }
                Ok(())
            })?;
        }
        let (address, length) = place.ok_or_else(|| damaged("a large object is missing from its heap"))?;
        file.at(address)?.part(length)
    }
}
