//! The transport between ranks, on MPI.
//!
//! A *meeting* is one exchange in which every rank takes part. Each starts with the same MPI collective, whatever its
//! purpose, and a rank that leaves the job holds a last one, its *farewell*. So if a rank ends or makes different
//! calls, the others notice at their next meeting instead of waiting for ever.

mod membership;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;

use lava_core::{Error, Result};
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::mailbox::{FAREWELL, Mailbox};
use super::{Purpose, parted};
pub(super) use membership::{join, leave};

/// Values are merged in pieces, which bounds the memory that it takes.
const MERGED_AT_ONCE: usize = 1 << 20;

struct Job {
    mailbox: Mailbox,
    /// Set if MPI takes calls from one thread only.
    only_thread: Option<ThreadId>,
    /// Whether the other ranks count on this one for their next meeting.
    is_expected: bool,
    /// Why no further meeting can take place. This rank may still have to send its farewell.
    over: Option<String>,
}

/// Calls come from whichever thread runs a simulation, one at a time under this lock.
static JOB: Mutex<Job> =
    Mutex::new(Job { mailbox: Mailbox::new(), only_thread: None, is_expected: true, over: None });

/// Whether all ranks have learnt of a failure since they last exchanged spikes.
static FAILURE_IS_SHARED: AtomicBool = AtomicBool::new(false);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn gather(purpose: Purpose, words: &[u64], each: &mut dyn FnMut(usize, &[u64])) -> Result<()> {
    if purpose == Purpose::Spikes {
        FAILURE_IS_SHARED.store(false, Ordering::Relaxed);
    }
    locked(&JOB).meet(purpose, words, each)
}

pub(super) fn note_shared_failure() {
    FAILURE_IS_SHARED.store(true, Ordering::Relaxed);
}

pub(super) fn merge(values: &mut [f64]) -> Result<()> {
    // The lock is kept throughout, so that no farewell comes between the meeting and the reductions.
    let (mut job, len, mut alike) = (locked(&JOB), values.len() as u64, true);
    job.meet(Purpose::Values, &[len], &mut |_, words| alike &= words == [len])?;
    if !alike {
        return Err(parted());
    }
    for piece in values.chunks_mut(MERGED_AT_ONCE) {
        let own: Vec<u64> = piece.iter().map(|value| value.to_bits()).collect();
        let mut all = vec![0_u64; own.len()];
        SimpleCommunicator::world().all_reduce_into(&own[..], &mut all[..], SystemOperation::bitwise_or());
        piece.iter_mut().zip(all).for_each(|(value, bits)| *value = f64::from_bits(bits));
    }
    Ok(())
}

impl Job {
    fn meet(&mut self, purpose: Purpose, words: &[u64], each: &mut dyn FnMut(usize, &[u64])) -> Result<()> {
        if !self.may_call() {
            self.over.get_or_insert_with(membership::wrong_thread);
        } else if self.over.is_none() {
            self.over = self.exchange(purpose as u64, words, each).err();
            self.is_expected = self.over.is_none();
        }
        self.over.clone().map_or(Ok(()), |reason| Err(Error::System { reason }))
    }

    /// Returns when every other rank has come to a meeting, or is leaving too.
    fn bid_farewell(&mut self) {
        if self.may_call() && std::mem::take(&mut self.is_expected) {
            // Whether the others were leaving too makes no difference now.
            let _ = self.exchange(FAREWELL, &[], &mut |_, _| {});
        }
        self.over = Some("this rank has left the job".into());
    }

    fn may_call(&self) -> bool {
        self.only_thread.is_none_or(|only| only == std::thread::current().id())
    }

    fn exchange(
        &mut self,
        purpose: u64,
        words: &[u64],
        each: &mut dyn FnMut(usize, &[u64]),
    ) -> Result<(), String> {
        let world = SimpleCommunicator::world();
        let all_gather = |sent: &[u64], received: &mut [u64]| world.all_gather_into(sent, received);
        self.mailbox.meet(world.size() as usize, purpose, words, all_gather, each)
    }
}
