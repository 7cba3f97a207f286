//! Writes groups of plain arrays, in the format of HDF5 1.8. Addresses and lengths have 8 bytes.

use std::io;

use ndarray::ArrayD;

use super::MAGIC;
use super::checksum::lookup3;
use super::header::kind;

const NO_ADDRESS: [u8; 8] = [0xff; 8];
const SUPERBLOCK_BYTES: usize = 48;
/// The least size of a collection of the global heap.
const COLLECTION_BYTES: usize = 4096;

// Datatype messages: the class and version, 3 bytes of flags, the size, and what the class needs.
const F64: &[u8] = &[0x11, 0x20, 63, 0, 8, 0, 0, 0, 0, 0, 64, 0, 52, 11, 0, 52, 0xff, 3, 0, 0];
const I64: &[u8] = &[0x10, 8, 0, 0, 8, 0, 0, 0, 0, 0, 64, 0];
const U64: &[u8] = &[0x10, 0, 0, 0, 8, 0, 0, 0, 0, 0, 64, 0];
const U32: &[u8] = &[0x10, 0, 0, 0, 4, 0, 0, 0, 0, 0, 32, 0];
/// UTF-8 of variable length, followed by the type of a byte.
const TEXT: &[u8] = &[0x19, 1, 1, 0, 16, 0, 0, 0, 0x10, 0, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0];

/// A group on its way to a file. Its members' names differ, and are such as [`group_name`] gives.
#[derive(Default)]
pub(crate) struct NewGroup {
    groups: Vec<(String, NewGroup)>,
    arrays: Vec<(String, NewArray)>,
    attributes: Vec<(&'static str, NewArray)>,
}

/// An array on its way to a file. It has one axis until it is given a shape.
pub(crate) struct NewArray {
    datatype: &'static [u8],
    shape: Vec<usize>,
    /// The elements, unless they are texts.
    bytes: Vec<u8>,
    texts: Vec<String>,
    attributes: Vec<(&'static str, NewArray)>,
}

impl NewArray {
    fn of<const N: usize>(datatype: &'static [u8], elements: impl Iterator<Item = [u8; N]>) -> Self {
        let bytes = elements.collect::<Vec<_>>().into_flattened();
        Self { datatype, shape: vec![bytes.len() / N], bytes, texts: Vec::new(), attributes: Vec::new() }
    }

    pub(crate) fn f64(values: impl IntoIterator<Item = f64>) -> Self {
        Self::of(F64, values.into_iter().map(f64::to_le_bytes))
    }

    pub(crate) fn i64(values: impl IntoIterator<Item = i64>) -> Self {
        Self::of(I64, values.into_iter().map(i64::to_le_bytes))
    }

    pub(crate) fn u64(values: impl IntoIterator<Item = u64>) -> Self {
        Self::of(U64, values.into_iter().map(u64::to_le_bytes))
    }

    pub(crate) fn u32(values: impl IntoIterator<Item = u32>) -> Self {
        Self::of(U32, values.into_iter().map(u32::to_le_bytes))
    }

    pub(crate) fn texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let texts: Vec<String> = texts.into_iter().map(String::from).collect();
        Self { datatype: TEXT, shape: vec![texts.len()], bytes: Vec::new(), texts, attributes: Vec::new() }
    }

    /// One text, without axes.
    pub(crate) fn text(text: &str) -> Self {
        Self::texts([text]).shaped(&[])
    }

    pub(crate) fn shaped(self, shape: &[usize]) -> Self {
        Self { shape: shape.into(), ..self }
    }

    pub(crate) fn with_attribute(mut self, name: &'static str, value: Self) -> Self {
        self.attributes.push((name, value));
        self
    }

    fn dataspace(&self) -> Vec<u8> {
        let start = [2, self.shape.len() as u8, 0, u8::from(!self.shape.is_empty())];
        start.into_iter().chain(self.shape.iter().flat_map(|&axis| long(axis))).collect()
    }
}

/// The `put_` methods write as h5py would, a single value as an array without axes.
impl NewGroup {
    pub(crate) fn put(&mut self, name: &str, array: NewArray) {
        self.arrays.push((name.into(), array));
    }

    pub(crate) fn put_group(&mut self, name: &str, group: Self) {
        self.groups.push((name.into(), group));
    }

    pub(crate) fn put_attribute(&mut self, name: &'static str, value: NewArray) {
        self.attributes.push((name, value));
    }

    pub(crate) fn put_text(&mut self, name: &str, text: &str) {
        self.put(name, NewArray::text(text));
    }

    pub(crate) fn put_numbers(&mut self, name: &str, array: &ArrayD<f64>) {
        self.put(name, NewArray::f64(array.iter().copied()).shaped(array.shape()));
    }

    pub(crate) fn put_whole(&mut self, name: &str, value: i64) {
        self.put(name, NewArray::i64([value]).shaped(&[]));
    }

    pub(crate) fn put_sizes(&mut self, name: &str, sizes: &[usize]) {
        self.put(name, NewArray::i64(sizes.iter().map(|&size| size as i64)));
    }

