//! Compiles a network under a [`RunConfig`] and runs it as a [`Simulation`].
//!
//! Most programs use this crate through `lava`, which re-exports it.

mod checkpoint;
mod chip;
mod compiler;
mod config;
mod cpu;
mod engine;
mod ranks;
mod simulation;

pub use config::{ProcessConfig, RunConfig};
pub use ranks::Rank;
pub use simulation::{Placement, Simulation};
