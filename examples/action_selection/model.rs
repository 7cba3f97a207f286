//! The circuit (Sen-Bhattacharya et al. 2018, tables I to III) and the protocols that drive it.

use std::ops::Range;

use lava::prelude::*;
use lava::{Builder, Result};

/// Name, cells, a, b, d, initial potential and constant current.
pub(crate) const NUCLEI: [(&str, usize, f64, f64, f64, f64, f64); 6] = [
    ("d1", 1255, 0.02, 0.2, 8.0, -80.0, -30.0),
    ("d2", 1255, 0.02, 0.2, 8.0, -80.0, -30.0),
    ("fsi", 84, 0.1, 0.2, 8.0, -70.0, -10.0),
    ("stn", 14, 0.005, 0.265, 2.0, -60.0, 5.0),
    ("gpe", 46, 0.005, 0.585, 4.0, -70.0, 2.0),
    ("snr", 27, 0.005, 0.32, 2.0, -70.0, 5.0),
];
/// The delays within a nucleus, between nuclei, and from the cortex or another channel.
const LOCAL: Range<Time> = ms(2.0)..ms(3.0);
const NEAR: Range<Time> = ms(5.0)..ms(7.0);
const FAR: Range<Time> = ms(9.0)..ms(12.0);

fn synapses(weight: f64, probability: f64, delay: Range<Time>) -> SparseConn {
    SparseConn::random(probability).weight(weight).delay(delay)
}

/// The nuclei that compete for one action, and the pathways among them.
struct Channel;

impl Process for Channel {
    /// In the order of `NUCLEI`.
    type Ports = [IzhikevichCondPorts; 6];

    fn build(self, channel: &mut Builder<'_>) -> Result<Self::Ports> {
        let mut nuclei = Vec::new();
        for (name, size, a, b, d, v, i_const) in NUCLEI {
            nuclei.push(channel.add(name, IzhikevichCond::new(size).a(a).b(b).d(d).v(v).i_const(i_const))?);
        }
        // In the paper too, these two fire only a spike or so under background input.
        for quiet in ["d2", "fsi"].map(|name| format!("{}/{name}", channel.name())) {
            channel.network().allow_any_rate(&quiet)?;
        }
        let nuclei @ [d1, d2, fsi, stn, gpe, snr] = std::array::from_fn(|index| nuclei[index]);
        let inhibition = [
            (d1, vec![snr], synapses(0.3, 0.15, NEAR)),
            (d2, vec![gpe], synapses(0.2, 0.15, NEAR)),
            (d1, vec![d1, d2], synapses(0.0982, 0.1, LOCAL)),
            (d2, vec![d1, d2], synapses(0.0982, 0.1, LOCAL)),
            (fsi, vec![d1, d2, fsi], synapses(0.0982, 0.1, LOCAL)),
            (gpe, vec![stn, snr], synapses(0.1429, 0.25, NEAR)),
            (gpe, vec![gpe], synapses(0.1429, 0.25, LOCAL)),
            (gpe, vec![fsi], synapses(0.1429, 0.05, NEAR)),
            (snr, vec![snr], synapses(0.1429, 0.25, LOCAL)),
        ];
        for (source, targets, connection) in inhibition {
            for target in targets {
                channel.project(source.s_out, target.inhibitory, connection.clone())?;
            }
        }
        for target in [gpe, snr] {
            channel.project(stn.s_out, target.excitatory, synapses(0.05, 0.5, NEAR))?;
        }
        Ok(nuclei)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Protocol {
    /// One channel for 6 s: the spike counts of table IV
    Count,
    /// One channel for 10 s: the resting rates of figure 5
    Rest,
    /// Three channels for 10 s, with a request to the first from 3 s and a stronger one to the second from 6 s: figure 6
    Select,
}

pub(crate) struct Model {
    pub(crate) net: Network,
    pub(crate) duration_ms: f64,
    spikes: Vec<Vec<Recorder<SpikeRecord>>>,
}

pub(crate) struct Trial {
    /// By channel, and then in the order of `NUCLEI`.
    pub(crate) spikes: Vec<Vec<SpikeRecord>>,
    pub(crate) synapses: u64,
    pub(crate) warnings: Vec<String>,
}

impl Model {
    pub(crate) fn new(protocol: Protocol) -> Result<Self> {
        let duration_ms = if protocol == Protocol::Count { 6000.0 } else { 10_000.0 };
        let (mut net, count) = (Network::new(ms(0.1)), if protocol == Protocol::Select { 3 } else { 1 });
        let channels =
            (1..=count).map(|index| net.add(&format!("ch{index}"), Channel)).collect::<Result<Vec<_>>>()?;
        for (from, [_, _, _, stn, ..]) in channels.iter().enumerate() {
            for (_, [.., gpe, snr]) in channels.iter().enumerate().filter(|&(to, _)| to != from) {
                net.project(stn.s_out, gpe.excitatory, synapses(0.05, 0.5, FAR))?;
                net.project(stn.s_out, snr.excitatory, synapses(0.05, 0.5, FAR))?;
            }
        }

        let mut inputs = vec![("background", 3.0, 700.0, &channels[..])];
        if protocol == Protocol::Select {
            inputs.extend([
                ("request1", 15.0, 3000.0, &channels[..1]),
                ("request2", 25.0, 6000.0, &channels[1..2]),
            ]);
        }
        for (name, rate, start_ms, driven) in inputs {
            let cortex =
                |size| PoissonSource::new(size, hz(rate)).start(ms(start_ms)).stop(ms(duration_ms - 100.0));
            let to_striatum = net.add(&format!("{name}_str"), cortex(25))?.s_out;
            let to_stn = net.add(&format!("{name}_stn"), cortex(2))?.s_out;
            for [d1, d2, fsi, stn, ..] in driven {
                for (target, weight) in [(d1, 0.5), (d2, 0.225), (fsi, 0.125)] {
                    net.project(to_striatum, target.excitatory, synapses(weight, 0.15, FAR))?;
                }
                net.project(to_stn, stn.excitatory, synapses(0.3, 0.2, FAR))?;
            }
        }

        let mut spikes = vec![Vec::new(); count];
        for (index, channel) in channels.iter().enumerate() {
            for ((name, ..), cells) in NUCLEI.iter().zip(channel) {
                spikes[index]
                    .push(net.add(&format!("ch{} {name} spikes", index + 1), Monitor::spikes(cells.s_out))?);
            }
        }
        Ok(Self { net, duration_ms, spikes })
    }

    /// One trial for each seed, which draws its wiring, delays and input.
    pub(crate) fn trials(
        &self,
        config: &RunConfig,
        seeds: impl IntoIterator<Item = u64>,
    ) -> Result<Vec<Trial>> {
        lava::io::sweep(config, seeds, |seed, config| {
            let mut sim = self.net.compile(&config.seed(seed))?;
            sim.run(ms(self.duration_ms))?;
            let channels =
                self.spikes.iter().map(|channel| channel.iter().map(|&nucleus| sim.take(nucleus)).collect());
            let spikes = channels.collect::<Result<_>>()?;
            Ok(Trial { spikes, synapses: sim.synapse_count(), warnings: sim.warnings() })
        })
    }
}
