//! The static plan that the compiler makes, and the seam through which the runtime drives a backend.
//!
//! It uses the folders up to `kernel` and `synapse`, and knows no port or hierarchy. A plan does not change once it is made.
#![allow(missing_docs)]

mod parts;
mod shard;
mod slot;

pub use parts::{Adjustable, Channel, Learning, Link, Plan, Population, Projection, check_layout};
pub use shard::{Event, Message, Outbox, Shard, Snapshot, events_of, overlap, sums};
pub use slot::{Slot, SynapseVar};
