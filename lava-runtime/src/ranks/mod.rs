//! The processes of an MPI job, all of which run the same program. This is the only folder that calls MPI.
//!
//! It uses no other folder. Every call that communicates is collective: each rank must make the same calls in the same
//! order. In a single process those calls send nothing.

#[cfg(any(feature = "mpi", test))]
mod mailbox;
#[cfg(feature = "mpi")]
mod mpi;
mod wire;

use lava_core::internal::plan::Snapshot;
use lava_core::{Error, Result};

#[cfg(feature = "mpi")]
use self::mpi as transport;
pub(crate) use wire::{decode_events, encode_events};

/// Which of the processes of an MPI job this one is. Outside MPI it is rank 0 of 1.
///
/// A program needs it only to print or write its results once:
///
/// ```
/// # mod lava { pub use lava_runtime::*; }
/// if lava::Rank::current()?.is_first() {
///     println!("done");
/// }
/// # Ok::<(), lava_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rank {
    index: usize,
    count: usize,
    /// The number of ranks on this machine, including this one.
    neighbours: usize,
}

/// What a collective call is for. If the ranks disagree on it, their programs have diverged and the call fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Spikes = 1,
    Outcome,
    Counts,
    #[cfg(feature = "mpi")]
    Values,
    Keys,
}

impl Rank {
    const ALONE: Self = Self { index: 0, count: 1, neighbours: 1 };

    /// Joins the job, if a launcher such as `mpirun` started this process and `LAVA_MPI` is not `0`.
    ///
    /// # Errors
    /// It is one of several ranks, but was built without the feature `mpi`.
    pub fn current() -> Result<Self> {
        static LAUNCHED: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
        match *LAUNCHED.get_or_init(launched_ranks) {
            ..=1 => Ok(Self::ALONE),
            count => transport::join(count),
        }
    }

    /// Its number, from 0.
    pub fn index(self) -> usize {
        self.index
    }

    /// The number of ranks.
    pub fn count(self) -> usize {
        self.count
    }

    /// Whether it is rank 0.
    pub fn is_first(self) -> bool {
        self.index == 0
    }

    /// The least of the ranks' `own` numbers.
    pub(crate) fn least(self, own: u64) -> Result<u64> {
        let mut least = own;
        self.gather(Purpose::Counts, &[own], &mut |_, words| {
            least = words.iter().copied().fold(least, u64::min)
        })?;
        Ok(least)
    }

    pub(crate) fn neighbours(self) -> usize {
        self.neighbours
    }

    /// Hands `each` the words of every rank, in the order of the ranks.
    pub(crate) fn gather(
        self,
        purpose: Purpose,
        words: &[u64],
        each: &mut dyn FnMut(usize, &[u64]),
    ) -> Result<()> {
        if self.count > 1 {
            return transport::gather(purpose, words, each);
        }
        each(0, words);
        Ok(())
    }

    /// Fails on every rank if `outcome` is a failure on any.
    pub(crate) fn agree<T>(self, outcome: Result<T>) -> Result<T> {
        let (own, mut first) =
            (outcome.as_ref().err().map(|error| wire::encode_text(&error.to_string())), None);
        let met = self.gather(Purpose::Outcome, &own.unwrap_or_default(), &mut |rank, words| {
            if !words.is_empty() {
                first.get_or_insert_with(|| Error::System {
                    reason: format!("rank {rank} failed: {}", wire::decode_text(words)),
                });
            }
        });
        if first.is_some() && self.count > 1 {
            transport::note_shared_failure();
        }
        outcome.and_then(|value| met.and(first.map_or(Ok(value), Err)))
    }

    /// Replaces each count by its sum over the ranks.
    pub(crate) fn sum(self, counts: &mut [u64]) -> Result<()> {
        let own: Vec<u64> = counts.iter_mut().map(std::mem::take).collect();
        self.gather(Purpose::Counts, &own, &mut |_, words| {
            counts.iter_mut().zip(words).for_each(|(sum, count)| *sum += count)
        })
    }

    /// Fills in what other ranks hold. Each element is 0 on the ranks that lack it, and equal on all others.
    pub(crate) fn merge(self, values: &mut [f64]) -> Result<()> {
        if self.count > 1 { transport::merge(values) } else { Ok(()) }
    }

    /// `merge` for each array that any rank has.
    pub(crate) fn merge_snapshot(self, snapshot: &mut Snapshot) -> Result<()> {
        let own: String =
            snapshot.0.iter().map(|(key, values)| format!("{} {key}\0", values.len())).collect();
        self.gather(Purpose::Keys, &wire::encode_text(&own), &mut |_, words| {
            let text = wire::decode_text(words);
            for (len, key) in text.split('\0').filter_map(|entry| entry.split_once(' ')) {
                snapshot.array_mut(key.to_owned(), len.parse().unwrap_or(0));
            }
        })?;
        snapshot.0.values_mut().try_for_each(|values| self.merge(values))
    }
}

/// Fails on every rank if `outcome` is a failure on any.
pub fn agree_with_ranks<T>(outcome: Result<T>) -> Result<T> {
    Rank::current()?.agree(outcome)
}

/// Waits for the other ranks, however long they take, and leaves the job. Exiting does that too, but an end by a
/// signal does not.
pub fn leave_ranks() {
    if Rank::current().is_ok_and(|rank| rank.count > 1) {
        transport::leave(0);
    }
}

#[cfg(any(feature = "mpi", test))]
fn parted() -> Error {
    let reason = "the ranks have parted ways: each must compile, run, `get` and checkpoint the same simulations in the same order";
    Error::System { reason: reason.into() }
}

/// The size of the job according to Open MPI, to MPICH and its kin, or to Slurm with PMIx.
fn launched_ranks() -> usize {
    let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    let size = number("OMPI_COMM_WORLD_SIZE")
        .or(number("PMI_SIZE"))
        .or(number("PMIX_RANK").and(number("SLURM_NTASKS")));
    size.filter(|_| number("LAVA_MPI") != Some(0)).unwrap_or(1)
}

#[cfg(not(feature = "mpi"))]
mod transport {
    use super::{Error, Purpose, Rank, Result};

    pub(super) fn join(count: usize) -> Result<Rank> {
        let reason = format!(
            "this process is one of {count} MPI ranks, but was built without MPI, so each would run the whole network; \
             build with `--features mpi`, or set LAVA_MPI=0 if separate copies are what you want"
        );
        Err(Error::argument("mpirun", reason))
    }

    pub(super) fn gather(_: Purpose, _: &[u64], _: &mut dyn FnMut(usize, &[u64])) -> Result<()> {
        unreachable!("`join` makes no rank of several")
    }

    pub(super) fn note_shared_failure() {}

    pub(super) fn leave(_: std::ffi::c_int) {}

    pub(super) fn merge(_: &mut [f64]) -> Result<()> {
        unreachable!("`join` makes no rank of several")
    }
}
