//! Dey and Dimitrov 2022, against traces from NEST.

#[allow(dead_code)]
#[path = "../../../examples/allen_lif.rs"]
mod example;

use std::path::Path;

use example::case::Case;
use example::{cases, quiet_rmse};
use lava::io::analysis::mean;
use lava::io::data::read_lif_cell;
use lava::prelude::*;
use lava::procs::{Discretisation, LifCell};

use super::assert_within;

#[test]
fn the_exact_mapping_matches_nest_on_both_chip_profiles() {
    let loihi1 =
        RunConfig::from_toml("backend = 'loihi2'\nloihi.profile = 'loihi1'\nprocess.cell.backend = 'loihi2'");
    for config in [RunConfig::loihi2(), loihi1.unwrap()] {
        for group in cases().unwrap() {
            let correlations = group.iter().map(|case| {
                let fit = case.fit(Discretisation::Exact, 1.0, None, &config).unwrap();
                assert_eq!(fit.spikes_ms, case.reference.spikes_ms, "{}", case.name);
                // Correlation is blind to scale and offset. A decay rounded by up to 1% moves 50 mV by under 0.2.
                assert_within(&case.name, fit.rmse_mv, 0.0..=0.2);
                fit.correlation
            });
            assert_within(
                "the mean correlation",
                mean(&correlations.collect::<Vec<_>>()).unwrap(),
                0.9999..=1.0,
            );
        }
    }
}

#[test]
fn the_euler_mapping_fires_early_and_never_late() {
    let [biased, _] = cases().unwrap();
    let leads = biased.iter().filter(|case| !case.reference.spikes_ms.is_empty()).map(|case| {
        let fit = case.fit(Discretisation::Euler, 1.0, Some(1e-4), &RunConfig::loihi2()).unwrap();
        case.reference.spikes_ms[0] - fit.spikes_ms[0]
    });
    let leads: Vec<f64> = leads.collect();
    assert!(leads.iter().all(|lead| (0.0..=2.0).contains(lead)) && leads.contains(&1.0), "{leads:?}");
}

#[test]
fn as_in_the_paper_the_best_step_is_1_ms_and_a_finer_scale_helps() {
    let [_, driven] = cases().unwrap();
    let rmse =
        |dt, scale| quiet_rmse(&driven, Discretisation::Exact, dt, scale, &RunConfig::loihi2()).unwrap();
    assert!(rmse(1.0, None) < rmse(0.1, None) && rmse(0.1, None) < rmse(10.0, None));
    assert!(rmse(1.0, Some(1e-4)) < 0.5 * rmse(1.0, Some(1e-3)));
}

const CELL: &str = "{\n\"C_m\": 170, \"tau_m\": 25.0,\n\"E_L\": -70, \"V_th\": -43.5, \"V_reset\": -6.5e1\n}";

fn read(bytes: impl AsRef<[u8]>) -> lava::Result<LifCell> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("cell.json"), bytes).unwrap();
    read_lif_cell(folder.path().join("cell.json"))
}

#[test]
fn a_cell_reads_alike_however_it_was_saved() {
    let cell = read(CELL).unwrap();
    assert_eq!(
        [cell.c_m_pf, cell.tau_m_ms, cell.e_l_mv, cell.v_th_mv, cell.v_reset_mv],
        [170.0, 25.0, -70.0, -43.5, -65.0]
    );
    assert_eq!([cell.t_ref_ms, cell.tau_syn_ex_ms, cell.i_e_pa, cell.v_init_mv], [2.0, 2.0, 0.0, -70.0]);
    let windows = format!("\u{feff}{}", CELL.replace('\n', "\r\n"));
    assert_eq!(read(&windows).unwrap(), cell);
    assert_eq!(read(windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap(), cell);
}

#[test]
fn a_faulty_cell_file_is_refused_with_the_cause() {
    let faults = [
        (CELL.replace("25.0", "\"25\""), "cell.json:2: `tau_m` is \"25\"; give a number"),
        (CELL.replace("-43.5", "-43,5"), "cell.json:3: this is not JSON"),
        (CELL.replace("170", "NaN"), "at `\"C_m\": NaN,"),
        (CELL.replace("tau_m", "tau"), "`tau`: `iaf_psc_exp` has no such parameter"),
        (CELL.replace("tau_m", "C_m"), "`C_m`: it is given twice"),
        (CELL.replace("170", "0"), "`C_m`: it is 0, and must be positive"),
        (format!("[{CELL}]"), "expected an object"),
        ("{}".into(), "`C_m`: it is missing"),
        (String::new(), "not JSON"),
    ];
    for (text, expected) in faults {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_allen_files_in_shared_data_give_the_traces_of_nest() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/allen");
    for nest in cases().unwrap().into_iter().flatten() {
        let group = nest.name.split_once('_').map_or("driven", |(group, _)| group);
        let spikes = (group == "driven").then(|| folder.join("spikes.csv"));
        let case =
            Case::from_files(&folder.join(format!("{group}/{}.json", nest.name)), spikes.as_deref()).unwrap();
        assert_eq!(case.cell, nest.cell);
        assert_within(
            &nest.name,
            lava::io::analysis::rmse(&case.reference.v_mv, &nest.reference.v_mv).unwrap(),
            0.0..=1e-8,
        );
    }
}
