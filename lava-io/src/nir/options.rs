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

/// `None` leaves the choice to each node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub dt_ms: f64,
    pub reset: Option<Reset>,
    pub integration: Option<Integration>,
    pub fine_weights: bool,
}
