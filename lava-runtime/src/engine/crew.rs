//! The step loop, as one thread runs it for one or more workers.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use lava_core::internal::network::Halt;
use lava_core::internal::plan::{Event, Message, Shard};
use lava_core::{Error, Result};

use super::exchange::{Abandoned, Exchange, Packet};
use super::host::Host;
use super::junctions::Junctions;
use super::records::{Sampler, UNSET, overlay, zero_unset};
use super::spanning::Spanning;
use crate::compiler::{Home, Program};
use crate::cpu::CpuShard;

/// The most epochs between two looks at the clock.
const MAX_CLOCK_STRIDE: u64 = 32;

/// One share of the network.
pub(crate) struct Worker {
    pub(crate) cpu: CpuShard,
    pub(crate) chip: Option<Box<dyn Shard>>,
    /// The first worker has it.
    pub(crate) lead: Option<Lead>,
}

pub(crate) struct Lead {
    pub(crate) host: Host,
    /// The events that may still be on their way, for checkpoints, and those not yet recorded.
    pub(crate) history: VecDeque<Event>,
}

impl Worker {
    pub(crate) fn shards(&self) -> impl Iterator<Item = &dyn Shard> {
        [&self.cpu as &dyn Shard].into_iter().chain(self.chip.as_deref())
    }

    pub(crate) fn shards_mut(&mut self) -> impl Iterator<Item = &mut dyn Shard> {
        [&mut self.cpu as &mut dyn Shard].into_iter().chain(self.chip.as_deref_mut())
    }

    /// As `Shard::read`, for a Var wherever it is kept.
    pub(super) fn read(&self, home: &Home, first: usize, out: &mut [f64]) {
        match (home, &self.lead) {
            (Home::Shards { slots, .. }, _) => {
                self.shards().for_each(|shard| shard.read(slots[0], first, out))
            }
            (_, Some(lead)) => lead.host.read(home, first, out),
            _ => {}
        }
    }
}

/// What all threads of a simulation share.
pub(super) struct Common {
    pub(super) program: Arc<Program>,
    pub(super) junctions: Junctions,
    pub(super) sampler: Sampler,
    /// The Var of each reference port, with its size.
    pub(super) referred: Vec<(usize, usize)>,
    pub(super) pause: Arc<AtomicBool>,
}

/// The workers of one thread for one stretch of a run, and what became of that stretch.
pub(super) struct Crew {
    pub(super) workers: Vec<Worker>,
    /// The steps left. Its start moves on with each epoch.
    pub(super) steps: Range<u64>,
    pub(super) halt: Option<Halt>,
    pub(super) error: Option<Error>,
    /// This crew's parts of the samples of Vars, in the order in which they were taken.
    pub(super) samples: Vec<f64>,
    common: Arc<Common>,
    deadline: Instant,
    packet: Packet,
    heard: Vec<Event>,
    messages: Vec<Message>,
    scratch: Vec<Event>,
}

impl Crew {
    /// A crew that runs `steps`, or as many of them as start before about `deadline`.
    pub(super) fn new(
        common: &Arc<Common>,
        workers: Vec<Worker>,
        steps: Range<u64>,
        deadline: Instant,
    ) -> Self {
        let (heard, messages, scratch, samples) = Default::default();
        let (common, packet) = (common.clone(), Packet::default());
        Self {
            workers,
            steps,
            halt: None,
            error: None,
            samples,
            common,
            deadline,
            packet,
            heard,
            messages,
            scratch,
        }
    }

    pub(super) fn run(&mut self, link: &mut impl Exchange) {
        let rank = self.common.program.rank;
        let outcome = if rank.count() == 1 {
            self.run_epochs(link)
        } else {
            let mut link = Spanning::new(link, self.workers[0].lead.is_some().then_some(rank));
            let outcome = self.run_epochs(&mut link);
            self.error = self.error.take().or(link.error);
            outcome
        };
        if outcome.is_err() {
            self.halt = Some(Halt::Failed);
        }
    }

