//! The runtime's use of the emulated chip.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use lava_core::internal::kernel::Vectors;
use lava_core::internal::plan::{Column, Plan};
use lava_core::internal::shard::{Shard, Slot};
use lava_core::neuron::Layout;
use lava_core::{Backend, Result};
pub(crate) use lava_loihi_backend::ChipConfig;
use lava_loihi_backend::ChipReport;
use lava_loihi_backend::internal::{ChipShard, Counters, Mapping};

use crate::Simulation;

/// Why the configured chip cannot run this neuron at all, if it cannot.
pub(crate) fn refusal(config: &ChipConfig, layout: &Layout) -> Option<String> {
    (!config.runs(layout)).then(|| {
        format!(
            "the `{}` profile has no microcode, only its built-in leaky integrate-and-fire compartment",
            config.profile
        )
    })
}

/// The part of a plan that is mapped onto cores.
pub(crate) struct Chip {
    mapping: Mapping,
    vectors: Vectors,
}

impl Chip {
    /// `None` if nothing in the plan runs on the chip.
    pub(crate) fn map(plan: &Arc<Plan>, config: &ChipConfig, vectors: Vectors) -> Result<Option<Self>> {
        let is_used = plan.populations.iter().any(|population| population.backend == Backend::Loihi2);
        is_used.then(|| Ok(Self { mapping: Mapping::new(plan, config)?, vectors })).transpose()
    }

    /// A rough figure for the time that one thread takes to emulate a step.
    pub(crate) fn step_cost_ns(&self) -> f64 {
        // A core is not split between workers.
        if self.mapping.cores() > 1 { self.mapping.step_cost_ns() } else { 0.0 }
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// One shard for each worker.
    pub(crate) fn take_shards(&mut self, workers: usize) -> Vec<Box<dyn Shard>> {
        let shards = self.mapping.take_shards(workers, self.vectors);
        shards.into_iter().map(|shard| Box::new(shard) as Box<dyn Shard>).collect()
    }

    /// Makes room for `writes` between runs, or fails having changed nothing.
    pub(crate) fn prepare_writes(
        &mut self,
        _shards: &mut [&mut dyn Shard],
        writes: &[(Slot, Column)],
    ) -> Result<()> {
        let mut varying = BTreeMap::<usize, Vec<usize>>::new();
        for write in writes {
            if let &(Slot::Param { population, field }, Column::Each(_)) = write {
                varying.entry(population).or_default().push(field);
            }
        }
        varying.iter().try_for_each(|(&population, params)| self.mapping.let_vary(population, params))
    }
}

impl Simulation {
    /// Where the network sits on the chip, what the cores have done so far, and estimates of what that would
    /// cost on silicon. `None` if nothing runs on the chip.
    pub fn chip_report(&self) -> Result<Option<ChipReport>> {
        let (engine, mut counters) = (self.engine()?, Counters::default());
        let shards = engine.workers.iter().filter_map(|worker| worker.chip.as_deref());
        for shard in shards.filter_map(|shard| (shard as &dyn Any).downcast_ref::<ChipShard>()) {
            shard.count(&mut counters);
        }
        Ok(engine.chip.as_ref().map(|chip| chip.mapping.report(&counters)))
    }

    /// The program that the chip runs for a process, as text that assembles. `None` unless it is a population
    /// on the chip.
    pub fn microcode(&self, process: &str) -> Result<Option<String>> {
        let engine = self.engine()?;
        engine.program.graph.process_named(process)?;
        let population =
            engine.program.plan.populations.iter().position(|population| population.name == process);
        Ok(engine
            .chip
            .as_ref()
            .zip(population)
            .and_then(|(chip, population)| chip.mapping.microcode(population)))
    }
}
