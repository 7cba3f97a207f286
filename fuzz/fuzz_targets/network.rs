//! Network files: read, and if small then run, saved and exported.
#![no_main]

use lava::io::{Experiment, ResultFolder, nir};
use lava::prelude::*;
use lava_fuzz::{Folder, accepted, run, run_on_both_backends};

const MOST_NEURONS: usize = 64;

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    lava_fuzz::mutate::text(buffer, size, most, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (folder, bytes) = (Folder::default(), confined(bytes));
    let Some(mut experiment) = accepted(folder.experiment(&bytes)) else { return };
    if is_small(&experiment, &bytes) != Some(true) {
        return;
    }
    experiment.set_duration(steps(8));
    match bytes.len() % 8 {
        0 => drop(accepted(save(&experiment, &folder))),
        1 => drop(accepted(nir::export(experiment.network(), &[], folder.path("network.nir")))),
        2 => drop(run(&experiment, &RunConfig::cpu().precision(Precision::F32))),
        3 => drop(run(&experiment, &RunConfig::cpu())),
        _ => run_on_both_backends(&experiment),
    }
});

/// Keeps a slash only after a letter or digit, and no backslash, which could spell one. So in every encoding no
/// path starts at the root or goes on after `..`.
fn confined(bytes: &[u8]) -> Vec<u8> {
    let leaves = |byte: u8, before: u8| byte == b'\\' || byte == b'/' && !before.is_ascii_alphanumeric();
    let before = [&0].into_iter().chain(bytes);
    bytes.iter().zip(before).map(|(&byte, &before)| if leaves(byte, before) { b'_' } else { byte }).collect()
}

fn is_small(experiment: &Experiment, bytes: &[u8]) -> Option<bool> {
    let (network, file) = (experiment.network(), toml::from_slice::<toml::Table>(bytes).ok()?);
    let has_few_neurons = |name: &String| {
        let spiking = network.port::<OutPort<Spikes>>(name, None).and_then(|port| network.shape(port));
        let shape = spiking.or_else(|_| network.shape(network.port::<OutPort<Activation>>(name, None)?));
        shape.is_ok_and(|shape| shape.size() <= MOST_NEURONS)
    };
    let connections = file.get("connect").and_then(toml::Value::as_array).into_iter().flatten();
    let mut indegrees = connections.filter_map(|connection| connection.get("indegree"));
    Some(
        file.get("process")?.as_table()?.keys().all(has_few_neurons)
            && indegrees.all(|count| count.as_integer().is_some_and(|count| count <= MOST_NEURONS as i64)),
    )
}

fn save(experiment: &Experiment, folder: &Folder) -> lava::Result<()> {
    let mut run = experiment.start(&RunConfig::cpu())?;
    run.save_to(ResultFolder::create(folder.path("results"))?)?;
    while accepted(run.advance()) == Some(true) {}
    run.finish().map(drop)
}
