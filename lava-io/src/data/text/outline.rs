//! What the top of a file says about its table: which line is the header, and which are titles.

use lava_core::Result;

use super::cells::Cell;
use super::first_row::{PREAMBLE, first_row, has_index, names_columns, numbers_columns};
use super::header::{Header, Splitters};
use super::records::{BLANKS, Record};
use super::roles;
use super::separator::{Head, Row};
use crate::data::file::DataFile;

#[derive(Default)]
pub(super) struct Outline {
    pub separator: u8,
    /// It has a name for each column.
    pub header: Option<Header>,
    /// The text of the other lines above the rows, comments too.
    pub titles: Vec<String>,
    /// The line just above the rows that is no comment, if it is a single cell.
    pub lone_heading: Option<String>,
    pub first_line: usize,
    pub width: usize,
    /// The columns that have a value in the first row.
    pub numeric: Vec<usize>,
    /// For each column, whether it has text near the top.
    pub has_text: Vec<bool>,
    pub warnings: Vec<String>,
}

impl Outline {
    pub(super) fn of(file: &DataFile, text: &str, head: &Head) -> Result<Self> {
        let (rows, separator, start) = (&head.rows, head.separator, first_row(file, head));
        let mut headings: Vec<Header> = Vec::new();
        for heading in rows[..start].iter().map(|row| Header::of(&row.record, separator)) {
            match headings.last_mut() {
                Some(names) if heading.is_units() && heading.names.len() <= names.names.len() => {
                    names.add_units(&heading)
                }
                _ => headings.push(heading),
            }
        }
        let lines_above = rows.get(start).map_or(usize::MAX, |row| row.record.line - 1);
        let comments: Vec<(usize, &str)> =
            (1..).zip(text.lines()).take(lines_above).filter(|(_, line)| file.is_comment(line)).collect();
        let comments = &comments[comments.len().saturating_sub(PREAMBLE)..];

        let mut search = Search { file, separator, rows: &rows[start..], warnings: Vec::new() };
        let header = search.settle(rows, &headings, comments)?;
        let past_the_head = rows.last().map_or(0, |row| row.record.line) + 1;
        let first_line = search.rows.first().map_or(past_the_head, |row| row.record.line);
        headings.retain(|heading| heading.line < first_line);
        let mut outline = Self {
            separator,
            lone_heading: headings
                .last()
                .filter(|last| last.names.len() == 1)
                .map(|last| last.names[0].clone()),
            first_line,
            width: header
                .as_ref()
                .map_or(search.rows.first().map_or(0, Row::len), |header| header.names.len()),
            header,
            warnings: search.warnings,
            ..Self::default()
        };
        if let Some(header) = &outline.header {
            headings.retain(|heading| heading.names != header.names && heading.line != header.line);
        }
        outline.doubt_titles(file, &headings, rows);
        outline.titles.extend(headings.iter().map(|heading| heading.names.join(" ")));
        outline.titles.extend(comments.iter().map(|&(_, text)| text.into()));
        outline.survey(file, search.rows);
        Ok(outline)
    }

    /// Warns of lines above the rows that may be rows themselves.
    fn doubt_titles(&mut self, file: &DataFile, titles: &[Header], rows: &[Row]) {
        let is_fraction = |word: &str| word.starts_with(char::is_numeric) && word.contains(['.', ',', '．']);
        if let Some(Header { line, names, .. }) = self.header.as_ref().filter(|_| file.header.is_none())
            && matches!(&names[..], [only] if only.split_whitespace().any(is_fraction))
        {
            let choice = file.choice(&[("header", "true")]);
            let reason =
                format!("this line has a number, but is read as the header: confirm that with {choice}");
            self.warnings.push(file.at(*line, reason).to_string());
        }
        let is_named = self.header.as_ref().is_some_and(|header| header.known(file) >= 2);
        for title in titles {
            let values = rows[place_of(title, rows)].values;
            let is_as_wide = title.names.len() == self.width && self.width > 1;
            let is_under_names =
                self.header.as_ref().is_some_and(|header| !header.in_comment && title.line > header.line);
            if values > 1 || !is_named && (values > 0 || is_as_wide) || is_under_names {
                let reason = "this line is passed over as a title; if it is one, start it with `#`";
                self.warnings.push(file.at(title.line, reason).to_string());
            }
        }
    }

