//! Reads the fields of a structure one after another. Numbers are little-endian.

use super::checksum::lookup3;
use super::file::File;
use super::{Parsed, damaged};

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub file: &'a File<'a>,
    bytes: &'a [u8],
    done: usize,
}

/// At most 8 bytes as a number.
pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The bytes of a field that holds numbers up to `most`.
pub(super) fn width_for(most: u64) -> u64 {
    u64::from(most.max(1).ilog2() / 8 + 1)
}

impl<'a> Cursor<'a> {
    pub(super) fn new(file: &'a File<'a>, bytes: &'a [u8]) -> Self {
        Self { file, bytes, done: 0 }
    }

    pub(super) fn position(&self) -> u64 {
        self.done as u64
    }

    pub(super) fn left(&self) -> u64 {
        (self.bytes.len() - self.done) as u64
    }

    /// The next `length` bytes as a structure of their own.
    pub(super) fn part(&mut self, length: u64) -> Parsed<Self> {
        if length > self.left() {
            return Err(self.file.overrun());
        }
        let start = self.done;
        self.done += length as usize;
        Ok(Self::new(self.file, &self.bytes[start..self.done]))
    }

    pub(super) fn skip(&mut self, length: u64) -> Parsed<()> {
        self.part(length).map(drop)
    }

    /// Skips to the next multiple of 8 bytes, or to the end.
    pub(super) fn align(&mut self) {
        self.done = self.done.next_multiple_of(8).min(self.bytes.len());
    }

    pub(super) fn take(&mut self, length: u64) -> Parsed<&'a [u8]> {
        let bytes = self.part(length)?.bytes;
        self.charge(length.max(1)).map(|()| bytes)
    }

    /// The next `width` bytes as a number.
    pub(super) fn number(&mut self, width: u64) -> Parsed<u64> {
        match width {
            0..=8 => self.take(width).map(little_endian),
            _ => Err(damaged(format_args!("a number has {width} bytes"))),
        }
    }

    pub(super) fn byte(&mut self) -> Parsed<u64> {
        self.number(1)
    }

    pub(super) fn length(&mut self) -> Parsed<u64> {
        self.number(self.file.length_size)
    }

    /// An address, or `None` for the one that marks what was never written.
    pub(super) fn address(&mut self) -> Parsed<Option<u64>> {
        let bytes = self.take(self.file.address_size)?;
        Ok(bytes.iter().any(|&byte| byte != 0xff).then(|| little_endian(bytes)))
    }

    /// An address that has to be there.
    pub(super) fn pointer(&mut self) -> Parsed<u64> {
        self.address()?.ok_or_else(|| damaged("an address is missing"))
    }

    /// Text that ends with a zero, or with the structure.
    pub(super) fn name(&mut self) -> Parsed<String> {
        let length = self.bytes[self.done..].iter().take_while(|&&byte| byte != 0).count();
        let name = String::from_utf8_lossy(self.take(length as u64)?).into_owned();
        self.skip(self.left().min(1)).map(|()| name)
    }

    /// Holds the checksum that comes next against all that came before it.
    pub(super) fn checksum(&mut self) -> Parsed<()> {
        let covered = &self.bytes[..self.done];
        self.checksum_of(covered)
    }

    pub(super) fn checksum_of(&mut self, covered: &[u8]) -> Parsed<()> {
        self.charge(covered.len() as u64)?;
        match self.number(4)? == u64::from(lookup3(covered)) {
            true => Ok(()),
            false => Err(damaged("a checksum is wrong")),
        }
    }

    fn charge(&self, bytes: u64) -> Parsed<()> {
        match self.file.parsing.spend(bytes) {
            true => Ok(()),
            false => Err(damaged("its parts refer to each other without end")),
        }
    }
}
