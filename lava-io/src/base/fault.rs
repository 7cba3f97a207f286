//! Short ways to make the errors of files.

use std::path::Path;

use lava_core::Error;

pub(crate) fn in_file(path: &Path, reason: impl Into<String>) -> Error {
    Error::File { path: path.into(), line: None, reason: reason.into() }
}

pub(crate) fn at_line(path: &Path, line: usize, reason: impl Into<String>) -> Error {
    Error::File { path: path.into(), line: Some(line), reason: reason.into() }
}
