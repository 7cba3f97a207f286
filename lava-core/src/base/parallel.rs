//! The parallel loop that is used while a simulation is compiled and built.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Result;

/// Runs `work` in parallel for each index below `count`. Returns the results in order, or the error of the lowest index
/// that failed.
pub fn in_parallel<T: Send>(count: usize, work: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
    let slots: Vec<Mutex<Option<Result<T>>>> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each_index(count, &|index| {
        let outcome = work(index);
        *slots[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
    });
    let mut values = Vec::with_capacity(count);
    for slot in slots {
        values.extend(slot.into_inner().unwrap_or_else(PoisonError::into_inner).transpose()?);
    }
    Ok(values)
}

/// `work` is a trait object, since rayon's generic code is slow to compile and would otherwise be instantiated for each
/// caller.
fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(work);
}
