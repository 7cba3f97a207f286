//! Inputs that invite a plausible wrong result, each with its right one.

mod model;
mod nir;
mod tables;

/// The path of a file in `tests/data/faults`.
fn sample(name: &str) -> String {
    format!("{}/tests/data/faults/{name}", env!("CARGO_MANIFEST_DIR"))
}
