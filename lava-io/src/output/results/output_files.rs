//! The arrays of a model's Output nodes on their way to NPY files.

use std::path::Path;

use lava_core::Result;
use lava_runtime::internal::AtomicFile;

use crate::base::FileStems;
use crate::data::NpyWriter;
use crate::experiment::{OutputLog, Piece, Schedule, elements};

pub(crate) struct OutputFiles {
    schedule: Schedule,
    /// The file of each Output node, with the number of steps written to it.
    files: Vec<(NpyWriter, usize)>,
}

impl OutputFiles {
    pub(crate) fn create(folder: &Path, schedule: &Schedule) -> Result<Self> {
        let mut stems = FileStems::default();
        let files = schedule.samples.outputs.iter().map(|log| {
            let path = folder.join(format!("{}.npy", stems.of(&log.name)));
            Ok((NpyWriter::create(&path, schedule.shape_of(&log.shape).len())?, 0))
        });
        Ok(Self { files: files.collect::<Result<_>>()?, schedule: schedule.clone() })
    }

    pub(crate) fn append(&mut self, piece: &Piece) -> Result<()> {
        self.schedule.samples.outputs.iter().zip(&mut self.files).try_for_each(|(log, (file, steps))| {
            log.rows(piece, |step, row| {
                // A run from a checkpoint did not see the steps before it.
                file.append(std::iter::repeat_n(
                    f64::NAN,
                    (step as usize).saturating_sub(*steps) * row.len(),
                ))?;
                *steps = step as usize + 1;
                file.append(row.iter().copied())
            })
        })
    }

    /// A run that ended early gives a shorter first axis, and in a batch NaN for the rest of its last sample.
    pub(crate) fn finish(self) -> Result<Vec<AtomicFile>> {
        let Self { schedule, files } = self;
        let finish = |(log, (mut file, steps)): (&OutputLog, (NpyWriter, usize))| {
            let mut shape = schedule.shape_of(&log.shape);
            shape[0] = if schedule.samples.is_batch { steps.div_ceil(shape[1].max(1)) } else { steps };
            file.append(std::iter::repeat_n(f64::NAN, elements(&shape) - steps * elements(&log.shape)))?;
            file.finish(&shape)
        };
        schedule.samples.outputs.iter().zip(files).map(finish).collect()
    }
}
