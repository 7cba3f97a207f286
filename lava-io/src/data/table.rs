//! A text file as a rectangle of numbers under its headings.

use std::path::Path;

use super::cells::{self, Splitter};
use super::number::{self, Readings};
use crate::Result;
use crate::fault::at_line;
use crate::names::shorten;

/// Titles and headers are looked for in so many lines.
const PREAMBLE_LINES: usize = 50;
/// Short rows are filled up with empty cells, so without this limit a small file could stand for a vast table.
const MOST_MISSING_CELLS: usize = 1 << 22;

pub(super) struct Table<'a> {
    pub path: &'a Path,
    /// The rows of text above the numbers, nearest first, with their line numbers.
    headings: Vec<(usize, Vec<String>)>,
    /// The comments above the numbers, nearest first: NumPy writes its header as one.
    comments: Vec<(usize, Vec<String>)>,
    pub width: usize,
    /// By rows. NaN stands for a cell that is no number.
    pub values: Vec<f64>,
    pub lines: Vec<usize>,
    /// For each column, its first cell that is no number. It is a fault only if the column is used.
    faults: Vec<Option<(usize, String)>>,
}

/// A header in which at least one name is known.
pub(super) struct Header<'a> {
    pub line: usize,
    pub names: &'a [String],
}

impl Header<'_> {
    /// The column that has one of `names`, as [`plain_name`] writes them; earlier names are preferred.
    pub(super) fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|&name| self.names.iter().position(|cell| plain_name(cell) == name))
    }
}

