//! Chooses, as a run goes, whether the workers get a thread each or share one.
//!
//! Threads are slower when the network is quieter than was assumed, or when other programs hold the cores, since every
//! round then waits for whichever thread is not running. So the tuner now and then times a short *trial* of the mode
//! that is not in use. The choice changes speed only.

use std::sync::OnceLock;
use std::time::Duration;

/// The length of a stretch in the current mode. `TRIAL` is that of a trial of the other mode.
const STRETCH: Duration = Duration::from_millis(10);
const TRIAL: Duration = Duration::from_millis(1);
/// The least and the most stretches between two trials. The gap doubles each time that a trial is the slower.
const GAPS: (u32, u32) = (2, 64);

/// How many runs that are shorter than a trial count as one stretch.
const SHORT_RUNS: u32 = 32;

pub(super) struct ThreadTuner {
    threaded: bool,
    /// Seconds a step: a running mean for the current mode, and the last figure for the other.
    current: Option<f64>,
    other: Option<f64>,
    /// The stretches that should pass before the next trial, and those that have.
    gap: u32,
    passed: u32,
    in_trial: bool,
}

impl ThreadTuner {
    /// Starts on one thread, and tries threads after the first stretch if there are cores to spare.
    pub(super) fn new() -> Self {
        Self { threaded: false, current: None, other: None, gap: 1, passed: 0, in_trial: false }
    }

    /// Whether to use threads for the next stretch, and how long it should be. `steps` is what remains of the run. On a
    /// machine that `is_crowded`, a trial of threads is likely to fail and slow to end, so it is put off until the
    /// longest gap has passed.
    pub(super) fn next(&mut self, steps: u64, is_crowded: impl FnOnce() -> bool) -> (bool, Duration) {
        // Changing modes costs more than a very short run.
        let is_long = self.current.is_some_and(|cost| cost * steps as f64 >= TRIAL.as_secs_f64());
        let is_due = self.passed >= if is_long { self.gap } else { self.gap * SHORT_RUNS };
        self.in_trial = is_due && (self.threaded || self.passed >= GAPS.1 || !is_crowded());
        let length = if self.in_trial || self.current.is_none() { TRIAL } else { STRETCH };
        (self.threaded != self.in_trial, length)
    }

    /// Notes how the stretch that `next` described went.
    pub(super) fn note(&mut self, steps: u64, took: Duration) {
        let cost = took.as_secs_f64() / steps.max(1) as f64;
        if !self.in_trial {
            let mean = self.current.map_or(cost, |mean| 0.5 * (mean + cost));
            self.current = Some(mean);
            let is_overtaken = self.threaded && self.other.is_some_and(|other| mean > other);
            self.passed = if is_overtaken { self.gap } else { self.passed.saturating_add(1) };
            return;
        }
        self.other = Some(cost);
        (self.gap, self.passed) = ((self.gap * 2).min(GAPS.1), 0);
        if self.current.is_some_and(|current| cost < current) {
            std::mem::swap(&mut self.current, &mut self.other);
            // A short trial can be won by luck. After a switch to one thread, only a new trial can show that, so it
            // comes soon. Threads are compared with the cost of one thread in every stretch, so their next trial can
            // wait.
            self.gap = if self.threaded { GAPS.0 } else { self.gap.max(4 * GAPS.0) };
            self.threaded = !self.threaded;
        }
    }
}

/// Whether the machine has fewer idle processors than `threads`, counting the caller's as idle. It is always false on
/// systems other than Linux.
pub(super) fn is_crowded(threads: usize) -> bool {
    static PROCESSORS: OnceLock<Option<usize>> = OnceLock::new();
    // The two files read like `0-7` and `0.20 0.18 0.12 1/80 11206`, where the 1 counts the running threads. Both
    // describe the whole machine, even inside a container.
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let processors = PROCESSORS.get_or_init(|| {
        let last: usize =
            read("/sys/devices/system/cpu/online")?.trim().rsplit(['-', ',']).next()?.parse().ok()?;
        Some(last + 1)
    });
    let running = || read("/proc/loadavg")?.split([' ', '/']).nth(3)?.parse::<usize>().ok();
    processors.is_some_and(|processors| running().is_some_and(|running| running + threads > processors + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of the time that is spent with threads, when a step takes these many µs with and without them.
    fn threaded_share(tuner: &mut ThreadTuner, with: f64, without: f64, crowded: bool) -> f64 {
        let mut times = [0.0; 2];
        for _ in 0..400 {
            let (threaded, length) = tuner.next(u64::MAX, || crowded);
            tuner.note((length.as_secs_f64() * 1e6 / if threaded { with } else { without }) as u64, length);
            times[usize::from(threaded)] += length.as_secs_f64();
        }
        times[1] / (times[0] + times[1])
    }

    #[test]
    fn it_follows_the_faster_mode_as_the_machine_changes() {
        let mut tuner = ThreadTuner::new();
        assert!(threaded_share(&mut tuner, 1.0, 2.0, false) > 0.98);
        assert!(threaded_share(&mut tuner, 50.0, 2.0, false) < 0.02);
        assert!(threaded_share(&mut tuner, 1.0, 2.0, false) > 0.8);
    }

    #[test]
    fn a_crowded_machine_puts_threads_off_but_not_for_good() {
        let share = threaded_share(&mut ThreadTuner::new(), 1.0, 2.0, true);
        // 64 of the 400 stretches pass before the first trial.
        assert!((0.8..0.85).contains(&share), "{share}");
    }
}
