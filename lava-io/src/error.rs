//! What can go wrong with a file.

use std::io;
use std::path::{Path, PathBuf};

/// The result of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault in an input file, or a failure to write an output.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input file is missing, damaged, ambiguous or says something impossible.
    #[error("{}{}: {message}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file at fault.
        path: PathBuf,
        /// The line at fault, counted from 1, if one line is.
        line: Option<usize>,
        /// The cause and, where there is one, the cure.
        message: String,
    },
    /// A file or folder could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Output {
        /// The final name of what was being written.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
}

impl Error {
    pub(crate) fn in_file(path: &Path, message: impl Into<String>) -> Self {
        Self::Input { path: path.into(), line: None, message: message.into() }
    }

    pub(crate) fn at_line(path: &Path, line: usize, message: impl Into<String>) -> Self {
        Self::Input { path: path.into(), line: Some(line), message: message.into() }
    }

    pub(crate) fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Output { path: path.into(), cause }
    }
}
