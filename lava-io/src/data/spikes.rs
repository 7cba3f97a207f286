//! Spike times, one spike a row or one neuron a row.

use std::path::Path;

use ndarray::ArrayD;

use super::cells::{self, Splitter};
use super::number::Readings;
use super::table::{Table, plain_name};
use super::{Content, neuron_index};
use crate::fault::{at_line, in_file};
use crate::names::shorten;
use crate::{Result, hdf5, sonata};

const MILLISECONDS: &[&str] = &[
    "timems",
    "tms",
    "timesms",
    "spiketimems",
    "spiketimesms",
    "ms",
    "time",
    "t",
    "times",
    "spiketime",
    "spiketimes",
    "timestamp",
    "timestamps",
];
const SECONDS: &[&str] = &["times", "ts", "timesec", "timeseconds", "seconds", "spiketimes"];
const NEURON: &[&str] = &[
    "neuron",
    "neuronid",
    "neuronindex",
    "neurons",
    "gid",
    "nodeid",
    "nodeids",
    "sender",
    "senders",
    "cell",
    "cellid",
    "unit",
    "id",
    "i",
    "index",
];
const NAMES: &str = "`time_ms` and `neuron`";

/// Reads spikes as `(time in ms, neuron)`, sorted by time and then neuron.
///
/// The file is one of
/// - a table with the columns `time_ms` (or `time_s`) and `neuron`, in that order if it has no header;
/// - one column of times, all for neuron 0;
/// - the Allen Institute's spike trains: `gid spike-times`, then a neuron and its times on each row;
/// - an NPY array of times, or of `[time, neuron]` rows;
/// - a SONATA spike file. If it has several populations, choose one with a path such as `spikes.h5#v1`.
pub fn read_spike_times(path: impl AsRef<Path>) -> Result<Vec<(f64, usize)>> {
    let (path, population) = sonata::split_population(path.as_ref());
    parse(path, super::read_bytes(path)?, population)
}

/// Whether text says that it lists spikes, rather than being a table of any numbers.
pub(super) fn is_spike_list(path: &Path, text: &str) -> bool {
    let names_both = |table: Table| {
        let header = table.known_header(&[MILLISECONDS, SECONDS, NEURON]);
        header.is_some_and(|it| {
            it.find(NEURON).is_some() && it.find(MILLISECONDS).or(it.find(SECONDS)).is_some()
        })
    };
    first_train_line(text).is_some() || Table::parse(path, text, Splitter::detect(text)).is_ok_and(names_both)
}

pub(super) fn parse(path: &Path, bytes: Vec<u8>, population: Option<&str>) -> Result<Vec<(f64, usize)>> {
    let mut spikes = if bytes.starts_with(hdf5::MAGIC) || population.is_some() {
        let spike = |(time, id)| Ok((spike_time(time)?, neuron_index(id)?));
        let spikes = sonata::parse(bytes, population).and_then(|all| all.into_iter().map(spike).collect());
        spikes.map_err(|fault| in_file(path, fault))?
    } else {
        match Content::parse(path, &bytes)? {
            Content::Array(array) => from_array(&array).map_err(|fault| in_file(path, fault))?,
            Content::Text(text) => match first_train_line(&text) {
                Some(first) => from_trains(path, &text, first)?,
                None => from_table(path, &text)?,
            },
        }
    };
    spikes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    Ok(spikes)
}

fn spike_time(time: f64) -> Result<f64, String> {
    if time >= 0.0 && time.is_finite() {
        Ok(time + 0.0)
    } else {
        Err(format!("a spike cannot be at time {time}"))
    }
}

fn from_array(array: &ArrayD<f64>) -> Result<Vec<(f64, usize)>, String> {
    let width = match *array.shape() {
        [_] | [_, 1] => 1,
        [_, 2] => 2,
        ref shape => {
            return Err(format!("spike times have the shape [spikes] or [spikes, 2], not {shape:?}"));
        }
    };
    let values: Vec<f64> = array.iter().copied().collect();
    let spike = |row: &[f64]| Ok((spike_time(row[0])?, neuron_index(row.get(1).copied().unwrap_or(0.0))?));
    let rows = values.chunks(width).enumerate();
    rows.map(|(index, row)| {
        spike(row).map_err(|fault: String| format!("row {index} of [time, neuron]: {fault}"))
    })
    .collect()
}

