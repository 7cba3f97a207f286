//! The arrays that the runtime reads from backends and writes to them.

use crate::synapse::RuleTrace;

/// An array that shards hold parts of. Indices are those of the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    State {
        population: usize,
        field: usize,
    },
    /// Only ever written. `field` counts given parameters, then derived ones.
    Param {
        population: usize,
        field: usize,
    },
    /// Only ever read: each neuron's extreme so far under one of its population's `watches`.
    Peak {
        population: usize,
        watch: usize,
    },
    Synaptic {
        projection: usize,
        var: SynapseVar,
    },
}

/// An array of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SynapseVar {
    Weights,
    Tags,
    Delays,
    /// The two ends of each synapse, which are only ever read.
    Sources,
    Targets,
    Trace(RuleTrace),
    SourceTimes,
    TargetTimes,
    Enabled,
}

impl SynapseVar {
    /// Its name in checkpoints.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weights => "weights",
            Self::Tags => "tags",
            Self::Delays => "delays",
            Self::Sources => "sources",
            Self::Targets => "targets",
            Self::Trace(trace) => trace.name(),
            Self::SourceTimes => "tx",
            Self::TargetTimes => "ty",
            Self::Enabled => "learning",
        }
    }

    /// Its index among the weight, the tag and the delay; `None` for any other array.
    pub(crate) fn variable(self) -> Option<usize> {
        [Self::Weights, Self::Tags, Self::Delays].iter().position(|&var| var == self)
    }

    /// Its length in a connection of these sizes.
    pub fn size(self, sources: usize, targets: usize, synapses: usize) -> usize {
        match self {
            Self::Weights | Self::Tags | Self::Delays | Self::Sources | Self::Targets => synapses,
            Self::Trace(RuleTrace::X1 | RuleTrace::X2) | Self::SourceTimes => sources,
            Self::Trace(RuleTrace::R1) | Self::Enabled => 1,
            Self::Trace(_) | Self::TargetTimes => targets,
        }
    }
}
