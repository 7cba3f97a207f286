//! Keeps the parallel passes outside the step loop, such as building, to the threads that a config allows.

use lava_core::Result;
use lava_core::internal::base::no_thread;

use super::RunConfig;
use crate::system::cores;

impl RunConfig {
    /// Runs `work` so that its parallel passes use at most `threads`. Inside a caller's own pool, as in a sweep,
    /// they share that pool.
    pub(crate) fn within_threads<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        match self.force_threads.or(self.threads) {
            Some(most) if most < cores() && rayon::current_thread_index().is_none() => {
                rayon::ThreadPoolBuilder::new().num_threads(most).build().map_err(no_thread)?.install(work)
            }
            _ => work(),
        }
    }
}
