//! The transport between ranks, on MPI.
//!
//! Every meeting starts with the same collective, whatever it is for, and leaving the job is one too. So a rank that
//! ends or goes its own way is noticed by the others at their next meeting, instead of being waited for.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use lava_core::{Error, Result};
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::{Purpose, Rank, parted};

/// The purpose of a rank that is exiting.
const FAREWELL: u64 = 0;
/// The first word of a message holds its purpose in this many bits, and its length above them.
const PURPOSE_BITS: u32 = 8;
const LEAST_ROOM: usize = 16;
/// Values are merged in pieces, which bounds the memory that it takes.
const MERGED_AT_ONCE: usize = 1 << 20;

struct Job {
    /// `None` if the program set MPI up itself, and so will end it.
    universe: Option<Universe>,
    /// The words that each rank sends in a meeting. It follows the longest recent message, alike on all ranks.
    room: usize,
    sent: Vec<u64>,
    received: Vec<u64>,
    /// Why no further meeting can take place.
    over: Option<String>,
}

static JOB: Mutex<Job> =
    Mutex::new(Job { universe: None, room: LEAST_ROOM, sent: Vec::new(), received: Vec::new(), over: None });

fn job() -> MutexGuard<'static, Job> {
    JOB.lock().unwrap_or_else(PoisonError::into_inner)
}

// SAFETY: this is the C standard's signature, and any function may be registered. Were it not called, every job in
// `tests/mpi.rs` would fail for not leaving MPI.
unsafe extern "C" {
    safe fn atexit(callback: extern "C" fn()) -> std::ffi::c_int;
}

pub(super) fn join(launched: usize) -> Result<Rank> {
    static RANK: OnceLock<Rank> = OnceLock::new();
    let rank = *RANK.get_or_init(|| {
        // Calls come from whichever thread runs a simulation, one at a time under the job's lock.
        let mut job = job();
        job.universe =
            mpi::initialize_with_threading(mpi::Threading::Serialized).map(|(universe, _)| universe);
        if job.universe.is_some() {
            atexit(leave);
        }
        let world = SimpleCommunicator::world();
        Rank {
            index: world.rank() as usize,
            count: world.size() as usize,
            neighbours: world.split_shared(0).size() as usize,
        }
    });
    if rank.count == launched {
        return Ok(rank);
    }
    let reason = format!(
        "the launcher started {launched} ranks, but MPI sees {}; launch with the MPI that this was built with",
        rank.count
    );
    Err(Error::System { reason })
}

extern "C" fn leave() {
    // If another thread is in a meeting, exiting without a word makes the launcher end the job.
    let Ok(mut job) = JOB.try_lock() else { return };
    // Whether the others were leaving too makes no difference now.
    let _ = job.meet(FAREWELL, &[]);
    job.over = Some("this rank has left the job".into());
    job.universe = None;
}

pub(super) fn gather(purpose: Purpose, words: &[u64], each: &mut dyn FnMut(usize, &[u64])) -> Result<()> {
    let mut job = job();
    let room = job.meet(purpose as u64, words)?;
    job.received
        .chunks(room)
        .enumerate()
        .for_each(|(rank, message)| each(rank, &message[1..][..length(message)]));
    Ok(())
}

fn length(message: &[u64]) -> usize {
    (message[0] >> PURPOSE_BITS) as usize
}

impl Job {
    /// Fills `received` with every rank's message, and returns the distance between them.
    fn meet(&mut self, purpose: u64, words: &[u64]) -> Result<usize> {
        let world = SimpleCommunicator::world();
        while self.over.is_none() {
            let room = self.room;
            self.sent.clear();
            self.sent.push((words.len() as u64) << PURPOSE_BITS | purpose);
            self.sent.extend(words.iter().take(room - 1));
            self.sent.resize(room, 0);
            self.received.resize(room * world.size() as usize, 0);
            world.all_gather_into(&self.sent[..], &mut self.received[..]);

            let mut purposes = self.received.chunks(room).map(|message| message[0] % (1 << PURPOSE_BITS));
            if purposes.clone().any(|theirs| theirs != purpose) {
                let left = purposes.position(|theirs| theirs == FAREWELL);
                self.over = Some(
                    left.map_or_else(|| parted().to_string(), |rank| format!("rank {rank} has left the job")),
                );
                break;
            }
            // A message that did not fit costs a second collective, so room grows at once and shrinks slowly.
            let needed = 1 + self.received.chunks(room).map(length).max().unwrap_or(0);
            self.room = (needed + needed / 2).max(room - room / 16).max(LEAST_ROOM);
            if needed <= room {
                return Ok(room);
            }
        }
        Err(Error::System { reason: self.over.clone().unwrap_or_default() })
    }
}

/// The ranks have just met and found their `values` equally long.
pub(super) fn merge(values: &mut [f64]) -> Result<()> {
    let (mut job, world) = (job(), SimpleCommunicator::world());
    let Job { sent, received, .. } = &mut *job;
    for piece in values.chunks_mut(MERGED_AT_ONCE) {
        sent.clear();
        sent.extend(piece.iter().map(|value| value.to_bits()));
        received.resize(piece.len(), 0);
        world.all_reduce_into(&sent[..], &mut received[..], SystemOperation::bitwise_or());
        piece.iter_mut().zip(&*received).for_each(|(value, &bits)| *value = f64::from_bits(bits));
    }
    Ok(())
}
