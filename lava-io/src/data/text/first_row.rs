//! Where the titles and the header end, and the rows of data begin.

use super::cells::Cell;
use super::header::Header;
use super::number::Readings;
use super::records::BLANKS;
use super::roles;
use super::separator::{Head, Row};
use super::table::counts_up;
use crate::data::file::DataFile;

/// Titles and headers are looked for in so many rows, and in so many comments.
pub(super) const PREAMBLE: usize = 50;

/// Whether the names are known ones, and not a title that happens to hold two known words.
pub(super) fn names_columns(file: &DataFile, header: &Header, separator: u8, width: Option<usize>) -> bool {
    let (known, count) = (header.known(file), header.names.len());
    let is_sure = known == count || width.is_none_or(|width| width == count);
    known >= 2 && (separator != BLANKS || is_sure && !header.is_sentence())
}

/// The place in `head` of the first row of data. A row with a typing error is one, so that it is reported.
pub(super) fn first_row(file: &DataFile, head: &Head) -> usize {
    let rows = &head.rows[..head.rows.len().min(PREAMBLE)];
    let clean = rows.iter().position(|row| row.is_clean);
    let last_with_values = rows.iter().rposition(|row| row.values > 0);
    let is_named = |row: &Row| {
        let header = Header::of(&row.record, head.separator);
        let width = last_with_values.map(|last| rows[last].len());
        header.known(file) > row.values && names_columns(file, &header, head.separator, width)
    };
    if let Some(named) = rows[..clean.unwrap_or(rows.len())].iter().position(is_named) {
        let is_data = |row: &Row| {
            (row.values > 0 || row.starts_like_number()) && !row.record.cells().eq(rows[named].record.cells())
        };
        return (named + 1..rows.len()).find(|&at| is_data(&rows[at])).unwrap_or(rows.len());
    }
    if let Some(first) = rows.iter().position(|row| row.values > 0)
        && (first == 0 || rows[first - 1].len() != rows[first].len())
        && (is_corner_and_numbers(&rows[first], &head.rows[first + 1..])
            || head.separator == BLANKS
                && numbers_columns(rows[first].record.cells())
                && has_index(rows[first].len(), &head.rows[first + 1..]))
    {
        return first + 1;
    }
    let Some(anchor) = clean.or(last_with_values).or(rows.iter().position(Row::starts_like_number)) else {
        return rows.len();
    };
    let width = rows[anchor].len();
    // Text below an earlier row of numbers is a fault in the data, not a header.
    let is_sure = |row: &Row| row.len() == width && row.values > 0 && row.starts_like_number();
    let first = rows[..anchor].iter().position(is_sure).unwrap_or(anchor);
    let is_data = |row: &&Row| match row.starts_like_number() {
        true => row.len() == width || row.values > 0,
        false => row.len() == width && row.values > 0,
    };
    first - rows[..first].iter().rev().take_while(is_data).count()
}

/// Whether the cells are `0`, `1`, `2`, ….
pub(super) fn numbers_columns<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    cells.enumerate().all(|(number, cell)| cell == number.to_string())
}

/// Whether the rows have an index from 0 before `count` columns. Where spaces part the cells, its empty name is lost.
pub(super) fn has_index(count: usize, rows: &[Row]) -> bool {
    rows.len() > 1
        && rows.iter().all(|row| row.len() == count + 1)
        && numbers_columns(rows.iter().map(|row| row.record.cell(0)))
}

/// Whether the row is how pandas heads a table with an index: the index's name or none, and numbers for names.
fn is_corner_and_numbers(row: &Row, below: &[Row]) -> bool {
    let number = |text: &str| Readings::of(text).point.unwrap_or(f64::NAN);
    let labels = || below.iter().map(|row| row.record.cell(0));
    // Each time that pandas reads a table and saves it again, it adds an index.
    let indices = row.record.cells().take_while(|name| roles::is_nameless(name)).count().max(1);
    if row.values + indices != row.len() || labels().any(str::is_empty) {
        return false;
    }
    let is_numbered = counts_up(row.record.cells().skip(indices).map(number));
    let has_labels = counts_up(labels().map(number)) || labels().all(|label| Cell::of(label) == Cell::Text);
    match row.record.cell(0) {
        "" if is_numbered => row.len() > 2 || has_labels && row.record.cell(1) == "0" && !below.is_empty(),
        "" => has_labels && below.len() > 2,
        corner => {
            roles::is_nameless(corner)
                || is_numbered && roles::is_known(corner) && (row.len() > 2 || row.record.cell(1) == "0")
        }
    }
}
