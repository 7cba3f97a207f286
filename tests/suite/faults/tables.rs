//! Faults of tables.