    /// The bytes of a file with this as its root.
    pub(crate) fn into_file(self) -> io::Result<Vec<u8>> {
        let mut writer = Writer { bytes: vec![0; SUPERBLOCK_BYTES], collection: 0, free: 0..0, texts: 0 };
        let root = writer.group(self)?;
        let (version_and_sizes, end) = ([2, 8, 8, 0], long(writer.bytes.len()));
        let superblock = [MAGIC, &version_and_sizes, &long(0), &NO_ADDRESS, &end, &long(root)].concat();
        writer.bytes[..SUPERBLOCK_BYTES].copy_from_slice(&with_checksum(superblock));
        Ok(writer.bytes)
    }
}

/// `name` as the name of a group, unlike any that `is_taken`. HDF5 reads a slash, or a lone dot, as a path.
pub(crate) fn group_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let plain = if name.is_empty() || name == "." { "_".into() } else { name.replace(['/', '\0'], "_") };
    let numbered = (2..).map(|count| format!("{plain}_{count}"));
    [plain.clone()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or(plain)
}

fn long(number: usize) -> [u8; 8] {
    (number as u64).to_le_bytes()
}

fn short(length: usize) -> io::Result<[u8; 2]> {
    u16::try_from(length).map(u16::to_le_bytes).map_err(|_| io::Error::other("a name is too long for HDF5"))
}

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(lookup3(&bytes).to_le_bytes());
    bytes
}

/// Appends each object after all that it refers to. Its methods return the address of what they wrote.
struct Writer {
    bytes: Vec<u8>,
    /// The latest collection of the global heap: its address, its free space and the texts in it.
    collection: usize,
    free: std::ops::Range<usize>,
    texts: u32,
}

impl Writer {
    fn append(&mut self, bytes: &[u8]) -> usize {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() - bytes.len()
    }

    fn group(&mut self, group: NewGroup) -> io::Result<usize> {
        let no_heap = [&[0, 0][..], &NO_ADDRESS, &NO_ADDRESS].concat();
        let mut messages = vec![(kind::LINK_INFO, no_heap), (kind::GROUP_INFO, vec![0, 0])];
        let mut link = |name: String, address| {
            // Version 1 of a hard link, with 2 bytes for the length of a name in UTF-8.
            let body = [&[1, 0x11, 1][..], &short(name.len())?, name.as_bytes(), &long(address)].concat();
            messages.push((kind::LINK, body));
            io::Result::Ok(())
        };
        group.groups.into_iter().try_for_each(|(name, member)| link(name, self.group(member)?))?;
        group.arrays.into_iter().try_for_each(|(name, member)| link(name, self.dataset(member)?))?;
        self.header(messages, group.attributes)
    }

    fn dataset(&mut self, mut array: NewArray) -> io::Result<usize> {
        let elements = self.elements(&mut array);
        let address = if elements.is_empty() { NO_ADDRESS } else { long(self.append(&elements)) };
        let messages = vec![
            (kind::DATASPACE, array.dataspace()),
            (kind::DATATYPE, array.datatype.into()),
            // Version 3, with the default value.
            (kind::FILL_VALUE, vec![3, 0x0a]),
            // Version 3, contiguous.
            (kind::LAYOUT, [&[3, 1][..], &address, &long(elements.len())].concat()),
        ];
        self.header(messages, array.attributes)
    }

    fn header(
        &mut self,
        mut messages: Vec<(u8, Vec<u8>)>,
        attributes: Vec<(&str, NewArray)>,
    ) -> io::Result<usize> {
        for (name, mut value) in attributes {
            let (space, elements) = (value.dataspace(), self.elements(&mut value));
            let sizes = [short(name.len() + 1)?, short(value.datatype.len())?, short(space.len())?].concat();
            let parts = [&[2, 0][..], &sizes, name.as_bytes(), &[0], value.datatype, &space, &elements];
            messages.push((kind::ATTRIBUTE, parts.concat()));
        }
        let mut block = Vec::new();
        for (kind, body) in messages {
            block.extend([&[kind][..], &short(body.len())?, &[0], &body].concat());
        }
        // Version 2, with 8 bytes for the length of its one block.
        Ok(self.append(&with_checksum([&b"OHDR\x02\x03"[..], &long(block.len()), &block].concat())))
    }

    fn elements(&mut self, array: &mut NewArray) -> Vec<u8> {
        let mut elements = std::mem::take(&mut array.bytes);
        array.texts.iter().for_each(|text| elements.extend(self.text(text)));
        elements
    }

    /// Puts a text into the global heap, and returns the element that refers to it.
    fn text(&mut self, text: &str) -> Vec<u8> {
        // An object starts with its number and its length. The free space is object 0, and counts that start too.
        const START: usize = 16;
        let needed = START + text.len().next_multiple_of(8);
        if self.free.len() < needed + START {
            let size = COLLECTION_BYTES.max(needed + 2 * START);
            self.collection = self.append(&[&b"GCOL\x01\0\0\0"[..], &long(size)].concat());
            (self.free, self.texts) = (self.collection + START..self.collection + size, 0);
            self.bytes.resize(self.free.end, 0);
        }
        self.texts += 1;
        let object = [&long(self.texts as usize)[..], &long(text.len()), text.as_bytes()].concat();
        self.bytes[self.free.start..][..object.len()].copy_from_slice(&object);
        self.free.start += needed;
        self.bytes[self.free.start + 8..][..8].copy_from_slice(&long(self.free.len()));
        [&(text.len() as u32).to_le_bytes()[..], &long(self.collection), &self.texts.to_le_bytes()].concat()
    }
}
