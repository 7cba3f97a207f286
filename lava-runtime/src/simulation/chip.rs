//! What a simulation tells of the emulated chip.

use std::any::Any;

use lava_core::Result;
use lava_loihi_backend::ChipReport;
use lava_loihi_backend::internal::{ChipShard, Counters};

use super::Simulation;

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
