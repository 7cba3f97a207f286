//! NIR graphs. An input that starts as HDF5 does is read as it is, as NIR, as NIR data and as SONATA spikes.
//! Any other is the text of a [`graph`], which is written as HDF5, read and run. In that text
//! `< NODE VALUE` gives an Input its data, and `! WORD …` chooses options.
#![no_main]

use lava::io::data::read_spike_times;
use lava::io::nir::{Integration, Model, Reset, Stepping, Stimulus};
use lava::prelude::*;
use lava_fuzz::{Folder, accepted, graph, run, run_on_both_backends};

const HDF5: &[u8] = b"\x89HDF";
/// The graph that data is fed to.
const RELAY: &str = "input Input shape=1";
const MOST_TEXT: usize = 2048;

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    match buffer[..size].starts_with(HDF5) {
        true => libfuzzer_sys::fuzzer_mutate(buffer, size, most),
        false => lava_fuzz::mutate::text(buffer, size, most.min(MOST_TEXT).max(size), seed),
    }
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = Folder::default();
    if bytes.starts_with(HDF5) {
        let path = folder.write("model.nir", bytes);
        accepted(Model::read(&path));
        if let (Some(data), Some(file)) = (accepted(Stimulus::read(&path)), graph::nir_file(RELAY)) {
            let relay = Model::read(folder.write("relay.nir", file.bytes)).expect("the graph is sound");
            accepted(relay.input(data).experiment());
        }
        accepted(read_spike_times(&path));
        return;
    }
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MOST_TEXT)]);
    let Some(file) = graph::nir_file(&text) else { return };
    let model = accepted(Model::read(folder.write("model.nir", file.bytes))).filter(|_| !file.is_large);
    let model = model.map(|model| text.lines().fold(model, with_option));
    if let Some(mut experiment) = model.and_then(|model| accepted(model.experiment())) {
        experiment.set_duration(steps(3));
        if bytes.len().is_multiple_of(2) {
            run(&experiment, &RunConfig::cpu());
        } else {
            run_on_both_backends(&experiment);
        }
    }
});

fn with_option(model: Model, line: &str) -> Model {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["<", node, value] => match graph::array(value).filter(|array| array.len() <= 64) {
            Some(array) => model.input(Stimulus::from(array).to(node)),
            None => model,
        },
        ["!", "subtract"] => model.reset(Reset::Subtract),
        ["!", "per_step"] => model.integration(Integration::PerStep),
        ["!", "rockpool"] => model.stepping(Stepping::Rockpool),
        ["!", "fine"] => model.fine_weights(true),
        ["!", "voltage", node] => model.record_voltage(node),
        _ => model,
    }
}
