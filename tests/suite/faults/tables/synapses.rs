//! Lists of synapses, and matrices of weights.

use lava::io::data::{Loaded, SynapseList};

use super::{Folder, Outcome, sample, sure, table, warned};
use crate::support::assert_refused;

type Row = (usize, usize, Option<f64>, Option<f64>);

fn rows(list: SynapseList) -> Vec<Row> {
    let at = |column: &Option<Vec<f64>>, row: usize| column.as_ref().map(|column| column[row]);
    (0..list.pre.len())
        .map(|row| (list.pre[row], list.post[row], at(&list.weight, row), at(&list.delay_ms, row)))
        .collect()
}

fn read(contents: impl AsRef<[u8]>, choices: &str) -> lava::Result<Loaded<SynapseList>> {
    Folder::with(contents).file(choices).synapses()
}

/// Three sources fire in steps 0, 1 and 2, so that the cells' voltages in steps 1 to 3 are the weights.
fn relay(wiring: impl AsRef<[u8]>, cells: usize, keys: &str) -> lava::Result<Outcome> {
    let network = format!(
        "process.cue = {{ kind = 'spike_times', times_ms = [[0.1], [0.2], [0.3]] }}
        process.cells = {{ kind = 'lif', size = {cells}, du = 1, dv = 1, vth = 1000, record = ['v'] }}
        connect = [{{ from = 'cue', to = 'cells', {keys} }}]"
    );
    Folder::with(wiring).run(0.4, &network)
}

/// By source, then target.
#[track_caller]
fn weights(outcome: lava::Result<Outcome>) -> Vec<f64> {
    let outcome = outcome.unwrap();
    assert_eq!(outcome.warnings, [""; 0]);
    let trace = outcome.trace("cells.v");
    trace.iter().skip(trace.shape()[1]).copied().collect()
}

#[test]
fn pynns_order_of_columns_is_read() {
    let outcome = Folder::with("").run_file(sample("model/pynn_column_order.toml")).unwrap();
    let v = outcome.trace("cell.v");
    // Step 15 ends at 1.6 ms.
    assert_eq!([v[[14, 1]], v[[15, 1]]], [0.0, 2.0]);
}

#[test]
fn a_header_in_a_comment_is_read() {
    let texts = [
        "# columns = ('i', 'j', 'delay', 'weight')\n0.0\t1.0\t0.5\t2.0\n",
        "# columns = [\"delay\", \"weight\"]\n# size = 1\n0\t1\t0.5\t2\n",
        "#post pre delay_s weight\n1,0,0.0005,2\n",
        "% weight; target; source; delay\n2 1 0 0.5\n",
        "# from source to target\n0,1,2,0.5\n",
    ];
    for text in texts {
        assert_eq!(rows(sure(read(text, ""))), [(0, 1, Some(2.0), Some(0.5))], "{text}");
    }
    let list = warned(read("# i j delay weight\n0 1 0.5\n", ""), &["data:1:", "names 4 columns"]);
    assert_eq!(rows(list), [(0, 1, Some(0.5), None)]);
}

#[test]
fn pandas_header_is_no_synapse() {
    let list = table("pandas_synapse.csv");
    assert_refused(relay(&list, 3, "file = 'data'"), &["data:1:", "`header = true` or `header = false`"]);
    let only_one = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 7.0];
    assert_eq!(weights(relay(&list, 3, "file = { path = 'data', header = true }")), only_one);
    for text in ["0,1,2\n2.0,2.0,7.0\n", ",0,1,2\n0,2,2,7\n"] {
        assert_eq!(weights(relay(text, 3, "file = 'data'")), only_one, "{text}");
    }
    assert_eq!(
        rows(warned(read("0,1\n1,2\n", ""), &["read as data"])),
        [(0, 1, None, None), (1, 2, None, None)]
    );
}

#[test]
fn the_shape_says_whether_a_matrix_has_pandas_header() {
    for keys in ["file = 'data'", "kind = 'dense', weights = 'data'"] {
        assert_eq!(weights(relay("0,1,2\n5,6,7\n8,9,10\n", 2, keys)), [5.0, 8.0, 6.0, 9.0, 7.0, 10.0]);
        assert_eq!(weights(relay("0,1,2\n5,6,7\n", 2, keys)), [0.0, 5.0, 1.0, 6.0, 2.0, 7.0]);
        assert_eq!(weights(relay("a,b,c\nTrue,False,True\n", 1, keys)), [1.0, 0.0, 1.0]);
    }
    assert_refused(relay("0,1,2\n1,1,7\n", 2, "file = 'data'"), &["both as a matrix and as a list"]);
}

#[test]
fn columns_and_samples_of_a_list_are_chosen() {
    let text = "trial,a,b,lag,delay_ms\n1,0,1,9,0.5\n2,1,0,9,0.25\n";
    assert_refused(read(text, "#columns:a,b"), &["samples 1, 2"]);
    assert_eq!(rows(sure(read(text, "#2&columns:b,delay_ms,a"))), [(0, 1, None, Some(0.25))]);
}
