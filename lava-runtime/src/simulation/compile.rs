//! From a network to a simulation.

use std::sync::Arc;

use lava_core::internal::network::Graph;
use lava_core::{Compiler, Error, Network, Result};

use super::Simulation;
use crate::compiler::{distribute, lower};
use crate::config::RunConfig;
use crate::engine::Engine;
use crate::ranks::Rank;

#[doc(hidden)]
impl lava_core::internal::network::Sealed for RunConfig {}

impl Compiler for RunConfig {
    type Output = Simulation;

    fn compile(&self, network: &Network) -> Result<Simulation> {
        self.check().map_err(|(_, reason)| Error::Config { place: "run config".into(), reason })?;
        let rank = Rank::current()?;
        let engine = self.within_threads(|| {
            let program = Arc::new(rank.agree(lower::lower(Graph::of(network), self, rank))?);
            distribute::check(&program)?;
            Engine::build(program)
        })?;
        let simulation = Simulation::new(engine);
        simulation.check_setup().map(|()| simulation)
    }
}
