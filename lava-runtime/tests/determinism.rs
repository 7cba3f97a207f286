//! One seed gives one result: random networks under different threads, vectors, cuts and backends.

use lava_core::{Format, Network, Precision, Values, hz, ms, steps};
use lava_procs::{
    Atrlif, IzhikevichPop, Lif, LifCond, LifExp, LifRefractory, Monitor, PoissonSource, RfIz, SigmaDelta,
    SparseConn, TernaryLif,
};
use lava_runtime::{RunConfig, Simulation};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const STEPS: u64 = 150;
const SOURCES: usize = 30;

#[derive(Clone, Debug)]
struct Link {
    from: usize,
    to: usize,
    rule: u8,
    inhibits: bool,
    varied: bool,
    delays: (u64, u64),
}

#[derive(Clone, Debug)]
struct Recipe {
    seed: u64,
    /// The kind and size of each population.
    populations: Vec<(u8, usize)>,
    links: Vec<Link>,
}

fn recipes(kinds: std::ops::Range<u8>) -> impl Strategy<Value = Recipe> {
    let size = prop_oneof![4 => 1..90_usize, 1 => 1025..1200_usize];
    let link = (
        0..4_usize,
        0..4_usize,
        0..4_u8,
        any::<[bool; 2]>(),
        0..6_u64,
        prop_oneof![0..1_u64, 0..9_u64, 60..80_u64],
    );
    let link = link.prop_map(|(from, to, rule, [inhibits, varied], least, spread)| Link {
        from,
        to,
        rule,
        inhibits,
        varied,
        delays: (least, least + spread),
    });
    (any::<u64>(), prop::collection::vec((kinds, size), 1..4), prop::collection::vec(link, 1..6))
        .prop_map(|(seed, populations, links)| Recipe { seed, populations, links })
}

fn build(recipe: &Recipe) -> lava_core::Result<Network> {
    let mut net = Network::new(ms(0.5)).seed(recipe.seed);
    let mut outputs = vec![net.add("sources", PoissonSource::new(SOURCES, hz(100.0)))?.s_out];
    // Each input with the weight that moves its neurons noticeably.
    let mut inputs = Vec::new();
    for (index, &(kind, size)) in recipe.populations.iter().enumerate() {
        let name = format!("p{index}");
        macro_rules! add {
            ($neurons:expr, $input:ident, $weight:expr) => {{
                let ports = net.add(&name, $neurons)?;
                outputs.push(ports.s_out);
                inputs.push((ports.$input, $weight));
            }};
        }
        match kind {
            0 => add!(Lif::new(size).du(0.5).dv(0.125).vth(6.0), a_in, 1.0),
            1 => add!(IzhikevichPop::new(size).a(0.02..0.1).i_const(0.0..9.0), a_in, 1.0),
            2 => add!(LifExp::new(size).i_e_pa(300.0..500.0).t_ref_ms(1.0), excitatory, 200.0),
            3 => add!(LifCond::new(size).i_e_pa(420.0).v(-70.0..-55.0), excitatory, 2.0),
            4 => add!(
                LifRefractory::new(size).integer(true).du(1500).dv(300).vth(90).refractory_period(3),
                a_in,
                16.0
            ),
            5 => add!(TernaryLif::new(size).du(0.3).dv(0.1).vth_hi(5.0).vth_lo(-4.0), a_in, 1.0),
            6 => add!(Atrlif::new(size).theta_0(2.0..5.0), a_in, 2.0),
            7 => add!(RfIz::new(size).period(5.0..20.0), a_real_in, 1.0),
            _ => add!(SigmaDelta::new(size).vth(3.0), a_in, 0.5),
        }
    }
    let drives = (0..inputs.len()).map(|to| Link {
        from: 0,
        to,
        rule: 0,
        inhibits: false,
        varied: false,
        delays: recipe.links[0].delays,
    });
    for (index, link) in drives.chain(recipe.links.iter().cloned()).enumerate() {
        let (from, to, name) = (link.from % outputs.len(), link.to % inputs.len(), format!("c{index}"));
        let ((input, unit), sources): ((_, f64), _) = (inputs[to], net.shape(outputs[from])?.size());
        let (targets, unit) = (net.shape(input)?.size(), if link.inhibits { -unit } else { unit });
        let sparse = match link.rule {
            1 => SparseConn::indegree(sources.min(7)),
            2 if sources * targets < 9000 => SparseConn::random(1.0),
            _ => SparseConn::random((12.0 / sources as f64).min(0.6)),
        };
        let weights =
            if link.varied { Values::from(unit.min(0.0)..unit.max(0.0)) } else { Values::from(unit) };
        let sparse = sparse.weight(weights).delay(steps(link.delays.0)..steps(link.delays.1));
        let sparse = if link.varied && link.rule != 1 { sparse.graded(Format::new(8, 2)) } else { sparse };
        net.project_as(
            &name,
            outputs[from],
            input,
            if link.rule == 3 { sparse.adjustable() } else { sparse },
        )?;
    }
    for (index, port) in outputs.into_iter().enumerate() {
        net.add(&format!("spikes{index}"), Monitor::spikes(port))?;
    }
    Ok(net)
}

