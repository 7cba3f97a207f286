//! Neurons and sources against hand arithmetic and NEST.

use lava::prelude::*;
use serde_json::Value;

use crate::support::{all_configs, events, firing_at, fixed, run};

#[path = "../../examples/custom_neuron.rs"]
#[allow(dead_code, clippy::duplicate_mod)]
mod custom_neuron;

#[test]
fn izhikevich_takes_its_first_steps_as_worked_out_by_hand() {
    let mut net = Network::new(ms(0.125));
    let cue = net.add("cue", firing_at(1, &[(0, 0)])).unwrap();
    let cell = net.add("cell", IzhikevichPop::new(1).i_const(10.0).beta(0.5).dopamine(1.0)).unwrap();
    net.project(cue.s_out, cell.a_in, SparseConn::one_to_one().weight(4.0)).unwrap();
    let [v, u] = net.add("state", Monitor::vars([cell.v, cell.u])).unwrap();
    for config in all_configs() {
        let sim = run(&net, &config, 2);
        // Step 0: dv = 169 - 325 + 140 + 13 + 10 = 7. Step 1: dv = 164.480625 - 320.625 + 163 + 4·1.5, du = 0.02·0.175.
        let expected = [-64.125, -62.518046875, -13.0, -12.9995625];
        for (ours, expected) in [v, u].iter().flat_map(|&trace| sim.read(trace).unwrap().of(0)).zip(expected)
        {
            assert!(
                (ours - expected).abs() < if sim.precision() == Precision::F64 { 1e-12 } else { 3e-4 },
                "{ours} {expected}"
            );
        }
    }
}

#[test]
fn lif_exp_matches_nest() {
    let paths = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/nest")).unwrap();
    let cases: Vec<Value> = paths
        .map(|path| serde_json::from_slice(&std::fs::read(path.unwrap().path()).unwrap()).unwrap())
        .collect();
    assert_eq!(cases.len(), 32);
    for case in cases {
        let list =
            |key: &str| case[key].as_array().unwrap().iter().map(|x| x.as_f64().unwrap()).collect::<Vec<_>>();
        let (number, param) = (
            |key: &str| case[key].as_f64().unwrap(),
            |key: &str| case["params"][key].as_f64().unwrap_or(2.0),
        );
        let mut net = Network::new(ms(number("dt_ms")));
        let membrane = LifExp::new(1)
            .c_m_pf(param("C_m"))
            .tau_m_ms(param("tau_m"))
            .e_l_mv(param("E_L"))
            .i_e_pa(param("I_e"));
        let cell = membrane
            .v_th_mv(param("V_th"))
            .v_reset_mv(param("V_reset"))
            .t_ref_ms(param("t_ref"))
            .tau_syn_ex_ms(param("tau_syn_ex"));
        let cell = net.add("cell", cell).unwrap();
        let input = net
            .add("input", SpikeTimes::new(1, list("input_ms").into_iter().map(|time| (ms(time), 0))))
            .unwrap();
        net.project(
            input.s_out,
            cell.excitatory,
            SparseConn::one_to_one().weight(number("weight_pa")).delay(ms(number("delay_ms"))),
        )
        .unwrap();
        let (voltage, spikes) = (
            net.add("v", Monitor::var(cell.v)).unwrap(),
            net.add("spikes", Monitor::spikes(cell.s_out)).unwrap(),
        );
        let sim = run(&net, &RunConfig::cpu(), list("v_mv").len() as u64);
        let worst = sim
            .read(voltage)
            .unwrap()
            .of(0)
            .iter()
            .zip(list("v_mv"))
            .fold(0.0, |worst, (ours, nest)| (ours - nest).abs().max(worst));
        assert!(worst <= 1e-6, "{worst} mV off for {}", case["params"]);
        assert_eq!(sim.read(spikes).unwrap().times_ms(0), list("spikes_ms"));
    }
}

#[test]
fn lif_exp_is_exact_when_its_time_constants_are_equal() {
    let mut net = Network::new(ms(0.1));
    let cells = net
        .add("cells", LifExp::new(2).tau_m_ms(10.0).tau_syn_ex_ms([10.0, 10.0 + 1e-12]).i_ex(250.0))
        .unwrap();
    // The alpha function: I/C·t·exp(-t/τ) at t = τ.
    let expected = -70.0 + 10.0 / std::f64::consts::E;
    assert!(
        run(&net, &RunConfig::cpu(), 100).get(cells.v).unwrap().iter().all(|v| (v - expected).abs() < 1e-10)
    );
}

