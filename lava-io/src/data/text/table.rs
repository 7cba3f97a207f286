//! A text file as a rectangle of numbers under its header.

use lava_core::Result;

use super::first_row::numbers_columns;
use super::header::Header;
use super::outline::Outline;
use super::parts::Labels;
use super::roles::{POPULATION, SAMPLE};
use super::separator::Head;
use super::{numbering, one_column};
use crate::data::file::{DataFile, Loaded};

/// Whether an array of so many rows and columns suits its use.
pub(crate) type Fits<'a> = &'a dyn Fn(usize, usize) -> bool;

/// What a table is read for. It matters only where the text has two readings.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Spikes,
    Synapses,
    Array(Option<Fits<'a>>),
}

/// A second reading, with its line and its description.
pub(super) enum Doubt {
    Warning(usize, String),
    Refusal(usize, String),
}

#[derive(Clone, Default)]
pub(super) struct Column {
    /// Its first cell that is no number, with the line. It is a fault only if the column is used.
    pub fault: Option<Box<(usize, String)>>,
    /// How many cells are written as integers, how many are other values, and how many are text.
    pub integers: usize,
    pub others: usize,
    pub texts: usize,
    pub has_flag: bool,
    /// Whether it has a cell such as `2.0`.
    pub has_whole_float: bool,
    pub has_missing: bool,
}

impl Column {
    pub(super) fn has_values(&self) -> bool {
        self.integers + self.others > 0 || self.has_missing
    }

    pub(super) fn is_text(&self) -> bool {
        self.texts > 0 && !self.has_values()
    }
}

#[derive(Clone)]
pub(crate) struct Table<'a> {
    pub file: &'a DataFile,
    pub(super) header: Option<Header>,
    /// The columns that the user chose, in the order given.
    pub(super) picks: Option<Vec<usize>>,
    pub titles: Vec<String>,
    pub width: usize,
    /// By rows. NaN stands for a cell that is no number.
    pub(super) values: Vec<f64>,
    pub lines: Vec<usize>,
    pub(super) columns: Vec<Column>,
    pub populations: Option<Labels>,
    pub samples: Option<Labels>,
    /// The first line below the header whose cells are all empty.
    pub gap: Option<usize>,
    /// Whether another [`Wanted`] might give another table.
    pub depends_on_use: bool,
    /// Whether its commas were taken for decimal marks, where they might part two columns.
    pub joins_commas: bool,
    pub(super) warnings: Vec<String>,
    /// It is held back until the end, so that a caller can learn whether either reading would do at all.
    refusal: Option<(usize, String)>,
}

impl<'a> Table<'a> {
    pub(crate) fn read(file: &'a DataFile, text: &str, wanted: Wanted<'_>) -> Result<Self> {
        let head = Head::of(file, text);
        let mut outline = Outline::of(file, text, &head)?;
        let may_be_one = head.separator == b',' && !head.is_declared && outline.width <= 3;
        let (joins_commas, doubt) =
            if may_be_one { one_column::judge(file, text, &outline, wanted)? } else { (false, None) };
        if joins_commas {
            outline = Outline::of(file, text, &Head::with(file, text, b';'))?;
        }
        let mut table = Self {
            file,
            header: outline.header.clone(),
            picks: None,
            titles: std::mem::take(&mut outline.titles),
            width: outline.width,
            values: Vec::new(),
            lines: Vec::new(),
            columns: vec![Column::default(); outline.width],
            populations: None,
            samples: None,
            gap: None,
            depends_on_use: joins_commas || doubt.is_some(),
            joins_commas,
            warnings: std::mem::take(&mut outline.warnings),
            refusal: None,
        };
        table.note(doubt);
        table.take_given_columns()?;
        (table.populations, table.samples) =
            (table.find(&POPULATION).map(Labels::new), table.find(&SAMPLE).map(Labels::new));
        let first_row = table.fill(text, &outline)?;

        let columns = table.unlabelled_columns(true);
        let may_be_header =
            outline.header.as_ref().is_none_or(|header| header.in_comment && header.known(file) < 2);
        if may_be_header
            && file.header.is_none()
            && !table.lines.is_empty()
            && !columns.is_empty()
            && numbers_columns(columns.iter().map(|&column| first_row.cell(column)))
        {
            let (is_header, doubt) = numbering::judge(&table, &columns, wanted);
            table.depends_on_use = true;
            table.note(doubt);
            if is_header {
                table.keep_rows(|row| row > 0);
                columns.iter().for_each(|&column| table.columns[column].integers -= 1);
            }
        }
        Ok(table)
    }

    pub(super) fn keep_rows(&mut self, keeps: impl Fn(usize) -> bool) {
        fn thin<T>(items: &mut Vec<T>, in_row: usize, keeps: &impl Fn(usize) -> bool) {
            let mut places = 0..;
            items.retain(|_| places.next().is_some_and(|place| keeps(place / in_row)));
        }
        thin(&mut self.values, self.width, &keeps);
        thin(&mut self.lines, 1, &keeps);
        self.populations
            .iter_mut()
            .chain(&mut self.samples)
            .for_each(|labels| thin(&mut labels.of_row, 1, &keeps));
    }

    pub(super) fn note(&mut self, doubt: Option<Doubt>) {
        match doubt {
            Some(Doubt::Warning(line, reason)) => self.warn(line, reason),
            Some(Doubt::Refusal(line, reason)) => drop(self.refusal.get_or_insert((line, reason))),
            None => {}
        }
    }

    pub(crate) fn warn(&mut self, line: usize, reason: impl Into<String>) {
        self.warnings.push(self.file.at(line, reason).to_string());
    }

    /// `data`, as it was read from the table, unless the table has a second reading that is as likely.
    pub(crate) fn vouch_for<T>(self, data: Result<T>) -> Result<Loaded<T>> {
        match (data?, self.refusal) {
            (_, Some((line, reason))) => Err(self.file.at(line, reason)),
            (data, None) => Ok(Loaded { data, warnings: self.warnings }),
        }
    }

    pub(crate) fn value(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.width + column]
    }

    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().skip(column).step_by(self.width.max(1)).copied()
    }

    /// Fails unless every cell of `column` is a number.
    pub(crate) fn check(&self, column: usize) -> Result<()> {
        let Some((line, cell)) = self.columns[column].fault.as_deref() else { return Ok(()) };
        let what = if cell.is_empty() {
            "is empty".into()
        } else {
            format!("holds `{cell}`, which is not a finite number")
        };
        Err(self.file.at(*line, format!("column {} {what}", column + 1)))
    }

    /// A column of numbers, each passed through `convert`.
    pub(crate) fn column<T>(
        &self,
        column: usize,
        convert: impl Fn(f64) -> Result<T, String>,
    ) -> Result<Vec<T>> {
        self.check(column)?;
        let at = |line, fault| self.file.at(line, format!("column {}: {fault}", column + 1));
        self.cells(column)
            .zip(&self.lines)
            .map(|(value, &line)| convert(value).map_err(|fault| at(line, fault)))
            .collect()
    }
}

/// Whether the values are 0, 1, 2, … or 1, 2, 3, ….
pub(crate) fn counts_up(values: impl Iterator<Item = f64>) -> bool {
    let mut values = values.peekable();
    let Some(&first) = values.peek() else { return false };
    (first == 0.0 || first == 1.0) && values.zip(0..).all(|(value, index)| value == first + f64::from(index))
}
