//! The names of the columns, from a row or from a comment.

use super::cells::uncommented;
use super::records::{BLANKS, Parser, Record};
use super::roles::{self, DELAY, NEURON, POST, PRE, TIME, plain};
use crate::data::file::DataFile;

/// What a row under the names may hold. A ruler of dashes counts as empty.
const UNITS: [&str; 10] = ["", "s", "sec", "seconds", "ms", "us", "pa", "na", "ns", "mv"];

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub line: usize,
    pub names: Vec<String>,
    /// A comment may be prose that only happens to fit.
    pub in_comment: bool,
}

impl Header {
    pub(super) fn of(record: &Record, separator: u8) -> Self {
        let mut names: Vec<String> = Vec::new();
        for cell in record.cells() {
            // Spaces may also part the words of one name: `spike time (ms)`.
            let continues = |name: &str| {
                let is_unit = ["ms", "s"].contains(&cell) && (TIME.matches(name) || DELAY.matches(name));
                is_unit
                    || cell.starts_with(['(', '['])
                    || name.eq_ignore_ascii_case("spike") && TIME.matches(cell)
            };
            match names.last_mut() {
                Some(name) if separator == BLANKS && continues(name) => *name += &format!(" {cell}"),
                _ => names.push(cell.into()),
            }
        }
        Self { line: record.line, names, in_comment: false }
    }

    /// How many of its names mean something to a reader, or were asked for.
    pub(super) fn known(&self, file: &DataFile) -> usize {
        let is_asked_for = |name: &String| !roles::is_made_up(name) && file.column_names().contains(name);
        self.names.iter().filter(|name| roles::is_known(name) || is_asked_for(name)).count()
    }

    /// Whether it could hardly be prose: it names what spikes or synapses need, and little else.
    pub(super) fn is_telling(&self, file: &DataFile) -> bool {
        let has = |role: &roles::Role| role.find(&self.names).is_some();
        let has_pair = has(&TIME) && has(&NEURON) || has(&PRE) && has(&POST) || file.column_names().len() > 1;
        has_pair && !self.is_sentence() && self.known(file) * 3 >= self.names.len() * 2
    }

    /// As in `from source to target`.
    pub(super) fn is_sentence(&self) -> bool {
        let count = |role: &roles::Role| {
            self.names.iter().filter(|name| role.matches(name) && !role.is_vague(name)).count()
        };
        let has = |word: &str| self.names.iter().any(|name| name.eq_ignore_ascii_case(word));
        has("from") && count(&PRE) > 1 || has("to") && count(&POST) > 1
    }

    pub(super) fn is_units(&self) -> bool {
        // Single dashes stand for missing numbers.
        let is_missing = self.names.iter().all(|cell| cell == "-");
        !is_missing && self.names.iter().all(|cell| UNITS.contains(&plain(cell).as_str()))
    }

    /// Takes in the row below, so that `time` over `s` reads as `time (s)`.
    pub(super) fn add_units(&mut self, units: &Self) {
        for (name, unit) in self.names.iter_mut().zip(units.names.iter().map(|unit| plain(unit))) {
            if !unit.is_empty() && !name.split(|c: char| !c.is_alphanumeric()).any(|word| plain(word) == unit)
            {
                *name += &format!(" ({unit})");
            }
        }
    }
}

/// Parts a line in every way, since the header that `numpy.savetxt` is given need not have the separator of its rows.
pub(super) struct Splitters(Vec<(u8, Parser)>);

impl Splitters {
    /// The table's own separator comes first.
    pub(super) fn new(own: u8) -> Self {
        let others = [b',', b';', BLANKS].into_iter().filter(|&other| other != own);
        Self([own].into_iter().chain(others).map(|separator| (separator, Parser::new(separator))).collect())
    }

    pub(super) fn headers(&mut self, line: usize, text: &str) -> Vec<Header> {
        let split = |(separator, parser): &mut (u8, Parser)| Header {
            line,
            ..Header::of(&parser.split(text), *separator)
        };
        self.0.iter_mut().map(split).collect()
    }

    /// The names in a comment such as `# i t` or PyNN's `# columns = ['i', 'j', 'weight']`. They may be too few or
    /// too many for `width`, which is `None` if there are no rows.
    pub(super) fn in_comment(
        &mut self,
        file: &DataFile,
        line: usize,
        text: &str,
        width: Option<usize>,
    ) -> Option<Header> {
        let text = uncommented(text);
        let (label, list) = text.split_once([':', '=']).unwrap_or(("", &text));
        let is_declared = ["columns", "cols", "fields", "names", "header"].contains(&plain(label).as_str());
        let list = list.trim();
        let unwrapped = [('[', ']'), ('(', ')')]
            .iter()
            .find_map(|&(open, close)| list.strip_prefix(open)?.strip_suffix(close));
        let mut headers = self.headers(line, unwrapped.unwrap_or(list));
        let fits = |header: &Header| match width {
            Some(width) => header.names.len() == width,
            None => header.names.len() == 1 || header.known(file) >= 2,
        };
        let is_header = |way: usize, header: &Header| {
            header.is_telling(file)
                || header.known(file) > 0
                    && (is_declared || way == 0 && label.is_empty() && !header.is_sentence())
        };
        let fitting =
            headers.iter().enumerate().position(|(way, header)| fits(header) && is_header(way, header));
        if let Some(way) = fitting {
            return Some(Header { in_comment: true, ..headers.swap_remove(way) });
        }
        let is_all_known = |header: &Header| header.known(file) == header.names.len();
        let is_misfit = |header: &Header| {
            header.is_telling(file) && is_all_known(header) || is_declared && header.known(file) > 0
        };
        let mut header = headers.into_iter().filter(is_misfit).max_by_key(|header| header.known(file))?;
        // PyNN lets the list leave out the two indices.
        if is_declared && width == Some(header.names.len() + 2) && PRE.find(&header.names).is_none() {
            header.names.splice(0..0, ["i".into(), "j".into()]);
        }
        Some(Header { in_comment: true, ..header })
    }
}
