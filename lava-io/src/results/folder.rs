//! The folder that a run's results go to.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use lava_core::Error;
use lava_runtime::internal::AtomicFile;

use crate::Result;
use crate::fault::{in_file, writing};
use crate::numbers::bytes;

pub(super) const SUMMARY: &str = "summary.json";
pub(super) const REPORT: &str = "report.html";
pub(super) const SPIKES: &str = "spikes";
pub(super) const TRACES: &str = "traces";
pub(super) const OUTPUTS: &str = "outputs";
pub(super) const SONATA: &str = "spikes.h5";

/// A folder that is known to be writable, reserved for one run.
#[derive(Debug)]
pub struct ResultFolder {
    path: PathBuf,
    pub(super) sonata: bool,
    /// Keeps a second run out for as long as it is open.
    _lock: Option<File>,
}

impl ResultFolder {
    /// Makes the folder if need be.
    ///
    /// # Errors
    /// It cannot be written, another run is writing to it, or it holds earlier results.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let folder = Self::replace(path)?;
        let holds_something = |path: &Path| {
            fs::read_dir(path)
                .map_or_else(|_| path.symlink_metadata().is_ok(), |mut files| files.next().is_some())
        };
        match [SUMMARY, REPORT, SPIKES, TRACES, OUTPUTS]
            .into_iter()
            .find(|name| holds_something(&folder.path.join(name)))
        {
            Some(name) => Err(in_file(
                &folder.path,
                format!(
                    "the folder holds earlier results ({name}); choose another, or replace them with --force"
                ),
            )),
            None => Ok(folder),
        }
    }

    /// As [`create`](Self::create), but earlier results are replaced once the new ones are complete.
    pub fn replace(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path.is_file() {
            return Err(writing(path)(io::Error::other("it is a file, not a folder")));
        }
        let mut probe = AtomicFile::create(&path.join(SUMMARY))?;
        probe.append(&[0; 4096])?;
        probe.seal()?;
        // Where folders cannot be opened or locked, runs go unguarded.
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(writing(path)(io::Error::other("another run is writing to this folder")));
        }
        AtomicFile::create(&path.join(REPORT))?;
        let folder = Self { path: path.into(), sonata: false, _lock: lock };
        // What a killed run left. A draft that cannot be removed does no harm.
        folder.recordings(AtomicFile::is_draft).for_each(|(_, draft)| drop(fs::remove_file(draft)));
        Ok(folder)
    }

    /// Sets whether all spikes also go into `spikes/spikes.h5`, a SONATA file. They are held in memory until then.
    pub fn sonata(self, sonata: bool) -> Self {
        Self { sonata, ..self }
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails if the disk is known to have less than `needed` bytes free.
    pub(crate) fn check_room(&self, needed: f64) -> Result<()> {
        match free_bytes(&self.path) {
            Some(free) if free < needed => {
                let reason = format!(
                    "the traces need {} but the disk has {} free; record less with `record_neurons` or `record_interval_ms`",
                    bytes(needed),
                    bytes(free)
                );
                Err(Error::Write {
                    path: self.path.clone(),
                    cause: io::Error::new(io::ErrorKind::StorageFull, reason),
                })
            }
            _ => Ok(()),
        }
    }

    /// `file`'s path from the folder, with forward slashes.
    pub(crate) fn name_of(&self, file: &AtomicFile) -> String {
        let parts = file.path().strip_prefix(&self.path).unwrap_or(file.path()).iter();
        parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
    }

    /// Puts `files` in place, in order, and removes the recordings of an earlier run. Other files stay.
    pub(crate) fn commit(self, mut files: Vec<AtomicFile>) -> Result<()> {
        files.iter_mut().try_for_each(AtomicFile::seal)?;
        let summary = self.path.join(SUMMARY);
        let earlier: serde_json::Value =
            fs::read(&summary).ok().and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default();
        let listed = |name: &str| {
            earlier["files"].as_array().is_some_and(|files| files.iter().any(|file| file == name))
        };
        // The old summary goes first and the new one comes last, so a summary always describes the files beside it.
        let stale = self.recordings(|_| true).filter(|(name, _)| listed(name)).map(|(_, path)| path);
        for path in summary.exists().then_some(summary).into_iter().chain(stale) {
            fs::remove_file(&path).map_err(writing(&path))?;
        }
        files.into_iter().try_for_each(AtomicFile::commit)
    }

    /// The files among the spikes and traces whose names are `wanted`: their names from the folder, and their paths.
    fn recordings(&self, wanted: fn(&str) -> bool) -> impl Iterator<Item = (String, PathBuf)> {
        [SPIKES, TRACES, OUTPUTS].into_iter().flat_map(move |part| {
            let files = fs::read_dir(self.path.join(part)).into_iter().flatten().flatten();
            let named = files.filter_map(|file| Some((file.file_name().into_string().ok()?, file.path())));
            named
                .filter(move |(name, _)| wanted(name))
                .map(move |(name, path)| (format!("{part}/{name}"), path))
        })
    }
}

#[cfg(unix)]
fn free_bytes(path: &Path) -> Option<f64> {
    let disk = rustix::fs::statvfs(path).ok().filter(|disk| disk.f_blocks > 0)?;
    Some(disk.f_bavail as f64 * disk.f_frsize as f64)
}

#[cfg(not(unix))]
fn free_bytes(_: &Path) -> Option<f64> {
    None
}
