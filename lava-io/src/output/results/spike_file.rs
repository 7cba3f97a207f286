//! Spikes on their way to a CSV file.

use std::iter::repeat_n;
use std::path::{Path, PathBuf};

use lava_core::{Result, SpikeRecord};
use lava_runtime::internal::AtomicFile;

use crate::base::tidy_time;
use crate::data::NpyWriter;

pub(super) struct SpikeFile {
    csv: AtomicFile,
    rows: usize,
    /// The payload of each row. The file is made only once a payload other than 1 turns up.
    values: Option<NpyWriter>,
    values_path: PathBuf,
}

impl SpikeFile {
    pub(super) fn create(folder: &Path, stem: &str) -> Result<Self> {
        let mut csv = AtomicFile::create(&folder.join(format!("{stem}.csv")))?;
        csv.append(b"time_ms,neuron\n")?;
        Ok(Self { csv, rows: 0, values: None, values_path: folder.join(format!("{stem}.values.npy")) })
    }

    pub(super) fn append(&mut self, record: &SpikeRecord) -> Result<()> {
        let (mut step, mut time, mut digits) = (None, String::new(), itoa::Buffer::new());
        for spike in record.iter() {
            if step.replace(spike.step) != Some(spike.step) {
                time = format!("{},", tidy_time(spike.time_ms));
            }
            self.csv.append(time.as_bytes())?;
            self.csv.append(digits.format(spike.neuron).as_bytes())?;
            self.csv.append(b"\n")?;
        }
        if self.values.is_none() && record.iter().any(|spike| spike.value != 1.0) {
            self.values.insert(NpyWriter::create(&self.values_path, 1)?).append(repeat_n(1.0, self.rows))?;
        }
        self.rows += record.len();
        self.values.as_mut().map_or(Ok(()), |values| values.append(record.iter().map(|spike| spike.value)))
    }

    pub(super) fn finish(self) -> Result<Vec<AtomicFile>> {
        let values = self.values.map(|values| values.finish(&[self.rows])).transpose()?;
        Ok([self.csv].into_iter().chain(values).collect())
    }
}
