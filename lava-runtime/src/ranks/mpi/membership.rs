//! Joining the job and leaving it, within what the MPI standard allows threads to do.

use std::ffi::c_int;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, OnceLock, TryLockError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use lava_core::internal::base::no_thread;
use lava_core::{Error, Result};
use mpi::Threading;
use mpi::attribute::CommAttribute;
use mpi::environment::{is_finalized, is_initialized, threading_support};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AnyCommunicator, Communicator};

use super::{FAILURE_IS_SHARED, JOB, locked};
use crate::ranks::Rank;

/// How long a failed rank waits for the others to notice, unless `LAVA_MPI_GRACE_S` says otherwise.
const GRACE: Duration = Duration::from_secs(30);
/// The exit status of a Rust program that panics.
const PANICKED: c_int = 101;

/// The thread that initialised MPI and so is the only one that may finalise it, which it does when the sender is
/// dropped. It is a dedicated thread, since any thread of the program may have ended by then.
static KEEPER: Mutex<Option<(mpsc::Sender<()>, JoinHandle<()>)>> = Mutex::new(None);
/// Whether the other ranks know that this one is leaving.
static HAS_LEFT: Mutex<bool> = Mutex::new(false);

pub(in crate::ranks) fn join(launched: usize) -> Result<Rank> {
    static RANK: OnceLock<Result<Rank, String>> = OnceLock::new();
    let reason = match RANK.get_or_init(enter) {
        Ok(rank) if rank.count == launched => return Ok(*rank),
        Ok(Rank { count, .. }) => format!(
            "the launcher started {launched} ranks, but MPI sees {count}; launch with the MPI that this was built with"
        ),
        Err(reason) => reason.clone(),
    };
    Err(Error::System { reason })
}

fn enter() -> Result<Rank, String> {
    let mut job = locked(&JOB);
    // Until the checks have passed, this rank must not call MPI, even to tell the others that it is leaving.
    job.is_expected = false;
    if is_finalized() {
        return Err("the program has finalised MPI, which cannot be set up a second time".into());
    }
    let is_the_programs = is_initialized();
    let level = if is_the_programs { threading_support() } else { start_keeper()? };
    leave_at_exit();
    match level {
        Threading::Serialized | Threading::Multiple => {}
        Threading::Funneled if is_the_programs && is_main_thread() => {
            job.only_thread = Some(thread::current().id());
        }
        Threading::Funneled if is_the_programs => return Err(wrong_thread()),
        _ if is_the_programs => {
            return Err("the program set MPI up with MPI_THREAD_SINGLE, but simulations use threads; \
                        ask for MPI_THREAD_SERIALIZED"
                .into());
        }
        _ => {
            return Err("this MPI library does not provide MPI_THREAD_SERIALIZED; \
                        use one that was built with support for threads"
                .into());
        }
    }
    job.is_expected = true;
    if is_the_programs {
        SimpleCommunicator::self_comm().set_attr(LeaveOnFinalize);
    }
    let world = SimpleCommunicator::world();
    let neighbours = world.split_shared(0).size() as usize;
    Ok(Rank { index: world.rank() as usize, count: world.size() as usize, neighbours })
}

pub(super) fn wrong_thread() -> String {
    "the program set MPI up with MPI_THREAD_FUNNELED, but uses a simulation on another thread; \
     ask for MPI_THREAD_SERIALIZED"
        .into()
}

fn is_main_thread() -> bool {
    let mut flag = 0;
    // SAFETY: MPI is set up, any thread may make this call, and it writes one integer.
    unsafe { mpi::ffi::MPI_Is_thread_main(&mut flag) };
    flag != 0
}

/// Sets MPI up, and returns the level of threading that it provides.
fn start_keeper() -> Result<Threading, String> {
    let ((tell, told), (release, released)) = (mpsc::channel(), mpsc::channel());
    let keep = move || {
        if let Some((_universe, level)) = mpi::initialize_with_threading(Threading::Serialized) {
            // Sending and receiving fail only when the other end is dropped, which is the signal to finalise MPI.
            let _ = (tell.send(level), released.recv());
        }
    };
    let keeper = thread::Builder::new().name("lava-mpi".into()).spawn(keep);
    *locked(&KEEPER) = Some((release, keeper.map_err(|cause| no_thread(cause).to_string())?));
    told.recv().map_err(|_| "another thread was setting MPI up at the same time".into())
}

/// Leaves the job when the program finalises MPI itself. It is an attribute of `MPI_COMM_SELF`, and `MPI_Finalize`
/// starts by deleting those, while all of MPI still works.
#[derive(Clone)]
struct LeaveOnFinalize;

impl CommAttribute for LeaveOnFinalize {}

impl Drop for LeaveOnFinalize {
    fn drop(&mut self) {
        leave(if thread::panicking() { PANICKED } else { 0 });
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn leave_at_exit() {
    use std::ffi::c_void;

    // SAFETY: this is glibc's signature, and it only hands the pointer back.
    unsafe extern "C" {
        safe fn on_exit(callback: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
    }
    extern "C" fn callback(status: c_int, _: *mut c_void) {
        leave(status);
    }
    on_exit(callback, std::ptr::null_mut());
}

/// Other C libraries do not tell the exit status, so a failed rank waits as one that has succeeded.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn leave_at_exit() {
    // SAFETY: this is the C standard's signature, and any function may be registered.
    unsafe extern "C" {
        safe fn atexit(callback: extern "C" fn()) -> c_int;
    }
    extern "C" fn callback() {
        leave(0);
    }
    atexit(callback);
}

/// Tells the other ranks that this one is leaving, and finalises MPI unless the program set it up. `status` is the one
/// that this rank will exit with.
///
/// The others learn of it at their next meeting, and can then save what they have. If this rank has failed they may
/// never reach one, as when they wait for it in an MPI call of the program's own, so the job is aborted after a grace
/// period.
pub(in crate::ranks) fn leave(status: c_int) {
    if *locked(&HAS_LEFT) {
        return;
    }
    let is_in_a_meeting = matches!(JOB.try_lock(), Err(TryLockError::WouldBlock));
    if is_in_a_meeting || status != 0 && !FAILURE_IS_SHARED.load(Ordering::Relaxed) {
        let watch = thread::Builder::new().name("lava-abort".into()).spawn(move || {
            thread::sleep(grace());
            abort_unless_left(status);
        });
        if watch.is_err() {
            abort_unless_left(status);
        }
    }
    locked(&JOB).bid_farewell();
    *locked(&HAS_LEFT) = true;
    if let Some((release, keeper)) = locked(&KEEPER).take() {
        drop(release);
        // The launcher reports a rank that has not ended MPI.
        let _ = keeper.join();
    }
}

fn grace() -> Duration {
    let seconds = std::env::var("LAVA_MPI_GRACE_S").ok().and_then(|text| text.parse::<f64>().ok());
    let seconds = seconds.filter(|&seconds| seconds >= 0.0);
    seconds.map_or(GRACE, |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Aborts the job unless this rank has left it by now. This is the only MPI call that may overlap another, since MPI
/// cannot cancel a collective. Asking for the level of threading that allows overlaps would put locks into every
/// exchange of spikes.
fn abort_unless_left(status: c_int) {
    // The lock is kept, so that MPI is not ended meanwhile.
    let has_left = locked(&HAS_LEFT);
    if !*has_left {
        SimpleCommunicator::world().abort(status.max(1));
    }
}
