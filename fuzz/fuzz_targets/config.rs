//! Run configs: read, and used on a network with every kind of connection.
#![no_main]

use std::sync::LazyLock;

use lava::io::Experiment;
use lava::prelude::*;
use lava_fuzz::{Folder, accepted, run};

static NETWORK: LazyLock<Experiment> =
    LazyLock::new(|| Folder::default().experiment(include_str!("../seeds/network/chip.toml")).unwrap());

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    lava_fuzz::mutate::text(buffer, size, most, seed)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let config = accepted(RunConfig::from_file(Folder::default().write("config.toml", bytes)));
    if let Some(config) = config.filter(|config| config.force_threads.is_none_or(|threads| threads <= 4)) {
        run(&NETWORK, &config);
    }
});
