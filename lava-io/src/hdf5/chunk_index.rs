//! The six ways in which a file lists an array's chunks.

use lava_core::internal::base::SortSeldom;

use super::array::{Space, count};
use super::cursor::Cursor;
use super::file::File;
use super::{Parsed, btree, damaged, unsupported};

/// Among a layout's flags: its one chunk is filtered.
const FILTERED_SINGLE: u64 = 2;

pub(super) struct Chunk {
    /// For each axis, the chunks before it.
    pub place: Vec<u64>,
    pub address: u64,
    /// Its bytes in the file.
    pub size: u64,
    /// A bit for each filter that was not applied to it.
    pub skipped_filters: u64,
}

/// Hands each chunk that was written to `visit`.
pub(super) struct Index<'v> {
    shape: &'v [u64],
    /// Those of a chunk that is unpacked.
    bytes: u64,
    /// Each axis with the chunks that it may grow to, in the order in which chunks are numbered: slowest first.
    grid: Vec<(usize, u64)>,
    visit: &'v mut dyn FnMut(Chunk) -> Parsed<()>,
}

/// How an index that is an array holds its entries. A block of more than a page has a checksum for each page.
#[derive(Clone, Copy)]
struct Entries {
    size: u64,
    per_page: u64,
}

impl Entries {
    fn new(size: u64, page_bits: u64) -> Parsed<Self> {
        match size > 0 && page_bits < 32 {
            true => Ok(Self { size, per_page: 1 << page_bits }),
            false => Err(damaged("a list of chunks has no sound shape")),
        }
    }

    /// Those of a block of `count` entries, which is 0 if it needs only one.
    fn pages(self, count: u64) -> u64 {
        if count > self.per_page { count.div_ceil(self.per_page) } else { 0 }
    }
}

fn is_set(bitmap: &[u8], bit: u64) -> bool {
    bitmap.get((bit / 8) as usize).is_none_or(|byte| byte << (bit % 8) & 0x80 != 0)
}

/// A cursor behind the version, the client and the header's address that a block of an index starts with.
fn block<'a>(file: &'a File<'a>, address: u64, signature: &str) -> Parsed<Cursor<'a>> {
    let mut block = file.structure(address, signature)?;
    block.skip(2 + file.address_size).map(|()| block)
}

impl<'v> Index<'v> {
    /// `shape` is that of a chunk. The array is not empty.
    pub(super) fn new(
        space: &Space,
        shape: &'v [u64],
        bytes: u64,
        visit: &'v mut dyn FnMut(Chunk) -> Parsed<()>,
    ) -> Self {
        let chunks = |axis: usize| space.limits[axis].map_or(u64::MAX, |limit| limit.div_ceil(shape[axis]));
        let mut grid: Vec<_> = (0..shape.len()).map(|axis| (axis, chunks(axis))).collect();
        grid.sort_seldom_by_key(|&(axis, _)| space.limits[axis].is_some());
        Self { shape, bytes, grid, visit }
    }

    /// `layout` is at the type of the index, or at its address if there are no `flags`.
    pub(super) fn walk(&mut self, mut layout: Cursor<'_>, flags: Option<u64>) -> Parsed<()> {
        let (file, kind) = (layout.file, if flags.is_some() { layout.byte()? } else { 0 });
        let is_filtered = flags.is_some_and(|flags| flags & FILTERED_SINGLE != 0);
        let mut details = layout.part(match kind {
            1 if is_filtered => file.length_size + 4,
            0..=2 => 0,
            3 => 1,
            4 => 5,
            5 => 6,
            _ => return Err(unsupported(format_args!("chunk index {kind}"))),
        })?;
        let Some(address) = layout.address()? else { return Ok(()) };
        match kind {
            0 => self.old_tree(file, address),
            1 => self.found(self.place(0), address, &mut details),
            2 => self.implicit(file, address),
            3 => self.fixed_array(file, address),
            4 => self.extensible_array(file, address),
            _ => self.tree(file, address),
        }
    }

    fn place(&self, mut number: u64) -> Vec<u64> {
        let mut place = vec![0; self.grid.len()];
        for &(axis, chunks) in self.grid[1..].iter().rev() {
            (place[axis], number) = (number % chunks, number / chunks);
        }
        place[self.grid[0].0] = number;
        place
    }

    /// `details` is empty, or for a filtered chunk its size and the filters that it skipped.
    fn found(&mut self, place: Vec<u64>, address: u64, details: &mut Cursor<'_>) -> Parsed<()> {
        let (size, skipped_filters) = match details.left() {
            0 => (self.bytes, 0),
            left => (details.number(left.saturating_sub(4))?, details.number(4)?),
        };
        (self.visit)(Chunk { place, address, size, skipped_filters })
    }

    fn old_tree(&mut self, file: &File<'_>, address: u64) -> Parsed<()> {
        btree::entries(file, address, 8 * (self.shape.len() as u64 + 2), &mut |mut key, address| {
            let (size, skipped_filters) = (key.number(4)?, key.number(4)?);
            let chunks_before = |&axis: &u64| match key.number(8)? {
                start if start.is_multiple_of(axis) => Ok(start / axis),
                _ => Err(damaged("a chunk lies off the grid")),
            };
            let place = self.shape.iter().map(chunks_before).collect::<Parsed<_>>()?;
            (self.visit)(Chunk { place, address, size, skipped_filters })
        })
    }

