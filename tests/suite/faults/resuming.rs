//! Going on from a checkpoint after the network or the config has changed.

use lava::prelude::*;

use super::{edited, spike_times};
use crate::support::{assert_not_warned, assert_warned};

#[test]
fn an_edited_parameter_is_named_and_one_that_was_set_is_not() {
    let (file, config) = (tempfile::NamedTempFile::new().unwrap(), RunConfig::cpu());
    let original = edited("checkpoint/drive.toml", &[]);
    let rate = original.network().var("drive", "rate_hz").unwrap();
    let resumed = |edits: &[(&str, &str)]| {
        let mut sim = edited("checkpoint/drive.toml", edits).compile(&config).unwrap();
        sim.load_checkpoint(file.path()).map(|()| sim).unwrap()
    };
    let mut sim = original.compile(&config).unwrap();
    sim.run(ms(10.0)).unwrap();
    sim.save_checkpoint(file.path()).unwrap();
    assert_warned(
        &resumed(&[("rate_hz = 20", "rate_hz = 40")]),
        &["process `drive`", "`rate_hz` is 40", "but 20"],
    );
    sim.set(rate, 30.0).unwrap();
    sim.save_checkpoint(file.path()).unwrap();
    assert_not_warned(&resumed(&[]), "rate_hz");
    assert_warned(&resumed(&[("rate_hz = 20", "rate_hz = { uniform = [1, 2] }")]), &["`rate_hz` differs"]);
}

#[test]
fn so_is_an_edited_array() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let [first, mut second] = [1, 2].map(|value| {
        let mut net = Network::new(ms(1.0));
        net.add("input", ArraySource::spikes(lava::ndarray::array![0, value])).unwrap();
        net.compile(&RunConfig::cpu()).unwrap()
    });
    first.save_checkpoint(file.path()).unwrap();
    second.load_checkpoint(file.path()).unwrap();
    assert_warned(&second, &["process `input`", "`data` differs"]);
}

#[test]
fn a_spike_in_an_axon_arrives_wherever_the_next_chip_keeps_its_delay() {
    let (experiment, file) =
        (edited("checkpoint/spike_in_axon.toml", &[]), tempfile::NamedTempFile::new().unwrap());
    let chip = |axonal_delay: u32| {
        let config =
            RunConfig::from_toml(&format!("backend = 'loihi2'\nloihi.axonal_delay = {axonal_delay}"));
        experiment.compile(&config.unwrap()).unwrap()
    };
    for (before, after, saved_at) in [(62, 0, 10.0), (0, 62, 10.0), (3, 1, 12.0), (62, 62, 13.0), (1, 4, 8.0)]
    {
        let (mut first, mut second) = (chip(before), chip(after));
        first.run(ms(saved_at)).unwrap();
        first.save_checkpoint(file.path()).unwrap();
        second.load_checkpoint(file.path()).unwrap();
        second.run(ms(20.0)).unwrap();
        // Sent at 8 ms, with one step for the connection and five of delay.
        assert_eq!(spike_times(&experiment, &second, "b"), [14.0]);
    }
}
