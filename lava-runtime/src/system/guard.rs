//! Keeps a panic in a user's code from ending the program.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lava_core::{Error, Result};

/// Runs code that a process supplied, turning a panic into an error that names the process.
pub(crate) fn guarded<T>(process: &str, step: u64, code: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(code)).unwrap_or_else(|panic| Err(panicked(process, step, &*panic)))
}

#[cold]
fn panicked(process: &str, step: u64, panic: &(dyn std::any::Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    let reason = format!("it panicked: {}", text.unwrap_or("no message"));
    Error::ProcessFailed { process: process.into(), step, reason }
}