    fn tree(&mut self, file: &File<'_>, address: u64) -> Parsed<()> {
        btree::records(file, address, &mut |mut record| {
            let (axes, address) = (self.shape.len() as u64, record.pointer()?);
            let mut details = record.part(record.left().saturating_sub(8 * axes))?;
            self.found((0..axes).map(|_| record.number(8)).collect::<Parsed<_>>()?, address, &mut details)
        })
    }

    /// All chunks follow each other, unfiltered.
    fn implicit(&mut self, file: &File<'_>, start: u64) -> Parsed<()> {
        let (chunks, size) = (count(&self.grid.iter().map(|axis| axis.1).collect::<Vec<_>>()), self.bytes);
        file.data(start, chunks.saturating_mul(size))?;
        (0..chunks).try_for_each(|number| {
            let (place, address) = (self.place(number), start + number * size);
            (self.visit)(Chunk { place, address, size, skipped_filters: 0 })
        })
    }

    /// All the entries that `list` holds, of which the first has the number `first`.
    fn entries(&mut self, mut list: Cursor<'_>, entries: Entries, first: u64) -> Parsed<()> {
        for offset in 0..list.left() / entries.size {
            let mut entry = list.part(entries.size)?;
            if let Some(address) = entry.address()? {
                self.found(self.place(first.saturating_add(offset)), address, &mut entry)?;
            }
        }
        Ok(())
    }

    /// The rest of a block with the entries of these `numbers`. Only some of its pages may have been written.
    fn data_block(
        &mut self,
        mut block: Cursor<'_>,
        entries: Entries,
        (first, count): (u64, u64),
        is_written: &dyn Fn(u64) -> bool,
    ) -> Parsed<()> {
        if entries.pages(count) == 0 {
            let list = block.part(count * entries.size)?;
            return block.checksum().and_then(|()| self.entries(list, entries, first));
        }
        block.checksum()?;
        for page in 0..entries.pages(count) {
            let before = page * entries.per_page;
            let count = entries.per_page.min(count - before);
            let bytes = block.part(count * entries.size + 4)?;
            if is_written(page) {
                self.data_block(bytes, entries, (first.saturating_add(before), count), is_written)?;
            }
        }
        Ok(())
    }

    fn fixed_array(&mut self, file: &File<'_>, address: u64) -> Parsed<()> {
        let mut header = file.structure(address, "FAHD")?;
        header.skip(2)?;
        let entries = Entries::new(header.byte()?, header.byte()?)?;
        let (count, address) = (header.length()?, header.address()?);
        header.checksum()?;
        let Some(address) = address else { return Ok(()) };
        let mut block = block(file, address, "FADB")?;
        let written = block.take(entries.pages(count).div_ceil(8))?;
        self.data_block(block, entries, (0, count), &|page| is_set(written, page))
    }

    /// The first entries are in the index block. The rest are in tiers of data blocks, of which each tier in turn
    /// doubles the size and the number. The index block lists the first tiers' blocks, and a super block each other's.
    fn extensible_array(&mut self, file: &File<'_>, address: u64) -> Parsed<()> {
        let mut header = file.structure(address, "EAHD")?;
        header.skip(2)?;
        let (size, number_bits, inline) = (header.byte()?, header.byte()?, header.byte()?);
        let (least_entries, least_blocks) = (header.byte()?, header.byte()?);
        let entries = Entries::new(size, header.byte()?)?;
        header.skip(6 * file.length_size)?;
        let address = header.address()?;
        header.checksum()?;
        let Some(address) = address else { return Ok(()) };
        if !(least_entries.is_power_of_two() && least_blocks.is_power_of_two() && number_bits <= 64) {
            return Err(damaged("a list of chunks has no sound shape"));
        }
        let tiers = (number_bits + 1).saturating_sub(least_entries.ilog2().into());
        let (listed_tiers, offset_width) = (2 * u64::from(least_blocks.ilog2()), number_bits.div_ceil(8));

        let mut index = block(file, address, "EAIB")?;
        let first_entries = index.part(inline * size)?;
        let mut listed = index.part(2 * (least_blocks - 1) * file.address_size)?;
        let mut supers = index.part(tiers.saturating_sub(listed_tiers) * file.address_size)?;
        index.checksum()?;
        self.entries(first_entries, entries, 0)?;
        let mut next = inline;
        for tier in 0..tiers {
            let (blocks, count) = (1_u64 << (tier / 2), least_entries << tier.div_ceil(2));
            let (pages, first) = (entries.pages(count), next);
            next = next.saturating_add(blocks.saturating_mul(count));
            let (written, mut addresses) = if tier < listed_tiers {
                (&[][..], listed.part(blocks * file.address_size)?)
            } else {
                let Some(address) = supers.address()? else { continue };
                let mut list = block(file, address, "EASB")?;
                list.skip(offset_width)?;
                let parts = (
                    list.take(blocks.saturating_mul(pages.div_ceil(8)))?,
                    list.part(blocks * file.address_size)?,
                );
                list.checksum().map(|()| parts)?
            };
            for number in 0..blocks {
                let Some(address) = addresses.address()? else { continue };
                let mut data = block(file, address, "EADB")?;
                data.skip(offset_width)?;
                let numbers = (first.saturating_add(number.saturating_mul(count)), count);
                self.data_block(data, entries, numbers, &|page| is_set(written, number * pages + page))?;
            }
        }
        Ok(())
    }
}