#[test]
fn lif_cond_pulls_toward_each_reversal_potential() {
    let mut net = Network::new(ms(0.1));
    let cell = net.add("cell", LifCond::new(1).v(-60.0).g_ex(10.0).g_in(4.0)).unwrap();
    for config in all_configs() {
        // The leak gives -10/10 mV a ms, and the synapses (10·60 - 4·25)/250.
        let sim = run(&net, &config, 1);
        assert!(
            (sim.get(cell.v).unwrap()[0] - -59.9).abs() < 1e-4
                && (sim.get(cell.g_ex).unwrap()[0] - 9.5).abs() < 1e-3
        );
    }
}

#[test]
fn poisson_sources_keep_their_rate_and_window_and_agree_across_backends() {
    let mut net = Network::new(ms(0.5));
    let sources =
        net.add("sources", PoissonSource::new(500, hz(40.0)).start(ms(100.0)).stop(ms(600.0))).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(sources.s_out)).unwrap();
    let [float, _, fixed, chip] = all_configs().map(|config| run(&net, &config, 1400).take(spikes).unwrap());
    assert!(float == fixed && float == chip);
    assert_eq!((events(&float)[0].0, events(&float)[float.len() - 1].0), (200, 1199));
    // 10,000 spikes are expected, with a standard deviation of 99; each source's count has a variance of 19.6.
    assert!((float.between(ms(100.0)..ms(600.0)).mean_rate() - 40.0).abs() < 1.6);
    let variance = float.counts().iter().map(|&count| (count as f64 - 20.0).powi(2)).sum::<f64>() / 500.0;
    assert!((variance - 19.6).abs() < 5.0, "{variance}");
}

#[test]
fn a_spike_time_falls_in_the_step_that_covers_it() {
    let mut net = Network::new(ms(0.1));
    let source = net
        .add("source", SpikeTimes::new(4, [(ms(0.31), 3), (ms(0.0), 0), (ms(0.1), 1), (ms(0.3), 2)]))
        .unwrap();
    let spikes = net.add("spikes", Monitor::spikes(source.s_out)).unwrap();
    assert_eq!(
        events(run(&net, &RunConfig::cpu(), 9).read(spikes).unwrap()),
        [(0, 0), (0, 1), (2, 2), (3, 3)]
    );
}

#[test]
fn decaying_state_reaches_zero_rather_than_denormals() {
    let mut net = Network::new(ms(1.0));
    let cell = net.add("cell", Lif::new(1).du(0.1).dv(0.1).u(1.0)).unwrap();
    all_configs().iter().for_each(|config| assert_eq!(run(&net, config, 8000).get(cell.u).unwrap(), [0.0]));
}

#[test]
fn a_users_neuron_follows_its_equation_and_runs_as_microcode() {
    let mut net = Network::new(ms(0.01));
    let cells = net.add("cells", custom_neuron::Aqif::new(40).drive(4.0).jump(0.0)).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out)).unwrap();
    for config in all_configs() {
        // τ dv/dt = v² + 4 takes τ·atan(5) from -10 to 10.
        let first = run(&net, &config, 1500).read(spikes).unwrap().times_ms(39)[0];
        assert!((first - 10.0 * 5.0_f64.atan()).abs() < 0.03, "{first}");
    }
    let chip = run(&net, &RunConfig::loihi2(), 1500);
    assert!(chip.microcode("cells").unwrap().is_some());
    assert_eq!(chip.get(cells.v).unwrap(), run(&net, &fixed(), 1500).get(cells.v).unwrap());
}

#[test]
fn izhikevich_in_f32_rests_where_it_should_with_short_steps() -> lava::Result<()> {
    // With u = 0.2 v, the lower root of 0.04 v² + 4.8 v + 140 is -70.
    let mut net = Network::new(ms(0.001));
    let cell = net.add("cell", IzhikevichPop::regular_spiking(1).v(-70.0))?;
    let sim = run(&net, &RunConfig::cpu().precision(Precision::F32), 200_000);
    assert!((sim.get(cell.v)?[0] + 70.0).abs() < 0.02);
    Ok(())
}
