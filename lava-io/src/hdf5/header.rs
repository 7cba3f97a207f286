//! Object headers: the messages that describe a group or an array.

use std::collections::{HashSet, VecDeque};

use super::cursor::Cursor;
use super::file::File;
use super::heap::FractalHeap;
use super::{Parsed, btree, damaged};

/// The types of message.
pub(super) mod kind {
    pub(in crate::hdf5) const DATASPACE: u8 = 0x01;
    pub(in crate::hdf5) const LINK_INFO: u8 = 0x02;
    pub(in crate::hdf5) const DATATYPE: u8 = 0x03;
    pub(in crate::hdf5) const OLD_FILL_VALUE: u8 = 0x04;
    pub(in crate::hdf5) const FILL_VALUE: u8 = 0x05;
    pub(in crate::hdf5) const LINK: u8 = 0x06;
    pub(in crate::hdf5) const EXTERNAL_FILES: u8 = 0x07;
    pub(in crate::hdf5) const LAYOUT: u8 = 0x08;
    pub(in crate::hdf5) const GROUP_INFO: u8 = 0x0a;
    pub(in crate::hdf5) const FILTERS: u8 = 0x0b;
    pub(in crate::hdf5) const ATTRIBUTE: u8 = 0x0c;
    pub(super) const SHARED_TABLE: u8 = 0x0f;
    pub(super) const CONTINUATION: u8 = 0x10;
    pub(in crate::hdf5) const SYMBOL_TABLE: u8 = 0x11;
    pub(super) const ATTRIBUTE_INFO: u8 = 0x15;
}

/// Among a message's flags: its body only says where the message is.
const SHARED: u64 = 2;

#[derive(Clone, Copy)]
struct Message<'a> {
    kind: u64,
    flags: u64,
    body: Cursor<'a>,
}

pub(super) struct Header<'a> {
    pub file: &'a File<'a>,
    messages: Vec<Message<'a>>,
}

impl<'a> Header<'a> {
    pub(super) fn at(file: &'a File<'a>, address: u64) -> Parsed<Self> {
        let (first, prefix) = first_block(file, address)?;
        let is_old = prefix == 8;
        let (mut blocks, mut seen, mut messages) = (VecDeque::from([first]), HashSet::new(), Vec::new());
        while let Some(mut block) = blocks.pop_front() {
            while block.left() >= prefix {
                let mut start = block.part(prefix)?;
                let kind = start.number(if is_old { 2 } else { 1 })?;
                let (mut body, flags) = (block.part(start.number(2)?)?, start.byte()?);
                if kind != u64::from(kind::CONTINUATION) {
                    messages.push(Message { kind, flags, body });
                    continue;
                }
                let (address, length) = (body.pointer()?, body.length()?);
                if !seen.insert(address) {
                    return Err(damaged("a header continues in itself"));
                }
                blocks.push_back(match is_old {
                    true => file.at(address)?.part(length)?,
                    false => checked(file.structure(address, "OCHK")?, length.saturating_sub(8))?,
                });
            }
        }
        Ok(Self { file, messages })
    }

