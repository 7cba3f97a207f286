//! Spike times, matrices and synapse lists, from CSV and NPY files as people save them, and images from IDX files.
//!
//! The format is told from the content, not the name. Text may be UTF-8, UTF-16 or a legacy code page; cells may be
//! parted by commas, semicolons, tabs or spaces; numbers may have decimal commas; titles, comments and blank rows are
//! passed over. A file that could mean two things is refused with the reason.

mod cells;
mod idx;
mod lif_cell;
mod matrix;
mod npy;
mod npy_writer;
mod number;
mod series;
mod spikes;
mod synapses;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use idx::read_idx;
pub use lif_cell::read_lif_cell;
pub(crate) use matrix::read_array;
pub use matrix::read_matrix;
pub use npy::read_npy;
pub(crate) use npy_writer::NpyWriter;
pub use npy_writer::write_npy;
pub(crate) use series::{Series, read_series};
pub use spikes::read_spike_times;
pub(crate) use synapses::{Layout, Wiring, read_wiring};
pub use synapses::{SynapseList, read_synapses};

use crate::Result;
use crate::fault::in_file;
pub use crate::sonata::write_sonata;

/// What a data file holds, told from its first bytes.
enum Content {
    Array(ndarray::ArrayD<f64>),
    /// With `\n` for every kind of line end.
    Text(String),
}

impl Content {
    fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &read_bytes(path)?)
    }

    fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        if bytes.starts_with(npy::MAGIC) || path.extension().is_some_and(|extension| extension == "npy") {
            return npy::parse(bytes).map(Self::Array).map_err(|fault| in_file(path, fault));
        }
        cells::decode(bytes).map(Self::Text).map_err(|fault| in_file(path, fault))
    }
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| lava_core::Error::Read { path: path.into(), cause };
    let kind = std::fs::metadata(path).map_err(unreadable)?.file_type();
    // A device could be read for ever.
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_char_device(&kind) {
        return Err(in_file(path, "this is a device, not a file"));
    }
    if kind.is_dir() {
        return Err(in_file(path, "this is a folder, not a file"));
    }
    std::fs::read(path).map_err(unreadable)
}

/// `value` as the index of a neuron.
fn neuron_index(value: f64) -> Result<usize, String> {
    match value >= 0.0 && value.fract() == 0.0 && value <= f64::from(u32::MAX) {
        true => Ok(value as usize),
        false => Err(format!("{value} is not a neuron's index, which is a whole number from 0")),
    }
}
