//! Rows of cells, by RFC 4180: a cell in quotes may hold separators, line breaks and doubled quotes.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

/// As a separator, any run of spaces and tabs.
pub(crate) const BLANKS: u8 = b' ';

/// A line and what is wrong there.
pub(crate) type Fault = (usize, String);

/// One row. Its cells are trimmed, and empty ones at its end do not count.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    /// The line on which it starts.
    pub line: usize,
    /// How many cells were written, empty ones too.
    pub written: usize,
    text: String,
    /// Where each cell ends in `text`, and whether it was in quotes.
    ends: Vec<(usize, bool)>,
}

impl Record {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty past the end of the row.
    pub(crate) fn cell(&self, column: usize) -> &str {
        let Some(&(end, _)) = self.ends.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before].0);
        self.text[start..end]
            .trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{200b}'))
    }

    pub(crate) fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|column| self.cell(column))
    }

    pub(crate) fn is_quoted(&self, column: usize) -> bool {
        self.ends.get(column).is_some_and(|&(_, quoted)| quoted)
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.len() == 0 || self.text.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c))
    }

    /// Whether it is a line such as `sep=;`, which tells Excel the separator.
    pub(crate) fn is_declaration(&self) -> bool {
        self.text.starts_with("sep=")
    }

    /// Whether it says that it sums up the rows above.
    pub(crate) fn is_total(&self) -> bool {
        let words = ["total", "totals", "grand total", "summe", "gesamt", "ergebnis"];
        words.iter().any(|word| word.eq_ignore_ascii_case(self.cell(0)))
    }
}

pub(crate) struct Parser {
    separator: u8,
    reader: csv_core::Reader,
    buffer: [u8; 256],
}

impl Parser {
    pub(crate) fn new(separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build();
        Self { separator, reader, buffer: [0; 256] }
    }

    /// The cells of one line, which also ends any quote.
    pub(crate) fn split(&mut self, line: &str) -> Record {
        let mut record = Record::default();
        self.read(&without_tabs(line, self.separator), &mut record);
        record
    }

    /// Returns the bytes that the row takes, or `None` if a quote that is not properly closed takes in further lines.
    fn read(&mut self, input: &str, record: &mut Record) -> Option<usize> {
        let (input, mut text) = (input.as_bytes(), std::mem::take(&mut record.text).into_bytes());
        text.clear();
        record.ends.clear();
        self.reader.reset();
        let (mut at, mut is_sound, mut is_last) = (0, true, false);
        while !is_last {
            // People put a space before a quote, where the standard would take the quote for text.
            while input.get(at).is_some_and(|&byte| byte == b' ' || byte == b'\t' && self.separator != b'\t')
            {
                at += 1;
            }
            if record.ends.is_empty() && input.get(at) == Some(&b'\n') {
                at += 1;
                break;
            }
            let (start, cell_start) = (at, text.len());
            is_last = loop {
                let (result, read, written) = self.reader.read_field(&input[at..], &mut self.buffer);
                at += read;
                text.extend_from_slice(&self.buffer[..written]);
                match result {
                    ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                    ReadFieldResult::Field { record_end } => break record_end,
                    ReadFieldResult::End => break true,
                }
            };
            let is_quoted = input.get(start) == Some(&b'"');
            if is_quoted && text[cell_start..].trim_ascii_end().contains(&b'\n') {
                is_sound &= is_closed(&input[start..at - usize::from(!is_last)], &text[cell_start..]);
            }
            record.ends.push((text.len(), is_quoted));
        }
        record.text = String::from_utf8(text).expect("the parser takes out only ASCII");
        let written = record.len();
        while record.len() > 0 && record.cell(record.len() - 1).is_empty() {
            record.ends.pop();
        }
        record.written = if self.separator == BLANKS { record.len() } else { written };
        is_sound.then_some(at)
    }
}

/// Whether `raw` is exactly `cell` in quotes. The parser itself never refuses anything.
fn is_closed(raw: &[u8], cell: &[u8]) -> bool {
    let quotes = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'"').count();
    raw.trim_ascii_end().ends_with(b"\"") && quotes(raw) == 2 + 2 * quotes(cell)
}

fn without_tabs(text: &str, separator: u8) -> Cow<'_, str> {
    if separator == BLANKS && text.contains('\t') { text.replace('\t', " ").into() } else { text.into() }
}

/// A place in a text, from which the next line can be passed over, or a row be read.
pub(crate) struct Rows<'a> {
    text: Cow<'a, str>,
    at: usize,
    line: usize,
    parser: Parser,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a str, separator: u8) -> Self {
        Self { text: without_tabs(text, separator), at: 0, line: 1, parser: Parser::new(separator) }
    }

    /// The next line, with its number.
    pub(crate) fn peek(&self) -> Option<(usize, &str)> {
        self.text[self.at..].lines().next().map(|text| (self.line, text))
    }

    pub(crate) fn skip(&mut self) {
        self.at = self.text[self.at..].find('\n').map_or(self.text.len(), |end| self.at + end + 1);
        self.line += 1;
    }

    pub(crate) fn read(&mut self, record: &mut Record) -> Result<(), Fault> {
        record.line = self.line;
        let rest = &self.text[self.at..];
        let unclosed = "a quote opens in this row and is not closed at the end of a cell, so it would take in the \
                        rows below: close it, and double any quote inside a cell";
        let length = self.parser.read(rest, record).ok_or_else(|| (self.line, unclosed.to_owned()))?;
        self.line += rest[..length].matches('\n').count();
        self.at += length;
        Ok(())
    }
}
