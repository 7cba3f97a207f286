//! Learning rules, a line each for weight, tag and delay: run with real weights, and with integers on both backends.
#![no_main]

use lava::ndarray::array;
use lava::prelude::*;
use lava_fuzz::{accepted, fixed};

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    lava_fuzz::mutate::text(buffer, size, most, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, mut rule) = (String::from_utf8_lossy(bytes), LearningRule::new());
    for (line, set) in text.split('\n').zip([LearningRule::dw, LearningRule::dt, LearningRule::dd]) {
        rule = if line.is_empty() { rule } else { set(rule, line) };
    }
    for &trace in RuleTrace::ALL {
        rule = match trace {
            RuleTrace::Y2 => rule.third_factor(trace),
            _ => rule.trace(trace, 60.0, steps(5)),
        };
    }
    let rule = rule.epoch(steps(1 + bytes.len() as u64 % 3));
    accepted(learn(&rule, false, &RunConfig::cpu()));
    if let Some(on_cpu) = accepted(learn(&rule, true, &fixed()))
        && let Some(on_chip) = accepted(learn(&rule, true, &RunConfig::loihi2()))
    {
        assert_eq!(on_cpu, on_chip, "the CPU and the chip disagree");
    }
});

/// The weights, tags and delays after some epochs.
fn learn(rule: &LearningRule, integer: bool, config: &RunConfig) -> lava::Result<[Vec<f64>; 3]> {
    let mut net = Network::new(ms(1.0));
    let source = net.add("source", ArraySource::spikes(array![[1, 0], [0, 90], [0, 0]]).repeat())?;
    let reward = net.add("reward", ArraySource::spikes(array![0, -100, 0, 7]).repeat())?;
    let cells = net.add("cells", Lif::new(2).integer(integer).bias_mant([5, 300]).vth(10))?;
    let format = if integer { WeightFormat::integer(0) } else { WeightFormat::real() };
    let wiring = DenseConn::new(array![[2.0, -250.0], [250.0, 0.0]]).weight_format(format);
    let wiring = wiring.delay(steps(1)).max_delay(steps(4)).learning(rule.clone());
    let synapses = net.project(source.out, cells.a_in, wiring)?;
    let plasticity = synapses.plasticity;
    net.connect(source.out, plasticity.s_in_y2)?;
    net.connect(reward.out, plasticity.s_in_reward)?;
    let mut sim = net.compile(config)?;
    sim.run(steps(9))?;
    Ok([sim.get(synapses.weights)?, sim.get(plasticity.tags)?, sim.get(plasticity.delays)?])
}
