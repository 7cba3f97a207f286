//! What a model is fed over time: an array, a table with a row for each step, or a list of spikes.

use std::path::Path;

use ndarray::{Array2, ArrayD, Axis};

use super::cells::Splitter;
use super::table::{Table, plain_name};
use super::{Content, matrix, read_bytes, spikes};
use crate::fault::in_file;
use crate::{Result, hdf5, sonata};

const SAMPLE: &[&str] = &["sample", "trial", "batch"];
const CLOCK: &[&str] = &["step", "timestep", "t", "time", "timems", "times"];

#[derive(Clone, Debug)]
pub(crate) enum Series {
    Array(ArrayD<f64>),
    /// Times in ms, each with its neuron.
    Spikes(Vec<(f64, usize)>),
}

/// In a table, a first column `sample` parts the rows into samples, and a column of steps or times is left out.
pub(crate) fn read_series(path: &Path) -> Result<Series> {
    let (path, population) = sonata::split_population(path);
    let bytes = read_bytes(path)?;
    let is_sonata = bytes.starts_with(hdf5::MAGIC) || population.is_some();
    let text = match (!is_sonata).then(|| Content::parse(path, &bytes)).transpose()? {
        Some(Content::Array(array)) => return Ok(Series::Array(array)),
        Some(Content::Text(text)) if !spikes::is_spike_list(path, &text) => text,
        _ => return spikes::parse(path, bytes, population).map(Series::Spikes),
    };
    let table = Table::parse(path, &text, Splitter::detect(&text))?;
    let rows = matrix::from_table(&table)?;
    let names = table.known_header(&[SAMPLE, CLOCK]).map_or(&[][..], |header| header.names);
    let names = &names[names.len().saturating_sub(rows.ncols())..];
    let is_named = |column: usize, known: &[&str]| {
        names.get(column).is_some_and(|name| known.contains(&plain_name(name).as_str()))
    };
    let data: Vec<usize> =
        (0..rows.ncols()).filter(|&column| !is_named(column, SAMPLE) && !is_named(column, CLOCK)).collect();
    let values = rows.select(Axis(1), &data);
    match (0..rows.ncols()).find(|&column| is_named(column, SAMPLE)) {
        Some(column) => {
            by_sample(&rows.column(column).to_vec(), values).map_err(|fault| in_file(path, fault))
        }
        None => Ok(Series::Array(values.into_dyn())),
    }
}

fn by_sample(labels: &[f64], values: Array2<f64>) -> Result<Series, String> {
    let samples: Vec<&[f64]> = labels.chunk_by(|a, b| a == b).collect();
    let steps = samples[0].len();
    if let Some(odd) = samples.iter().find(|rows| rows.len() != steps) {
        return Err(format!("sample {} has {} rows, but the first has {steps}", odd[0], odd.len()));
    }
    if let Some(pair) = samples.windows(2).find(|pair| pair[1][0] < pair[0][0]) {
        return Err(format!("sample {} follows sample {}; sort the rows by sample", pair[1][0], pair[0][0]));
    }
    let shape = vec![samples.len(), steps, values.ncols()];
    let array = ArrayD::from_shape_vec(shape, values.iter().copied().collect());
    array.map(Series::Array).map_err(|fault| fault.to_string())
}
