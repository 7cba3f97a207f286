//! What a NIR file leaves open.

/// What a spike does to a neuron's voltage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reset {
    /// Sets it to `v_reset`, as NIR defines.
    ToValue,
    /// Takes `v_threshold − v_reset` from it, as snnTorch, Sinabs and Rockpool do by default.
    Subtract,
}

/// The unit of time in the `dv/dt = r·x` of the nodes `I` and `IF`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integration {
    /// A step adds `r·x` times its length in seconds, as NIR defines.
    PerSecond,
    /// A step adds `r·x`, whatever its length.
    PerStep,
}

/// How a step advances the nodes that have time constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stepping {
    /// By forward Euler, as snnTorch and Norse do: a step keeps `1 − dt/τ` of a state.
    Euler,
    /// As Rockpool does, for the files that it writes. A step keeps `exp(−dt/τ)` of a state, and the input is
    /// weighed as it was before the export. Neurons reset by subtraction unless told otherwise.
    Rockpool,
}

/// `None` leaves the choice to each node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub dt_ms: f64,
    pub reset: Option<Reset>,
    pub integration: Option<Integration>,
    pub stepping: Stepping,
    pub fine_weights: bool,
}
