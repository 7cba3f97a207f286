//! Faults of nir.
