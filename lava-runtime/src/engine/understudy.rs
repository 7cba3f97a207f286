//! A second build of a small network, for one thread.
//!
//! Workers that share a thread still pay for having been split: each queues every spike, and their groups of
//! synapses are short. Where a second copy is cheap, the state moves into that instead.

use lava_core::internal::plan::Column;
use lava_core::internal::shard::{Shard, Slot, Snapshot};
use lava_core::{Backend, Precision, Result};

use super::crew::Worker;
use crate::compiler::{Program, partition};
use crate::cpu::CpuShard;

/// Larger networks lose little by the split, and take long to build and to move.
const MAX_SYNAPSES: u64 = 2_000_000;
const MAX_NEURONS: usize = 20_000;

/// The one worker that can stand in for all, if the network allows it; otherwise none.
pub(super) fn build(program: &Program, synapses: u64) -> Result<Vec<Worker>> {
    let plan = &program.plan;
    // Only the state of neurons and the spikes in flight are moved, and only between runs do parameters reach both.
    let is_simple = plan.populations.iter().all(|population| {
        population.backend == Backend::Cpu
            && population.precision != Precision::Fixed
            && !population.params_vary
    }) && plan.projections.iter().all(|projection| projection.adjustable.is_none());
    let is_small = synapses <= MAX_SYNAPSES
        && plan.populations.iter().map(|population| population.size).sum::<usize>() <= MAX_NEURONS;
    if !(is_simple && is_small) || program.rank.count() > 1 || program.config.force_threads.is_some() {
        return Ok(Vec::new());
    }
    let cpu = CpuShard::build(plan, &partition::deal(program, 1)[0], program.config.vectors())?;
    Ok(vec![Worker { cpu, chip: None, lead: None }])
}

/// Lets `next` go on from `step` in place of `current`. `origin` is the step of the last reset.
pub(super) fn hand_over(
    program: &Program,
    current: &mut [Worker],
    next: &mut [Worker],
    (origin, step): (u64, u64),
) -> Result<()> {
    for (population, plan) in program.plan.populations.iter().enumerate() {
        for field in 0..plan.state.len() {
            let (slot, mut values) = (Slot::State { population, field }, vec![0.0; plan.size]);
            current.iter().for_each(|worker| worker.cpu.read(slot, 0, &mut values));
            let values = Column::Each(values.into());
            next.iter_mut().for_each(|worker| worker.cpu.write(slot, &values));
        }
    }
    let history = current[0].lead.as_mut().map_or(&[][..], |lead| lead.history.make_contiguous());
    for worker in next.iter_mut() {
        worker.cpu.reset(origin);
        worker.cpu.restore(&Snapshot::default(), step, history)?;
    }
    next[0].lead = current[0].lead.take();
    Ok(())
}