    fn run_epochs(&mut self, link: &mut impl Exchange) -> Result<(), Abandoned> {
        let common = self.common.clone();
        let (leads, pause, longest) = (self.workers[0].lead.is_some(), &*common.pause, common.program.epoch);
        let (stages, is_managed) = (common.program.plan.stages, !common.referred.is_empty());
        let (mut epochs, mut next_look, mut next_sample) =
            (0, 1, common.sampler.next_after(self.steps.start));
        while !self.steps.is_empty() && self.packet.halt.is_none() && !self.packet.recall {
            if leads {
                if epochs == next_look {
                    next_look += epochs.min(MAX_CLOCK_STRIDE);
                    self.packet.recall = Instant::now() >= self.deadline;
                }
                self.packet.halt = pause.load(Ordering::Relaxed).then_some(Halt::Pause);
                epochs += 1;
            }
            let epoch = self.steps.start..self.steps.end.min(self.steps.start + longest).min(next_sample);
            self.advance(&common.junctions, stages, epoch.clone(), link)?;
            if self.packet.halt == Some(Halt::Failed) {
                break;
            }
            self.absorb(epoch.clone());
            if epoch.end == next_sample {
                common.sampler.sample(&common.program, &self.workers, epoch.end, &mut self.samples);
                next_sample = common.sampler.next_after(epoch.end);
            }
            self.steps.start = epoch.end;
            if is_managed {
                self.manage(&common, epoch.start, link)?;
            }
        }
        self.halt = self.packet.halt;
        Ok(())
    }

    /// Runs every stage of an epoch. Afterwards all crews have heard the same, and agree on whether to halt.
    #[inline(always)]
    fn advance(
        &mut self,
        junctions: &Junctions,
        stages: usize,
        epoch: Range<u64>,
        link: &mut impl Exchange,
    ) -> Result<(), Abandoned> {
        self.heard.clear();
        self.messages.clear();
        for stage in 0..stages {
            if let Err(error) = self.advance_stage(stage, epoch.clone()) {
                self.fail(error);
            }
            link.exchange(&mut self.packet)?;
            if self.packet.halt == Some(Halt::Failed) {
                break;
            }
            let outbox = &mut self.packet.outbox;
            if stage == 0 {
                std::mem::swap(&mut self.heard, &mut outbox.events);
                std::mem::swap(&mut self.messages, &mut outbox.messages);
            } else {
                self.heard.append(&mut outbox.events);
                self.messages.append(&mut outbox.messages);
            }
            junctions.complete(stage, &mut self.heard, &mut self.scratch);
        }
        Ok(())
    }

    #[inline(always)]
    fn advance_stage(&mut self, stage: usize, epoch: Range<u64>) -> Result<()> {
        let Packet { outbox, halt, .. } = &mut self.packet;
        for worker in &mut self.workers {
            // State that is no longer finite ends the run, but after this epoch, whose records are kept.
            if let Err(error) = worker.cpu.advance(stage, epoch.clone(), &self.heard, outbox) {
                self.error.get_or_insert(error);
                *halt = Some(Halt::Stop).max(*halt);
            }
            if let Some(chip) = &mut worker.chip {
                chip.advance(stage, epoch.clone(), &self.heard, outbox)?;
            }
            if let Some(lead) = worker.lead.as_mut().filter(|lead| !lead.host.processes.is_empty()) {
                *halt = lead.host.advance(stage, epoch.clone(), &self.heard, &mut outbox.events)?.max(*halt);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn absorb(&mut self, epoch: Range<u64>) {
        for worker in &mut self.workers {
            worker.cpu.absorb(epoch.clone(), &self.heard, &self.messages);
            if let Some(chip) = &mut worker.chip {
                chip.absorb(epoch.clone(), &self.heard, &self.messages);
            }
            if let Some(lead) = &mut worker.lead {
                // A step has too few events to repay the setting up of a bulk copy.
                self.heard.iter().for_each(|&event| lead.history.push_back(event));
            }
        }
    }

    /// The management phase: gather what reference ports read, let their processes act, and spread what they write.
    fn manage(&mut self, common: &Common, step: u64, link: &mut impl Exchange) -> Result<(), Abandoned> {
        let mut total = 0;
        for &(var, size) in &common.referred {
            self.packet.reads.resize(total + size, UNSET);
            self.workers.iter().for_each(|worker| {
                worker.read(&common.program.homes[var], 0, &mut self.packet.reads[total..])
            });
            total += size;
        }
        link.exchange(&mut self.packet)?;
        if let Some(lead) = &mut self.workers[0].lead {
            let (reads, others) = self.packet.reads.split_at_mut(total);
            others.chunks(total.max(1)).for_each(|part| overlay(reads, part));
            zero_unset(reads);
            match lead.host.manage(step, reads, &mut self.packet.writes) {
                Ok(halt) => self.packet.halt = self.packet.halt.max(halt),
                Err(error) => self.fail(error),
            }
        }
        self.packet.reads.clear();
        link.exchange(&mut self.packet)?;
        for (slot, values) in self.packet.writes.drain(..) {
            self.workers.iter_mut().flat_map(Worker::shards_mut).for_each(|shard| shard.write(slot, &values));
        }
        Ok(())
    }

    fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
        self.packet.halt = Some(Halt::Failed);
    }
}
