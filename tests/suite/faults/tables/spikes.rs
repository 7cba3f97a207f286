//! Lists of spikes.

use lava::io::data::Loaded;
use lava::seconds;

use super::{Folder, assert_one, sure, table, warned};
use crate::support::assert_refused;

const TWO: [(f64, usize); 2] = [(1.5, 0), (2.5, 2)];

fn read(contents: impl AsRef<[u8]>, choices: &str) -> lava::Result<Loaded<Vec<(f64, usize)>>> {
    Folder::with(contents).file(choices).spike_times()
}

fn source(file: &str) -> String {
    format!("process.input = {{ kind = 'spike_times', file = {file}, record = ['spikes'] }}")
}

#[test]
fn the_samples_hold_two_spikes() {
    let names = [
        "pandas_spikes",
        "datetime_cell",
        "newline_in_header_s",
        "newline_in_cell_silent",
        "index_and_unit_id",
        "hash_label",
        "semicolon_in_cell",
    ];
    for name in names {
        assert_eq!(sure(read(table(&format!("{name}.csv")), "")), TWO, "{name}");
    }
    assert_eq!(sure(read(table("bmtk_quoted.csv"), "")), [(1.5, 0), (2.5, 0)]);
}

#[test]
fn what_programs_write_is_read_alike() {
    let texts = [
        // Pandas, with an index.
        ",0,1\n0,1.5,0\n1,2.5,2\n",
        "Unnamed: 0,0,1\n0,1.5,0\n1,2.5,2\n",
        "index,time_ms,unit_id\n7,1.5,0\n9,2.5,2\n",
        " 0 1\n0 1.5 0\n1 2.5 2\n",
        "\t0\t1\n0\t1,5\t0,0\n1\t2,5\t2,0\n",
        "neuron\tpopulation\ttime\n0\tlayer 4\t1.5\n2\tlayer 4\t2.5\n",
        "0;1\n1,5;0,0\n2,5;2,0\n",
        // NumPy, whose header need not have the separator of the rows.
        "# i t\n0,1.5\n2,2.5\n",
        "# neuron, time [s]\n0.0e+00\t1.5e-03\n2.0e+00\t2.5e-03\n",
        "i t\n  0.0,  1.5\n  2.0,  2.5\n",
        "neuron,time\n0 1.5\n2 2.5\n",
        "% Columns: id time_us\n0;1500\n2;2500\n",
        // NEST, from two threads.
        "# NEST version: 3.6\nsender\ttime_ms\n0\t1.500\n# NEST version: 3.6\nsender\ttime_ms\n2\t2.500\n",
        // R and MATLAB.
        "\"\",\"V1\",\"V2\"\n\"1\",1.5,0\n\"2\",2.5,2\n",
        "\"neuron\" \"time_ms\"\n\"1\" 0 1.5\n\"2\" 2 2.5\n",
        "Var1,Var2\n1.5,0\n2.5,2\n",
        "   1.5000000e+00   0.0000000e+00\n   2.5000000e+00   2.0000000e+00\n",
        // Titles that hold the names of columns.
        "Spike times\n1.5 0\n2.5 2\n",
        "Spike times\ntime_ms,neuron\n1.5,0\n2.5,2\n",
        "Time from source to target\n1.5 0\n2.5 2\n",
        // Spreadsheets.
        ";;\n;time_ms;neuron\n;1,5;0\n;2,5;2\n",
        ",1.5,0\n,2.5,2\n",
        "neuron;note;time_ms\n0;a,1,2,3;1,5\n2;\"say \"\"b\"\"\r\n\r\n# 4;c;5\";2,5\n",
        "time_ms,neuron,note\n1.5,0,\"1,5\"\n2.5,2,x\n",
        "time_ms, neuron, note\n1.5, 0, \"a, b\"\n2.5, 2, 5\" disk\n",
        "time_ms,neuron,note\n1.5,0\n2.5,2,a\tb|c\n",
        "label,time_ms,neuron\n#1,1.5,0\n\"#2\",2.5,2\n",
        "# not sorted, \"raw\n1.5,0\n2.5,2\n",
        "gid,spike_times\n0,\"[\n 1.5]\"\n2,[2.5]\n",
    ];
    for text in texts {
        let spikes = read(text, "").unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!((spikes.data, spikes.warnings), (TWO.into(), vec![]), "{text}");
    }
}

