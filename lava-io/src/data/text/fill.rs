//! Takes the rows of a text into a table, and accounts for every line that is left out.

use lava_core::Result;

use super::cells::{Cell, uncommented};
use super::decimals::Decimals;
use super::outline::Outline;
use super::records::{Parser, Record, Rows};
use super::table::{Doubt, Table};
use crate::base::shorten;

/// Short rows are filled up with empty cells, so without this limit a small file could stand for a vast table.
const MOST_MISSING_CELLS: usize = 1 << 22;

/// Tells comments from rows whose label starts with `#`.
struct MarkedLines<'a> {
    outline: &'a Outline,
    parser: Parser,
    /// The lines that could be either, by what they were taken for.
    as_comments: Vec<usize>,
    as_rows: Vec<usize>,
}

impl MarkedLines<'_> {
    fn is_row(&mut self, line: usize, text: &str) -> bool {
        let Outline { header, numeric, width, .. } = self.outline;
        let (record, after_mark) =
            (self.parser.split(&uncommented(text)), text.trim_start().trim_start_matches(['#', '%']));
        let header_line = header.as_ref().map(|header| header.line);
        if header_line == Some(line)
            || record.len() > *width
            || numeric.last().is_none_or(|&last| last >= record.len())
        {
            return false;
        }
        let values = numeric.iter().filter(|&&column| Cell::of(record.cell(column)).is_value()).count();
        let may_be_label =
            header_line.is_some_and(|header| header < line) && numeric[0] > 0 && !after_mark.starts_with(' ');
        if may_be_label && values * 2 >= numeric.len() {
            self.as_rows.extend(after_mark.starts_with(char::is_alphabetic).then_some(line));
            return true;
        }
        self.as_comments.extend((values * 2 > numeric.len()).then_some(line));
        false
    }
}

impl Table<'_> {
    /// Returns the first row as it was written.
    pub(super) fn fill(&mut self, text: &str, outline: &Outline) -> Result<Record> {
        let (file, mut rows) = (self.file, Rows::new(text, outline.separator));
        let parser = Parser::new(outline.separator);
        let mut marked = MarkedLines { outline, parser, as_comments: Vec::new(), as_rows: Vec::new() };
        let (mut record, mut first) = (Record::default(), Record::default());
        let (mut decimals, mut missing, mut totals) = (Decimals::default(), 0, Vec::new());
        let header_line = outline.header.as_ref().map(|header| header.line);
        while let Some((line, text)) = rows.peek() {
            let (is_marked, is_empty_line) = (file.is_comment(text), text.trim().is_empty());
            if is_marked && (file.comments.is_some() || !marked.is_row(line, text)) {
                rows.skip();
                continue;
            }
            rows.read(&mut record).map_err(|(line, reason)| file.at(line, reason))?;
            if record.is_blank() {
                // One column has no separators to show that a row is there.
                let is_between_rows = (header_line.is_some() || !self.lines.is_empty())
                    && rows.peek().is_some_and(|(_, next)| !next.trim().is_empty());
                let is_row = !is_empty_line || self.width == 1 && is_between_rows;
                let is_below_titles = line > outline.first_line
                    || header_line.map_or(self.titles.is_empty(), |header| header < line);
                self.gap = self.gap.or((is_row && is_below_titles).then_some(line));
            } else if line < outline.first_line && !is_marked || outline.is_repeated(&record) {
                continue;
            } else if record.is_total() && !self.lines.is_empty() {
                totals.push(line);
            } else {
                missing += self.width.saturating_sub(record.len());
                let may_be_short = header_line.is_some() && missing <= MOST_MISSING_CELLS;
                if record.len() > self.width || record.len() < self.width && !may_be_short {
                    let model = self.lines.first().copied().or(header_line).unwrap_or(line);
                    return Err(file.at(
                        line,
                        format!("this row has {} cells, but line {model} has {}", record.len(), self.width),
                    ));
                } else if self.lines.is_empty() {
                    first = record.clone();
                }
                self.push(&record, &outline.has_text, &mut decimals);
            }
        }
        let semicolons = outline.separator == b';' && (first.written > 1 || self.joins_commas);
        let doubt = decimals.settle(file, &mut self.values, semicolons);
        // In one column, nothing hints at a spreadsheet that groups digits with points.
        self.note(doubt.filter(|doubt| first.written > 1 || matches!(doubt, Doubt::Refusal(..))));
        let choice = file.choice(&[("comments", "true"), ("comments", "false")]);
        let either =
            |outcome| format!("this may be a comment or a row; it is {outcome}: say which with {choice}");
        self.warnings.extend(file.at_lines(&marked.as_comments, either("passed over")));
        self.warnings.extend(file.at_lines(&marked.as_rows, either("read as a row")));
        self.warnings.extend(file.at_lines(&totals, "this row is passed over as a total".into()));
        Ok(first)
    }

    fn push(&mut self, record: &Record, has_text: &[bool], decimals: &mut Decimals) {
        for (index, column) in self.columns.iter_mut().enumerate() {
            let (text, place) = (record.cell(index), self.values.len());
            let cell = Cell::of(text);
            let value = match (cell, self.file.decimal) {
                (Cell::Number(readings), Some('.')) => readings.point,
                (Cell::Number(readings), Some(_)) => readings.comma,
                // A remark says nothing about how the numbers are written.
                (Cell::Number(readings), None) if has_text[index] => readings.point.or(readings.comma),
                (Cell::Number(readings), None) => decimals.read(text, readings, record.line, place),
                (Cell::Flag(flag), _) => Some(f64::from(flag)),
                _ => None,
            };
            match value {
                Some(_) if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') => {
                    column.integers += 1
                }
                Some(value) => {
                    column.others += 1;
                    column.has_whole_float |= value.fract() == 0.0;
                }
                None => drop(column.fault.get_or_insert_with(|| Box::new((record.line, shorten(text, 40))))),
            }
            column.texts += usize::from(cell == Cell::Text);
            column.has_flag |= matches!(cell, Cell::Flag(_));
            column.has_missing |= cell == Cell::Missing;
            self.values.push(value.unwrap_or(f64::NAN));
        }
        for labels in self.populations.iter_mut().chain(&mut self.samples) {
            labels.push(record);
        }
        self.lines.push(record.line);
    }
}
