//! Chooses, as a run goes, whether the workers get a thread each or share one.
//!
//! Threads lose when the network is quieter than was assumed, or when other programs hold the cores, since every
//! meeting then waits for whichever thread is not running. The choice changes speed only.

use std::time::Duration;

/// The length of a stretch in the mode that is winning, and of a trial of the other.
const STRETCH: Duration = Duration::from_millis(10);
const TRIAL: Duration = Duration::from_millis(2);
/// The bounds on the stretches between two trials. The gap doubles each time that a trial loses.
const GAPS: (u32, u32) = (2, 64);

pub(super) struct Pace {
    threaded: bool,
    /// Seconds a step: a running mean for the current mode, and the last figure for the other.
    current: Option<f64>,
    other: Option<f64>,
    gap: u32,
    until_trial: u32,
}

impl Pace {
    pub(super) fn new() -> Self {
        Self { threaded: true, current: None, other: None, gap: GAPS.0, until_trial: GAPS.0 }
    }

    /// Whether to use threads for the next stretch, and how long it should be.
    pub(super) fn next(&self) -> (bool, Duration) {
        if self.until_trial == 0 { (!self.threaded, TRIAL) } else { (self.threaded, STRETCH) }
    }

    /// Notes how the stretch that `next` described went.
    pub(super) fn note(&mut self, steps: u64, took: Duration) {
        let cost = took.as_secs_f64() / steps.max(1) as f64;
        if self.until_trial > 0 {
            let mean = self.current.map_or(cost, |mean| 0.5 * (mean + cost));
            self.current = Some(mean);
            let is_overtaken = self.threaded && self.other.is_some_and(|other| mean > other);
            self.until_trial = if is_overtaken { 0 } else { self.until_trial - 1 };
            return;
        }
        self.other = Some(cost);
        if self.current.is_some_and(|current| cost < current) {
            std::mem::swap(&mut self.current, &mut self.other);
            self.threaded = !self.threaded;
        }
        self.gap = (self.gap * 2).min(GAPS.1);
        self.until_trial = self.gap;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of the time that is spent with threads, when a step takes these many µs with and without them.
    fn threaded_share(pace: &mut Pace, with: f64, without: f64) -> f64 {
        let mut times = [0.0; 2];
        for _ in 0..400 {
            let (threaded, length) = pace.next();
            pace.note((length.as_secs_f64() * 1e6 / if threaded { with } else { without }) as u64, length);
            times[usize::from(threaded)] += length.as_secs_f64();
        }
        times[1] / (times[0] + times[1])
    }

    #[test]
    fn it_follows_the_faster_mode_as_the_machine_changes() {
        let mut pace = Pace::new();
        assert!(threaded_share(&mut pace, 1.0, 2.0) > 0.98);
        assert!(threaded_share(&mut pace, 50.0, 2.0) < 0.02);
        assert!(threaded_share(&mut pace, 1.0, 2.0) > 0.8);
    }
}
