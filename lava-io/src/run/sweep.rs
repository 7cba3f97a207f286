//! Many runs side by side.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use lava_core::internal::base::no_thread;
use lava_core::{Error, Result};
use lava_runtime::{Rank, RunConfig};

/// Calls `run` for each of `points`, such as seeds or values of a parameter, in parallel. The results come in the
/// order of the points, and do not depend on the number of threads.
///
/// `config.threads` bounds the whole sweep. `run` gets a copy of `config` with its share of them, and no more runs
/// are under way at once than there are threads.
///
/// ```
/// # mod lava { pub use lava_io as io; }
/// # use lava_core::{Network, hz, ms};
/// # use lava_procs::{Monitor, PoissonSource};
/// # use lava_runtime::RunConfig;
/// # let mut net = Network::new(ms(1.0));
/// # let noise = net.add("noise", PoissonSource::new(100, hz(20.0)))?;
/// # let spikes = net.add("spikes", Monitor::spikes(noise.s_out))?;
/// let rates = lava::io::sweep(&RunConfig::cpu(), 1..=8, |seed, config| {
///     let mut sim = net.compile(&config.seed(seed))?;
///     sim.run(ms(500.0))?;
///     Ok(sim.read(spikes)?.mean_rate())
/// })?;
/// assert_eq!(rates.len(), 8);
/// # Ok::<(), lava_core::Error>(())
/// ```
///
/// # Errors
/// That of the first point whose run failed. No run starts after a failure. To go on past failures, return each
/// run's own result inside `Ok`.
pub fn sweep<P: Send, T: Send>(
    config: &RunConfig,
    points: impl IntoIterator<Item = P>,
    run: impl Fn(P, RunConfig) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    if config.threads == Some(0) {
        return Err(Error::argument("threads", "a sweep needs at least 1; or leave it out"));
    }
    let points: Vec<P> = points.into_iter().collect();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = config.threads.map_or(cores, |most| most.min(cores));
    let lanes = threads.min(points.len()).max(1);
    if Rank::current()?.count() > 1 {
        // Each run takes all the MPI ranks, so every rank must go through the points one by one in the same order.
        return points.into_iter().map(|point| run(point, config.clone())).collect();
    }
    let share = config.clone().threads(threads / lanes);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(no_thread)?;

    let (queue, failed) = (Mutex::new(points.into_iter().enumerate()), AtomicBool::new(false));
    let next = || match failed.load(Ordering::Relaxed) {
        true => None,
        false => queue.lock().unwrap_or_else(PoisonError::into_inner).next(),
    };
    // With a parallel iterator, a thread that waits inside a compile would start a second run, and hold the memory of
    // both.
    let by_thread = pool.broadcast(|_| {
        let outcomes = std::iter::from_fn(next).map(|(index, point)| {
            let outcome = run(point, share.clone());
            failed.fetch_or(outcome.is_err(), Ordering::Relaxed);
            (index, outcome)
        });
        outcomes.collect::<Vec<_>>()
    });
    let mut outcomes: Vec<_> = by_thread.into_iter().flatten().collect();
    outcomes.sort_by_key(|&(index, _)| index);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;
    use std::time::Duration;

    use super::*;

    #[test]
    fn results_keep_the_order_of_the_points_when_early_ones_end_last() {
        let squares = sweep(&RunConfig::cpu(), 0..6, |point: u64, _| {
            std::thread::sleep(Duration::from_millis(if point == 0 { 30 } else { 1 }));
            Ok(point * point)
        });
        assert_eq!(squares.unwrap(), [0, 1, 4, 9, 16, 25]);
        assert!(sweep(&RunConfig::cpu(), 0..0, |point, _| Ok(point)).unwrap().is_empty());
    }

    #[test]
    fn the_first_failure_is_reported_and_ends_the_sweep() {
        let started = AtomicUsize::new(0);
        let outcome = sweep(&RunConfig::cpu().threads(2), 0..100, |point, _| {
            started.fetch_add(1, Ordering::Relaxed);
            std::thread::sleep(Duration::from_millis(if point == 3 { 30 } else { 0 }));
            if point < 3 { Ok(()) } else { Err(Error::argument(format!("point {point}"), "failed")) }
        });
        assert_eq!(outcome.unwrap_err().to_string(), "point 3: failed");
        assert!(started.into_inner() <= 5);
    }

    #[test]
    fn the_thread_limit_holds_for_the_whole_sweep() {
        let config = RunConfig::cpu().threads(1).seed(9);
        let runs = sweep(&config, 0..8, |_, given| Ok((std::thread::current().id(), given))).unwrap();
        assert!(runs.iter().all(|(thread, given)| *thread == runs[0].0 && *given == config));
        assert!(sweep(&config.threads(0), 0..1, |_, _| Ok(())).is_err());
    }
}
