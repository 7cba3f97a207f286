//! Processes, ports, networks and write-once neurons.