fn on_threads(config: &RunConfig, threads: usize) -> RunConfig {
    let mut config = config.clone();
    config.force_threads = Some(threads);
    config
}

fn run(net: &Network, config: &RunConfig, count: u64) -> Simulation {
    let mut sim = net.compile(config).unwrap();
    sim.run(steps(count)).unwrap();
    sim
}

fn outcome(net: &Network, config: &RunConfig, cut: u64) -> (String, std::collections::BTreeMap<String, u64>) {
    let mut sim = run(net, config, cut);
    sim.run(steps(STEPS - cut)).unwrap();
    (sim.spike_digest().unwrap(), sim.saturations().unwrap())
}

fn settings(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 60,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(settings(24))]

    #[test]
    fn threads_vectors_and_cuts_change_nothing(recipe in recipes(0..9), cut in 0..STEPS) {
        let net = build(&recipe).unwrap();
        for precision in [Precision::F64, Precision::F32, Precision::Fixed] {
            let config = RunConfig::cpu().precision(precision);
            let mut plain = net.compile(&on_threads(&config, 1)).unwrap();
            // Graded feedback can run away, which is an error in floating point.
            if plain.run(steps(STEPS)).is_err() {
                continue;
            }
            for (threads, bits) in [(1, 128), (2, 256), (5, 512)] {
                let mut config = on_threads(&config, threads);
                config.vector_bits = Some(bits);
                prop_assert_eq!(outcome(&net, &config, cut), (plain.spike_digest().unwrap(), plain.saturations().unwrap()));
            }
        }
    }

    #[test]
    fn the_chip_equals_fixed_point(recipe in recipes(0..9), cut in 0..STEPS) {
        let net = build(&recipe).unwrap();
        let expected = outcome(&net, &RunConfig::cpu().precision(Precision::Fixed), 0);
        for (compartments, threads, bits) in [(1024, 1, 512), (37, 2, 128), (1024, 5, 256)] {
            let mut config = on_threads(&RunConfig::loihi2(), threads);
            (config.loihi.compartments_per_core, config.vector_bits) = (Some(compartments), Some(bits));
            prop_assert_eq!(&outcome(&net, &config, cut), &expected);
        }
    }

    #[test]
    fn a_checkpoint_resumes_bit_for_bit_on_other_threads(recipe in recipes(0..5), cut in 0..STEPS, backend in 0..4_usize) {
        let cpu = [Precision::F64, Precision::F32, Precision::Fixed].map(|precision| RunConfig::cpu().precision(precision));
        let config = &cpu.get(backend).cloned().unwrap_or_else(RunConfig::loihi2);
        let (net, folder) = (build(&recipe).unwrap(), tempfile::tempdir().unwrap());
        let [middle, end, resumed_end] = ["middle", "end", "resumed"].map(|name| folder.path().join(name));
        let mut first = run(&net, &on_threads(config, 3), cut);
        first.save_checkpoint(&middle).unwrap();
        let mut second = run(&net, &on_threads(config, 2), 7);
        second.load_checkpoint(&middle).unwrap();
        for (sim, path) in [(&mut first, &end), (&mut second, &resumed_end)] {
            sim.run(steps(STEPS - cut)).unwrap();
            sim.save_checkpoint(path).unwrap();
        }
        prop_assert!(std::fs::read(end).unwrap() == std::fs::read(resumed_end).unwrap());
    }
}