/// `Time (ms)` and `time_ms` are both `timems`.
pub(super) fn plain_name(name: &str) -> String {
    name.replace(['µ', 'μ'], "u")
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

impl<'a> Table<'a> {
    pub(super) fn parse(path: &'a Path, text: &str, mut splitter: Splitter) -> Result<Self> {
        let rows = cells::lines(text).filter(|(_, line)| !cells::is_comment(line));
        let first_data_line = first_data_line(rows.clone(), &mut splitter);
        let mut table = Self {
            path,
            headings: Vec::new(),
            comments: Vec::new(),
            width: 0,
            values: Vec::new(),
            lines: Vec::new(),
            faults: Vec::new(),
        };
        let mut by_commas = Splitter::with(Some(b','));
        for (number, line) in cells::lines(text).take_while(|&(number, _)| number < first_data_line) {
            let is_comment = cells::is_comment(line);
            // With no numbers to judge by, or under NumPy's hand, the header may have a delimiter of its own.
            let splitter = if splitter.delimiter.is_none() && line.contains(',') {
                &mut by_commas
            } else {
                &mut splitter
            };
            let line = if is_comment { line.trim_start_matches(['#', '%', ' ']) } else { line };
            let mut names: Vec<String> = Vec::new();
            for cell in splitter.split(line) {
                match names.last_mut() {
                    Some(name) if splitter.delimiter.is_none() && cell.starts_with(['(', '[']) => {
                        *name += &cell
                    }
                    _ => names.push(cell.into()),
                }
            }
            if is_comment { &mut table.comments } else { &mut table.headings }.push((number, names));
        }
        table.headings.reverse();
        table.comments.reverse();
        table.join_units_row();
        table.fill(rows.filter(|&(number, _)| number >= first_data_line), &mut splitter)?;
        Ok(table)
    }

    /// Moves a row of units into the names above it, so that `time` over `s` reads as `time (s)`.
    fn join_units_row(&mut self) {
        let [(_, units), (_, names), ..] = self.headings.as_mut_slice() else { return };
        let is_unit = |cell: &String| {
            ["", "s", "sec", "ms", "us", "pa", "na", "ns", "mv"].contains(&plain_name(cell).as_str())
        };
        if units.len() > names.len() || !units.iter().all(is_unit) {
            return;
        }
        for (name, unit) in names.iter_mut().zip(units.iter().map(|unit| plain_name(unit))) {
            if !unit.is_empty()
                && !name.to_lowercase().split(|c: char| !c.is_alphanumeric()).any(|word| word == unit)
            {
                *name += &format!(" ({unit})");
            }
        }
        self.headings.remove(0);
    }

    fn fill<'t>(
        &mut self,
        rows: impl Iterator<Item = (usize, &'t str)>,
        splitter: &mut Splitter,
    ) -> Result<()> {
        let (mut decimals, mut missing) = (Decimals::default(), 0);
        for (line, text) in rows {
            let mut cells = splitter.split(text);
            if self.headings.first().is_some_and(|(_, header)| header.iter().eq(&cells)) {
                continue; // Files that were joined repeat their header.
            }
            let named = self.headings.first().map_or(0, |(_, header)| header.len());
            if self.lines.is_empty() {
                // A last column of remarks may be empty in the first row.
                let delimiters = splitter.delimiter.map_or(0, |mark| text.matches(char::from(mark)).count());
                self.width = if named > cells.len() && named == delimiters + 1 { named } else { cells.len() };
                self.faults = vec![None; self.width];
            }
            if cells.len() < self.width && named == self.width {
                missing += self.width - cells.len();
                if missing <= MOST_MISSING_CELLS {
                    cells.resize(self.width, "".into());
                }
            }
            if cells.len() != self.width {
                let first = self.lines.first().unwrap_or(&line);
                let message =
                    format!("this row has {} cells, but line {first} has {}", cells.len(), self.width);
                return Err(at_line(self.path, line, message));
            }
            for (cell, fault) in cells.iter().zip(&mut self.faults) {
                let value = decimals.read(cell, line, self.values.len());
                if value.is_none() && fault.is_none() {
                    *fault = Some((line, shorten(cell, 40)));
                }
                self.values.push(value.unwrap_or(f64::NAN));
            }
            self.lines.push(line);
        }
        decimals
            .settle(&mut self.values, splitter.delimiter)
            .map_err(|(line, message)| at_line(self.path, line, message))
    }

    /// The nearest heading that has one of `known` names. A heading of the table's width without any is a fault.
    pub(super) fn header(&self, known: &[&[&str]], expected: &str) -> Result<Option<Header<'_>>> {
        if let Some(header) = self.known_header(known) {
            if header.names.len() != self.width && !self.lines.is_empty() {
                let message = format!(
                    "the header has {} names, but line {} has {} cells; with decimal commas, part the cells by semicolons",
                    header.names.len(),
                    self.lines[0],
                    self.width
                );
                return Err(at_line(self.path, header.line, message));
            }
            return Ok(Some(header));
        }
        match self.headings.first() {
            Some((line, names)) if self.lines.is_empty() || names.len() == self.width && self.width > 1 => {
                let names = shorten(&names.join(", "), 80);
                let message =
                    format!("the header `{names}` does not say which column is which: name them {expected}");
                Err(at_line(self.path, *line, message))
            }
            _ => Ok(None),
        }
    }

    pub(super) fn known_header(&self, known: &[&[&str]]) -> Option<Header<'_>> {
        let fits = |names: &Vec<String>| self.lines.is_empty() || names.len() == self.width;
        let comments = self.comments.iter().filter(|(_, names)| fits(names));
        let mut headers =
            self.headings.iter().chain(comments).map(|(line, names)| Header { line: *line, names });
        // A title that happens to hold a known word has mostly other words.
        headers.find(|header| {
            let found = known.iter().filter(|names| header.find(names).is_some()).count();
            found >= 2 || found == 1 && (header.names.len() == 1 || header.names.len() == self.width)
        })
    }

    /// The heading just above the numbers.
    pub(super) fn nearest_heading(&self) -> Option<&[String]> {
        self.headings.first().map(|(_, names)| names.as_slice())
    }

    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = f64> {
        self.values.iter().skip(column).step_by(self.width.max(1)).copied()
    }

    /// Fails unless every cell of `column` is a number.
    pub(super) fn check(&self, column: usize) -> Result<()> {
        let Some(Some((line, cell))) = self.faults.get(column) else { return Ok(()) };
        let what = if cell.is_empty() {
            "is empty".into()
        } else {
            format!("holds `{cell}`, which is not a finite number")
        };
        Err(at_line(self.path, *line, format!("column {} {what}", column + 1)))
    }

    /// A column of numbers, each passed through `convert`.
    pub(super) fn column<T>(
        &self,
        column: usize,
        convert: impl Fn(f64) -> Result<T, String>,
    ) -> Result<Vec<T>> {
        self.check(column)?;
        let at = |line, fault| at_line(self.path, line, format!("column {}: {fault}", column + 1));
        self.cells(column)
            .zip(&self.lines)
            .map(|(value, &line)| convert(value).map_err(|fault| at(line, fault)))
            .collect()
    }
}

