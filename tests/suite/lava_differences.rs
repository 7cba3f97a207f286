//! Lava's mistakes that we mend, and cases that have bitten its users. Expected values are worked out by hand.

use lava::ndarray::{Array4, array};
use lava::prelude::*;

use crate::support::{assert_refused, events, firing_at, fixed, integrators, run};

/// The values of a Var after each step, which must be the same in fixed point and on the chip.
fn history(net: &mut Network, var: Var, count: u64) -> Vec<f64> {
    let trace = net.add(&format!("{var:?}"), Monitor::var(var)).unwrap();
    let [cpu, chip] =
        [fixed(), RunConfig::loihi2()].map(|config| run(net, &config, count).take(trace).unwrap());
    assert_eq!(cpu, chip);
    cpu.values().iter().copied().collect()
}

fn drive(net: &mut Network, port: InPort<Activation>, rows: lava::ndarray::Array2<i32>) {
    let source = net.add("drive", ArraySource::activation(rows)).unwrap();
    net.connect(source.out, port).unwrap();
}

#[test]
fn the_current_wraps_as_twos_complement() {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("cells", Lif::new(3).integer(true)).unwrap();
    // 64 times these are 2^23, -2^23 and 5·2^24 + 64.
    drive(&mut net, cells.a_in, array![[1 << 17, -(1 << 17), 5 * (1 << 18) + 1]]);
    assert_eq!(history(&mut net, cells.u, 1), [-8_388_608.0, -8_388_608.0, 64.0]);
}

#[test]
fn atrlif_honours_its_initial_threshold() {
    let mut net = Network::new(ms(1.0));
    let cell =
        net.add("cell", Atrlif::new(1).integer(true).theta_0(1.0).theta_start(9.0).delta_theta(0.5)).unwrap();
    assert_eq!(history(&mut net, cell.theta, 2), [64.0 + 256.0, 64.0 + 128.0]);
}

#[test]
fn atrlif_decays_its_current_by_a_whole_constant() {
    let mut net = Network::new(ms(1.0));
    let cell = net.add("cell", Atrlif::new(1).integer(true).delta_i(0.4).i(409_600)).unwrap();
    // 4096 - (1638.4 + 1) is cut to 2456. Lava would keep 245,660.
    assert_eq!(history(&mut net, cell.i, 1), [245_600.0]);
}

#[test]
fn payloads_are_clipped_to_their_width() {
    let mut net = Network::new(ms(1.0));
    let source = net.add("source", ArraySource::spikes(array![[100, -100, 5]])).unwrap();
    let cells = net.add("cells", integrators(3).integer(true)).unwrap();
    net.project(
        source.out,
        cells.a_in,
        SparseConn::one_to_one().weight(2).weight_format(WeightFormat::integer(0)).graded(Format::integer(4)),
    )
    .unwrap();
    assert_eq!(history(&mut net, cells.sigma, 2)[3..], [14.0, -16.0, 10.0]);
}

#[test]
fn a_convolution_applies_its_weight_exponent_and_bits() {
    let mut net = Network::new(ms(1.0));
    let cue = net.add("cue", firing_at(1, &[(0, 0)])).unwrap();
    let cell = net.add("cell", integrators(1).integer(true)).unwrap();
    let conv = ConvConn::new([1, 1, 1], Array4::from_elem((1, 1, 1, 1), 55))
        .weight_format(WeightFormat::integer(2).bits(4));
    net.project(cue.s_out, cell.a_in, conv).unwrap();
    // The leading four of eight bits make 55 into 48.
    assert_eq!(history(&mut net, cell.sigma, 2), [0.0, 192.0]);
}

#[test]
fn real_sigma_delta_ignores_the_fixed_point_exponents() {
    let mut net = Network::new(ms(1.0));
    let cell = net.add("cell", SigmaDelta::new(1).vth(2.0).bias(1.0).spike_exp(3).state_exp(2)).unwrap();
    drive(&mut net, cell.a_in, array![[2]]);
    let spikes = net.add("spikes", Monitor::spikes(cell.s_out)).unwrap();
    assert_eq!(
        run(&net, &RunConfig::cpu(), 3)
            .read(spikes)
            .unwrap()
            .iter()
            .map(|spike| spike.value)
            .collect::<Vec<_>>(),
        [3.0]
    );
}

#[test]
fn the_largest_bias_mantissa_scales_without_overflow() {
    let mut net = Network::new(ms(1.0));
    let cell = net.add("cell", Lif::new(1).integer(true).bias_mant(4095).bias_exp(5).vth(100_000)).unwrap();
    assert_eq!(history(&mut net, cell.v, 3), [131_040.0, 262_080.0, 393_120.0]);
}

