//! Run configuration, the compiler and the CPU engine.
