//! What cores hold and what they have done, as counts that add up.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// Declares a set of counts that add up.
macro_rules! counts {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* pub $field: u64,)*
        }

        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                $(self.$field += other.$field;)*
            }
        }
    };
}

counts! {
    /// What is held on a core, or on several.
    Memory {
        /// Compartments, relays included.
        compartments,
        /// Compartments that only pass on input with a long delay.
        relays,
        /// Accumulator slots.
        delay_slots,
        /// Synapses, counting each use of a template's weight. A fixed weight of 0 is not a synapse.
        synapses,
        /// Input axons. One that several processes on a core share is counted for the first of them.
        axons_in,
        /// Output axons.
        axons_out,
        /// State words, and spikes that wait out an axonal delay.
        state_bits,
        /// Synapses and templates.
        synapse_bits,
        /// Both axon tables.
        axon_bits,
    }
}

impl Memory {
    /// State, synapses and axon tables together.
    pub fn bytes(&self) -> u64 {
        (self.state_bits + self.synapse_bits + self.axon_bits).div_ceil(8)
    }
}

counts! {
    /// What happened on a core, or on several, over all steps so far.
    Events {
        /// Updates of a compartment.
        updates,
        /// The microcode passes of those updates.
        passes,
        /// Spikes fired.
        spikes,
        /// Weights added to an accumulator.
        synaptic_ops,
        /// Synapses updated by a learning rule.
        learning_updates,
        /// Messages sent to cores, the sender's own included.
        messages,
    }
}

/// What shards have counted.
#[derive(Clone, Debug, Default)]
pub struct Counters {
    pub(crate) steps: u64,
    /// The events of each tile, by its core and its index in that core.
    pub(crate) tiles: BTreeMap<(usize, usize), Events>,
    pub(crate) projections: BTreeMap<usize, Events>,
    /// By channel: for each feed and sender, the spikes that have left.
    pub(crate) sent: BTreeMap<u32, Vec<Vec<u64>>>,
}
