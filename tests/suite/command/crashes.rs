//! A run that is killed, or meets an error of the disk, at each call by which it saves; and the same command again.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use lava::io::{ResultFolder, Summary};

use super::tracer::{Call, Fate, trace};
use super::{BINARY, Desk};

/// The input is 1 a step and the threshold is passed at 3, so the cell fires every third step.
const CLOCK: &str = "format = 1\ndt_ms = 1\nduration_ms = 12\n\
    [process.cell]\nkind = 'lif'\nsize = 1\nbias_mant = 1\nvth = 2.5\nrecord = ['spikes']\n";
const GO_ON: [&str; 8] = ["run", "net.toml", "--resume", "state", "--checkpoint", "state", "--out", "out"];

type Files = BTreeMap<String, Vec<u8>>;

/// Every file under `folder`. A summary and a report hold timings, so each stands for the stretch that it covers.
fn contents(desk: &Desk, folder: &str) -> Files {
    let read = |name: &str| {
        let path = desk.path(folder).join(name);
        if name.ends_with("summary.json") {
            let summary = Summary::from_file(path).unwrap();
            format!("{} steps from {} in {:?}", summary.steps, summary.start_ms, summary.files).into()
        } else if name.ends_with("report.html") {
            let page = fs::read_to_string(path).unwrap();
            page.lines().find(|line| line.contains("Simulated")).unwrap().into()
        } else {
            fs::read(path).unwrap()
        }
    };
    let shown = desk.files(folder).into_iter();
    shown.map(|name| (name.clone(), if is_hidden(&name) { Vec::new() } else { read(&name) })).collect()
}

fn is_hidden(name: &str) -> bool {
    name.split('/').any(|part| part.starts_with('.'))
}

fn copy(desk: &Desk) -> Desk {
    let copy = Desk(tempfile::tempdir().unwrap());
    for name in desk.files("") {
        fs::create_dir_all(copy.path(&name).parent().unwrap()).unwrap();
        fs::copy(desk.path(&name), copy.path(&name)).unwrap();
    }
    copy
}

fn traced(desk: &Desk, arguments: &[&str], decide: impl FnMut(&Call) -> Fate) -> Option<i32> {
    let mut command = desk.command(BINARY);
    command.args(arguments);
    trace(command, decide)
}

/// A checkpoint at 4 ms, and in `out` the results up to there, with a trace that the next run does not record.
fn after_a_first_stretch() -> Desk {
    let desk = Desk::new(CLOCK.replace("'spikes'", "'spikes', 'v'"));
    desk.run(&["--duration-ms", "4", "--checkpoint", "state", "--out", "out"]);
    desk.write("net.toml", CLOCK);
    desk.write("out/spikes/notes.txt", "mine");
    desk
}

/// Runs `arguments` on a copy of `start` for each call that can meet `fate`. Returns what an untroubled run leaves.
fn try_every_call(start: &Desk, arguments: &[&str], fate: Fate) -> Desk {
    // A kill leaves the same behind whether it comes before a write or a sync, or after.
    let counts = |call: &Call| fate == Fate::Fails || !matches!(call, Call::Write(_) | Call::Sync(_));
    let (sound, settled, mut calls) = (copy(start), copy(start), Vec::new());
    let status = traced(&sound, arguments, |call| {
        calls.extend(counts(call).then(|| call.clone()));
        Fate::Succeeds
    });
    assert_eq!(status, Some(0));
    assert_eq!(sound.read("out/spikes/cell.csv"), "time_ms,neuron\n6,0\n9,0\n12,0\n");
    assert!(!sound.files("").iter().any(|name| is_hidden(name)), "{:?}", sound.files(""));
    ResultFolder::replace(settled.path("out")).unwrap();
    let (old, new) = (contents(&settled, "out"), contents(&sound, "out"));
    let state = |desk: &Desk| fs::read(desk.path("state")).unwrap();
    let own = |files: &Files| -> Files {
        let mut files = files.clone();
        files.retain(|name, _| !is_hidden(name) && !name.starts_with("until"));
        files
    };

    let mut stages = BTreeSet::new();
    for (victim, call) in calls.iter().enumerate() {
        let (desk, mut numbers) = (copy(start), 0..);
        let mut is_victim = |call: &Call| counts(call) && numbers.next() == Some(victim);
        let status = traced(&desk, arguments, |call| if is_victim(call) { fate } else { Fate::Succeeds });
        let (left, has_moved) = (contents(&desk, "out"), state(&desk) != state(start));
        let is_saved = own(&left) == own(&new);
        let context = format!("call {victim}, {call:?}, ended with {status:?} and left {:?}", desk.files(""));
        stages.insert((is_saved, has_moved));

        assert!(!has_moved || is_saved && state(&desk) == state(&sound), "{context}");
        assert!(is_saved || own(&left) == own(&old) || !left.contains_key("summary.json"), "{context}");
        match (fate, status) {
            (Fate::IsKilled, None) => {}
            (Fate::Fails, Some(0)) => assert!(has_moved, "{context}"),
            (Fate::Fails, Some(1)) => assert!(is_saved || own(&left) == own(&old), "{context}"),
            _ => panic!("{context}"),
        }
        let opened = copy(&desk);
        ResultFolder::replace(opened.path("out")).unwrap();
        assert_eq!(&contents(&opened, "out"), if is_saved { &new } else { &old }, "{context}");

        let mut again = desk.lava(arguments);
        if is_saved && !arguments.contains(&"--force") {
            again.assert_fails(2, &["earlier results", "--force"]);
            again = desk.lava(&forced());
        }
        if has_moved {
            again.assert_fails(2, &["nothing is left to run"]);
        } else {
            assert_eq!(again.status, Some(0), "{context}: {again:?}");
            assert!(state(&desk) == state(&sound), "{context}");
        }
        assert_eq!(contents(&desk, "out"), new, "{context}");
        assert_eq!(desk.files(""), sound.files(""), "{context}");
    }
    assert!(stages.contains(&(false, false)) && stages.contains(&(true, false)), "{stages:?}");
    sound
}

