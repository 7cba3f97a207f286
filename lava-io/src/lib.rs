//! Network files, data files, recordings on disk, plots and reports.
//!
//! An [`Experiment`] comes from a network file or from Rust. A [`Run`] of it streams its recordings into a
//! [`ResultFolder`] and ends in a [`Summary`]. Most programs use this crate through `lava`, which re-exports it.

pub mod analysis;
mod compare;
pub mod data;
mod experiment;
mod fault;
mod file;
mod hdf5;
mod names;
pub mod nir;
mod numbers;
pub mod plot;
mod precision;
mod report;
mod results;
mod run;
mod sonata;
mod summary;
mod sweep;
mod table;

pub use compare::{Comparison, Rounding, SpikeComparison, TraceComparison};
pub use experiment::Experiment;
use lava_core::Result;
pub use results::ResultFolder;
pub use run::Run;
pub use summary::{Activity, Status, Summary};
pub use sweep::sweep;

/// What the `lava` command needs. **Not part of the API**: it may change in any release.
#[doc(hidden)]
pub mod internal {
    use lava_core::Error;

    use crate::Experiment;
    pub use crate::hdf5::is_hdf5_file;
    pub use crate::run::ending::{Ending, end, prepare_checkpoint};

    /// Adds the file, line and key to an error of a network that came from a file.
    pub fn locate(experiment: &Experiment, error: Error) -> Error {
        experiment.locate(error)
    }
}
