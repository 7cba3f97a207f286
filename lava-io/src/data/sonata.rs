//! Spike files in SONATA's format, as BMTK and libsonata read and write them.

use std::path::{Path, PathBuf};

use lava_core::internal::base::unknown;
use lava_core::{Result, SpikeRecord};
use lava_runtime::internal::{AtomicFile, writing};

use crate::base::shorten;
use crate::base::tidy_time;
use crate::hdf5::{self, Group, NewArray, NewGroup};

/// Writes each named record as a population of a SONATA spike file. The file is replaced whole or not at all.
///
/// The format has no place for the payloads of graded spikes. Several spikes of a neuron in one step each get a row.
pub fn write_sonata<'a>(
    path: impl AsRef<Path>,
    populations: impl IntoIterator<Item = (&'a str, &'a SpikeRecord)>,
) -> Result<()> {
    let (names, records): (Vec<_>, Vec<_>) = populations.into_iter().unzip();
    let mut file = SonataFile::new(path.as_ref(), names);
    file.append(records);
    file.finish()?.commit()
}

/// Spikes on their way to a SONATA file. They are held in memory, at 16 bytes each.
pub(crate) struct SonataFile {
    path: PathBuf,
    populations: Vec<Population>,
}

struct Population {
    name: String,
    timestamps: Vec<f64>,
    node_ids: Vec<u64>,
}

impl SonataFile {
    pub(crate) fn new<'a>(path: &Path, names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut populations: Vec<Population> = Vec::new();
        for name in names {
            let name = hdf5::group_name(name, |name| populations.iter().any(|other| other.name == name));
            populations.push(Population { name, timestamps: Vec::new(), node_ids: Vec::new() });
        }
        Self { path: path.into(), populations }
    }

    /// Adds a record to each population.
    pub(crate) fn append<'a>(&mut self, records: impl IntoIterator<Item = &'a SpikeRecord>) {
        for (population, record) in self.populations.iter_mut().zip(records) {
            let (mut step, mut time) = (None, 0.0);
            for spike in record.iter() {
                if step.replace(spike.step) != Some(spike.step) {
                    time = tidy_time(spike.time_ms);
                }
                population.timestamps.push(time);
                population.node_ids.push(spike.neuron as u64);
            }
        }
    }

    pub(crate) fn finish(self) -> Result<AtomicFile> {
        let (mut file, mut spikes) = (NewGroup::default(), NewGroup::default());
        file.put_attribute("magic", NewArray::u32([0x0A7A]).shaped(&[]));
        file.put_attribute("version", NewArray::u32([0, 1]));
        for Population { name, timestamps, node_ids } in self.populations {
            let mut group = NewGroup::default();
            group.put("timestamps", NewArray::f64(timestamps).with_attribute("units", NewArray::text("ms")));
            group.put("node_ids", NewArray::u64(node_ids));
            spikes.put_group(&name, group);
        }
        file.put_group("spikes", spikes);
        let mut draft = AtomicFile::create(&self.path)?;
        draft.append(&file.into_file().map_err(writing(&self.path))?)?;
        Ok(draft)
    }
}

/// Parts `spikes.h5#v1` into a file and a population, unless a file has that very name.
pub(crate) fn split_choice(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.rsplit_once('#')) {
        Some((file, population)) if !path.exists() && Path::new(file).is_file() => {
            (Path::new(file), Some(population))
        }
        _ => (path, None),
    }
}

/// Whether `nir.write_data` wrote this group. Such files are easily mistaken for SONATA spike files.
pub(crate) fn is_nir_data(group: &Group<'_>) -> bool {
    matches!(group.attribute("__type__"), Ok(Some(kind)) if kind.text().is_ok_and(|kind| kind == "NIRGraphData"))
}

/// The times in ms and the node ids of `population`, or of the file's only one.
pub(crate) fn parse(bytes: Vec<u8>, population: Option<&str>) -> Result<Vec<(f64, f64)>, String> {
    hdf5::read(&bytes, |root| {
        let spikes = root.optional_group("spikes")?.ok_or_else(|| match is_nir_data(root) {
            true => "this is NIR data, which only a NIR model's --input takes, and only from a plain file",
            false => "this HDF5 file has no group `spikes`, as SONATA's have",
        })?;
        // BMTK writes no population at all where nothing fired.
        if spikes.is_empty() {
            return Ok(Vec::new());
        }
        let of = |name: &str, group: &Group<'_>| {
            columns(group).map_err(|fault| format!("population `{name}`: {fault}"))
        };
        if let Some(name) = population
            && let Some(group) = spikes.optional_group(name)?
        {
            return of(name, &group);
        }
        let groups = spikes.groups()?;
        let names = groups.iter().map(|(name, _)| name.as_str());
        match (population, &groups[..]) {
            (Some(name), _) => Err(unknown("population", name, names)),
            // Older SONATA files have no populations, and keep the arrays directly under `spikes`.
            (None, []) => columns(&spikes),
            (None, [(name, only)]) if !spikes.has("timestamps") || columns(&spikes) == columns(only) => {
                of(name, only)
            }
            (None, [(name, _)]) => Err(format!(
                "it holds other spikes beside the population {name}; choose that by adding `#{name}` to its name"
            )),
            (None, [(first, _), ..]) => {
                let all = shorten(&names.collect::<Vec<_>>().join(", "), 200);
                Err(format!("it holds the populations {all}; choose one by adding `#{first}` to its name"))
            }
        }
    })
}

fn columns(group: &Group<'_>) -> Result<Vec<(f64, f64)>, String> {
    if group.is_empty() {
        return Ok(Vec::new());
    }
    let ids = group.numbers(if group.has("gids") { "gids" } else { "node_ids" })?;
    let timestamps = group.array("timestamps")?;
    let times = timestamps.times()?;
    if ids.len() != times.len() {
        return Err(format!("there are {} timestamps but {} node ids", times.len(), ids.len()));
    }
    let units = timestamps.attribute("units")?.map(|units| units.texts()).transpose()?.unwrap_or_default();
    let to_ms: fn(f64) -> f64 = match units.first().map(|units| units.trim().to_lowercase()).as_deref() {
        None | Some("ms" | "msec" | "millisecond" | "milliseconds") => |time| time,
        Some("s" | "sec" | "second" | "seconds") => |time| tidy_time(time * 1e3),
        Some(other) => {
            return Err(format!("the timestamps are in `{}`; only ms and s are read", shorten(other, 40)));
        }
    };
    Ok(times.iter().zip(&ids).map(|(&time, &id)| (to_ms(time), id)).collect())
}

#[cfg(test)]
mod tests {
    use lava_core::Record;
    use lava_core::internal::network::Recording;
    use lava_core::internal::plan::Event;

    use super::*;

    #[test]
    fn several_spikes_of_a_neuron_in_one_step_keep_their_rows() {
        let mut recording = Recording::spikes(0.5, 2, 2);
        for (step, index) in [(0, 1), (0, 1), (2, 0)] {
            recording.push_spike(&Event { step, channel: 0, index, value: 1.0 });
        }
        recording.extend_to(3);
        let (record, file) =
            (SpikeRecord::take_from(&mut recording).unwrap(), tempfile::NamedTempFile::new().unwrap());
        write_sonata(&file, [("p", &record)]).unwrap();
        assert_eq!(crate::data::read_spike_times(&file).unwrap(), [(0.5, 1), (0.5, 1), (1.5, 0)]);
    }
}
