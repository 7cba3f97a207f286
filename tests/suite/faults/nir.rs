//! NIR graphs and data, and SONATA spikes, as other programs write them.

use std::process::Command;

use lava::io::data::read_spike_times;
use lava::io::nir::{Model, Stimulus};
use lava::ndarray::{Array2, ArrayD, Axis, array};
use lava::prelude::*;

use super::sample;
use crate::support::{all_configs, assert_refused};

fn model(name: &str) -> lava::Result<Model> {
    Model::read(sample(&format!("nir/{name}.nir")))
}

fn output(model: &Model) -> lava::Result<ArrayD<f64>> {
    model.run(&RunConfig::cpu())?.output("output")
}

fn written(text: &str) -> lava::Result<Stimulus> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Stimulus::read(&file)
}

fn steps_with_a_spike(sent: &ArrayD<f64>) -> Vec<usize> {
    sent.indexed_iter().filter(|(_, sent)| **sent != 0.0).map(|(at, _)| at[0]).collect()
}

#[test]
fn a_step_in_single_precision_is_the_decimal_that_it_stands_for() -> lava::Result<()> {
    let model = model("dt_float32")?.input(written("time_ms,neuron\n0.1,0\n0.5,0\n1.0,0\n")?);
    assert_eq!(model.experiment()?.network().dt_ms(), 0.1);
    assert_eq!(steps_with_a_spike(&output(&model)?), [0, 4, 9]);
    Ok(())
}

#[test]
fn spike_times_in_single_precision_land_on_their_steps() -> lava::Result<()> {
    let path = sample("tables/times_f32.h5");
    let decimals: Vec<_> = (1..=100).map(|step| (f64::from(step) / 10.0, 0)).collect();
    assert_eq!(read_spike_times(&path)?, decimals);
    let widened: String =
        decimals.iter().map(|(time, _)| format!("{},0\n", f64::from(*time as f32))).collect();
    for data in [Stimulus::read(path)?, written(&format!("time_ms,neuron\n{widened}"))?] {
        assert_eq!(output(&model("dt_float32")?.input(data))?, ArrayD::<f64>::ones(vec![100, 1]));
    }
    Ok(())
}

#[test]
fn sonata_files_that_are_empty_resizable_or_behind_a_user_block_are_read() -> lava::Result<()> {
    assert_eq!(read_spike_times(sample("tables/no_spikes.h5"))?, []);
    assert_eq!(read_spike_times(sample("tables/no_spikes.h5#v1"))?, []);
    for name in ["grow.h5", "userblock.h5"] {
        assert_eq!(read_spike_times(sample(&format!("tables/{name}")))?, [(1.5, 0), (2.5, 2)], "{name}");
    }
    Ok(())
}

#[test]
fn a_linked_bias_and_a_layout_of_hdf5_2_are_read() -> lava::Result<()> {
    for name in ["v114_soft_bias", "latest_single"] {
        // A silent step gives the bias 0, 1, 2, …, and a spike of input k adds the weights' column k.
        let input = Array2::from_shape_fn((6, 40), |(step, index)| f64::from(step == index + 1));
        let sent = output(&model(name)?.input(input))?;
        assert!(sent.index_axis(Axis(0), 0).iter().copied().eq((0..40).map(f64::from)), "{name}");
        assert_eq!(sent.index_axis(Axis(1), 0), array![0.0, 4.0, 3.0, 2.0, 1.0, 1.0].into_dyn(), "{name}");
    }
    Ok(())
}

#[test]
fn a_neuron_with_an_infinite_threshold_integrates_and_never_fires() -> lava::Result<()> {
    // v += (4 − v) / 10 gives 0.4, 0.76, 1.084 and 1.3756, where the first neuron has fired above 1.
    let model = model("threshold_inf")?.dt(ms(1.0)).record_voltage("lif").input(Array2::from_elem((4, 2), 4));
    for config in all_configs() {
        let response = model.run(&config)?;
        assert_eq!(response.output("output")?, array![[0., 0.], [0., 0.], [1., 0.], [0., 0.]].into_dyn());
        assert!((response.voltage("lif")?[[3, 1]] - 1.3756).abs() < 1e-5);
        assert_eq!(response.warnings(), [""; 0]);
    }
    Ok(())
}

#[test]
fn an_edge_into_an_input_adds_to_its_data() -> lava::Result<()> {
    // The loop hands the one spike round for ever, until −1 cancels it.
    let model = model("edge_into_input")?.input(array![0, 1, 0, 0, -1, 0]);
    for config in all_configs() {
        assert_eq!(steps_with_a_spike(&model.run(&config)?.output("output")?), [1, 2, 3]);
    }
    Ok(())
}

#[test]
fn a_node_may_have_the_name_of_a_nested_one() -> lava::Result<()> {
    assert_eq!(output(&model("nested_name_clash")?.input(array![1]))?, array![[6.0]].into_dyn());
    Ok(())
}

