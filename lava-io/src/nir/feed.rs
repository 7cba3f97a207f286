//! The process that stands for an Input node.

use std::sync::Arc;

use lava_core::model::{Context, Failure, Step};
use lava_core::{Builder, OutPort, Process, ProcessModel, Result, Shape, Spikes, Var};

use super::pulses::Pulses;
use crate::experiment::Order;

/// The chance that an Input without data fires in a step.
pub(super) const RANDOM_SHARE: f64 = 0.1;

/// Plays the sample that its Var `sample` names, counted from the last reset.
#[derive(Clone)]
pub(super) struct Feed {
    /// `None` for random spikes.
    pub pulses: Option<Arc<Pulses>>,
    pub size: usize,
    pub order: Order,
    pub period: u64,
}

#[derive(Clone)]
struct Playing {
    feed: Feed,
    s_out: OutPort<Spikes>,
    sample: Var<i32>,
}

impl Process for Feed {
    type Ports = (OutPort<Spikes>, Var<i32>);

    fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
        let shape: Shape = self.order.shape(self.size);
        let (s_out, sample) = (process.output("s_out", shape)?, process.var("sample", 1, 0)?);
        process.model(ProcessModel::host(Playing { feed: self, s_out, sample }));
        Ok((s_out, sample))
    }
}

impl Step for Playing {
    fn step(&mut self, context: &mut Context<'_>) -> Result<(), Failure> {
        let Feed { pulses, size, order, period } = &self.feed;
        if !context.step().is_multiple_of(*period) {
            return Ok(());
        }
        let Some(pulses) = pulses else {
            for place in 0..*size {
                if context.random().uniform() < RANDOM_SHARE {
                    context.fire(self.s_out, place);
                }
            }
            return Ok(());
        };
        let (now, sample) = (context.step() / period, context.get(self.sample, 0));
        let all =
            pulses.samples.get(sample as usize).ok_or_else(|| format!("there is no sample {sample}"))?;
        for pulse in
            all[all.partition_point(|pulse| pulse.step < now)..].iter().take_while(|pulse| pulse.step == now)
        {
            context.send(self.s_out, order.place(pulse.index), pulse.value);
        }
        Ok(())
    }

    fn is_self_contained(&self) -> bool {
        true
    }
}
