//! A second build of a small network, for one thread.
//!
//! Workers that share a thread still pay for having been split: each queues every spike, and their groups of
//! synapses are short. Where a second copy is cheap, the state moves into that instead.

use lava_core::internal::base::Column;
use lava_core::internal::plan::{Shard, Slot, Snapshot};
use lava_core::internal::synapse::Census;
use lava_core::{Backend, Precision, Result};

use super::worker::Worker;
use crate::compiler::{Program, partition};
use crate::cpu::CpuShard;

/// Larger networks lose little by the split, and take long to build and to move.
const MAX_SYNAPSES: u64 = 2_000_000;
const MAX_NEURONS: usize = 20_000;
/// Each move of the state queues the spikes of this many steps anew.
const MAX_DELAY: u64 = 256;

/// The one worker that can stand in for all, if the network allows it; otherwise none.
pub(super) fn build(program: &Program, censuses: &[Census]) -> Result<Vec<Worker>> {
    let plan = &program.plan;
    // `move_state` carries over only the state of neurons and the spikes in flight. Parameters reach both builds only
    // if they are set between runs.
    let is_simple = plan.populations.iter().all(|population| {
        population.backend == Backend::Cpu
            && population.precision != Precision::Fixed
            && !population.params_vary
    }) && plan.projections.iter().all(|projection| projection.adjustable.is_none());
    let is_small = censuses.iter().map(|census| census.synapses).sum::<u64>() <= MAX_SYNAPSES
        && program.max_delay <= MAX_DELAY
        && plan.populations.iter().map(|population| population.size).sum::<usize>() <= MAX_NEURONS;
    if !(is_simple && is_small) || program.rank.count() > 1 || program.config.force_threads.is_some() {
        return Ok(Vec::new());
    }
    let cpu = CpuShard::build(plan, &partition::deal(program, 1)[0], program.config.vectors())?;
    Ok(vec![Worker { cpu, chip: None, lead: None }])
}

/// Lets `next` go on from `step` in place of `current`. `origin` is the step of the last reset.
pub(super) fn move_state(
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use lava_core::internal::network::Graph;
    use lava_core::{Network, hz, ms};
    use lava_procs::{IzhikevichPop, LifExp, Monitor, PoissonSource, SparseConn};

    use super::*;
    use crate::compiler::lower::lower;
    use crate::config::RunConfig;
    use crate::engine::Engine;
    use crate::ranks::Rank;

    #[test]
    fn a_run_that_moves_between_copies_gives_the_spikes_of_one_that_does_not() -> Result<()> {
        let mut net = Network::new(ms(0.5));
        let drive = net.add("drive", PoissonSource::new(50, hz(100.0)).start(ms(10.0)))?;
        let first = net.add("first", IzhikevichPop::regular_spiking(70))?;
        let second = net.add("second", LifExp::new(90).t_ref_ms(2.0))?;
        net.project(drive.s_out, first.a_in, SparseConn::random(0.3).weight(1.0..2.0))?;
        net.project(
            first.s_out,
            second.excitatory,
            SparseConn::random(0.3).weight(400.0).delay(ms(0.0)..ms(9.0)),
        )?;
        net.project(second.s_out, first.a_in, SparseConn::random(0.1).weight(-0.5).delay(ms(3.0)))?;
        net.add("spikes", Monitor::spikes(second.s_out))?;
        let engine = |threads| {
            let mut config = RunConfig::cpu();
            config.force_threads = Some(threads);
            Engine::build(Arc::new(lower(Graph::of(&net), &config, Rank::current()?)?))
        };
        let (mut plain, mut current, mut next) = (engine(1)?, engine(3)?, engine(1)?);
        plain.run_to(399)?;
        next.workers[0].lead = None;
        for step in (7..400).step_by(7) {
            current.run_to(step)?;
            move_state(&current.program, &mut current.workers, &mut next.workers, (0, step))?;
            next.step = step;
            std::mem::swap(&mut current, &mut next);
        }
        assert!(current.records.digest != 0 && next.records.digest != 0);
        assert_eq!(current.records.digest.wrapping_add(next.records.digest), plain.records.digest);
        Ok(())
    }
}