#[test]
fn a_shape_of_zeros_is_inferred() -> lava::Result<()> {
    // v = 0.9·v + half the spikes gives 0.5, 0.95, 1.355 and then 2.
    let input = array![[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1], [1, 1, 1, 1]];
    assert_eq!(steps_with_a_spike(&output(&model("flatten_unknown_shape")?.input(input))?), [2, 3]);
    Ok(())
}

#[test]
fn an_output_leaves_out_its_axes_of_length_one() -> lava::Result<()> {
    let sent = output(&model("output_axes")?.input(array![[1, 2, 3, 4, 5, 6, 7, 8, 9]]))?;
    assert_eq!(sent, array![[[12.0, 16.0], [24.0, 28.0]]].into_dyn());
    Ok(())
}

#[test]
fn a_data_file_of_nir_is_input() -> lava::Result<()> {
    let path = sample("nir/nirdata.h5");
    let model = model("dt_float32")?.input(Stimulus::read(&path)?);
    assert_eq!(output(&model.clone().dt(ms(1.0)))?, ArrayD::<f64>::ones(vec![2, 3, 1]));
    let finer = model.run(&RunConfig::cpu())?;
    let second = finer.output("output")?.index_axis_move(Axis(0), 1);
    assert_eq!((steps_with_a_spike(&second), second.len()), (vec![0, 10, 20], 30));
    assert!(finer.warnings()[0].contains("its steps are 1 ms and the model's 0.1 ms"));
    assert_refused(Model::read(&path), &["NIR data", "--input"]);
    assert_refused(read_spike_times(&path), &["NIR data", "--input"]);
    Ok(())
}

/// That the `nir` package loads it is checked in tests/nir/check.py.
#[test]
fn a_source_that_reaches_nothing_is_exported_with_an_output() -> lava::Result<()> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut export = Command::new(env!("CARGO_BIN_EXE_lava"));
    export.args(["export", &sample("nir/idle_source.toml"), "--force", "--out"]).arg(file.path());
    assert!(export.output().unwrap().status.success());
    assert!(std::fs::read(&file).unwrap().windows(9).any(|bytes| bytes == b"output_in"));
    let response = Model::read(&file)?.input(array![[1, 0, 1]]).run(&RunConfig::cpu())?;
    assert_eq!(response.output("output_in")?, array![[1.0, 0.0, 1.0]].into_dyn());
    Ok(())
}

/// tests/nir/storage.py wrote these with h5py, with a population for each way of storing the same times.
fn stored() -> [String; 2] {
    ["earliest", "latest"].map(|name| format!("{}/tests/data/hdf5/{name}.h5", env!("CARGO_MANIFEST_DIR")))
}

const READABLE: &str = "contiguous compact single single_gzip implicit fixed all_filters extensible grown lzf \
    scaled_whole half big_endian enum named_type hard_link soft_link chain_of_links fixed_text many_attributes";

#[test]
fn every_way_of_storing_an_array_is_read_or_refused_by_name() -> lava::Result<()> {
    let mut spikes: Vec<(f64, usize)> =
        (0..40).map(|neuron| ((neuron * neuron % 61) as f64, neuron)).collect();
    spikes.sort_by_key(|&(time, neuron)| (time as u64, neuron));
    let refused = [
        ("external_link", "`/values` in the file `other.h5`"),
        ("dangling_link", "`/gone`, which the file does not have"),
        ("circle", "leads round in a circle"),
        ("virtual", "a virtual dataset is not supported; read the data with h5py"),
        ("raw_file", "stored in other files is not supported"),
        ("szip", "`szip` (4), is not supported"),
        ("complex", "where numbers belong"),
        ("group", "is no array"),
    ];
    for file in stored() {
        for name in READABLE.split(' ') {
            assert_eq!(read_spike_times(format!("{file}#{name}"))?, spikes, "{file}#{name}");
        }
        for (name, words) in refused {
            assert_refused(read_spike_times(format!("{file}#{name}")), &["`timestamps`", words]);
        }
    }
    Ok(())
}

#[test]
fn a_changed_byte_gives_spikes_or_an_error() {
    let (scratch, mut random) = (tempfile::NamedTempFile::new().unwrap(), lava::Random::new(1));
    for file in stored() {
        let (whole, mut refused) = (std::fs::read(file).unwrap(), 0);
        let used: Vec<usize> = (0..whole.len()).filter(|&at| whole[at] != 0).collect();
        for _ in 0..100 {
            let mut bytes = whole.clone();
            bytes[used[(random.uniform() * used.len() as f64) as usize]] ^=
                1 + (random.uniform() * 255.0) as u8;
            std::fs::write(&scratch, bytes).unwrap();
            let read = |name| read_spike_times(format!("{}#{name}", scratch.path().display())).err();
            let faults: Vec<_> = READABLE.split(' ').filter_map(read).collect();
            assert!(faults.iter().all(lava::Error::is_bad_input));
            refused += usize::from(!faults.is_empty());
        }
        assert!(refused > 10, "only {refused} were refused");
    }
}
