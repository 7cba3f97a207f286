//! The agent: neurons that hold the cue, neurons for each cue at each place, and two that move.
//!
//! Only the synapses onto the last two learn. STDP leaves a tag on them, and the reward turns it into weight.

use lava::Random;
use lava::ndarray::Array2;
use lava::prelude::*;

use super::track::{CUES, LONGEST_TRIAL, PLACES, Track, end_for};

const STATES: usize = CUES * PLACES;

lava::neuron! {
    /// Fires when prompted: half of the time without input, never at -128 and always at +128.
    struct Motor, MotorPorts {
        inputs {
            a_in, format: Format::integer(16);
            prompt, format: Format::integer(16);
        }
    }
    fn update(n, step) {
        let fired = (step.random() * 256.0).lt(n.a_in + 128.0) & n.prompt.gt(0.0);
        step.fire(fired);
    }
}

/// A source's spike takes 6 from the tag, and a target's spike in the next step, when the trace has decayed to 48,
/// adds 12. So the tag tells how much more often than not the target has followed. It fades, and the reward uses it up.
fn rule() -> LearningRule {
    LearningRule::new()
        .dt("2^-2 * y0 * x1 - 6 * x0 - 2^-7 * u0 * t - r0 * t")
        .dw("2^-2 * r0 * r1 * t")
        .trace(RuleTrace::X1, 127.0, ms(1.0 / (127.0_f64 / 48.0).ln()))
        // The engine drops five bits from the product of a trace and a tag, which leaves ±t.
        .trace(RuleTrace::R1, 32.0, steps(0))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Condition {
    Rewarded,
    /// Each trial is paid by the cue of another.
    Shuffled,
}

pub(crate) struct Training {
    /// For each trial, whether the agent reached the end that the cue called for.
    pub(crate) reached: Vec<bool>,
    pub(crate) sim: Simulation,
}

/// Trains a new agent, whose cues and moves are seeded by `config`.
pub(crate) fn learn(condition: Condition, trials: usize, config: &RunConfig) -> lava::Result<Training> {
    let whole = WeightFormat::integer(0);
    // With no memory of their own, these fire when that many spikes of weight 1 coincide.
    let detectors = |size: usize, inputs: i32| Lif::new(size).integer(true).du(4095).dv(4096).vth(inputs - 1);

    let mut net = Network::new(ms(1.0));
    let track = net.add("track", Track)?;
    let memory = net.add("memory", detectors(CUES, 1))?;
    let states = net.add("states", detectors(STATES, 2))?;
    let motors = net.add("motors", Motor::new(2))?;
    let by_cue = SparseConn::pairs((0..STATES).map(|state| (state / PLACES, state)));
    let by_place = SparseConn::pairs((0..STATES).map(|state| (state % PLACES, state)));
    let policy = DenseConn::new(Array2::<f64>::zeros((2, STATES))).weight_format(whole).learning(rule());
    net.project(track.cue_out, memory.a_in, SparseConn::one_to_one().weight_format(whole))?;
    net.project(memory.s_out, memory.a_in, SparseConn::one_to_one().weight_format(whole))?;
    net.project(memory.s_out, states.a_in, by_cue.weight_format(whole))?;
    net.project(track.place_out, states.a_in, by_place.weight_format(whole))?;
    net.project(states.s_out, motors.prompt, SparseConn::random(1.0).weight_format(whole))?;
    let policy = net.project(states.s_out, motors.a_in, policy)?;
    net.connect(motors.s_out, track.moves_in)?;
    net.connect(track.reward_out, policy.plasticity.s_in_reward)?;

    let mut sim = net.compile(config)?;
    let mut random = Random::new(sim.seed()).named("cues");
    let cues: Vec<usize> = (0..trials).map(|_| random.below(CUES)).collect();
    let mut paying = cues.clone();
    if condition == Condition::Shuffled {
        paying.sort_by_cached_key(|_| random.bits());
    }
    let trial = |(cue, paying)| {
        sim.reset()?;
        sim.set(track.cue, cue as f64)?;
        sim.set(track.paid_end, end_for(paying))?;
        sim.run(LONGEST_TRIAL)?;
        Ok(sim.get(track.position)? == [end_for(cue)])
    };
    let reached = cues.into_iter().zip(paying).map(trial).collect::<lava::Result<_>>()?;
    Ok(Training { reached, sim })
}

/// The share of successes.
pub(crate) fn success(trials: &[bool]) -> f64 {
    trials.iter().filter(|&&reached| reached).count() as f64 / trials.len() as f64
}
