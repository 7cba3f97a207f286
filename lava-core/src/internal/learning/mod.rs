//! The learning engine of Davies et al. (2018, section 3.4), with Lava's arithmetic.

mod engine;
mod epoch;
mod pair;
mod parser;
mod rule;
mod traces;

pub(super) use engine::{Learner, Variables};
pub use rule::Rule;
