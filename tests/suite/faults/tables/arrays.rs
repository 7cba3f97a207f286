//! Inputs with a row for each step, and parameters.

use lava::io::nir::Stimulus;

use super::{Folder, Outcome, assert_one, table};
use crate::support::assert_refused;

fn play(contents: impl AsRef<[u8]>, keys: &str) -> lava::Result<Outcome> {
    Folder::with(contents)
        .run(0.4, &format!("process.input = {{ kind = 'spike_array', record = ['spikes'], {keys} }}"))
}

/// After one step, each neuron's voltage is its bias.
fn biased(contents: impl AsRef<[u8]>, value: &str) -> lava::Result<Vec<f64>> {
    let network = format!(
        "process.cells = {{ kind = 'lif', size = 2, vth = 1000, bias_mant = {value}, record = ['v'] }}"
    );
    Ok(Folder::with(contents).run(0.1, &network)?.trace("cells.v").into_iter().collect())
}

const PLAYED: [&str; 3] = ["0.1,0", "0.2,1", "0.2,2"];

#[test]
fn headers_and_indices_are_not_played() {
    let texts = [
        "0,1,2\nTrue,False,False\nFalse,True,True\n",
        "a;b;c\nWAHR;FALSCH;FALSCH\nFALSCH;WAHR;WAHR\n",
        ",0,1,2\n0,1,0,0\n1,0,1,1\n",
        "step,0,1,2\n0,1,0,0\n1,0,1,1\n",
        "time_ms,a,b,c\n0.1,1,0,0\n0.2,0,1,1\n",
        "Unnamed: 0,r,s,t\n0,1,0,0\n1,0,1,1\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" TRUE FALSE FALSE\n\"2\" FALSE TRUE TRUE\n",
        "Na,K,inf\n1,0,0\n0,1,1\n",
    ];
    for contents in
        [table("pandas_input.csv"), table("pandas_bool.csv")].into_iter().chain(texts.map(Into::into))
    {
        let text = String::from_utf8_lossy(&contents);
        let outcome = play(&contents, "data = 'data'").unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            (outcome.spikes("input"), outcome.warnings),
            (PLAYED.map(String::from).into(), vec![]),
            "{text}"
        );
    }
    let integers = "0,1,2\n1,0,0\n0,1,1\n";
    assert_refused(play(integers, "data = 'data'"), &["pandas", "header = true"]);
    assert_eq!(play(integers, "data = { path = 'data', header = true }").unwrap().spikes("input"), PLAYED);
}

#[test]
fn no_step_or_element_shifts_in_silence() {
    let nan_row = table("savetxt_nan_row.csv");
    assert_refused(play(&nan_row, "data = 'data'"), &["data:1:", "`nan`"]);
    assert_refused(Stimulus::read(Folder::with(&nan_row).path("data")), &["data:1:", "`nan`"]);
    for text in ["a,b\n-inf,inf\n1,0\n", "nan,1,0\nnan,0,1\n", "a,b\n,1\n,0\n", "#NV;#NV\n1;0\n"] {
        assert_refused(play(text, "data = 'data'"), &["column 1"]);
    }
    let doubtful = [
        ("a,b\n,\n1,0\n", ["data:2:", "empty"]),
        ("a,b\n-,-\n1,0\n", ["data:1:", "title"]),
        ("1\n\n1\n", ["data:2:", "empty"]),
        ("step,a\n0,1\n2,1\n", ["data:3:", "from 0 to 2"]),
        ("time_ms,a\n0,1\n1,1\n", ["data:3:", "from 0 to 1"]),
        ("a\nabout 1.5\n1\n", ["data:2:", "as the header"]),
        ("a,note\n1,checked\n0,\n", ["data:1:", "`note`"]),
        ("1 mV,1\n2 mV,0\n", ["data:1:", "names of the rows"]),
    ];
    for (text, words) in doubtful {
        assert_one(&play(text, "data = 'data'").unwrap().warnings, &words);
    }
}

#[test]
fn one_sample_of_an_array_is_played() {
    let text = "sample,a,b,c\n0,1,1,1\n0,1,1,1\n1,1,0,0\n1,0,1,1\n";
    assert_refused(play(text, "data = 'data'"), &["samples 0, 1"]);
    assert_eq!(play(text, "data = 'data#1'").unwrap().spikes("input"), PLAYED);
}

#[test]
fn one_number_in_a_file_is_for_all_neurons() {
    let scalar = table("zero_d.npy");
    let value = f32::from_le_bytes(scalar[128..].try_into().unwrap());
    assert_eq!(biased(&scalar, "{ file = 'data' }").unwrap(), [f64::from(value); 2]);
    assert_eq!(biased("2.5\n", "{ file = 'data' }").unwrap(), [2.5; 2]);
    assert_refused(biased(&scalar, "{ file = 'data', header = true }"), &["does not apply to an NPY file"]);
}

#[test]
fn the_size_says_how_parameters_are_read() {
    let texts = [
        "0\n1.5\n2.5\n",
        ",0\n0,1.5\n1,2.5\n",
        "bias\n1,5\n2,5\n",
        "neuron,bias\n0,1.5\n1,2.5\n",
        "population,bias\nexc,1.5\ninh,2.5\n",
    ];
    for text in texts {
        assert_eq!(biased(text, "{ file = 'data' }").unwrap(), [1.5, 2.5], "{text}");
    }
    assert_eq!(biased("0\n1.5\n", "{ file = 'data' }").unwrap(), [0.0, 1.5]);
    assert_eq!(biased("1,5\n", "{ file = 'data' }").unwrap(), [1.0, 5.0]);
    assert_refused(biased("0,10\n1,20\n", "{ file = 'data' }"), &["two columns", "decimal comma"]);
    assert_eq!(biased("a,b\n1,2\n3,4\n", "{ file = 'data', columns = ['b'] }").unwrap(), [2.0, 4.0]);
}
