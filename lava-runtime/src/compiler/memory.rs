//! Refuses a network that cannot fit in memory, before any of it is allocated.

use lava_core::{Error, Result};

/// The limit where the system does not tell its own.
const ASSUMED_BYTES: f64 = 1e12;

/// The estimated memory in bytes: the total, and the most that one process needs, with its name.
#[derive(Default)]
pub(super) struct Budget<'a> {
    total: f64,
    largest: (f64, &'a str),
}

impl<'a> Budget<'a> {
    pub(super) fn add(&mut self, process: &'a str, bytes: f64) {
        self.total += bytes;
        if bytes > self.largest.0 {
            self.largest = (bytes, process);
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        // Small networks are often compiled by the thousand, so they skip asking the system for its memory.
        let limit = if self.total < 1e8 { ASSUMED_BYTES } else { machine_bytes() };
        if self.total <= limit {
            return Ok(());
        }
        let reason = format!(
            "it needs an estimated {:.1} GB of memory, {:.1} GB of it for `{}`, and this machine has {:.1} GB; \
             use fewer neurons or synapses",
            self.total / 1e9,
            self.largest.0 / 1e9,
            self.largest.1,
            limit / 1e9
        );
        Err(Error::TooLarge { what: "the network".into(), reason })
    }
}

/// The physical memory, or the container's share of it.
fn machine_bytes() -> f64 {
    let first_number = |path: &str| {
        std::fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse::<f64>().ok())
    };
    let limits = [
        first_number("/proc/meminfo").map(|kilobytes| kilobytes * 1024.0),
        first_number("/sys/fs/cgroup/memory.max"),
        first_number("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
    ];
    limits.into_iter().flatten().reduce(f64::min).unwrap_or(ASSUMED_BYTES)
}
