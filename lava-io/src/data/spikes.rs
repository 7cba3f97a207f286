//! Spike times, one spike a row or one neuron a row.

use std::path::Path;

use lava_core::Result;
use ndarray::ArrayD;

use super::grid::{self, Stored};
use super::sonata;
use super::text::roles::{NEURON, TIME};
use super::text::{Table, Wanted, counts_up};
use super::trains::Trains;
use super::{Content, DataFile, Loaded, matrix, neuron_index};

/// Times in ms, each with its neuron.
pub(super) type Spikes = Vec<(f64, usize)>;

/// Reads spikes as `(time in ms, neuron)`, sorted by time and then neuron. A spike that is listed twice is kept twice.
///
/// The file is one of
/// - a table with the columns `time_ms` (or `time_s`) and `neuron`, in that order if it has no header;
/// - one column of times, all for neuron 0;
/// - the Allen Institute's spike trains: `gid spike-times`, then a neuron and its times on each row;
/// - an NPY array of times, or of `[time, neuron]` rows;
/// - a SONATA spike file.
///
/// If it has several populations or samples, choose one with a path such as `spikes.h5#v1`. Warnings go to the log;
/// [`DataFile::spike_times`] returns them.
pub fn read_spike_times(path: impl AsRef<Path>) -> Result<Vec<(f64, usize)>> {
    DataFile::new(path).spike_times().map(Loaded::logged)
}

impl DataFile {
    /// Reads spikes as [`read_spike_times`] does.
    pub fn spike_times(&self) -> Result<Loaded<Vec<(f64, usize)>>> {
        from_content(self, Content::read(self)?)
    }
}

pub(super) fn from_content(file: &DataFile, content: Content) -> Result<Loaded<Spikes>> {
    let unit_ms = file.unit_ms()?.unwrap_or(1.0);
    match content {
        Content::Hdf5(bytes) => {
            let spike = |(time, id)| Ok((spike_time(time)?, neuron_index(id)?));
            let population = file.population.as_deref().or(file.part.as_deref());
            let spikes =
                sonata::parse(bytes, population).and_then(|all| all.into_iter().map(spike).collect());
            let spikes = spikes.map_err(|fault| file.fault(fault))?;
            Ok(arranged(file, Loaded::plain(spikes), Stored::Widened, unit_ms))
        }
        Content::Array(array, stored) => {
            let spikes = from_array(&matrix::chosen_columns(file, array)?, unit_ms)
                .map_err(|fault| file.fault(fault))?;
            Ok(arranged(file, Loaded::plain(spikes), stored, unit_ms))
        }
        Content::Text(text) => match Trains::find(file, &text) {
            Some(trains) => Ok(arranged(file, trains.read(file, &text)?, Stored::Unknown, unit_ms)),
            None => from_table(Table::read(file, &text, Wanted::Spikes)?),
        },
    }
}

/// Moves times of low precision onto the ends of steps, and sorts the spikes by time and neuron.
fn arranged(file: &DataFile, mut spikes: Loaded<Spikes>, stored: Stored, unit_ms: f64) -> Loaded<Spikes> {
    spikes.warnings.extend(grid::place(file, &mut spikes.data, stored, unit_ms));
    spikes.data.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    spikes
}

pub(super) fn spike_time(time: f64) -> Result<f64, String> {
    if time >= 0.0 && time.is_finite() {
        Ok(time + 0.0)
    } else {
        Err(format!("a spike cannot be at time {time}"))
    }
}

fn from_array(array: &ArrayD<f64>, unit_ms: f64) -> Result<Spikes, String> {
    let width = match *array.shape() {
        [] | [_] | [_, 1] => 1,
        [_, 2] => 2,
        ref shape => {
            return Err(format!("spike times have the shape [spikes] or [spikes, 2], not {shape:?}"));
        }
    };
    let values: Vec<f64> = array.iter().copied().collect();
    let spike =
        |row: &[f64]| Ok((spike_time(row[0] * unit_ms)?, neuron_index(row.get(1).copied().unwrap_or(0.0))?));
    let rows = values.chunks(width).enumerate();
    rows.map(|(index, row)| {
        spike(row).map_err(|fault: String| format!("row {index} of [time, neuron]: {fault}"))
    })
    .collect()
}

/// Whether the table says that it lists spikes, rather than being one of any numbers.
pub(super) fn is_list(table: &Table) -> bool {
    let names = table.names();
    let is_read = |column: &usize| table.picks().is_none_or(|picks| picks.contains(column));
    [TIME, NEURON]
        .iter()
        .all(|role| (0..names.len()).filter(is_read).any(|column| role.matches(&names[column])))
}

pub(super) fn from_table(mut table: Table) -> Result<Loaded<Spikes>> {
    let [Some(time), neuron] = table.assign([&TIME, &NEURON], 1)? else { return Err(table.lacks(&TIME)) };
    let (file, unit_ms) = (table.file, table.unit_ms(time)?);
    let is_named = table.find(&TIME).is_some();
    let neurons = match neuron {
        Some(column) if is_named || file.columns.is_some() => table.column(column, neuron_index)?,
        Some(column) => {
            table.doubt_order(time, column);
            let choice = file.choice(&[("columns", &format!("[{}, {}]", column + 1, time + 1))]);
            let cure = format!(
                "without a header the columns are `time_ms` and `neuron`; turn them round with {choice}"
            );
            table.column(column, |value| neuron_index(value).map_err(|fault| format!("{fault}; {cure}")))?
        }
        None if table.picks().is_some() || table.width == 1 => vec![0; table.lines.len()],
        None if table.unlabelled_columns(false).len() == 1 => {
            if table.cells(0).any(|index| !index.is_nan()) && !counts_up(table.cells(0)) {
                let time = time + 1;
                let choice =
                    file.choice(&[("columns", &format!("[{time}, 1]")), ("columns", &format!("[{time}]"))]);
                let reason = "column 1 has no name, and may be the neuron or an index; it is passed over";
                table.warn(table.top_line(), format!("{reason}: say which with {choice}"));
            }
            vec![0; table.lines.len()]
        }
        None => return Err(table.lacks(&NEURON)),
    };
    let spikes = table
        .column(time, |time| spike_time(time * unit_ms))
        .map(|times| times.into_iter().zip(neurons).collect());
    Ok(arranged(file, table.vouch_for(spikes)?, Stored::Unknown, unit_ms))
}
