//! What one piece of a run recorded. A *piece* is the stretch of steps between two readings of the monitors.

use lava_core::{Result, SpikeRecord, Trace};
use lava_runtime::Simulation;

use super::Experiment;

/// What one piece of a run recorded, in the order of the experiment's recordings.
#[derive(Debug)]
pub(crate) struct Piece {
    pub spikes: Vec<SpikeRecord>,
    pub traces: Vec<Trace>,
}

impl Piece {
    pub(crate) fn take(experiment: &Experiment, simulation: &mut Simulation) -> Result<Self> {
        let spikes =
            experiment.spikes.iter().map(|log| simulation.take(log.recorder)).collect::<Result<_>>()?;
        let traces =
            experiment.traces.iter().map(|log| simulation.take(log.recorder)).collect::<Result<_>>()?;
        Ok(Self { spikes, traces })
    }
}