/// Where titles and headers end. A row with a typing error counts as data, so that it is reported and not skipped.
fn first_data_line<'t>(rows: impl Iterator<Item = (usize, &'t str)>, splitter: &mut Splitter) -> usize {
    struct Row {
        line: usize,
        cells: usize,
        numbers: usize,
        starts_like_number: bool,
    }
    let mut head: Vec<Row> = Vec::new();
    for (line, text) in rows.take(PREAMBLE_LINES) {
        let cells = splitter.split(text);
        let numbers = cells.iter().filter(|cell| Readings::of(cell).is_number()).count();
        // Pandas heads a matrix with an empty corner and the numbers of the columns.
        let numbered = cells.len() > 2
            && cells[0].is_empty()
            && counts_up(cells[1..].iter().map(|cell| Readings::of(cell).point.unwrap_or(f64::NAN)));
        let numbers = if numbered && head.iter().all(|row| row.numbers == 0 && row.cells != cells.len()) {
            0
        } else {
            numbers
        };
        let starts_like_number =
            cells.first().is_some_and(|cell| number::starts_like_one(cell) && !cell.contains(' '));
        head.push(Row { line, cells: cells.len(), numbers, starts_like_number });
    }
    let clean = head.iter().position(|row| row.numbers == row.cells && row.cells > 0);
    let Some(mut first) = clean.or_else(|| head.iter().rposition(|row| row.numbers > 0)) else {
        return head.get(PREAMBLE_LINES - 1).map_or(usize::MAX, |row| row.line);
    };
    let width = head[first].cells;
    let is_data = |row: &Row| {
        row.cells == width && (row.numbers > 0 || row.starts_like_number)
            || row.starts_like_number && row.numbers > 0
    };
    // Text below an earlier row of numbers is a fault in the data, not a header.
    first = head
        .iter()
        .position(|row| row.cells == width && row.numbers > 0 && row.starts_like_number)
        .map_or(first, |at| at.min(first));
    while first > 0 && is_data(&head[first - 1]) {
        first -= 1;
    }
    head[first].line
}

/// Whether the values are 0, 1, 2, … or 1, 2, 3, ….
pub(super) fn counts_up(values: impl Iterator<Item = f64>) -> bool {
    let mut values = values.peekable();
    let Some(&first) = values.peek() else { return false };
    (first == 0.0 || first == 1.0) && values.zip(0..).all(|(value, index)| value == first + f64::from(index))
}

/// Learns from the whole file whether it has decimal points or decimal commas.
#[derive(Default)]
struct Decimals {
    /// The first cell, with its line, that can only be read with a decimal point; likewise a comma.
    point: Option<(usize, String)>,
    comma: Option<(usize, String)>,
    /// Cells such as `1.234` and `1,234`, by their place among the values, with what a decimal comma makes of them.
    undecided: Vec<(usize, f64)>,
    first_undecided_point: Option<(usize, String)>,
    first_undecided_comma: Option<(usize, String)>,
    groups_digits: bool,
}

impl Decimals {
    /// The value with a decimal point, if there is a choice.
    fn read(&mut self, cell: &str, line: usize, place: usize) -> Option<f64> {
        let Readings { point, comma } = Readings::of(cell);
        let witness = match (point, comma) {
            (None, None) => return None,
            (Some(_), Some(_)) if point == comma => return point,
            (Some(_), None) => &mut self.point,
            (None, Some(_)) => &mut self.comma,
            (Some(_), Some(value)) => {
                self.undecided.push((place, value));
                if cell.contains('.') {
                    &mut self.first_undecided_point
                } else {
                    &mut self.first_undecided_comma
                }
            }
        };
        witness.get_or_insert_with(|| (line, cell.into()));
        self.groups_digits |= cell.contains('.') && cell.contains(',');
        point.or(comma)
    }

    fn settle(self, values: &mut [f64], delimiter: Option<u8>) -> Result<(), (usize, String)> {
        let ambiguous = |(line, cell): (usize, String)| {
            let cure = "write numbers without thousands separators, and with one kind of decimal mark";
            Err((line, format!("`{cell}` may have a decimal mark or a thousands separator: {cure}")))
        };
        let semicolons = delimiter == Some(b';');
        let commas = match (self.point, self.comma, self.first_undecided_point, self.first_undecided_comma) {
            (Some((first, point)), Some((line, comma)), ..) => {
                let message = format!(
                    "`{comma}` has a decimal comma, but `{point}` on line {first} has a decimal point"
                );
                return Err((line, message));
            }
            (Some(_), None, _, Some(cell)) | (None, Some(_), Some(cell), _) if !self.groups_digits => {
                return ambiguous(cell);
            }
            (Some(_), None, ..) | (None, None, _, None) => false,
            (None, Some(_), ..) => true,
            (None, None, None, Some(_)) if semicolons => true,
            (None, None, _, Some(cell)) => return ambiguous(cell),
        };
        if commas {
            self.undecided.into_iter().for_each(|(place, value)| values[place] = value);
        }
        Ok(())
    }
}