#[test]
fn reserved_delay_room_changes_no_timing() {
    let mut net = Network::new(ms(1.0));
    let cue = net.add("cue", firing_at(1, &[(0, 0)])).unwrap();
    let cell = net.add("cell", integrators(1)).unwrap();
    let delayed = DenseConn::new(array![[3]]).delay(steps(2));
    net.project(cue.s_out, cell.a_in, delayed.clone().max_delay(steps(40))).unwrap();
    assert_eq!(history(&mut net, cell.sigma, 50), [vec![0.0; 3], vec![3.0; 47]].concat());
    assert_refused(
        net.project(cue.s_out, cell.a_in, delayed.max_delay(steps(1))),
        &["`max_delay`", "a delay is 2"],
    );
}

#[test]
fn a_changed_threshold_takes_effect_in_fixed_point() {
    let mut net = Network::new(ms(1.0));
    let cells = net.add("cells", Lif::new(2).integer(true).bias_mant(64).vth(100)).unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cells.s_out)).unwrap();
    for config in [fixed(), RunConfig::loihi2()] {
        let mut sim = run(&net, &config, 3);
        sim.set(cells.vth, 4).unwrap();
        sim.run(steps(2)).unwrap();
        sim.set(cells.vth, [1, 2]).unwrap();
        sim.run(steps(3)).unwrap();
        assert_eq!(events(sim.read(spikes).unwrap()), [(4, 0), (4, 1), (6, 0), (7, 1)]);
    }
}

#[test]
fn graded_spikes_reach_a_lif_through_a_dense_connection() {
    let mut net = Network::new(ms(1.0));
    let source = net.add("source", ArraySource::spikes(array![[300, -20]])).unwrap();
    let cell = net.add("cell", Lif::new(1).integer(true).du(4095).vth(100_000)).unwrap();
    let dense =
        DenseConn::new(array![[2, 5]]).weight_format(WeightFormat::integer(0)).graded(Format::integer(16));
    net.project(source.out, cell.a_in, dense).unwrap();
    assert_eq!(history(&mut net, cell.u, 3), [0.0, 64.0 * 500.0, 0.0]);
}

#[test]
fn one_monitor_takes_several_vars_of_some_neurons_at_an_interval() {
    let mut net = Network::new(ms(0.5));
    let cells = net.add("cells", Lif::new(3).u([1, 2, 3]).vth(100.0)).unwrap();
    let monitors =
        net.add("monitor", Monitor::vars([cells.u, cells.v, cells.vth]).only([2, 0]).every(ms(1.5))).unwrap();
    for config in crate::support::all_configs() {
        let sim = run(&net, &crate::support::on_threads(&config, 2), 8);
        let [u, v, vth] = monitors.map(|monitor| sim.read(monitor).unwrap());
        assert_eq!((u.of(2), vth.of(0), v.times_ms()), (vec![3.0; 2], vec![100.0; 2], vec![1.5, 3.0]));
        assert_eq!(v.values(), array![[9.0, 3.0], [18.0, 6.0]]);
    }
}

#[test]
#[ignore = "needs the NIR data in ../shared"]
fn shared_data_the_integer_lif_matches_a_trace_from_silicon() {
    let text = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../shared/data/nir/lif_lava_loihi_fixed.csv"
    ))
    .unwrap();
    let rows: Vec<Vec<f64>> =
        text.lines().map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    let mut net = Network::new(ms(0.1));
    let input = net
        .add(
            "input",
            ArraySource::spikes(rows.iter().map(|row| row[0]).collect::<lava::ndarray::Array1<f64>>()),
        )
        .unwrap();
    let cell = net.add("cell", Lif::new(1).integer(true).du(4095).dv(163).vth(25)).unwrap();
    net.project(input.out, cell.a_in, DenseConn::new(array![[10]]).weight_format(WeightFormat::integer(0)))
        .unwrap();
    let spikes = net.add("spikes", Monitor::spikes(cell.s_out)).unwrap();
    let voltages = history(&mut net, cell.v, 1000);
    assert_eq!(
        events(run(&net, &RunConfig::loihi2(), 1000).read(spikes).unwrap()),
        [461, 511, 711, 761].map(|step| (step, 0))
    );
    // On the spike steps the chip's probe reads 128 where the model has 0.
    let differing: Vec<usize> = (0..1000).filter(|&step| voltages[step] != rows[step][1]).collect();
    assert_eq!(differing, [461, 511, 711, 761]);
}
