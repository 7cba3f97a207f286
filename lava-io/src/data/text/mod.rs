//! From the bytes of a text file to a [`Table`], in the same way for every reader.
//!
//! `encoding` gives the text, `records` parses it as CSV, `separator` chooses how, `first_row` and `outline` find the
//! data and the header, and `fill` takes in the cells. Then `columns` says which column is which, and `parts` chooses
//! among the rows. `one_column`, `numbering` and `decimals` each judge a kind of text that has two readings.

mod cells;
mod columns;
mod decimals;
mod encoding;
mod fill;
mod first_row;
mod header;
mod number;
mod numbering;
mod one_column;
mod outline;
mod parts;
mod records;
pub(super) mod roles;
mod separator;
mod table;

pub(super) use cells::{is_comment, uncommented};
pub(super) use encoding::decode;
pub(super) use number::Readings;
pub(super) use records::{BLANKS, Record, Rows};
pub(crate) use table::Fits;
pub(super) use table::{Table, Wanted, counts_up};
