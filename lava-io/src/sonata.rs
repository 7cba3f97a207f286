//! Spike files in SONATA's format, as BMTK and libsonata read and write them.

use std::path::{Path, PathBuf};

use hdf5_pure::{AttrValue, FileBuilder};
use lava_core::SpikeRecord;
use lava_core::internal::text::unknown;
use lava_runtime::internal::AtomicFile;

use crate::Result;
use crate::fault::writing;
use crate::hdf5::{self, Group};
use crate::numbers::tidy_time;

/// Writes each named record as a population of a SONATA spike file. The file is replaced whole or not at all.
///
/// The format has no place for the payloads of graded spikes.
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
        let mut file = FileBuilder::new();
        file.set_attr("magic", AttrValue::U32(0x0A7A));
        file.set_attr("version", AttrValue::U32Array(vec![0, 1]));
        let mut spikes = file.create_group("spikes");
        for Population { name, timestamps, node_ids } in self.populations {
            let mut group = spikes.create_group(&name);
            let units = AttrValue::VarLenString("ms".into());
            group.create_dataset("timestamps").with_f64_data(&timestamps).set_attr("units", units);
            group.create_dataset("node_ids").with_u64_data(&node_ids);
            spikes.add_group(group.finish());
        }
        file.add_group(spikes.finish());
        let mut draft = AtomicFile::create(&self.path)?;
        draft.append(&hdf5::finish(file).map_err(writing(&self.path))?)?;
        Ok(draft)
    }
}

/// Parts `spikes.h5#v1` into a file and a population, unless a file has that very name.
pub(crate) fn split_population(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.rsplit_once('#')) {
        Some((file, population)) if !path.exists() && Path::new(file).is_file() => {
            (Path::new(file), Some(population))
        }
        _ => (path, None),
    }
}

/// The times in ms and the node ids of `population`, or of the file's only one.
pub(crate) fn parse(bytes: Vec<u8>, population: Option<&str>) -> Result<Vec<(f64, f64)>, String> {
    hdf5::read(bytes, |root| {
        let spikes =
            root.optional_group("spikes")?.ok_or("this HDF5 file has no group `spikes`, as SONATA's have")?;
        let names = spikes.groups()?;
        let name = match (population, &names[..]) {
            // Before SONATA had populations.
            (None, []) => return columns(&spikes),
            (None, [only]) => only.as_str(),
            (Some(name), _) if names.iter().any(|known| known == name) => name,
            (Some(name), _) => return Err(unknown("population", name, names.iter().map(String::as_str))),
            (None, [first, ..]) => {
                let all = crate::names::shorten(&names.join(", "), 200);
                return Err(format!(
                    "it holds the populations {all}; choose one by adding `#{first}` to its name"
                ));
            }
        };
        columns(&spikes.group(name)?).map_err(|fault| format!("population `{name}`: {fault}"))
    })
}

fn columns(group: &Group<'_>) -> Result<Vec<(f64, f64)>, String> {
    let ids = group.numbers(if group.has("gids")? { "gids" } else { "node_ids" })?;
    let times = group.numbers("timestamps")?;
    if ids.len() != times.len() {
        return Err(format!("there are {} timestamps but {} node ids", times.len(), ids.len()));
    }
    let to_ms = match group.attribute("timestamps", "units")?.map(|units| units.to_lowercase()).as_deref() {
        None | Some("ms" | "millisecond" | "milliseconds") => 1.0,
        Some("s" | "sec" | "second" | "seconds") => 1e3,
        Some(other) => return Err(format!("the timestamps are in `{other}`; only ms and s are read")),
    };
    Ok(times.iter().zip(&ids).map(|(time, &id)| (time * to_ms, id)).collect())
}
