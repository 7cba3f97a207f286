//! The stored runs are a guard only if they notice when a part of a checkpoint is lost.

use super::fixture::{Case, Outcome, cases};

const HEADER_BYTES: usize = 24;

/// The parts that hold spikes on their way, on the CPU and on the chip. `*` stands for a number.
const IN_FLIGHT: [&str; 4] = ["history", "cpu/*/waiting", "chip/axons/*", "chip/*/input/*"];

/// Takes the length that comes before a text or an array, and then that many elements of `width` bytes.
fn counted<'a>(bytes: &mut &'a [u8], width: usize) -> &'a [u8] {
    let count = u64::from_le_bytes(bytes.split_off(..8).unwrap().try_into().unwrap());
    bytes.split_off(..count as usize * width).unwrap()
}

/// What a reader that overlooked this array would have in its place.
fn forgotten(part: &str, saved: &[u8]) -> Vec<u8> {
    match part {
        "history" => Vec::new(),
        // The step of the latest reset lies between the present step and the digest.
        "clock" => [&saved[..16], &[0; 16], &saved[32..]].concat(),
        "synapses/*/learning" => 1.0_f64.to_le_bytes().into(),
        _ => vec![0; saved.len()],
    }
}

/// The outcome from a checkpoint that has lost `parts`, or `None` if it held nothing in them.
fn outcome_without(case: Case, parts: &[&str]) -> Option<Outcome> {
    let file = std::fs::read(case.checkpoint()).unwrap();
    let (mut rest, mut body) = (&file[HEADER_BYTES..], Vec::new());
    let mut append = |bytes: &[u8], width: usize| {
        body.extend(((bytes.len() / width) as u64).to_le_bytes());
        body.extend(bytes);
    };
    append(counted(&mut rest, 1), 1);
    while !rest.is_empty() {
        let (key, saved) = (counted(&mut rest, 1), counted(&mut rest, 8));
        let words = str::from_utf8(key).unwrap().split('/');
        let part: Vec<_> = words.map(|word| if word.parse::<u32>().is_ok() { "*" } else { word }).collect();
        let part = part.join("/");
        append(key, 1);
        append(&if parts.contains(&part.as_str()) { forgotten(&part, saved) } else { saved.into() }, 8);
    }
    if body == file[HEADER_BYTES..] {
        return None;
    }
    let (length, checksum) = ((body.len() as u64).to_le_bytes(), crc32fast::hash(&body).to_le_bytes());
    let damaged = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&damaged, [&file[..12], &length, &checksum, &body].concat()).unwrap();
    Some(case.fixture().resume(&case.config(), &damaged).unwrap_or_else(|error| panic!("{case}: {error}")))
}

#[test]
fn every_recording_has_spikes_and_every_digest_depends_on_those_in_flight() {
    for case in cases() {
        let expected = case.expected();
        assert!(expected.spikes.values().all(|&count| count >= 5), "{case}: {:?}", expected.spikes);
        let outcome =
            outcome_without(case, &IN_FLIGHT).unwrap_or_else(|| panic!("{case}: nothing in flight"));
        assert_ne!(outcome.spike_digest, expected.spike_digest, "{case}");
    }
}

#[test]
fn the_loss_of_any_part_changes_some_outcome_on_each_backend() {
    let learning =
        ["weights", "tags", "delays", "tx", "ty", "learning", "reward", "x1", "x2", "y1", "y2", "y3", "r1"];
    let learning = learning.map(|name| format!("synapses/*/{name}"));
    let others = ["clock", "saturations", "state/*/v", "params/*/bias_mant", "host/*/model", "host/*/*"];
    let (on_cpu, on_chip) = IN_FLIGHT.split_at(2);
    for (configs, in_flight) in
        [(&["f64"][..], on_cpu), (&["fixed"], on_cpu), (&["chip", "small_cores"], on_chip)]
    {
        for part in learning.iter().map(String::as_str).chain(others).chain(in_flight.iter().copied()) {
            let notices = |case: Case| outcome_without(case, &[part]).is_some_and(|it| it != case.expected());
            let is_noticed = cases().filter(|case| configs.contains(&case.config)).any(notices);
            assert!(is_noticed || (configs, part) == (&["f64"], "saturations"), "{part} under {configs:?}");
        }
    }
}
