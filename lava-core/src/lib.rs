//! The vocabulary of the framework: Processes with typed ports and Vars, the [`Network`] that wires
//! them, the [`ProcessModel`]s that implement them, and neurons that are [written once](neuron!).
//!
//! Most programs use this crate through `lava`, which re-exports it.

mod delays;
mod error;
mod handle;
pub mod internal;
mod kind;
pub mod model;
mod network;
pub mod neuron;
mod random;
mod record;
mod rounding;
mod shape;
mod target;
mod units;
mod values;

pub use delays::Delays;
pub use error::{Error, Result};
pub use handle::{Activation, Element, InPort, OutPort, Payload, Port, Recorder, RefPort, Spikes, Var};
pub use kind::{FromKey, Keys, Kind};
pub use model::ProcessModel;
pub use network::{Builder, Compiler, Connection, Network, Process, Sampling};
pub use neuron::Format;
pub use random::Random;
pub use record::{Record, RecordedSpike, SpikeRecord, Trace};
pub use shape::Shape;
pub use target::{Backend, Precision};
pub use units::{Rate, Time, hz, ms, seconds, steps};
pub use values::Values;
