//! What the mapper and the running chip both go by: what a plan asks of the chip, the order of neurons, loads and their
//! limits, routes, the mesh, and counts.
//!
//! It uses `config` and `microcode`. Nothing here depends on the number of workers.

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
