//! Small helpers for the other folders: errors that name a file, names and numbers as people read them, tables of text,
//! and times that were stored in single precision.
//!
//! It uses no other folder, and touches no file.

mod fault;
mod names;
mod numbers;
mod precision;
mod table;

pub(crate) use fault::{at_line, in_file};
pub(crate) use names::{FileStems, escape_markup, printable, shorten};
pub(crate) use numbers::{brief, bytes, count, tidy_time};
pub(crate) use precision::{SINGLE_BITS, decimal, resolution, were_single};
pub(crate) use table::Table;
