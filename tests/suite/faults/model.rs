//! Faults of model.
