//! The names in a group and what they lead to, in each of the three ways that a group may keep them.

use std::collections::BTreeMap;

use super::cursor::Cursor;
use super::header::{Header, kind};
use super::heap::FractalHeap;
use super::{Parsed, btree, damaged};

pub(super) type Links = BTreeMap<String, Link>;

pub(super) enum Link {
    /// The address of an object's header.
    Hard(u64),
    /// A path in this file.
    Soft(String),
    External {
        file: String,
        path: String,
    },
    /// One that only the program which made it can follow.
    Custom,
}

pub(super) fn of(header: &Header<'_>) -> Parsed<Links> {
    let mut links = Links::new();
    let mut add = |(name, link)| match links.insert(name, link) {
        None => Ok(()),
        Some(_) => Err(damaged("two members of a group have one name")),
    };
    if let Some(table) = header.find(kind::SYMBOL_TABLE)? {
        from_symbol_table(table, &mut add)?;
    }
    header.all(kind::LINK).try_for_each(|message| add(from_message(message?)?))?;
    if let Some(mut info) = header.find(kind::LINK_INFO)? {
        let (_version, flags) = (info.byte()?, info.byte()?);
        info.skip(8 * (flags & 1))?;
        if let Some(heap) = info.address()? {
            let mut heap = FractalHeap::at(header.file, heap)?;
            btree::records(header.file, info.pointer()?, &mut |mut record| {
                let _hash = record.number(4)?;
                add(from_message(heap.object(record)?)?)
            })?;
        }
    }
    Ok(links)
}

fn from_symbol_table(mut table: Cursor<'_>, add: &mut dyn FnMut((String, Link)) -> Parsed<()>) -> Parsed<()> {
    const SOFT: u64 = 2;
    let (file, tree) = (table.file, table.pointer()?);
    let mut heap = file.structure(table.pointer()?, "HEAP")?;
    heap.skip(4)?;
    let (size, _free) = (heap.length()?, heap.length()?);
    let names = file.at(heap.pointer()?)?.part(size)?;
    let name_at = |offset| {
        let mut names = names;
        names.skip(offset).and_then(|()| names.name())
    };
    btree::entries(file, tree, file.length_size, &mut |_, address| {
        let mut node = file.structure(address, "SNOD")?;
        node.skip(2)?;
        (0..node.number(2)?).try_for_each(|_| {
            let (name, mut address) = (name_at(node.length()?)?, node.part(file.address_size)?);
            let (cached, _reserved, mut scratch) = (node.number(4)?, node.number(4)?, node.part(16)?);
            add(match cached {
                SOFT => (name, Link::Soft(name_at(scratch.number(4)?)?)),
                _ => (name, Link::Hard(address.pointer()?)),
            })
        })
    })
}

fn from_message(mut message: Cursor<'_>) -> Parsed<(String, Link)> {
    let (_version, flags) = (message.byte()?, message.byte()?);
    let (has_type, has_order, has_encoding) = (flags >> 3 & 1, flags >> 2 & 1, flags >> 4 & 1);
    let kind = message.number(has_type)?;
    message.skip(8 * has_order + has_encoding)?;
    let length = message.number(1 << (flags & 3))?;
    let name = message.part(length)?.name()?;
    if kind == 0 {
        return Ok((name, Link::Hard(message.pointer()?)));
    }
    let length = message.number(2)?;
    let mut target = message.part(length)?;
    let link = match kind {
        1 => Link::Soft(target.name()?),
        64 => {
            target.skip(1)?;
            Link::External { file: target.name()?, path: target.name()? }
        }
        _ => Link::Custom,
    };
    Ok((name, link))
}
