//! Ctrl-C as a request to stop.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub(super) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// From now on Ctrl-C and a request to terminate only set a flag.
    ///
    /// A second signal does no more than the first: `timeout` and `cargo run` can deliver one request twice.
    pub(super) fn catch() -> io::Result<Self> {
        let requested = Arc::new(AtomicBool::new(false));
        flag::register(SIGINT, requested.clone())?;
        flag::register(SIGTERM, requested.clone())?;
        // A limit on the size of files then fails the write, like a full disk, instead of ending the process.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(Self(requested))
    }

    pub(super) fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
