//! Chooses the separator, by parsing the head of a file with each.

use super::cells::Cell;
use super::header::Header;
use super::number;
use super::records::{BLANKS, Record, Rows};
use crate::data::file::DataFile;

/// Where several do equally well, the earlier is taken: `1,5;2` has decimal commas.
const CANDIDATES: [u8; 5] = [b';', b'|', b'\t', b',', BLANKS];
const MOST_ROWS: usize = 200;
/// A few rows are enough if they are very long.
const ENOUGH_BYTES: usize = 100_000;
const FEWEST_ROWS: usize = 8;

/// A row at the head of a file, with what it holds.
pub(super) struct Row {
    pub record: Record,
    /// Its numbers, and the words that stand in for numbers.
    pub values: usize,
    /// Whether it has values and no text.
    pub is_clean: bool,
    digits: usize,
}

impl Row {
    fn new(record: Record, separator: u8) -> Self {
        let (mut values, mut missing, mut texts, mut digits) = (0, 0, 0, 0);
        for (column, text) in record.cells().enumerate() {
            match Cell::of(text) {
                // `0,5 100` is 0.5 and 100 sooner than 0 and 5100.
                Cell::Number(_) if separator == b',' && text.contains(' ') && !record.is_quoted(column) => {
                    texts += 1
                }
                Cell::Number(_) | Cell::Flag(_) => (values, digits) = (values + 1, digits + text.len()),
                Cell::Missing => missing += 1,
                Cell::Text => texts += 1,
                Cell::Empty => {}
            }
        }
        // Among names, `inf` is a name. One text may be the label of the row.
        let has_label = Cell::of(record.cell(0)) == Cell::Text;
        values += if texts <= usize::from(has_label) { missing } else { 0 };
        Self { record, values, is_clean: values > 0 && texts == 0, digits }
    }

    pub(super) fn len(&self) -> usize {
        self.record.len()
    }

    /// True of a number with a typing error too.
    pub(super) fn starts_like_number(&self) -> bool {
        number::starts_like_one(self.record.cell(0)) && !self.record.cell(0).contains(' ')
    }
}

/// The first rows of a file that are neither blank nor comments.
pub(super) struct Head {
    pub separator: u8,
    /// Whether the file or its user said so.
    pub is_declared: bool,
    pub rows: Vec<Row>,
}

impl Head {
    pub(super) fn of(file: &DataFile, text: &str) -> Self {
        let in_file = text.trim_start().trim_start_matches('"').strip_prefix("sep=");
        let in_file = in_file.and_then(|rest| rest.bytes().next()).filter(|mark| CANDIDATES.contains(mark));
        if let Some(separator) = file.separator.map(|mark| mark as u8).or(in_file) {
            return Self { is_declared: true, ..Self::with(file, text, separator) };
        }
        let present = CANDIDATES
            .into_iter()
            .filter(|&mark| mark == b',' || mark == BLANKS || text.contains(char::from(mark)));
        let heads = present.rev().map(|separator| Self::with(file, text, separator));
        heads.max_by_key(|head| head.merit(file)).expect("the comma is always tried")
    }

    pub(super) fn with(file: &DataFile, text: &str, separator: u8) -> Self {
        let (mut source, mut rows, mut bytes) = (Rows::new(text, separator), Vec::new(), 0);
        while let Some((_, line)) = source.peek() {
            if rows.len() >= MOST_ROWS || rows.len() >= FEWEST_ROWS && bytes >= ENOUGH_BYTES {
                break;
            } else if file.is_comment(line) {
                source.skip();
                continue;
            }
            bytes += line.len();
            let mut record = Record::default();
            // The fault is reported when the table is read, if this separator is the one.
            let is_sound = source.read(&mut record).is_ok();
            if !record.is_blank() && !record.is_declaration() {
                rows.push(Row::new(record, separator));
            }
            if !is_sound {
                break;
            }
        }
        Self { separator, is_declared: false, rows }
    }

    /// Remarks and titles may hold any punctuation, so a header of known names counts most, and then whole rows of
    /// numbers.
    fn merit(&self, file: &DataFile) -> (Option<bool>, usize, usize, usize) {
        // `None` if it is no such header, or else whether no row is longer.
        let heads_the_rest = |(at, row): (usize, &Row)| {
            let (header, below) = (Header::of(&row.record, self.separator), &self.rows[at + 1..]);
            let width = header.names.len();
            let fits = |row: &Row| row.values > 1 && row.record.written >= width && row.len() <= width + 1;
            let is_header = header.known(file) >= 2 && (below.is_empty() || below.iter().any(fits));
            is_header.then(|| below.iter().all(|row| row.len() <= width))
        };
        let above = self.rows.iter().take_while(|row| row.values == 0);
        let has_header = above.enumerate().filter_map(heads_the_rest).max();
        let clean = || self.rows.iter().filter(|row| row.is_clean);
        let digits = self.rows[self.rows.len() / 2..].iter().map(|row| row.digits).sum();
        let parted = clean().filter(|row| row.len() > 1).count();
        (has_header, clean().count(), parted, if clean().next().is_some() { 0 } else { digits })
    }
}
