//! Times on the grid, whatever precision they came in.

use lava::io::data::Loaded;
use lava::ms;

use super::{Folder, npy, sample, sure, warned};

const DT_MS: f64 = 0.1;

/// The steps, counted from 1, that cover the times of a file.
fn steps(contents: impl AsRef<[u8]>, choices: &str) -> lava::Result<Loaded<Vec<(f64, usize)>>> {
    let mut spikes = Folder::with(contents).file(choices).dt(ms(DT_MS)).spike_times()?;
    spikes.data.iter_mut().for_each(|(time, _)| *time = ms(*time).covering_steps(DT_MS));
    Ok(spikes)
}

fn float32(times: &[f32]) -> Vec<u8> {
    npy("f4", &format!("({},)", times.len()), times.iter().flat_map(|time| time.to_le_bytes()))
}

#[test]
fn the_sample_keeps_its_steps() {
    let outcome = Folder::with("").run_file(sample("model/float32_times.toml")).unwrap();
    assert_eq!(outcome.spikes("input"), ["4.9,0", "5.6,0", "6.3,0", "9.1,0"]);
}

#[test]
fn float32_keeps_its_steps_in_every_form_and_at_any_size() {
    for first in [1, 50_000, 1_000_000, 5_000_000] {
        let counts = first..first + 500;
        let expected: Vec<(f64, usize)> = counts.clone().map(|step| (f64::from(step), 0)).collect();
        let rounded: Vec<f32> = counts.clone().map(|step| (f64::from(step) * DT_MS) as f32).collect();
        let computed: Vec<f32> = counts.clone().map(|step| step as f32 * 0.1).collect();
        let in_seconds: Vec<f32> = counts.map(|step| step as f32 * 1e-4).collect();
        for (times, unit) in
            [(rounded, "#time_unit:ms"), (computed, "#time_unit:ms"), (in_seconds, "#time_unit:s")]
        {
            let text =
                |write: fn(f32) -> String| times.iter().map(|&time| write(time) + "\n").collect::<String>();
            let forms = [
                float32(&times),
                text(|time| format!("{:.18e}", f64::from(time))).into(),
                text(|time| format!("{time:.8e}")).into(),
                text(|time| format!("{time:?}")).into(),
            ];
            for (form, contents) in forms.into_iter().enumerate() {
                assert_eq!(sure(steps(contents, unit)), expected, "form {form} from step {first} in {unit}");
            }
        }
    }
}

#[test]
fn a_time_after_the_end_of_a_step_stays_there() {
    let later = [(50.0, 0), (100_001.0, 0), (10_000_001.0, 0), (10_000_002.0, 0)];
    assert_eq!(sure(steps("4.9001\n10000.001\n1000000.02\n1000000.125\n", "")), later);
    assert_eq!(sure(steps(float32(&[4.9001, 100_000.03]), "")), [(50.0, 0), (1_000_001.0, 0)]);
    // In float32 this is 1,000,000.125 too.
    assert_eq!(sure(steps(float32(&[1_000_000.1]), "")), [(10_000_001.0, 0)]);
}

#[test]
fn times_that_cannot_be_placed_surely_get_a_warning() {
    assert_eq!(warned(steps("9999.601\n", ""), &["9999.601 ms", "#float32:true"]), [(99_997.0, 0)]);
    assert_eq!(sure(steps("9999.601\n", "#float32:true")), [(99_996.0, 0)]);
    assert_eq!(sure(steps("9999.601\n", "#float32:false")), [(99_997.0, 0)]);
    warned(steps(float32(&[1.0, 3e6]), ""), &["at 3000000 ms", "0.25 ms apart"]);
}

#[test]
fn delays_and_refractory_periods_from_float32_keep_their_steps() {
    // In float32 0.35 is a little less, and 0.3 a little more.
    let delayed = "process.cue = { kind = 'spike_times', times_ms = [0.1] }
        process.cell = { kind = 'lif', size = 1, du = 1, vth = 1, record = ['spikes'] }
        connect = [{ from = 'cue', to = 'cell', one_to_one = true, weight = 2, delay_ms = { file = 'data' } }]";
    assert_eq!(Folder::with(float32(&[0.35])).run(1.0, delayed).unwrap().spikes("cell"), ["0.6,0"]);
    let driven = "[process.cell]
        kind = 'lif_exp'\nsize = 1\nc_m_pf = 1\ntau_m_ms = 10\ne_l_mv = -70\nv_th_mv = -69\nv_reset_mv = -70
        i_e_pa = 100\nt_ref_ms = { file = 'data' }\nrecord = ['spikes']";
    assert_eq!(
        Folder::with(float32(&[0.3])).run(1.0, driven).unwrap().spikes("cell"),
        ["0.1,0", "0.5,0", "0.9,0"]
    );
}