fn from_table(path: &Path, text: &str) -> Result<Vec<(f64, usize)>> {
    let known = [MILLISECONDS, SECONDS, NEURON];
    let mut table = Table::parse(path, text, Splitter::detect(text));
    // Under the one name of a time column, a comma can only be a decimal comma.
    let is_time = |line: &str| {
        !line.contains(',') && [MILLISECONDS, SECONDS].concat().contains(&plain_name(line).as_str())
    };
    if cells::lines(text).take(50).any(|(_, line)| is_time(line) && !cells::is_comment(line)) {
        table = Table::parse(path, text, Splitter::with(Some(b';')));
    }
    let table = table?;
    let Some(header) = table.header(&known, NAMES)? else {
        let neurons = match table.width {
            0 => {
                return Err(in_file(
                    path,
                    format!("the file is empty; for no spikes, keep the header {NAMES}"),
                ));
            }
            1 => vec![0; table.lines.len()],
            2 => table.column(1, |value| {
                neuron_index(value)
                    .map_err(|fault| format!("{fault}; without a header the columns are {NAMES}"))
            })?,
            width => {
                return Err(in_file(
                    path,
                    format!("{width} columns and no header: name two of them {NAMES}"),
                ));
            }
        };
        return Ok(table.column(0, spike_time)?.into_iter().zip(neurons).collect());
    };
    let missing = |name| at_line(path, header.line, format!("no column is named `{name}`"));
    let time = header.find(MILLISECONDS).or(header.find(SECONDS)).ok_or_else(|| missing("time_ms"))?;
    // `time_s` and `times` differ only in punctuation.
    let last_word =
        header.names[time].rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or("");
    let in_seconds = ["s", "sec", "seconds"].contains(&last_word.to_lowercase().as_str())
        || plain_name(&header.names[time]).contains("sec");
    let times = table.column(time, |time| spike_time(if in_seconds { time * 1e3 } else { time }))?;
    let neurons = match header.find(NEURON) {
        Some(column) => table.column(column, neuron_index)?,
        None if header.names.len() == 1 => vec![0; times.len()],
        None => return Err(missing("neuron")),
    };
    Ok(times.into_iter().zip(neurons).collect())
}

/// A row of the Allen layout: the neuron, the mark after it, and the list of its times.
fn split_train(line: &str) -> (&str, char, &str) {
    let line = line.trim();
    let (neuron, times) = line.split_at(line.find([' ', '\t', ';', ',', '|']).unwrap_or(line.len()));
    let wrapping = |c: char| c.is_whitespace() || "\"[];,|".contains(c);
    (neuron.trim_matches('"'), times.chars().next().unwrap_or(' '), times.trim_matches(wrapping))
}

/// The line where spike trains start, if that is the layout.
fn first_train_line(text: &str) -> Option<usize> {
    let mut head = cells::lines(text).take(50).map(|(number, line)| (number, line, split_train(line)));
    let header = head.clone().find(|(_, _, (neuron, _, times))| {
        NEURON.contains(&plain_name(neuron).as_str())
            && times.to_lowercase().replace(['_', ' '], "-") == "spike-times"
    });
    if let Some((line, ..)) = header {
        return Some(line + 1);
    }
    // Without a header only a list after a space gives it away: the second column of a table is one neuron.
    let (first, ..) = head.clone().find(|(_, line, _)| !cells::is_comment(line))?;
    let is_row = |neuron: &str, mark: char| neuron.parse::<u32>().is_ok() && mark.is_whitespace();
    let all_rows =
        head.clone().all(|(_, line, (neuron, mark, _))| cells::is_comment(line) || is_row(neuron, mark));
    (all_rows
        && head.any(|(_, line, (.., times))| !cells::is_comment(line) && times.matches(',').count() > 1))
    .then_some(first)
}

fn from_trains(path: &Path, text: &str, first: usize) -> Result<Vec<(f64, usize)>> {
    let rows = cells::lines(text).filter(|&(line, text)| line >= first && !cells::is_comment(text));
    let rows = rows.map(|(line, text)| (line, split_train(text)));
    let commas = rows.clone().map(|(line, (_, mark, times))| (times.matches(',').count(), line, mark, times));
    if let Some((1, line, ';', times)) =
        commas.max_by_key(|&(commas, line, ..)| (commas, std::cmp::Reverse(line)))
    {
        let message = format!(
            "`{times}` may be two times or one with a decimal comma: part the neuron from its list by a space"
        );
        return Err(at_line(path, line, message));
    }
    let number = |cell: &str| {
        Readings::of(cell).point.ok_or_else(|| format!("`{}` is not a finite number", shorten(cell, 40)))
    };
    let mut spikes = Vec::new();
    for (line, (neuron, _, times)) in rows {
        let at = |fault| at_line(path, line, fault);
        let neuron = number(neuron).and_then(neuron_index).map_err(at)?;
        for time in
            times.split(|c: char| c.is_whitespace() || ",;\"".contains(c)).filter(|time| !time.is_empty())
        {
            spikes.push((number(time).and_then(spike_time).map_err(at)?, neuron));
        }
    }
    Ok(spikes)
}
