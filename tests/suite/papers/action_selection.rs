//! Sen-Bhattacharya et al. 2018. The bands were set from table IV and from simulations in Brian2.

#[allow(dead_code)]
#[path = "../../../examples/action_selection.rs"]
mod example;

use example::model::{Model, NUCLEI, Protocol, Trial};
use example::{counts, rates, selected};
use lava::io::analysis::mean;
use lava::prelude::*;

use super::{assert_within, configs};

fn trials(protocol: Protocol, config: &RunConfig, seeds: u64) -> Vec<Trial> {
    let trials = Model::new(protocol).unwrap().trials(config, 1..=seeds).unwrap();
    trials.iter().for_each(|trial| assert_eq!(trial.warnings, [""; 0]));
    trials
}

/// Trials in f64 and in fixed point. The chip takes far longer, so it runs one seed and must give the same spikes.
fn on_both_backends(protocol: Protocol, seeds: u64) -> [Vec<Trial>; 2] {
    let [float, fixed, chip] = configs();
    let runs = [float, fixed].map(|config| trials(protocol, &config, seeds));
    assert!(trials(protocol, &chip, 1)[0].spikes == runs[1][0].spikes, "fixed point and the chip differ");
    runs
}

fn snr_hz(trials: &[Trial]) -> Vec<Vec<f64>> {
    (0..3).map(|channel| rates(trials, channel, 5, seconds(1.0)).unwrap()).collect()
}

fn assert_counts(trials: &[Trial]) {
    let bands = [2400.0..=3900.0, 0.0..=10.0, 0.0..=10.0, 1050.0..=1170.0, 8150.0..=8550.0, 3450.0..=3750.0];
    for (nucleus, band) in bands.into_iter().enumerate() {
        assert_within(NUCLEI[nucleus].0, mean(&counts(trials, nucleus)).unwrap(), band);
    }
}

/// What must hold in every single run.
fn assert_selects(snr_hz: &[Vec<f64>]) {
    assert_eq!(
        [1..3, 4..6, 7..10].map(|during| selected(snr_hz, during)),
        [None, Some(1), Some(2)],
        "{snr_hz:?}"
    );
    assert!(mean(&snr_hz[0][7..]).unwrap() < 0.75 * mean(&snr_hz[2][7..]).unwrap(), "{snr_hz:?}");
}

fn assert_selection_bands(trials: &[Trial]) {
    trials.chunks(1).for_each(|trial| assert_selects(&snr_hz(trial)));
    let bands = [
        (1..3, [26.5..=32.0, 26.5..=32.0, 26.5..=32.0]),
        (4..6, [12.0..=18.0, 27.0..=34.0, 27.0..=34.0]),
        (7..10, [13.0..=19.0, 6.5..=10.5, 27.0..=34.0]),
    ];
    for (during, bands) in bands {
        for (rates, band) in snr_hz(trials).iter().zip(bands) {
            assert_within(&format!("SNr in {during:?} s"), mean(&rates[during.clone()]).unwrap(), band);
        }
    }
}

fn assert_within_5_percent(rounded: &[Trial], float: &[Trial]) {
    for (nucleus, (name, ..)) in NUCLEI.iter().enumerate().skip(3) {
        let [rounded, float] = [rounded, float].map(|trials| mean(&counts(trials, nucleus)).unwrap());
        assert_within(name, rounded / float, 0.95..=1.05);
    }
}

#[test]
fn unconnected_cells_fire_as_in_brian2() {
    let mut net = Network::new(ms(0.1));
    let monitors = NUCLEI.map(|(name, _, a, b, d, v, i_const)| {
        let cell = net.add(name, IzhikevichCond::new(1).a(a).b(b).d(d).v(v).i_const(i_const)).unwrap();
        net.add(&format!("{name} spikes"), Monitor::spikes(cell.s_out)).unwrap()
    });
    for config in configs() {
        let mut sim = net.compile(&config).unwrap();
        sim.run(seconds(6.0)).unwrap();
        let counts = monitors.map(|monitor| sim.read(monitor).unwrap().len());
        assert_eq!(counts[..3], [0; 3]);
        assert!(
            counts[3..].iter().zip([94, 183, 142]).all(|(count, brian)| count.abs_diff(brian) <= 2),
            "{counts:?}"
        );
    }
}

