//! What the runtime asks of the operating system: files that appear whole or not at all, the number of cores,
//! and a guard against panics.
//!
//! It uses no other folder, and knows nothing of networks.

mod atomic;
mod cores;
mod guard;

pub use atomic::{AtomicFile, create_folder, sync_folder, write_atomically, writing};
pub(crate) use cores::cores;
pub(crate) use guard::guarded;