    fn of_kind(&self, kind: u8) -> impl Iterator<Item = Message<'a>> {
        self.messages.iter().copied().filter(move |message| message.kind == u64::from(kind))
    }

    pub(super) fn has(&self, kind: u8) -> bool {
        self.of_kind(kind).next().is_some()
    }

    /// The bodies of the messages of a type.
    pub(super) fn all(&self, kind: u8) -> impl Iterator<Item = Parsed<Cursor<'a>>> {
        self.of_kind(kind).map(move |message| unshared(message.body, kind, message.flags & SHARED != 0))
    }

    pub(super) fn find(&self, kind: u8) -> Parsed<Option<Cursor<'a>>> {
        self.all(kind).next().transpose()
    }

    pub(super) fn require(&self, kind: u8) -> Parsed<Cursor<'a>> {
        self.find(kind)?.ok_or_else(|| damaged(format_args!("a header lacks its message of type {kind}")))
    }

    /// Calls `visit` with each attribute's message. Many of them are kept in a heap rather than in the header.
    pub(super) fn attributes(&self, visit: &mut dyn FnMut(Cursor<'a>) -> Parsed<()>) -> Parsed<()> {
        self.all(kind::ATTRIBUTE).try_for_each(|message| visit(message?))?;
        let Some(mut info) = self.find(kind::ATTRIBUTE_INFO)? else { return Ok(()) };
        let (_version, flags) = (info.byte()?, info.byte()?);
        info.skip(2 * (flags & 1))?;
        let Some(heap) = info.address()? else { return Ok(()) };
        let mut heap = FractalHeap::at(self.file, heap)?;
        btree::records(self.file, info.pointer()?, &mut |mut record| {
            let id = record.part(8)?;
            visit(match record.byte()? & SHARED {
                0 => heap.object(id)?,
                _ => from_shared_heap(id, kind::ATTRIBUTE)?,
            })
        })
    }
}

/// The first of a header's blocks of messages, and the bytes before the body of each message.
fn first_block<'a>(file: &'a File<'a>, address: u64) -> Parsed<(Cursor<'a>, u64)> {
    let mut start = file.at(address)?;
    if start.byte()? == 1 {
        start.skip(7)?;
        let length = start.number(4)?;
        start.align();
        return Ok((start.part(length)?, 8));
    }
    let mut start = file.structure(address, "OHDR")?;
    let (_version, flags) = (start.byte()?, start.byte()?);
    let (has_times, has_limits, has_order) = (flags >> 5 & 1, flags >> 4 & 1, flags >> 2 & 1);
    start.skip(16 * has_times + 4 * has_limits)?;
    let length = start.number(1 << (flags & 3))?;
    Ok((checked(start, length)?, 4 + 2 * has_order))
}

/// The next `length` bytes, which a checksum follows.
fn checked(mut cursor: Cursor<'_>, length: u64) -> Parsed<Cursor<'_>> {
    let block = cursor.part(length)?;
    cursor.checksum().map(|()| block)
}

/// The message that `body` is, or that it refers to if it `is_shared`.
pub(super) fn unshared(mut body: Cursor<'_>, kind: u8, is_shared: bool) -> Parsed<Cursor<'_>> {
    if !is_shared {
        return Ok(body);
    }
    match (body.byte()?, body.byte()?) {
        (1, _) => body.skip(6 + body.file.length_size)?,
        (3, 1) => return from_shared_heap(body, kind),
        _ => {}
    }
    own_message(body.file, Some(body.pointer()?), kind)
}

/// A message that the header at `address` holds itself, so that a chain of shared ones ends.
fn own_message<'a>(file: &'a File<'a>, address: Option<u64>, kind: u8) -> Parsed<Cursor<'a>> {
    let header = address.map(|address| Header::at(file, address)).transpose()?;
    let own = header.and_then(|header| header.of_kind(kind).find(|message| message.flags & SHARED == 0));
    own.map(|message| message.body).ok_or_else(|| damaged("a shared message is missing"))
}

fn from_shared_heap(id: Cursor<'_>, kind: u8) -> Parsed<Cursor<'_>> {
    let file = id.file;
    let mut message = own_message(file, file.extension, kind::SHARED_TABLE)?;
    message.skip(1)?;
    let mut table = file.structure(message.pointer()?, "SMTB")?;
    for _ in 0..message.byte()? {
        table.skip(2)?;
        let kinds = table.number(2)?;
        table.skip(10 + file.address_size)?;
        if let Some(heap) = table.address()?.filter(|_| kinds >> kind & 1 == 1) {
            return FractalHeap::at(file, heap)?.object(id);
        }
    }
    Err(damaged("a shared message has no heap"))
}
