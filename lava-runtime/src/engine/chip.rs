//! The runtime's use of the emulated chip.

use std::sync::Arc;

use lava_core::internal::base::Column;
use lava_core::internal::kernel::Vectors;
use lava_core::internal::plan::{Plan, Shard, Slot};
use lava_core::{Backend, Result};
use lava_loihi_backend::ChipConfig;
use lava_loihi_backend::internal::Mapping;

/// The part of a plan that is mapped onto cores.
pub(crate) struct Chip {
    pub(crate) mapping: Mapping,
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

    /// One shard for each worker.
    pub(crate) fn take_shards(&mut self, workers: usize) -> Vec<Box<dyn Shard>> {
        let shards = self.mapping.take_shards(workers, self.vectors);
        shards.into_iter().map(|shard| Box::new(shard) as Box<dyn Shard>).collect()
    }

    /// Between runs, makes room on the cores for each parameter to which `writes` gives a value for every neuron. If
    /// there is no room, it fails having changed nothing.
    pub(crate) fn prepare_writes(&mut self, writes: &[(Slot, Column)]) -> Result<()> {
        let mut varying: Vec<(usize, Vec<usize>)> = Vec::new();
        for write in writes {
            if let &(Slot::Param { population, field }, Column::Each(_)) = write {
                match varying.iter_mut().find(|known| known.0 == population) {
                    Some((_, fields)) => fields.push(field),
                    None => varying.push((population, vec![field])),
                }
            }
        }
        varying.iter().try_for_each(|(population, params)| self.mapping.let_vary(*population, params))
    }
}

#[cfg(test)]
mod tests {
    use lava_core::internal::plan::Outbox;
    use lava_core::model::{Convolution, Synapses};
    use lava_core::{Builder, Format, Network, Process, ProcessModel, Random, ms};

    use super::*;
    use crate::config::RunConfig;

    lava_core::neuron! {
        struct Noise, NoisePorts {
            inputs { a_in, format: Format::new(24, 4); }
            state { sum = 0.0, format: Format::new(24, 4); }
        }
        fn update(n, step) {
            n.sum += n.a_in;
            let value = step.random() * 40.0 - 20.0;
            step.send(value);
        }
    }

    /// Two populations whose graded spikes meet at the axons of a connection that rounds its sums.
    struct Meeting;

    impl Process for Meeting {
        type Ports = ();

        fn build(self, process: &mut Builder<'_>) -> Result<()> {
            let (a, b) = (process.add("a", Noise::new(24))?, process.add("b", Noise::new(24))?);
            let (s_in, a_out) = process.add("wire", Wire)?;
            process.network().connect(a.s_out, s_in)?;
            process.network().connect(b.s_out, s_in)?;
            process.network().connect(a_out, a.a_in)
        }
    }

    struct Wire;

    impl Process for Wire {
        type Ports = (lava_core::InPort<lava_core::Spikes>, lava_core::OutPort<lava_core::Activation>);

        fn build(self, process: &mut Builder<'_>) -> Result<Self::Ports> {
            let (s_in, a_out) = (process.input("s_in", 24)?, process.output("a_out", 24)?);
            let kernel =
                ndarray::Array4::from_shape_fn((24, 1, 1, 24), |(k, _, _, c)| ((k + 3 * c) as f64).sin());
            let synapses =
                Synapses::new(s_in, a_out, move |_| Ok(Convolution::new([1, 1, 24], kernel.clone())));
            process.model(ProcessModel::synapses(synapses.graded(Format::new(8, 2))));
            Ok((s_in, a_out))
        }
    }

    #[test]
    fn the_order_of_messages_changes_nothing() -> Result<()> {
        let mut net = Network::new(ms(1.0));
        net.add("round", Meeting)?;
        let plan = net.compile(&RunConfig::loihi2())?.engine()?.program.plan.clone();
        let mut config = ChipConfig::default();
        config.compartments_per_core = Some(7);
        let results = [0, 1, 2].map(|seed| {
            let mut shard =
                Mapping::new(&plan, &config).unwrap().take_shards(1, Vectors::detect(512)).remove(0);
            let mut random = Random::new(seed);
            for step in 0..20 {
                let mut out = Outbox::default();
                (0..plan.stages)
                    .for_each(|stage| shard.advance(stage, step..step + 1, &[], &mut out).unwrap());
                out.messages.sort_by_cached_key(|_| random.bits());
                shard.absorb(step..step + 1, &[], &out.messages);
            }
            let (mut sums, mut saturations) = ([0.0; 24], vec![0; plan.populations.len()]);
            shard.read(Slot::State { population: 0, field: 0 }, 0, &mut sums);
            shard.count_saturations(&mut saturations);
            (sums, saturations)
        });
        assert!(results[0].0.iter().any(|&sum| sum != 0.0) && results[0].1[0] > 0);
        assert!(results[0] == results[1] && results[0] == results[2]);
        Ok(())
    }
}