/// Source, target, port, weight, probability, and the least and greatest delay in steps.
type Pathway = (String, String, &'static str, f64, f64, [u32; 2]);

/// Table III, for three channels whose nuclei are named `ch1{joint}d1` and so on.
fn pathways(joint: char) -> Vec<Pathway> {
    let (local, near, far, mut all) = ([20, 30], [50, 70], [90, 120], Vec::new());
    for channel in 1..=3 {
        let own = |nucleus: &str| format!("ch{channel}{joint}{nucleus}");
        let inhibition = [
            ("d1", "snr", 0.3, 0.15, near),
            ("d2", "gpe", 0.2, 0.15, near),
            ("d1 d2 fsi", "d1 d2", 0.0982, 0.1, local),
            ("fsi", "fsi", 0.0982, 0.1, local),
            ("gpe", "stn snr", 0.1429, 0.25, near),
            ("gpe", "gpe", 0.1429, 0.25, local),
            ("snr", "snr", 0.1429, 0.25, local),
            ("gpe", "fsi", 0.1429, 0.05, near),
        ];
        for (sources, targets, weight, p, delays) in inhibition {
            for (from, to) in sources.split(' ').flat_map(|from| targets.split(' ').map(move |to| (from, to)))
            {
                all.push((own(from), own(to), "inhibitory", weight, p, delays));
            }
        }
        for (from, to) in (1..=3).flat_map(|from| [(from, "gpe"), (from, "snr")]) {
            let delays = if from == channel { near } else { far };
            all.push((format!("ch{from}{joint}stn"), own(to), "excitatory", 0.05, 0.5, delays));
        }
        for input in
            ["background".into(), format!("request{channel}")].iter().filter(|input| *input != "request3")
        {
            for (to, weight) in [("d1", 0.5), ("d2", 0.225), ("fsi", 0.125)] {
                all.push((format!("{input}_str"), own(to), "excitatory", weight, 0.15, far));
            }
            all.push((format!("{input}_stn"), own("stn"), "excitatory", 0.3, 0.2, far));
        }
    }
    all
}

/// Checks that the network has exactly the projections of table III.
fn assert_wiring(net: &Network, joint: char) {
    let sim = net.compile(&RunConfig::cpu()).unwrap();
    assert_within("synapses", sim.synapse_count() as f64, 2_048_020.0..=2_060_020.0);
    let plan = lava_runtime::internal::plan(&sim);
    assert_eq!(plan.projections.len(), pathways(joint).len());
    for (from, to, port, weight, p, [least, most]) in pathways(joint) {
        let population = |name| plan.populations.iter().position(|cells| cells.name == name).unwrap();
        let (source, target) = (&plan.populations[population(from)], population(to));
        let mut projections = plan.projections.iter();
        let projection =
            projections.find(|found| (found.source, found.population) == (source.output, target)).unwrap();
        let (name, target) = (&projection.name, &plan.populations[target]);
        assert_eq!(target.layout.inputs[projection.input].name, port, "{name}");
        let (synapses, expected) = (sim.synapses(name).unwrap(), p * (source.size * target.size) as f64);
        assert_within(name, (synapses.len() as f64 - expected).abs(), 0.0..=4.5 * expected.sqrt());
        assert!(
            synapses.iter().all(|(_, s)| s.weight == weight && (least..=most).contains(&s.delay)),
            "{name}"
        );
        let reaches = |end: u32| synapses.iter().any(|(_, synapse)| synapse.delay.abs_diff(end) <= 2);
        assert!(synapses.len() < 150 || reaches(least) && reaches(most), "{name}");
    }
}

#[test]
fn every_projection_has_its_published_weight_density_and_delays() {
    assert_wiring(&Model::new(Protocol::Select).unwrap().net, '/');
    let one = Model::new(Protocol::Count).unwrap().net.compile(&RunConfig::cpu()).unwrap();
    assert_within("synapses", one.synapse_count() as f64, 673_660.0..=680_660.0);
}

#[test]
fn the_network_file_has_the_cells_inputs_and_projections_of_the_example() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/networks/action_selection.toml");
    let (file, example) =
        (lava::io::Experiment::from_file(path).unwrap(), Model::new(Protocol::Select).unwrap());
    assert_eq!(
        (file.duration(), file.network().dt_ms()),
        (Some(ms(example.duration_ms)), example.net.dt_ms())
    );
    assert_wiring(file.network(), '_');
    let [file, example] = [file.network(), &example.net].map(|net| {
        let (sim, mut found) = (net.compile(&RunConfig::cpu()).unwrap(), std::collections::BTreeMap::new());
        for cells in &lava_runtime::internal::plan(&sim).populations {
            found.insert(
                cells.name.replace('/', "_"),
                (cells.size, cells.params.clone(), cells.state.clone()),
            );
        }
        found
    });
    assert_eq!(file, example);
}

#[test]
fn fixed_point_counts_within_5_percent_of_f64_and_the_chip_starts_as_it_does() {
    let [float, fixed, chip] = configs();
    let [float, fixed] = [float, fixed].map(|config| trials(Protocol::Count, &config, 1));
    assert_within_5_percent(&fixed, &float);
    // Long enough for the cortex to have reached every nucleus.
    let mut model = Model::new(Protocol::Count).unwrap();
    model.duration_ms = 1000.0;
    let start: Vec<_> = fixed[0].spikes[0].iter().map(|spikes| spikes.between(ms(0.0)..ms(1000.0))).collect();
    assert!(!start[0].is_empty() && model.trials(&chip, [1]).unwrap()[0].spikes[0] == start);
}

#[test]
fn one_trial_selects_the_first_request_and_then_the_stronger() {
    assert_selects(&snr_hz(&trials(Protocol::Select, &RunConfig::cpu(), 1)));
}

#[test]
#[ignore = "slow"]
fn counts_lie_in_their_bands_in_f64_and_on_the_chip() {
    let [float, fixed] = on_both_backends(Protocol::Count, 8);
    assert_counts(&float);
    assert_counts(&fixed);
    assert_within_5_percent(&fixed, &float);
}

#[test]
#[ignore = "slow"]
fn resting_rates_lie_in_their_bands() {
    let trials = trials(Protocol::Rest, &RunConfig::cpu(), 8);
    for (nucleus, band) in [(3, 12.4..=13.9), (4, 29.3..=30.7), (5, 21.0..=22.6)] {
        assert_within(NUCLEI[nucleus].0, rates(&trials, 0, nucleus, seconds(10.0)).unwrap()[0], band);
    }
}

#[test]
#[ignore = "slow"]
fn selection_lies_in_its_bands_in_f64_and_on_the_chip() {
    on_both_backends(Protocol::Select, 4).iter().for_each(|trials| assert_selection_bands(trials));
}
