//! Where spikes go: the table of routes, together with the survey that it was built from.

use super::survey::Survey;

/// What every shard reads and none changes.
pub(crate) struct Chip {
    pub(crate) survey: Survey,
    /// By inlet. A core's table of output axons is the part for its own neurons.
    pub(crate) routes: Vec<Routes>,
    /// For each population of the plan, its index among the residents, or `None` if it is not on the chip.
    pub(crate) residents: Vec<Option<usize>>,
}

/// Where a message goes: a core, and the address of an input axon in that core's synapse memory.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Route {
    pub(crate) core: u32,
    pub(crate) axon: u32,
}

/// For each unit of an inlet, one route for each core that it reaches.
pub(crate) struct Routes {
    starts: Vec<usize>,
    routes: Vec<Route>,
}

impl Routes {
    pub(crate) fn with_room(counts: &[u32]) -> Self {
        let mut starts = vec![0];
        counts.iter().for_each(|&count| starts.push(starts[starts.len() - 1] + count as usize));
        Self { routes: vec![Route::default(); starts[counts.len()]], starts }
    }

    #[inline(always)]
    pub(crate) fn of(&self, unit: usize) -> &[Route] {
        &self.routes[self.starts[unit]..self.starts[unit + 1]]
    }

    pub(crate) fn of_mut(&mut self, unit: usize) -> &mut [Route] {
        &mut self.routes[self.starts[unit]..self.starts[unit + 1]]
    }
}
