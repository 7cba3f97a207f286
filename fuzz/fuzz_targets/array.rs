//! Binary data files: IDX, plain or gzipped, and NPY.
#![no_main]

use lava::io::data;
use lava::io::nir::Stimulus;
use lava_fuzz::{Folder, accepted};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = Folder::default();
    let path = folder.write("data.npy", bytes);
    accepted(data::read_idx(&path));
    if let Some(array) = accepted(data::read_npy(&path)) {
        assert!(array.is_standard_layout());
        accepted(data::read_matrix(&path));
        accepted(data::read_spike_times(&path));
        accepted(Stimulus::read(&path));
        for user in [
            "process.a = { kind = 'spike_array', data = 'data.npy' }",
            "process.a = { kind = 'spike_times', file = { path = 'data.npy', time_unit = 's' } }",
            "process.a = { kind = 'lif', size = 2, vth = { file = 'data.npy' } }",
            "process.a = { kind = 'lif', size = 2 }\nconnect = [{ from = 'a', to = 'a', file = 'data.npy' }]",
            "process.a = { kind = 'lif', size = [2, 2, 1] }
            connect = [{ from = 'a', to = 'a', kind = 'conv', kernel = 'data.npy' }]",
        ] {
            let file = folder.write("network.toml", format!("format = 1\ndt_ms = 1\n{user}"));
            accepted(lava::io::Experiment::from_file(file));
        }
    }
});
