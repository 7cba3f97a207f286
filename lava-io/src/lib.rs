//! Network files, recordings, plots and reports.

mod atomic;
pub mod data;
mod error;
mod names;
pub mod plot;

pub use atomic::write_atomically;
pub use error::{Error, Result};
