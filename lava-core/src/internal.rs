//! What the workspace's crates share with each other, folder by folder. **Not part of the API**: it may change in
//! any release.
#![allow(missing_docs)]

pub use crate::neuron::mistakes::Update;

pub mod base {
    pub use crate::base::*;
}

pub mod trace {
    pub use crate::trace::*;
}

pub mod kernel {
    pub use crate::kernel::*;
}

pub mod synapse {
    pub use crate::synapse::*;
}

pub mod plan {
    pub use crate::plan::*;
}

pub mod plasticity {
    pub use crate::plasticity::*;
}

pub mod network {
    pub use crate::network::*;
}

pub mod registry {
    pub use crate::registry::*;
}