#[test]
fn no_row_is_lost_in_silence() {
    let refused = [
        ("time_ms,neuron,note\n1.5,0,\"a\n2.5,2,b\n", "data:2: a quote opens"),
        ("time_ms,neuron,note\n1.5,0,\"a\n2.5,2,\"b\"\n", "data:2: a quote opens"),
        ("time_ms,neuron\nfoo,bar\n", "data:2: column"),
        ("time_ms\nabout 1.5\n2\n", "data:2: column 1 holds `about 1.5`"),
        ("1.5:0\n2.5:2\n", "data:1: column 1 holds `1.5:0`"),
        ("x1\nx2\n", "does not say which column"),
        ("time_ms\n1:30\n", "data:2: column 1 holds `1:30`"),
        ("time_ms,neuron\nNA,NA\n1.5,0\n", "data:2: column"),
        ("time_ms\n1.5\n#N/A\n", "data:3: column 1 holds `#N/A`"),
        ("time_ms,neuron,note\n1.5,0,\"a\nb\"\nx,2,c\n", "data:4: column 1 holds `x`"),
    ];
    for (text, words) in refused {
        assert_refused(read(text, ""), &[words]);
    }
    let passed_over = [
        ("time_ms,neuron\n1.5,0\n#2.0,1\n2.5,2\n# 3.0,1\n", ["data:3:", "line 5"]),
        ("time_ms,neuron\nfoo,bar\n1.5,0\n2.5,2\n", ["data:2:", "title"]),
        ("x,0.5,1\n1.5,0\n2.5,2\n", ["data:1:", "title"]),
        ("time_ms,neuron\n1.5,0\n2.5,2\nTotal,2\n", ["data:4:", "total"]),
        ("gid spike-times\n0 1.5\n#1 2,3\n2 2.5\n", ["data:3:", "comment"]),
    ];
    for (text, words) in passed_over {
        assert_eq!(warned(read(text, ""), &words), TWO, "{text}");
    }
    assert_eq!(sure(read(passed_over[0].0, "#comments:true")), TWO);
    assert_eq!(sure(read("1.5,0\n1.5,0\n", "")), [(1.5, 0); 2]);
}

#[test]
fn a_comma_may_be_a_separator_or_a_decimal_mark() {
    let german = table("german_one_column.csv");
    assert_refused(
        read(&german, ""),
        &["data:1:", "two columns", "decimal comma", "#separator:,", "#decimal:,"],
    );
    assert_eq!(sure(read(&german, "#decimal:,")), [(1.5, 0), (2.5, 0)]);
    assert_eq!(sure(read(&german, "#separator:,")), [(1.0, 5), (2.0, 5)]);
    assert_eq!(sure(read("1,05\n2\n", "")), [(1.05, 0), (2.0, 0)]);
    assert_refused(read("1,5\n2\n", ""), &["decimal comma"]);
    assert_eq!(sure(read("1,0\n2,1\n", "")), [(1.0, 0), (2.0, 1)]);
    assert_eq!(warned(read("5,1\n10,2\n", ""), &["read as two"]), [(5.0, 1), (10.0, 2)]);
    assert_eq!(sure(read("time_ms\tneuron\n1,234\t0\n", "#decimal:.")), [(1234.0, 0)]);
}

#[test]
fn a_first_row_that_counts_may_be_a_header() {
    let mixed = "0,1\n1.5,0\n2.5,2\n";
    assert_refused(read(mixed, ""), &["data:1:", "pandas", "#header:true", "#header:false"]);
    assert_eq!(sure(read(mixed, "#header:true")), TWO);
    assert_eq!(sure(read(mixed, "#header:false")), [(0.0, 1), TWO[0], TWO[1]]);
    assert_refused(read("0\n1.5\n2.5\n", ""), &["pandas"]);
    assert_eq!(warned(read("0,1\n5,0\n", ""), &["read as data"]), [(0.0, 1), (5.0, 0)]);
}

