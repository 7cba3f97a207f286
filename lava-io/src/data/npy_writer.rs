//! Writes NPY files of 64-bit floats, at once or row by row.

use std::path::Path;

use lava_core::Result;
use lava_runtime::internal::AtomicFile;
use ndarray::{ArrayRef, Dimension};

use super::npy::MAGIC;

/// Writes `array` as an NPY file, making its folder if need be. The file is replaced whole or not at all.
pub fn write_npy(path: impl AsRef<Path>, array: &ArrayRef<f64, impl Dimension>) -> Result<()> {
    let mut writer = NpyWriter::create(path.as_ref(), array.ndim())?;
    writer.append(array.iter().copied())?;
    writer.finish(array.shape())?.commit()
}

/// An array whose shape is known only at the end.
#[derive(Debug)]
pub(crate) struct NpyWriter(AtomicFile);

impl NpyWriter {
    pub(crate) fn create(path: &Path, axes: usize) -> Result<Self> {
        let mut file = AtomicFile::create(path)?;
        file.append(&header(&vec![0; axes]))?;
        Ok(Self(file))
    }

    /// Adds values in row-major order.
    pub(crate) fn append(&mut self, mut values: impl Iterator<Item = f64>) -> Result<()> {
        values.try_for_each(|value| self.0.append(&value.to_le_bytes()))
    }

    /// The complete file, for the caller to commit. `shape` has as many axes as were announced.
    pub(crate) fn finish(mut self, shape: &[usize]) -> Result<AtomicFile> {
        self.0.replace_start(&header(shape))?;
        Ok(self.0)
    }
}

/// The NPY header. Its length depends on the number of axes alone, so it can be rewritten in place.
fn header(shape: &[usize]) -> Vec<u8> {
    const PREFIX: usize = 10;
    let axes: String = shape.iter().map(|axis| format!("{axis}, ")).collect();
    let length = (PREFIX + 60 + 22 * shape.len()).next_multiple_of(64) - PREFIX;
    let text = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({axes}), }}");
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), format!("{text:<0$}\n", length - 1).as_bytes()].concat()
}
