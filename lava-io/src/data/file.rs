//! A data file, with what its user says about how to read it.

use std::path::{Path, PathBuf};

use lava_core::internal::base::unknown;
use lava_core::{Error, Result, Time, ms};

use super::sonata::split_choice;
use super::text::is_comment;
use super::text::roles::TIME_UNITS;
use crate::base::{at_line, in_file};

/// The keys that say how to read a file.
pub(crate) const KEYS: [&str; 9] =
    ["header", "separator", "decimal", "comments", "columns", "population", "sample", "time_unit", "float32"];

/// A data file, and the choices that its content may leave open. The readers work out whatever is not given.
///
/// ```no_run
/// # mod lava { pub use lava_core::*; pub use lava_io as io; }
/// use lava::io::data::DataFile;
///
/// let spikes = DataFile::new("spikes.gdf").column_numbers([2, 1]).dt(lava::ms(0.1)).spike_times()?;
/// spikes.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
/// println!("{} spikes", spikes.data.len());
/// # Ok::<(), lava::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DataFile {
    pub(super) path: PathBuf,
    pub(super) header: Option<bool>,
    pub(super) separator: Option<char>,
    pub(super) decimal: Option<char>,
    pub(super) comments: Option<bool>,
    pub(super) columns: Option<Columns>,
    pub(super) population: Option<String>,
    pub(super) sample: Option<String>,
    /// A population or a sample, named after `#`.
    pub(super) part: Option<String>,
    time_unit: Option<Time>,
    pub(super) float32: Option<bool>,
    pub(super) dt_ms: Option<f64>,
    /// The file's name as a network file gives it, if one does. Messages then spell the keys as TOML.
    pub(super) name_in_network: Option<String>,
    /// What is wrong with the choices after `#`.
    bad_choice: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) enum Columns {
    Names(Vec<String>),
    /// Counted from 1, as messages count them.
    Numbers(Vec<usize>),
}

/// What a file holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loaded<T> {
    /// Its content.
    pub data: T,
    /// What had to be assumed, and the rows that were passed over, each with its line.
    pub warnings: Vec<String>,
}

impl<T> Loaded<T> {
    pub(super) fn plain(data: T) -> Self {
        Self { data, warnings: Vec::new() }
    }

    pub(super) fn map<U>(self, change: impl FnOnce(T) -> U) -> Loaded<U> {
        Loaded { data: change(self.data), warnings: self.warnings }
    }

    /// The data, for a caller that has no place for warnings but the log.
    pub(super) fn logged(self) -> T {
        self.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        self.data
    }
}

