//! Ctrl-C, a request to terminate and a closed terminal as requests to stop.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

#[derive(Default)]
pub(super) struct Interrupt {
    requested: Arc<AtomicBool>,
    by_ctrl_c: Arc<AtomicBool>,
}

impl Interrupt {
    /// From now on these signals only set a flag. One that the caller ignores, as `nohup` does, stays ignored.
    ///
    /// A second signal does no more than the first: `timeout` and `cargo run` can deliver one request twice.
    pub(super) fn catch(&self) -> io::Result<()> {
        let flags = [
            (SIGINT, &self.by_ctrl_c),
            (SIGTERM, &self.requested),
            #[cfg(unix)]
            (signal_hook::consts::SIGHUP, &self.requested),
        ];
        let mut heeded = flags.into_iter().filter(|&(signal, _)| !is_ignored(signal));
        heeded.try_for_each(|(signal, raised)| flag::register(signal, raised.clone()).map(drop))
    }

    pub(super) fn is_requested(&self) -> bool {
        self.requested.load(Ordering::Relaxed) || self.by_ctrl_c.load(Ordering::Relaxed)
    }

    /// Ends the process by SIGINT if it has caught one. A shell leaves a loop or a script only for such an end.
    pub(super) fn pass_on_ctrl_c(&self) {
        if cfg!(unix) && self.by_ctrl_c.load(Ordering::Relaxed) {
            // It fails only for a signal that it does not know.
            let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
        }
    }
}

/// Makes a limit on the size of files fail the write, like a full disk, instead of ending the process.
pub(super) fn survive_file_size_limit() {
    // If this fails the limit acts as a kill, which loses no saved result either.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

#[cfg(unix)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only writes the current one there.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}
