//! Spikes at given times.

use std::sync::Arc;

use lava_core::model::{Context, Failure, Step};
use lava_core::{
    Builder, Keys, Kind, OutPort, Process, ProcessModel, Result, Shape, Spikes, Time, Values, ms,
};

/// Sends each spike in the step that covers its time, counted from the last reset.
///
/// Step n covers the times above n·dt up to (n + 1)·dt, and step 0 covers 0 too. A time that only rounding
/// errors put past the end of a step belongs to that step; see [`Time`].
///
/// Several spikes of one source in one step all arrive, and are all recorded. [Graded](Self::graded) spikes of
/// one source in one step become a single spike, which carries their sum.
///
/// ```
/// # use lava_core::ms;
/// # use lava_procs::SpikeTimes;
/// let cue = SpikeTimes::new(2, [(ms(5.0), 0), (ms(7.5), 1)]);
/// ```
#[derive(Clone, Debug)]
pub struct SpikeTimes {
    shape: Shape,
    spikes: Vec<(Time, usize, f64)>,
    is_graded: bool,
}

/// The port of a [`SpikeTimes`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SpikeTimesPorts {
    /// The spikes.
    pub s_out: OutPort<Spikes>,
}

impl SpikeTimes {
    /// Binary spikes from pairs of a time and a source, in any order.
    pub fn new(shape: impl Into<Shape>, spikes: impl IntoIterator<Item = (Time, usize)>) -> Self {
        let spikes = spikes.into_iter().map(|(time, source)| (time, source, 1.0));
        Self { is_graded: false, ..Self::graded(shape, spikes) }
    }

    /// Graded spikes from a time, a source and a payload each.
    pub fn graded(shape: impl Into<Shape>, spikes: impl IntoIterator<Item = (Time, usize, f64)>) -> Self {
        Self { shape: shape.into(), spikes: spikes.into_iter().collect(), is_graded: true }
    }
}

impl Process for SpikeTimes {
    type Ports = SpikeTimesPorts;

    fn build(self, process: &mut Builder<'_>) -> Result<SpikeTimesPorts> {
        let (s_out, size, dt_ms) =
            (process.output("s_out", &self.shape)?, self.shape.size(), process.dt_ms());
        let mut spikes = Vec::with_capacity(self.spikes.len());
        for (time, source, payload) in self.spikes {
            let fault = match time.to_ms(dt_ms) {
                at if !(at >= 0.0 && at.is_finite()) => {
                    format!("a spike is at {time}; times are finite and not negative")
                }
                _ if source >= size => {
                    format!("a spike is from source {source}, but they count from 0 up to {size}")
                }
                _ if !payload.is_finite() => {
                    format!("the spike at {time} carries {payload}; give a finite number")
                }
                _ => {
                    spikes.push(((time.covering_steps(dt_ms) as u64).saturating_sub(1), source, payload));
                    continue;
                }
            };
            return Err(process.invalid("times", fault));
        }
        spikes.sort_by_key(|&(step, ..)| step);
        process.model(ProcessModel::host(Playback {
            s_out,
            spikes: spikes.into(),
            is_graded: self.is_graded,
        }));
        Ok(SpikeTimesPorts { s_out })
    }
}

#[derive(Clone)]
struct Playback {
    s_out: OutPort<Spikes>,
    /// Step, source and payload, by step.
    spikes: Arc<[(u64, usize, f64)]>,
    is_graded: bool,
}

impl Step for Playback {
    fn step(&mut self, context: &mut Context<'_>) -> Result<(), Failure> {
        let now = context.step();
        let coming = &self.spikes[self.spikes.partition_point(|&(step, ..)| step < now)..];
        for &(_, source, payload) in coming.iter().take_while(|&&(step, ..)| step == now) {
            if self.is_graded {
                context.send(self.s_out, source, payload);
            } else {
                context.fire(self.s_out, source);
            }
        }
        Ok(())
    }

    fn is_self_contained(&self) -> bool {
        true
    }
}

pub(super) fn kind() -> Kind {
    Kind::process("spike_times", &["size", "times_ms", "neurons", "file"], from_keys)
        .key_for("times", "times_ms")
}

fn from_keys(keys: &Keys<'_>) -> Result<SpikeTimes> {
    let size: Option<Shape> = keys.get("size")?;
    let (key, (spikes, least_size)) = match (keys.has("file"), keys.has("times_ms")) {
        (true, false) if !keys.has("neurons") => ("file", (keys.spike_file("file")?, 1)),
        (true, _) => return Err(keys.invalid("file", "give the spikes in a file or inline, not both")),
        (false, _) => ("times_ms", inline(keys, size.as_ref())?),
    };
    let needed = spikes.iter().map(|&(_, neuron)| neuron.saturating_add(1)).fold(least_size, usize::max);
    match size {
        Some(size) if size.size() < needed => Err(keys.invalid(
            key,
            format!("there is no neuron {}: `size` is {}, and they count from 0", needed - 1, size.size()),
        )),
        size => Ok(SpikeTimes::new(
            size.unwrap_or(needed.into()),
            spikes.into_iter().map(|(time, neuron)| (ms(time), neuron)),
        )),
    }
}

/// The spikes as times and neurons, and how many neurons have a list.
fn inline(keys: &Keys<'_>, size: Option<&Shape>) -> Result<(Vec<(f64, usize)>, usize)> {
    let entries: Vec<Values> = keys.require("times_ms")?;
    if entries.iter().any(|entry| matches!(entry, Values::Each(_))) && !keys.has("neurons") {
        let trains: Vec<Vec<f64>> = keys.require("times_ms")?;
        let spikes = trains
            .iter()
            .enumerate()
            .flat_map(|(neuron, times)| times.iter().map(move |&time| (time, neuron)));
        return Ok((spikes.collect(), trains.len()));
    }
    let times: Vec<f64> = keys.require("times_ms")?;
    let neurons = match keys.get::<Vec<usize>>("neurons")? {
        Some(neurons) if neurons.len() == times.len() => neurons,
        Some(neurons) => {
            return Err(keys.invalid(
                "neurons",
                format!("it has {} entries, but `times_ms` has {}", neurons.len(), times.len()),
            ));
        }
        None if times.is_empty() || size.is_none_or(|size| size.size() == 1) => vec![0; times.len()],
        None => {
            return Err(keys.invalid(
                "times_ms",
                "say who fires: give a list of times for each neuron, or add `neurons`",
            ));
        }
    };
    Ok((times.into_iter().zip(neurons).collect(), 1))
}
