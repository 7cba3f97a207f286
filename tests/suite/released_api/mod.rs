//! NEVER EDIT THIS FOLDER. It is a user's code, written against the first release (commit 291d37d).
//!
//! If it stops compiling or passing, the library has broken its users: mend the library. It sees what `.ci/api`
//! cannot, which is a changed type, and an item that `lava` stops passing on from another crate.

// A user's code is not held to this project's lints, nor to those of a later compiler.
#![allow(warnings, unused, deprecated, clippy::all)]

mod program;
#[rustfmt::skip]
mod signatures;