impl DataFile {
    /// The file at `path`. Unless a file has that very name, choices may follow a `#`: `spikes.csv#lgn` names a
    /// population or a sample, and `spikes.csv#header:false&columns:2,1` gives what the methods below do.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let (path, choices) = split_choice(path.as_ref());
        let mut file = Self { path: path.into(), ..Self::default() };
        let is_keyed = |choices: &&str| {
            choices.contains(':') && choices.split(['&', ':']).any(|word| KEYS.contains(&word))
        };
        let Some(keyed) = choices.filter(is_keyed) else {
            return Self { part: choices.map(Into::into), ..file };
        };
        for choice in keyed.split('&') {
            match choice.split_once(':') {
                Some((key, value)) => {
                    file.bad_choice = file
                        .set(key, value)
                        .err()
                        .map(|reason| format!("`#{choice}`: {reason}"))
                        .or(file.bad_choice)
                }
                None => file.part = Some(choice.into()),
            }
        }
        file
    }

    /// Says whether the first row, below any title, names the columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Sets what parts the cells. A space stands for any run of spaces and tabs.
    pub fn separator(self, separator: char) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// Sets the decimal mark, which is `.` or `,`.
    pub fn decimal(self, mark: char) -> Self {
        Self { decimal: Some(mark), ..self }
    }

    /// Says whether every line that starts with `#` or `%` is a comment, or none is.
    pub fn comments(self, comments: bool) -> Self {
        Self { comments: Some(comments), ..self }
    }

    /// Chooses the columns to read by their names. For a table without a header, it names all the columns instead.
    pub fn columns(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { columns: Some(Columns::Names(names.into_iter().map(Into::into).collect())), ..self }
    }

    /// Chooses the columns to read, counted from 1: the time and the neuron, or pre, post, weight and delay, or those
    /// of a matrix.
    pub fn column_numbers(self, numbers: impl IntoIterator<Item = usize>) -> Self {
        Self { columns: Some(Columns::Numbers(numbers.into_iter().collect())), ..self }
    }

    /// Chooses one of several populations. In a table, `"*"` takes them all together.
    pub fn population(self, name: impl Into<String>) -> Self {
        Self { population: Some(name.into()), ..self }
    }

    /// Chooses one of several samples or trials. `"*"` takes them all together.
    pub fn sample(self, label: impl ToString) -> Self {
        Self { sample: Some(label.to_string()), ..self }
    }

    /// Sets the unit of spike times or delays that name none, such as `seconds(1.0)`. The default is 1 ms.
    pub fn time_unit(self, unit: Time) -> Self {
        Self { time_unit: Some(unit), ..self }
    }

    /// Says whether the spike times were `f32` before they were saved in a form that does not show it.
    pub fn float32(self, float32: bool) -> Self {
        Self { float32: Some(float32), ..self }
    }

    /// Gives the step of the network. Spike times that were `f32` are then moved onto the ends of steps wherever
    /// that is within their precision, which matters for times of more than some minutes.
    pub fn dt(self, dt: Time) -> Self {
        Self { dt_ms: Some(dt.to_ms(f64::NAN)), ..self }
    }

    pub(crate) fn named_in_network(self, name: String) -> Self {
        Self { name_in_network: Some(name), ..self }
    }

    /// Sets one of [`KEYS`] from its text.
    pub(crate) fn set(&mut self, key: &str, text: &str) -> Result<(), String> {
        let flag = || text.parse().map(Some).map_err(|_| format!("expected true or false, found `{text}`"));
        let mark = || match text {
            "tab" | "\\t" => Ok(Some('\t')),
            "space" => Ok(Some(' ')),
            _ => text.parse().map(Some).map_err(|_| format!("expected one character, found `{text}`")),
        };
        match key {
            "header" => self.header = flag()?,
            "separator" => self.separator = mark()?,
            "decimal" => self.decimal = mark()?,
            "comments" => self.comments = flag()?,
            "columns" => {
                let numbers: Result<_, _> = text.split(',').map(|number| number.trim().parse()).collect();
                let names = || Columns::Names(text.split(',').map(|name| name.trim().into()).collect());
                self.columns = Some(numbers.map_or_else(|_| names(), Columns::Numbers));
            }
            "population" => self.population = Some(text.into()),
            "sample" => self.sample = Some(text.into()),
            "time_unit" => {
                let unit = TIME_UNITS.iter().find(|(name, _)| *name == text.replace(['µ', 'μ'], "u"));
                self.time_unit = Some(ms(unit.ok_or_else(|| unknown("unit", text, ["ms", "s", "us"]))?.1));
            }
            "float32" => self.float32 = flag()?,
            _ => return Err(unknown("key", key, KEYS)),
        }
        Ok(())
    }

    /// Fails if a choice is invalid, or if one of `keys` is given. Those are the keys that do not apply to `what`.
    pub(super) fn check(&self, keys: &[&str], what: &str) -> Result<()> {
        let given = [
            self.header.is_some(),
            self.separator.is_some(),
            self.decimal.is_some(),
            self.comments.is_some(),
            self.columns.is_some(),
            self.population.is_some() || self.part.is_some(),
            self.sample.is_some(),
            self.time_unit.is_some(),
            self.float32.is_some(),
        ];
        let needless = KEYS.into_iter().zip(given).find(|&(key, given)| given && keys.contains(&key));
        let is_separator = |mark: char| {
            mark == ' ' || mark == '\t' || mark.is_ascii_punctuation() && !"\".+-".contains(mark)
        };
        let reason = match (&self.bad_choice, needless, self.separator, self.decimal, self.dt_ms) {
            (Some(reason), ..) => reason.clone(),
            (_, Some((key, _)), ..) => format!("`{key}` does not apply to {what}"),
            (_, _, Some(mark), ..) if !is_separator(mark) => {
                format!("`separator` cannot be {mark:?}; give one such as `,`, `;`, a tab or a space")
            }
            (.., Some(mark), _) if mark != '.' && mark != ',' => {
                format!("`decimal` cannot be {mark:?}; give `.` or `,`")
            }
            (.., Some(dt_ms)) if !(dt_ms > 0.0 && dt_ms.is_finite()) => {
                "`dt` must be a positive number of ms".into()
            }
            _ => return Ok(()),
        };
        Err(self.fault(reason))
    }

    /// The length in ms of the unit of time, if one is given.
    pub(super) fn unit_ms(&self) -> Result<Option<f64>> {
        match self.time_unit.map(|unit| unit.to_ms(self.dt_ms.unwrap_or(f64::NAN))) {
            Some(unit_ms) if !(unit_ms > 0.0 && unit_ms.is_finite()) => {
                Err(self.fault("`time_unit` must be a positive time, and one in steps needs `dt`"))
            }
            unit_ms => Ok(unit_ms),
        }
    }

    /// Whether a population or a sample is chosen.
    pub(super) fn chooses_rows(&self) -> bool {
        self.population.is_some() || self.sample.is_some() || self.part.is_some()
    }

    pub(super) fn column_names(&self) -> &[String] {
        if let Some(Columns::Names(names)) = &self.columns { names } else { &[] }
    }

    /// The places, from 0, of columns that were given by number.
    pub(super) fn column_places(&self, numbers: &[usize], width: usize) -> Result<Vec<usize>> {
        match numbers.iter().find(|number| !(1..=width).contains(number)) {
            Some(number) => {
                Err(self.fault(format!("there is no column {number}: there are {width}, counted from 1")))
            }
            None => Ok(numbers.iter().map(|number| number - 1).collect()),
        }
    }

    pub(super) fn is_comment(&self, line: &str) -> bool {
        self.comments != Some(false) && is_comment(line)
    }

    /// The part of a message that tells the user how to give one of `options`, each a key with its value in TOML.
    pub(super) fn choice(&self, options: &[(&str, &str)]) -> String {
        let listed = |spell: fn(&str, &str) -> String| {
            options.iter().map(|(key, value)| spell(key, value)).collect::<Vec<_>>().join(" or ")
        };
        match (&self.name_in_network, options.first()) {
            (Some(name), Some((key, value))) => {
                let all = listed(|key, value| format!("`{key} = {value}`"));
                format!("{all}, as in {{ path = {name:?}, {key} = {value} }}")
            }
            _ => {
                let all = listed(|key, value| {
                    format!("`#{key}:{}`", value.trim_matches(['"', '[', ']']).replace(", ", ","))
                });
                format!("{all} after the file's name")
            }
        }
    }

    pub(super) fn fault(&self, reason: impl Into<String>) -> Error {
        in_file(&self.path, reason)
    }

    pub(super) fn at(&self, line: usize, reason: impl Into<String>) -> Error {
        at_line(&self.path, line, reason)
    }

    /// One warning for all of `lines`, if there are any.
    pub(super) fn at_lines(&self, lines: &[usize], reason: String) -> Option<String> {
        const LISTED: usize = 5;
        let (&first, others) = lines.split_first()?;
        let listed = others.iter().take(LISTED).map(usize::to_string).collect::<Vec<_>>().join(", ");
        let likewise = match others.len() {
            0 => String::new(),
            1 => format!(" (likewise line {listed})"),
            2..=LISTED => format!(" (likewise lines {listed})"),
            count => format!(" (likewise lines {listed} and {} more)", count - LISTED),
        };
        Some(self.at(first, reason + &likewise).to_string())
    }
}