    /// Notes which columns have numbers and which text, going by the first rows, or else by the header.
    fn survey(&mut self, file: &DataFile, rows: &[Row]) {
        self.numeric = match (rows.first(), &self.header) {
            (Some(row), _) => {
                (0..self.width).filter(|&column| Cell::of(row.record.cell(column)).is_value()).collect()
            }
            (None, Some(header)) if header.known(file) >= 2 => {
                (0..self.width).filter(|&column| roles::is_known(&header.names[column])).collect()
            }
            (None, Some(header)) => (usize::from(!roles::is_known(&header.names[0]))..self.width).collect(),
            (None, None) => Vec::new(),
        };
        let mut has_text = vec![false; self.width];
        for row in rows.iter().filter(|row| !row.record.is_total() && !self.is_repeated(&row.record)) {
            for (cell, has_text) in row.record.cells().zip(&mut has_text) {
                *has_text |= Cell::of(cell) == Cell::Text;
            }
        }
        self.has_text = has_text;
    }

    /// Whether the row repeats the top of the file, as where files were joined.
    pub(super) fn is_repeated(&self, record: &Record) -> bool {
        let is_header = self.header.as_ref().is_some_and(|header| header.names.iter().eq(record.cells()));
        is_header && record.cells().any(|cell| !Cell::of(cell).is_value()) || record.is_declaration()
    }
}

fn place_of(heading: &Header, rows: &[Row]) -> usize {
    rows.partition_point(|row| row.record.line < heading.line)
}

/// The search for the header.
struct Search<'a> {
    file: &'a DataFile,
    separator: u8,
    /// The first rows of data.
    rows: &'a [Row],
    warnings: Vec<String>,
}

impl<'a> Search<'a> {
    /// The header, as the user's word and the file leave it. This may move the start of the data among `all` rows.
    fn settle(
        &mut self,
        all: &'a [Row],
        headings: &[Header],
        comments: &[(usize, &str)],
    ) -> Result<Option<Header>> {
        let from = |heading: &Header| &all[place_of(heading, all)..];
        if self.file.header == Some(false) {
            self.rows = headings.last().filter(|last| self.fitted(last).is_some()).map_or(self.rows, from);
            return Ok(None);
        }
        let found = self.header(headings, comments)?;
        let is_sure = found.as_ref().is_some_and(|header| !header.in_comment || header.known(self.file) >= 2);
        if let (Some(true), false, [first, rest @ ..]) = (self.file.header, is_sure, self.rows) {
            let names = Header::of(&first.record, self.separator);
            self.rows = rest;
            return self.fitted(&names).map(Some).ok_or_else(|| self.misfit(&names));
        }
        let Some(header) = found else { return Ok(None) };
        // A line under the names is a row if it has digits or no row follows, and its fault is reported.
        let is_row = |heading: &&Header| {
            let has_digits = heading.names.iter().any(|name| name.contains(char::is_numeric));
            let is_below = heading.line > header.line && heading.names != header.names;
            is_below && (self.rows.is_empty() || !header.in_comment && has_digits)
        };
        self.rows = headings.iter().find(is_row).map_or(self.rows, from);
        Ok(Some(header))
    }