fn forced() -> Vec<&'static str> {
    [&GO_ON[..], &["--force"]].concat()
}

#[test]
fn into_a_new_folder() {
    let desk = after_a_first_stretch();
    fs::remove_dir_all(desk.path("out")).unwrap();
    for fate in [Fate::IsKilled, Fate::Fails] {
        try_every_call(&desk, &GO_ON, fate);
    }
}

#[test]
fn over_earlier_results() {
    for fate in [Fate::IsKilled, Fate::Fails] {
        let after = try_every_call(&after_a_first_stretch(), &forced(), fate);
        assert_eq!(
            after.files("out"),
            ["report.html", "spikes/cell.csv", "spikes/notes.txt", "summary.json"]
        );
    }
}

#[test]
fn over_the_results_of_the_interrupted_run_that_it_continues() {
    let desk = after_a_first_stretch();
    desk.write("out/summary.json", desk.read("out/summary.json").replace("complete", "stopped"));
    let mut earlier = contents(&desk, "out");
    earlier.remove("spikes/notes.txt");
    assert_eq!(contents(&try_every_call(&desk, &forced(), Fate::IsKilled), "out/until-4ms"), earlier);
}

#[test]
fn while_it_clears_up_after_another_kill() {
    let desk = after_a_first_stretch();
    let is_last = |call: &Call| matches!(call, Call::Rename(_, to) if to.ends_with("out/summary.json"));
    assert_eq!(
        traced(&desk, &forced(), |call| if is_last(call) { Fate::IsKilled } else { Fate::Succeeds }),
        None
    );
    try_every_call(&desk, &forced(), Fate::IsKilled);
}

/// A power cut can undo whatever has not been synced.
#[test]
fn files_and_folders_are_synced_before_the_checkpoint_moves() {
    for out in ["out", "new/deep/out"] {
        let (desk, mut unsynced, mut synced, mut moves) =
            (after_a_first_stretch(), BTreeSet::new(), Vec::new(), 0);
        let status = traced(&desk, &[&GO_ON[..7], &[out, "--force"]].concat(), |call| {
            match call {
                Call::Write(file) => synced.retain(|other| other != file),
                Call::Sync(path) => {
                    unsynced.remove(path);
                    synced.push(path.clone());
                }
                Call::MakeFolder(folder) => unsynced.extend(folder.parent().map(ToOwned::to_owned)),
                Call::Rename(from, to) => {
                    assert!(from.extension() != Some("part".as_ref()) || synced.contains(from), "{call:?}");
                    if to.ends_with("state") || to.ends_with("out/summary.json") {
                        assert!(unsynced.is_empty(), "{unsynced:?} at {call:?}");
                        moves += 1;
                    }
                    unsynced.extend([from, to].map(|path| path.parent().unwrap().to_owned()));
                }
                Call::Remove => {}
            }
            Fate::Succeeds
        });
        assert_eq!((status, moves, unsynced), (Some(0), 2, BTreeSet::new()));
    }
}
