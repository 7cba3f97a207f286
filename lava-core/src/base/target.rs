//! Where a process runs and in what arithmetic.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The machine that runs a process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// The multithreaded CPU engine.
    #[default]
    Cpu,
    /// The emulated chip, which computes in fixed point.
    Loihi2,
}

/// The arithmetic of a process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// Double-precision floating point.
    #[default]
    F64,
    /// Single-precision floating point.
    F32,
    /// The chip's fixed point, bit for bit.
    Fixed,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cpu => "cpu",
            Self::Loihi2 => "loihi2",
        })
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::F64 => "f64",
            Self::F32 => "f32",
            Self::Fixed => "fixed",
        })
    }
}