    /// Known names are preferred to unknown ones, and among equals the line that is nearest to the rows.
    fn header(&mut self, headings: &[Header], comments: &[(usize, &str)]) -> Result<Option<Header>> {
        let (file, width) = (self.file, self.rows.first().map(Row::len));
        if headings.is_empty() && comments.is_empty() {
            return Ok(None);
        }
        let mut splitters = Splitters::new(self.separator);
        for heading in headings.iter().rev() {
            let text = heading.names.join(&char::from(self.separator).to_string());
            let is_sure = |other: &Header| other.is_telling(file) && self.fitted(other).is_some();
            let is_all_known =
                |other: &Header| other.is_telling(file) && other.known(file) == other.names.len();
            let named = match self.fitted(heading) {
                Some(fitted) if heading.known(file) >= 2 && !heading.is_sentence() => {
                    return Ok(Some(fitted));
                }
                _ if names_columns(file, heading, self.separator, width) => Some(heading.clone()),
                _ => splitters
                    .headers(heading.line, &text)
                    .into_iter()
                    .find(|other| is_sure(other) || is_all_known(other)),
            };
            if let Some(named) = named {
                return self.fitted(&named).map(Some).ok_or_else(|| self.misfit(&named));
            }
        }
        // Such as `Trial 7`.
        let is_title = |heading: &Header| {
            heading.is_sentence() || heading.names.iter().any(|name| Cell::of(name).is_value())
        };
        let partly_known = headings
            .iter()
            .rev()
            .filter(|heading| heading.known(file) > 0 && !is_title(heading))
            .find_map(|heading| self.fitted(heading));
        if partly_known.is_some() {
            return Ok(partly_known);
        }
        let mut misfit = None;
        for header in
            comments.iter().rev().filter_map(|&(line, text)| splitters.in_comment(file, line, text, width))
        {
            match self.fitted(&header) {
                Some(fitted) => return Ok(Some(fitted)),
                None => misfit = misfit.or(Some(header)),
            }
        }
        if let Some(Header { line, names, .. }) = misfit {
            let reason = format!(
                "this comment names {} columns, but the rows have {}, so its names are not used",
                names.len(),
                width.unwrap_or(0)
            );
            self.warnings.push(file.at(line, reason).to_string());
        }
        Ok(headings.last().and_then(|nearest| self.fitted(nearest)))
    }

    /// The header with a name for each column, if it suits the rows.
    fn fitted(&self, header: &Header) -> Option<Header> {
        let (count, Some(first)) = (header.names.len(), self.rows.first()) else {
            return Some(header.clone());
        };
        // A last column of remarks may be empty in the first row.
        let has_room =
            |written: usize| written == count || written == count + 1 && header.known(self.file) >= 2;
        if count == first.len()
            || count > first.len() && self.rows.iter().any(|row| has_room(row.record.written))
        {
            return Some(header.clone());
        }
        // R's `write.table` gives the column of row names no name, and puts those names in quotes.
        let has_row_name = |row: &Row| {
            let is_bare_value =
                |column| !row.record.is_quoted(column) && Cell::of(row.record.cell(column)).is_value();
            row.record.is_quoted(0) && !row.record.cell(0).contains(',') && (1..row.len()).any(is_bare_value)
        };
        let names = || [String::new()].into_iter().chain(header.names.iter().cloned()).collect();
        let is_no_title =
            header.is_telling(self.file) || numbers_columns(header.names.iter().map(String::as_str));
        let has_corner = count + 1 == first.len() && self.rows.iter().all(has_row_name)
            || self.separator == BLANKS && count > 1 && is_no_title && has_index(count, self.rows);
        has_corner.then(|| Header { names: names(), ..*header })
    }

    fn misfit(&self, header: &Header) -> lava_core::Error {
        let (line, cells) = self.rows.first().map_or((0, 0), |row| (row.record.line, row.len()));
        let cure = match self.separator {
            b',' if cells > header.names.len() => "; with decimal commas, part the cells by semicolons",
            _ => "",
        };
        let reason =
            format!("the header has {} names, but line {line} has {cells} cells{cure}", header.names.len());
        self.file.at(header.line, reason)
    }
}
