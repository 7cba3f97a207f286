//! The first release's command lines still work, and print every JSON key that they did, with its type.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use lava::RunConfig;
use serde_json::Value;

use super::{json, stored};

/// Adds two lines for each leaf: its path with its type, and its path with its value.
fn flatten(value: &Value, path: &str, lines: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(keys) => {
            keys.iter().for_each(|(key, value)| flatten(value, &format!("{path}.{key}"), lines));
            "object"
        }
        Value::Array(items) => {
            items.iter().for_each(|item| flatten(item, &format!("{path}[]"), lines));
            "array"
        }
        Value::Number(number) if number.is_f64() => "real",
        Value::Number(_) => "integer",
        Value::String(_) => "text",
        Value::Bool(_) => "boolean",
        Value::Null => "null",
    };
    lines.insert(format!("{path}: {kind}"));
    if !value.is_object() && !value.is_array() {
        lines.insert(format!("{path} = {value}"));
    }
}

/// Runs the command lines of a transcript in turn, in `folder`. The transcript's first lines explain its form.
fn replay(transcript: &str, folder: &Path, scratch: &Path) {
    let transcript = fs::read_to_string(stored(transcript)).unwrap();
    assert!(transcript.contains("\n$ lava "));
    for entry in transcript.split("\n$ lava ").skip(1) {
        let (arguments, expected) = entry.split_once('\n').unwrap();
        let in_scratch = |word: &str| word.replace("SCRATCH", scratch.to_str().unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_lava"));
        let output = command.current_dir(folder).args(arguments.split(' ').map(in_scratch)).output().unwrap();
        let (stdout, stderr) =
            (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));

        let mut lines = BTreeSet::from([format!("exit {}", output.status.code().unwrap())]);
        if arguments.contains("--json") {
            flatten(&json(&stdout), "", &mut lines);
        } else {
            lines.extend(
                stdout.split([' ', ',', '\n']).map(|word| format!("prints {}", word.trim_end_matches('.'))),
            );
        }
        let holds = |line: &str| match line.strip_prefix("writes ") {
            Some(file) => Path::new(&in_scratch(file)).is_file(),
            None => line.is_empty() || lines.contains(line),
        };
        let missing: Vec<&str> = expected.lines().filter(|line| !holds(line)).collect();
        assert!(missing.is_empty(), "`lava {arguments}` lacks {missing:#?}\n{stderr}");
    }
}

#[test]
fn every_flag_works_and_every_json_key_keeps_its_type() {
    replay("commands.txt", Path::new(&stored("")), tempfile::tempdir().unwrap().path());
}

#[test]
fn the_benchmarks_keep_their_digests() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    replay("benchmarks.txt", &examples, tempfile::tempdir().unwrap().path());
}

#[test]
fn every_key_of_a_config_reaches_its_field() {
    let path = stored("configs/every_key.toml");
    let mut fields = BTreeSet::new();
    flatten(&serde_json::to_value(RunConfig::from_file(&path).unwrap()).unwrap(), "", &mut fields);
    // Each line of the file has a whole path, and a value that is written as in JSON.
    let text = fs::read_to_string(&path).unwrap();
    let lines: Vec<_> = text.lines().filter_map(|line| line.split_once(" = ")).collect();
    assert_eq!(lines.len(), 54);
    for (key, value) in lines.into_iter().filter(|&(key, _)| key != "format") {
        let mut expected = BTreeSet::new();
        flatten(&json(value), &format!(".{key}"), &mut expected);
        assert!(expected.is_subset(&fields), "{key} is not {value}");
    }
}
