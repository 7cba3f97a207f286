//! HDF5 files, which hold NIR graphs and SONATA spikes. Errors are text that names the entry at fault.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use hdf5_pure::{
    DType, Dataset, Datatype, DatatypeByteOrder, File, FileBuilder, GroupBuilder, VlenStringReadOptions,
};
use ndarray::{ArrayD, IxDyn};

pub(crate) const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Deflate packs at most 1,032 bytes into one, so a file that declares more than this is lying.
const MOST_PACKING: u64 = 1100;
/// The most numbers that are read from one file: 2 GB of them.
const MOST_NUMBERS: u64 = 1 << 28;
/// What a text takes in memory, however short it is in the file.
const TEXT_BYTES: u64 = size_of::<String>() as u64;

/// Runs `read` on the root group of the file that `bytes` are.
pub(crate) fn read<T>(
    bytes: Vec<u8>,
    read: impl FnOnce(&Group<'_>) -> Result<T, String>,
) -> Result<T, String> {
    if !hdf5_pure::is_hdf5_bytes(&bytes) {
        return Err(match bytes.starts_with(b"version https://git-lfs") {
            true => "this is a Git LFS pointer, not the file that it stands for; run `git lfs pull`".into(),
            false => "this is not an HDF5 file".into(),
        });
    }
    let room = Room { bytes: Cell::new(bytes.len() as u64 * MOST_PACKING), numbers: Cell::new(MOST_NUMBERS) };
    let open = || {
        let file = File::from_bytes(bytes).map_err(|fault| format!("the HDF5 file is damaged: {fault}"))?;
        read(&Group { inner: file.root(), room: &room })
    };
    catch_unwind(AssertUnwindSafe(open)).unwrap_or_else(|_| Err("the HDF5 file is damaged".into()))
}

/// What may still be allocated for a file.
struct Room {
    bytes: Cell<u64>,
    numbers: Cell<u64>,
}

/// A group of a file that is being read.
pub(crate) struct Group<'a> {
    inner: hdf5_pure::Group,
    room: &'a Room,
}

fn damaged(name: &str) -> impl Fn(hdf5_pure::Error) -> String {
    move |fault| format!("`{name}` is damaged: {fault}")
}

impl Group<'_> {
    /// The names of the groups in it, sorted.
    pub(crate) fn groups(&self) -> Result<Vec<String>, String> {
        let mut names =
            self.inner.groups().map_err(|fault| format!("a list of groups is damaged: {fault}"))?;
        names.sort();
        Ok(names)
    }

    pub(crate) fn group(&self, name: &str) -> Result<Self, String> {
        Ok(Self { inner: self.inner.group(name).map_err(damaged(name))?, room: self.room })
    }

    pub(crate) fn optional_group(&self, name: &str) -> Result<Option<Self>, String> {
        self.groups()?.iter().any(|known| known == name).then(|| self.group(name)).transpose()
    }

    /// The names of the arrays in it.
    pub(crate) fn arrays(&self) -> Result<Vec<String>, String> {
        self.inner.datasets().map_err(|fault| format!("a list of arrays is damaged: {fault}"))
    }

    pub(crate) fn has(&self, name: &str) -> Result<bool, String> {
        Ok(self.arrays()?.iter().any(|known| known == name))
    }

    pub(crate) fn is_text(&self, name: &str) -> Result<bool, String> {
        let kind = self.dataset(name)?.dtype().map_err(damaged(name))?;
        Ok(matches!(kind, DType::String | DType::VariableLengthString))
    }

    /// An array of any type of number.
    pub(crate) fn numbers(&self, name: &str) -> Result<ArrayD<f64>, String> {
        if self.is_text(name)? {
            return Err(format!("`{name}` holds text where numbers belong"));
        }
        let (dataset, shape) = self.reserve(name, 1)?;
        let values =
            read_f64(&dataset).map_err(|fault| format!("`{name}` cannot be read as numbers: {fault}"))?;
        ArrayD::from_shape_vec(IxDyn(&shape), values).map_err(|_| format!("`{name}` does not fill its shape"))
    }

    /// An array of text, flat. An empty array of any type counts as one.
    pub(crate) fn texts(&self, name: &str) -> Result<Vec<String>, String> {
        let (dataset, shape) = self.reserve(name, TEXT_BYTES)?;
        let room = self.room.bytes.get().min(1 << 26);
        let texts = match dataset.dtype().map_err(damaged(name))? {
            _ if shape.contains(&0) => Ok(Vec::new()),
            DType::String => dataset.read_string(),
            DType::VariableLengthString => {
                dataset.read_vlen_strings(VlenStringReadOptions::new().with_max_payload_bytes(room as usize))
            }
            other => return Err(format!("`{name}` holds {other} where text belongs")),
        };
        texts.map_err(damaged(name))
    }

    pub(crate) fn text(&self, name: &str) -> Result<String, String> {
        let [text] = self.texts(name)?.try_into().map_err(|_| format!("`{name}` must be one text"))?;
        Ok(text)
    }

    /// The text attribute `attribute` of the array `name`.
    pub(crate) fn attribute(&self, name: &str, attribute: &str) -> Result<Option<String>, String> {
        let attributes = self.dataset(name)?.attrs().map_err(damaged(name))?;
        Ok(attributes.get(attribute).and_then(|value| value.as_strings()?.first().cloned()))
    }

    fn dataset(&self, name: &str) -> Result<Dataset, String> {
        match self.has(name)? {
            true => self.inner.dataset(name).map_err(damaged(name)),
            false => Err(format!("`{name}` is missing")),
        }
    }

    /// Holds an array's declared size against the file's before anything is allocated for it.
    fn reserve(&self, name: &str, least_width: u64) -> Result<(Dataset, Vec<usize>), String> {
        let dataset = self.dataset(name)?;
        let shape = dataset.shape().map_err(damaged(name))?;
        let chunk = dataset.chunk_shape().map_err(damaged(name))?.unwrap_or_default();
        let count = |axes: &[u64]| axes.iter().fold(1, |count: u64, &axis| count.saturating_mul(axis));
        let (numbers, width) =
            (count(&shape), dataset.element_size().map_err(damaged(name))?.max(least_width));
        let unpacked = if numbers == 0 { 0 } else { numbers.max(count(&chunk)).saturating_mul(width) };
        let spend = |room: &Cell<u64>, amount| room.get().checked_sub(amount).map(|left| room.set(left));
        spend(&self.room.bytes, unpacked).ok_or_else(|| {
            format!("`{name}` declares the shape {shape:?}, which is more than the file can hold")
        })?;
        spend(&self.room.numbers, numbers).ok_or_else(|| {
            format!(
                "`{name}`, of the shape {shape:?}, takes the file past the limit of {MOST_NUMBERS} numbers"
            )
        })?;
        Ok((dataset, shape.iter().map(|&axis| axis as usize).collect()))
    }
}

