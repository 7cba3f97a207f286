//! Samples on their way to NPY files.

use std::path::Path;

use lava_core::{Result, Trace};
use lava_runtime::internal::AtomicFile;

use crate::base::tidy_time;
use crate::data::NpyWriter;

pub(super) struct TraceFile {
    values: NpyWriter,
    times: NpyWriter,
    shape: [usize; 2],
}

impl TraceFile {
    pub(super) fn create(folder: &Path, stem: &str) -> Result<Self> {
        Ok(Self {
            values: NpyWriter::create(&folder.join(format!("{stem}.npy")), 2)?,
            times: NpyWriter::create(&folder.join(format!("{stem}.time_ms.npy")), 1)?,
            shape: [0, 0],
        })
    }

    pub(super) fn append(&mut self, trace: &Trace) -> Result<()> {
        self.shape = [self.shape[0] + trace.steps().len(), trace.elements().len()];
        self.values.append(trace.values().iter().copied())?;
        self.times.append(trace.times_ms().into_iter().map(tidy_time))
    }

    pub(super) fn finish(self) -> Result<Vec<AtomicFile>> {
        Ok(vec![self.values.finish(&self.shape)?, self.times.finish(&self.shape[..1])?])
    }
}
