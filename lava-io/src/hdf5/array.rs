//! Datasets and attributes: a shape, a type, and elements that are read when asked for.

use std::borrow::Cow;

use ndarray::{ArrayD, IxDyn};

use super::chunks::Chunks;
use super::cursor::Cursor;
use super::datatype::{Class, Datatype};
use super::file::{File, MOST_NUMBERS};
use super::header::{Header, kind, unshared};
use super::{Parsed, damaged, heap, unsupported};
use crate::base::{SINGLE_BITS, decimal, shorten, were_single};

/// What a text takes in memory, however short it is in the file.
const TEXT_BYTES: usize = size_of::<String>();
/// The most axes that HDF5 allows.
const MOST_AXES: u64 = 32;

/// A dataset or an attribute of a file that is being read.
pub(crate) struct Array<'a> {
    file: &'a File<'a>,
    name: String,
    space: Space,
    datatype: Datatype,
    storage: Storage<'a>,
}

enum Storage<'a> {
    Dataset(Header<'a>),
    Attribute(Cursor<'a>),
}

pub(super) struct Space {
    pub shape: Vec<u64>,
    /// What each axis may grow to, if there is a limit.
    pub limits: Vec<Option<u64>>,
}

/// The elements of a shape, or `u64::MAX`.
pub(super) fn count(axes: &[u64]) -> u64 {
    axes.iter().fold(1, |count: u64, &axis| count.saturating_mul(axis))
}

impl Space {
    fn parse(mut message: Cursor<'_>) -> Parsed<Self> {
        const NULL: u64 = 2;
        let (version, axes, flags, class) =
            (message.byte()?, message.byte()?, message.byte()?, message.byte()?);
        match version {
            _ if axes > MOST_AXES => return Err(damaged(format_args!("it has {axes} axes"))),
            1 => message.skip(4)?,
            2 if class == NULL => return Ok(Self { shape: vec![0], limits: vec![Some(0)] }),
            2 => {}
            _ => return Err(unsupported(format_args!("dataspace version {version}"))),
        }
        let shape: Vec<u64> = (0..axes).map(|_| message.length()).collect::<Parsed<_>>()?;
        let unlimited = u64::MAX >> (64 - 8 * message.file.length_size);
        let limit = |&axis: &u64| match if flags & 1 == 1 { message.length()? } else { axis } {
            limit if limit < axis => Err(damaged("its shape passes its own limit")),
            limit => Ok(Some(limit).filter(|&limit| limit != unlimited)),
        };
        Ok(Self { limits: shape.iter().map(limit).collect::<Parsed<_>>()?, shape })
    }
}

impl<'a> Array<'a> {
    pub(super) fn dataset(name: &str, header: Header<'a>) -> Parsed<Self> {
        let (space, datatype) = (header.require(kind::DATASPACE)?, header.require(kind::DATATYPE)?);
        Self::new(name, space, datatype, Storage::Dataset(header))
    }

    fn new(name: &str, space: Cursor<'a>, datatype: Cursor<'a>, storage: Storage<'a>) -> Parsed<Self> {
        let (file, name) = (space.file, shorten(name, 80));
        Ok(Self { file, name, space: Space::parse(space)?, datatype: Datatype::parse(datatype)?, storage })
    }

    pub(super) fn attribute_of(header: &Header<'a>, name: &str) -> Parsed<Option<Self>> {
        let mut found = None;
        let mut visit = |mut message: Cursor<'a>| {
            let (version, flags) = (message.byte()?, message.byte()?);
            let sizes = [message.number(2)?, message.number(2)?, message.number(2)?];
            message.skip(u64::from(version >= 3))?;
            let mut part =
                |size: u64| message.part(if version == 1 { size.next_multiple_of(8) } else { size });
            let (mut own_name, datatype, space) = (part(sizes[0])?, part(sizes[1])?, part(sizes[2])?);
            if own_name.name()? == name {
                let datatype = unshared(datatype, kind::DATATYPE, version > 1 && flags & 1 != 0)?;
                let space = unshared(space, kind::DATASPACE, version > 1 && flags & 2 != 0)?;
                found = Some(Self::new(name, space, datatype, Storage::Attribute(message))?);
            }
            Ok(())
        };
        header.attributes(&mut visit).map_err(|fault| format!("`{name}` cannot be read: {fault}"))?;
        Ok(found)
    }

    pub(crate) fn attribute(&self, name: &str) -> Parsed<Option<Self>> {
        match &self.storage {
            Storage::Dataset(header) => Self::attribute_of(header, name),
            Storage::Attribute(_) => Ok(None),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        count(&self.space.shape)
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self.datatype.class, Class::FixedText { .. } | Class::VariableText)
    }

    pub(crate) fn is_numbers(&self) -> bool {
        matches!(self.datatype.class, Class::Number(_))
    }

    /// Its elements, of any type of number.
    pub(crate) fn numbers(&self) -> Parsed<ArrayD<f64>> {
        let Class::Number(number) = self.datatype.class else { return Err(self.mistyped("numbers belong")) };
        let values = self.bytes(1)?.chunks(self.datatype.size).map(|bytes| number.value(bytes)).collect();
        let shape: Vec<usize> = self.space.shape.iter().map(|&axis| axis as usize).collect();
        ArrayD::from_shape_vec(IxDyn(&shape), values).map_err(|_| self.too_large())
    }

    /// Its numbers, with those of a low precision as the [decimals](decimal) that they stand for.
    pub(crate) fn times(&self) -> Parsed<ArrayD<f64>> {
        let times = self.numbers()?;
        Ok(match self.low_precision(&times) {
            Some(bits) => times.mapv_into(|time| decimal(time, bits)),
            None => times,
        })
    }

    /// The bits after the leading one that its `numbers` were held in, unless those were the 52 of an `f64`.
    pub(crate) fn low_precision(&self, numbers: &ArrayD<f64>) -> Option<i32> {
        let Class::Number(number) = self.datatype.class else { return None };
        let bits = number.fraction_bits()?;
        if bits <= SINGLE_BITS { Some(bits) } else { were_single(numbers.iter()).then_some(SINGLE_BITS) }
    }

    /// Its texts, flat. An empty array of any type has none.
    pub(crate) fn texts(&self) -> Parsed<Vec<String>> {
        if self.len() > 0 && !self.is_text() {
            return Err(self.mistyped("text belongs"));
        }
        let text = |element: &[u8]| {
            let bytes = match self.datatype.class {
                Class::VariableText => heap::global_text(Cursor::new(self.file, element))?,
                Class::FixedText { is_padded_with_spaces: true } => element.trim_ascii_end(),
                _ => element,
            };
            if !self.file.memory.spend(bytes.len() as u64) {
                return Err(damaged("its texts are longer than it can hold"));
            }
            Ok(String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or(bytes)).into_owned())
        };
        let texts: Parsed<_> = self.bytes(TEXT_BYTES)?.chunks(self.datatype.size).map(text).collect();
        texts.map_err(|fault| self.unreadable(fault))
    }

    pub(crate) fn text(&self) -> Parsed<String> {
        let [text] = self.texts()?.try_into().map_err(|_| format!("`{}` must be one text", self.name))?;
        Ok(text)
    }

    fn mistyped(&self, wanted: &str) -> String {
        let held = match self.datatype.class {
            Class::Number(_) => "numbers",
            Class::FixedText { .. } | Class::VariableText => "text",
            Class::Other(name) => name,
        };
        format!("`{}` holds {held} where {wanted}", self.name)
    }

    fn unreadable(&self, fault: String) -> String {
        format!("`{}` cannot be read: {fault}", self.name)
    }

    fn too_large(&self) -> String {
        format!(
            "`{}` declares the shape {:?}, which is more than the file can hold",
            self.name, self.space.shape
        )
    }

    /// The bytes of all elements. The declared size is held against the file's before anything is allocated.
    fn bytes(&self, least_size: usize) -> Parsed<Cow<'a, [u8]>> {
        if !self.file.memory.spend(self.len().saturating_mul(self.datatype.size.max(least_size) as u64)) {
            return Err(self.too_large());
        }
        if !self.file.numbers.spend(self.len()) {
            let (name, shape) = (&self.name, &self.space.shape);
            return Err(format!(
                "`{name}`, of the shape {shape:?}, takes the file past the limit of {MOST_NUMBERS} numbers"
            ));
        }
        let length = self.len() * self.datatype.size as u64;
        let bytes = match &self.storage {
            _ if length == 0 => Ok(Cow::default()),
            Storage::Attribute(elements) => { *elements }.take(length).map(Cow::from),
            Storage::Dataset(header) => self.stored(header, length),
        };
        bytes.map_err(|fault| self.unreadable(fault))
    }

    fn stored(&self, header: &Header<'a>, length: u64) -> Parsed<Cow<'a, [u8]>> {
        if header.has(kind::EXTERNAL_FILES) {
            return Err(unsupported("an array that is stored in other files"));
        }
        let mut layout = header.require(kind::LAYOUT)?;
        match (layout.byte()?, layout.byte()?) {
            (3..=5, 0) => layout.skip(2).and_then(|()| layout.take(length)).map(Cow::from),
            (3..=5, 1) => match (layout.address()?, layout.length()?) {
                (None, _) => self.unwritten(header).map(Cow::from),
                (Some(_), held) if held < length => Err(damaged("it does not fill its shape")),
                (Some(address), _) => self.file.data(address, length).map(Cow::from),
            },
            (version @ 3..=5, 2) => {
                let chunks = Chunks::new(header, layout, version, &self.space, self.datatype.size)?;
                let mut bytes = self.unwritten(header)?;
                chunks.unpack_into(&mut bytes).map(|()| bytes.into())
            }
            (4..=5, 3) => Err(unsupported("a virtual dataset")),
            (version, _) => Err(unsupported(format_args!("this layout, of version {version},"))),
        }
    }

    /// The array before anything is written to it: all its fill value.
    fn unwritten(&self, header: &Header<'a>) -> Parsed<Vec<u8>> {
        let value = match header.find(kind::FILL_VALUE)? {
            Some(mut message) => {
                let is_given = match message.byte()? {
                    1 | 2 => message.number(3)? >> 16 != 0,
                    _ => message.byte()? & 0x20 != 0,
                };
                is_given.then_some(message)
            }
            None => header.find(kind::OLD_FILL_VALUE)?,
        };
        let (count, size) = (self.len() as usize, self.datatype.size);
        let Some(mut value) = value else { return Ok(vec![0; count * size]) };
        match value.number(4)? {
            0 => Ok(vec![0; count * size]),
            given if given == size as u64 => Ok(value.take(given)?.repeat(count)),
            _ => Err(damaged("its fill value is of another type")),
        }
    }
}