#[test]
fn columns_that_could_be_confused_are_chosen_by_name_or_number() {
    let (nest_2, rivals) = ("0\t1.000\t\n2\t2.000\t\n", "index,time_ms,channel\n0,1.5,0\n1,2.5,2\n");
    assert_refused(read(nest_2, ""), &["NEST 2", "#columns:2,1"]);
    assert_eq!(sure(read(nest_2, "#columns:2,1")), [(1.0, 0), (2.0, 2)]);
    assert_eq!(sure(read(nest_2, "#columns:neuron,time_ms")), [(1.0, 0), (2.0, 2)]);
    assert_refused(read(rivals, ""), &["`index`", "`channel`", "#columns:2,3"]);
    assert_eq!(sure(read(rivals, "#columns:channel,time_ms")), TWO);
    assert_refused(read(rivals, "#columns:time_ms,chanel"), &["did you mean `channel`"]);
    assert_refused(read(rivals, "#columns:0,1"), &["no column 0", "counted from 1"]);
    assert_refused(read("time,neuron,time\n1,0,2\n", ""), &["column 1", "column 3"]);
    assert_eq!(warned(read("time,cell,unit\n1.5,0,4\n2.5,2,4\n", ""), &["`cell`", "`unit`"]), TWO);
}

#[test]
fn the_unit_of_time_is_named_or_given() {
    let text = "# in seconds\n0.0015,0\n0.0025,2\n";
    assert_eq!(warned(read(text, ""), &["speaks of seconds", "time_unit"])[0], (0.0015, 0));
    assert_eq!(sure(Folder::with(text).file("").time_unit(seconds(1.0)).spike_times()), TWO);
    assert_eq!(sure(read("Zeit [s]\n0,0015\n", "")), [(1.5, 0)]);
    assert_refused(read("time_ms\n1.5\n", "#time_unit:s"), &["another unit"]);
}

#[test]
fn one_population_and_one_sample_is_chosen() {
    let (populations, samples) = (table("two_populations.csv"), table("samples_of_spikes.csv"));
    assert_refused(read(&populations, ""), &["populations lgn, tw", "`#lgn`"]);
    assert_eq!(sure(read(&populations, "#tw")), [(2.5, 0)]);
    assert_eq!(sure(read(&populations, "#*")), [(1.5, 0), (2.5, 0)]);
    assert_refused(read(&populations, "#lng"), &["unknown population `lng`"]);
    assert_refused(read(&samples, ""), &["samples 0, 1", "`#0`"]);
    assert_eq!(sure(read(&samples, "#1")), [(0.1, 0)]);
    assert_refused(lava::io::nir::Stimulus::read(Folder::with(&samples).path("data")), &["samples 0, 1"]);
    assert_refused(read("1.5,0\n", "#lgn"), &["no column `population`"]);

    let both = Folder::with("trial,population,time,neuron\n1.0,a,1,0\n2.0,a,2,0\n2.0,b,3,0\n");
    assert_refused(both.file("#a").spike_times(), &["samples 1, 2", "#sample:1"]);
    assert_eq!(sure(both.file("").population("a").sample(2).spike_times()), [(2.0, 0)]);
    assert_eq!(sure(both.file("#b").spike_times()), [(3.0, 0)]);
}

#[test]
fn a_network_file_takes_the_keys_and_keeps_the_warnings() {
    let run = |text: &str, file: &str| Folder::with(text).run(3.0, &source(file));
    assert_refused(run("1,5\n2,5\n", "'data'"), &["net.toml:4:", "{ path = \"data\", separator = \",\" }"]);
    assert_eq!(
        run("1,5\n2,5\n", "{ path = 'data', decimal = ',' }").unwrap().spikes("input"),
        ["1.5,0", "2.5,0"]
    );
    let all = "{ path = 'data', header = true, separator = ':', comments = false, columns = [4, 3], \
               population = 'b', sample = 1, time_unit = 's', float32 = false }";
    let outcome = run("pop:trial:x:y\n#a:1:0:0.001\nb:1:2:0.002\nb:2:1:0.003\n", all).unwrap();
    assert_eq!((outcome.spikes("input"), outcome.warnings), (vec!["2,2".into()], vec![]));
    assert_one(&run("1.5,0\n#2.5,1\n", "'data'").unwrap().warnings, &["data:2:", "`comments = true`"]);

    let mistakes = [
        ("heder = true", "did you mean `header`"),
        ("header = 1", "expected true or false"),
        ("separator = 'ab'", "one character"),
        ("separator = 'é'", "`separator` cannot be"),
        ("decimal = ';'", "`decimal` cannot be"),
        ("columns = []", "`columns` chooses 0"),
        ("time_unit = 'h'", "unknown unit"),
    ];
    for (key, words) in mistakes {
        assert_refused(run("1.5,0\n", &format!("{{ path = 'data', {key} }}")), &["net.toml:4:", words]);
    }
}
