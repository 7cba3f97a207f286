//! Walks both versions of B-tree, which list a group's members and an array's chunks.

use super::cursor::{Cursor, width_for};
use super::file::File;
use super::{Parsed, damaged};

/// No file is large enough for a deeper tree.
const MOST_DEPTH: u64 = 64;
/// A node of version 2 has a signature, a version, a type and a checksum.
const NODE_OVERHEAD: u64 = 10;

/// Calls `visit` with the key and the address of each entry in the leaves of a tree of version 1.
pub(super) fn entries<'a>(
    file: &'a File<'a>,
    root: u64,
    key_size: u64,
    visit: &mut dyn FnMut(Cursor<'a>, u64) -> Parsed<()>,
) -> Parsed<()> {
    let mut pending = vec![(root, None)];
    while let Some((address, wanted_level)) = pending.pop() {
        let mut node = file.structure(address, "TREE")?;
        let (_type, level, count) = (node.byte()?, node.byte()?, node.number(2)?);
        if wanted_level.is_some_and(|wanted| wanted != level) {
            return Err(damaged("the levels of a tree are out of order"));
        }
        node.skip(2 * file.address_size)?;
        for _ in 0..count {
            let (key, child) = (node.part(key_size)?, node.pointer()?);
            match level {
                0 => visit(key, child)?,
                _ => pending.push((child, Some(level - 1))),
            }
        }
    }
    Ok(())
}

/// Calls `visit` with each record of a tree of version 2.
pub(super) fn records<'a>(
    file: &'a File<'a>,
    address: u64,
    visit: &mut dyn FnMut(Cursor<'a>) -> Parsed<()>,
) -> Parsed<()> {
    let mut header = file.structure(address, "BTHD")?;
    header.skip(2)?;
    let (node_size, record_size, depth) = (header.number(4)?, header.number(2)?, header.number(2)?);
    header.skip(2)?;
    let (root, count, _total) = (header.address()?, header.number(2)?, header.length()?);
    header.checksum()?;
    if record_size == 0 || depth > MOST_DEPTH {
        return Err(damaged("a tree has no sound shape"));
    }

    // Beside a child's address stand its records and those of all below it, in fields just wide enough.
    let room = node_size.saturating_sub(NODE_OVERHEAD);
    let mut most_below = room / record_size;
    let (count_width, mut total_widths) = (width_for(most_below), vec![0]);
    for level in 0..depth as usize {
        let pointer = file.address_size + count_width + total_widths[level];
        let most = room.saturating_sub(pointer) / (record_size + pointer);
        most_below = most_below.saturating_mul(most + 1).saturating_add(most);
        total_widths.push(width_for(most_below));
    }

    let mut pending = Vec::from_iter(root.map(|root| (root, count, depth as usize)));
    while let Some((address, count, level)) = pending.pop() {
        let mut node = file.structure(address, if level == 0 { "BTLF" } else { "BTIN" })?;
        node.skip(2)?;
        let mut records = node.part(count * record_size)?;
        for _ in 0..if level == 0 { 0 } else { count + 1 } {
            pending.push((node.pointer()?, node.number(count_width)?, level - 1));
            node.skip(total_widths[level - 1])?;
        }
        node.checksum()?;
        (0..count).try_for_each(|_| visit(records.part(record_size)?))?;
    }
    Ok(())
}
