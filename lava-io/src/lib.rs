//! Network files, recordings, plots and reports.

mod atomic;
pub mod data;
mod fault;
mod names;
pub mod plot;

pub use atomic::write_atomically;
use lava_core::Result;
