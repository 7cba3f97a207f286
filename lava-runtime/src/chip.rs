//! The runtime's use of the emulated chip.

use std::sync::Arc;

use lava_core::internal::kernel::Vectors;
use lava_core::internal::plan::{Column, Plan};
use lava_core::internal::shard::{Shard, Slot};
use lava_core::neuron::Layout;
use lava_core::{Backend, Error, Result};
use serde::{Deserialize, Serialize};

/// The chip's limits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ChipConfig {
    compartments_per_core: Option<usize>,
}

/// Why the configured chip cannot run this neuron at all, if it cannot.
pub(crate) fn refusal(_config: &ChipConfig, _layout: &Layout) -> Option<String> {
    None
}

/// The part of a plan that is mapped onto cores.
pub(crate) struct Chip;

impl Chip {
    /// `None` if nothing in the plan runs on the chip.
    pub(crate) fn map(plan: &Arc<Plan>, _config: &ChipConfig, _vectors: Vectors) -> Result<Option<Self>> {
        match plan.populations.iter().find(|population| population.backend == Backend::Loihi2) {
            Some(population) => Err(Error::unsupported(&population.name, "this build has no chip")),
            None => Ok(None),
        }
    }

    /// A rough figure for the time that one thread takes to emulate a step.
    pub(crate) fn step_cost_ns(&self) -> f64 {
        0.0
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// One shard for each worker.
    pub(crate) fn take_shards(&mut self, _workers: usize) -> Vec<Box<dyn Shard>> {
        Vec::new()
    }

    /// Makes room for `writes` between runs, or fails having changed nothing.
    pub(crate) fn prepare_writes(
        &mut self,
        _shards: &mut [&mut dyn Shard],
        _writes: &[(Slot, Column)],
    ) -> Result<()> {
        Ok(())
    }
}
