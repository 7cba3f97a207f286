//! End-to-end tests of the library, in one binary to save link time.

mod chip;
mod compare;
mod papers;
mod checkpoints;
mod connections;
mod control;
mod determinism;
mod errors;
mod go_no_go;
mod lava_differences;
mod learning;
mod neurons;
mod process_model;
mod support;
