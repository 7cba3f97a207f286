//! The tables that the mapper and the running chip share: what a plan asks of the chip, the order of neurons, loads and
//! their limits, routes, the mesh, and counts.
//!
//! This folder uses `config` and `microcode`. Nothing here depends on the number of workers.
//!
//! These terms hold throughout the crate:
//! - A *resident* is a population that runs on the chip, and a *bundle* is a projection into a resident.
//! - A neuron's *rank* is its place in the order in which its population is dealt to cores (not an MPI rank).
//! - A *piece* is the run of one resident's ranks that one core gets. A *tile* is the memory of a piece in the running
//!   chip, and a neuron's *place* is its index in the tile.
//! - An *inlet* is a channel of the plan as cores receive it, after one axonal delay. A *source* is an element of that
//!   channel.
//! - A *unit* is the run of an inlet's sources that share one input axon on a core: a single source, or for a template
//!   all channels of one position of the image.
//! - A *feed* leads the spikes of a population or host process into an inlet, and a *sender* is one of the elements
//!   that fire them. Senders and sources are numbered alike unless a view lies between them.
//! - A *template* is a convolution's kernel, stored once on a core in place of its synapses.
//! - A *site* is a core's number on the mesh, which is the one that users see. Routes, shards and the mapper index
//!   cores in the order in which they were filled.

mod counts;
mod load;
mod mesh;
mod order;
mod routes;
mod survey;

pub use counts::{Counters, Events, Memory};
pub use load::SynapseFormat;
pub(crate) use load::{Load, Tally};
pub use mesh::LinkReport;
pub(crate) use mesh::{LinkLoads, Mesh};
pub(crate) use order::Order;
pub(crate) use routes::{Chip, Route, Routes};
pub(crate) use survey::{Bundle, Inlet, Resident, Storage, Survey};
