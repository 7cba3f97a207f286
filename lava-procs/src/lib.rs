//! The library of neurons, connections, sources and monitors.
