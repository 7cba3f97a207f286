use lava_core::{Network, Random, SpikeRecord, ms};
use lava_procs::{Monitor, SpikeTimes};
use lava_runtime::RunConfig;

use super::*;

fn refusal<T: std::fmt::Debug>(outcome: Result<T>) -> String {
    outcome.unwrap_err().to_string()
}

/// Two neurons over 250 ms.
fn record() -> SpikeRecord {
    let spikes = [(10.0, 0), (100.0, 0), (100.0, 1), (101.0, 0), (240.0, 0)];
    let mut net = Network::new(ms(1.0));
    let source = net.add("source", SpikeTimes::new(2, spikes.map(|(time, cell)| (ms(time), cell)))).unwrap();
    let monitor = net.add("spikes", Monitor::spikes(source.s_out)).unwrap();
    let mut sim = net.compile(&RunConfig::cpu()).unwrap();
    sim.run(ms(250.0)).unwrap();
    sim.take(monitor).unwrap()
}

#[test]
fn rates_count_a_spike_in_the_bin_that_ends_at_its_time() {
    let record = record();
    assert_eq!(neuron_rates(&record), [16.0, 4.0]);
    assert_eq!(binned_rates(&record, ms(100.0)).unwrap(), [15.0, 5.0, 10.0]);
    assert_eq!(binned_rates(&record.between(ms(100.0)..ms(250.0)), ms(50.0)).unwrap(), [10.0, 0.0, 10.0]);
    assert_eq!(binned_rates(&record, ms(1e300)).unwrap(), [10.0]);
    assert_eq!(neuron_rates(&record.between(ms(5.0)..ms(5.0))), [0.0, 0.0]);
    for bin in [0.2, -1.0, f64::NAN, f64::INFINITY] {
        assert!(refusal(binned_rates(&record, ms(bin))).contains("at least one step"));
    }
}

#[test]
fn errt_of_one_step_in_58_is_the_published_figure() {
    let errt = errt_percent(&[2.0, 2.0 + 58.0 / 8.0, 50.0], &[9.0, 9.0 + 59.0 / 8.0]).unwrap();
    assert!((errt - 1.724).abs() < 0.0005);
    assert!(refusal(errt_percent(&[1.0, 2.0], &[1.0])).contains("2 or more"));
    assert!(refusal(errt_percent(&[2.0, 2.0], &[1.0, 2.0])).contains("must rise"));
}

#[test]
fn moments_and_histograms_match_hand_arithmetic() {
    assert_eq!(mean(&[1.0, 2.0, 6.0]).unwrap(), 3.0);
    assert_eq!(standard_deviation(&[1.0, 2.0, 6.0]).unwrap(), 7.0_f64.sqrt());
    assert_eq!(standard_deviation(&[0.1; 7]).unwrap(), 0.0);
    assert_eq!(histogram(&[-1.0, 0.0, 1.0, 1.5, 3.0, 3.5], 0.0..3.0, 3).unwrap(), [1, 2, 1]);
    assert!(refusal(mean(&[])).contains("has 0"));
    assert!(refusal(mean(&[1.0, f64::NAN])).contains("value 1 is NaN"));
    assert!(refusal(histogram(&[], 1.0..1.0, 3)).contains("rise"));
    assert!(refusal(histogram(&[], 0.0..1.0, 0)).contains("0 bins"));
}

#[test]
fn correlation_and_rmse_match_hand_arithmetic_at_any_offset() {
    for offset in [0.0, 1e9] {
        let [x, y] = [[1.0, 2.0, 3.0, 4.0], [1.0, 3.0, 2.0, 4.0]].map(|trace| trace.map(|v| v + offset));
        assert!((correlation(&x, &y).unwrap() - 0.8).abs() < 1e-6);
        assert_eq!(rmse(&x, &y).unwrap(), 0.5_f64.sqrt());
    }
    assert!((correlation(&[1.0, 2.0], &[5.0, 3.0]).unwrap() + 1.0).abs() < 1e-15);
    assert!(refusal(correlation(&[0.1; 3], &[1.0, 2.0, 3.0])).contains("constant"));
    assert!(refusal(rmse(&[1.0], &[1.0, 2.0])).contains("1 and 2 samples"));
}

#[test]
fn the_bootstrap_gives_the_level_found_by_listing_every_resample() {
    // Centred, both samples are {−1, 1}. Of the 16 resamples, t = 2/√2 is reached only by (1, 1) against (−1, −1).
    let test = bootstrap_equal_means(&[0.0, 2.0], &[2.0, 4.0], 20_000, 1).unwrap();
    assert!((test.t - 2.0_f64.sqrt()).abs() < 1e-12);
    assert!((test.significance - 1.0 / 16.0).abs() < 0.007);
    assert_eq!(test, bootstrap_equal_means(&[2.0, 4.0], &[0.0, 2.0], 20_000, 1).unwrap());
}

#[test]
fn the_bootstrap_raises_one_false_alarm_in_ten() {
    let mut random = Random::new(5);
    let alarms = (0..300).filter(|&seed| {
        let [z, y] = [1.0, 3.0].map(|sd| (0..20).map(|_| sd * random.normal()).collect::<Vec<_>>());
        bootstrap_equal_means(&z, &y, 200, seed).unwrap().significance < 0.05
    });
    // 30 are expected, with a standard deviation of 5.2.
    assert!((15..=45).contains(&alarms.count()));
}

#[test]
fn the_bootstrap_handles_samples_that_do_not_vary() {
    let level = |z: f64, y: f64| bootstrap_equal_means(&[z; 4], &[y; 3], 100, 1).unwrap().significance;
    assert_eq!([level(0.0, 0.0), level(0.1, 0.1), level(1.0, 2.0)], [1.0, 1.0, 0.0]);
    assert!(refusal(bootstrap_equal_means(&[1.0], &[1.0, 2.0], 100, 1)).contains("2 or more"));
    assert!(refusal(bootstrap_equal_means(&[1.0, 3.0], &[1.0, 2.0], 0, 1)).contains("resamples"));
}