/// `hdf5-pure` does not decode half precision.
fn read_f64(dataset: &Dataset) -> Result<Vec<f64>, hdf5_pure::Error> {
    let Datatype::FloatingPoint { size: 2, byte_order, .. } = dataset.datatype()? else {
        return dataset.read_f64();
    };
    let bits =
        if byte_order == DatatypeByteOrder::BigEndian { u16::from_be_bytes } else { u16::from_le_bytes };
    Ok(dataset
        .read_raw()?
        .as_chunks()
        .0
        .iter()
        .map(|&pair| crate::data::from_half(bits(pair).into()))
        .collect())
}

/// Writes arrays into a group as h5py would, a single value as an array without axes.
pub(crate) trait Put {
    fn put_text(&mut self, name: &str, text: &str);
    fn put_numbers(&mut self, name: &str, array: &ArrayD<f64>);
    fn put_whole(&mut self, name: &str, value: i64);
    fn put_sizes(&mut self, name: &str, sizes: &[usize]);
}

impl Put for GroupBuilder {
    fn put_text(&mut self, name: &str, text: &str) {
        self.create_dataset(name).with_vlen_strings(&[text]).with_shape(&[]);
    }

    fn put_numbers(&mut self, name: &str, array: &ArrayD<f64>) {
        let shape: Vec<u64> = array.shape().iter().map(|&axis| axis as u64).collect();
        let values: Vec<f64> = array.iter().copied().collect();
        self.create_dataset(name).with_f64_data(&values).with_shape(&shape);
    }

    fn put_whole(&mut self, name: &str, value: i64) {
        self.create_dataset(name).with_i64_data(&[value]).with_shape(&[]);
    }

    fn put_sizes(&mut self, name: &str, sizes: &[usize]) {
        self.create_dataset(name).with_i64_data(&sizes.iter().map(|&size| size as i64).collect::<Vec<_>>());
    }
}

/// The bytes of `file`.
pub(crate) fn finish(file: FileBuilder) -> std::io::Result<Vec<u8>> {
    file.finish().map_err(|fault| std::io::Error::other(fault.to_string()))
}

/// `name` as the name of a group, unlike any that `is_taken`. HDF5 reads a slash, or a lone dot, as a path.
pub(crate) fn group_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let plain = if name.is_empty() || name == "." { "_".into() } else { name.replace(['/', '\0'], "_") };
    let numbered = (2..).map(|count| format!("{plain}_{count}"));
    [plain.clone()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or(plain)
}
