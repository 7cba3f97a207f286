//! End-to-end tests of the library, in one binary to save link time.

mod algorithms;
mod checkpoints;
mod chip;
mod command;
mod compare;
mod connections;
mod control;
mod determinism;
mod edges;
mod errors;
mod faults;
mod format_1;
mod go_no_go;
mod inspection;
mod lava_differences;
mod learning;
mod manual;
mod neurons;
mod nir;
mod papers;
mod process_model;
mod reference;
mod released_api;
mod shortcuts;
mod support;
mod without_mpi;
