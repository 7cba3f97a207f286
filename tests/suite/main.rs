//! End-to-end tests of the library, in one binary to save link time.

mod chip;
mod compare;
mod papers;
