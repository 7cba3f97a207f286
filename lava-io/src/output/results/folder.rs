//! The folder that a run's results go to.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use lava_core::{Error, Result};
use lava_runtime::internal::{AtomicFile, create_folder, writing};

use super::swap;
use crate::base::{bytes, in_file};

pub(super) const SUMMARY: &str = "summary.json";
pub(super) const REPORT: &str = "report.html";
pub(super) const SPIKES: &str = "spikes";
pub(super) const TRACES: &str = "traces";
pub(super) const OUTPUTS: &str = "outputs";
/// The folders of recordings.
pub(super) const PARTS: [&str; 3] = [SPIKES, TRACES, OUTPUTS];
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
    /// Makes the folder if need be. If a run was killed there, the folder returns to its last complete results.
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
    ///
    /// If the new run continues an interrupted one, the earlier results are kept, in a folder such as `until-500ms`.
    pub fn replace(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path.is_file() {
            return Err(writing(path)(io::Error::other("it is a file, not a folder")));
        }
        create_folder(path)?;
        // Where folders cannot be opened or locked, runs go unguarded.
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(writing(path)(io::Error::other("another run is writing to this folder")));
        }
        // Drafts that a killed run left are removed. One that cannot be removed does no harm.
        let recordings = PARTS.into_iter().flat_map(|part| entries(&path.join(part)));
        recordings
            .filter(|(name, _)| AtomicFile::is_draft(name))
            .for_each(|(_, draft)| drop(fs::remove_file(draft)));
        [SUMMARY, REPORT].into_iter().for_each(|name| AtomicFile::remove_drafts_of(&path.join(name)));
        swap::settle(path)?;

        let mut probe = AtomicFile::create(&path.join(SUMMARY))?;
        probe.append(&[0; 4096])?;
        probe.seal()?;
        AtomicFile::create(&path.join(REPORT))?;
        Ok(Self { path: path.into(), sonata: false, _lock: lock })
    }

    /// Sets whether all spikes also go into `spikes/spikes.h5`, a SONATA file. They are then held in memory until the
    /// run ends.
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
}

/// The names and paths of what is in `folder`, if that can be read.
pub(super) fn entries(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> + use<> {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    files.filter_map(|file| Some((file.file_name().into_string().ok()?, file.path())))
}

/// Fails if saving `checkpoint`, whose folder exists, could overwrite one of the results in `folder`.
pub(crate) fn check_apart(folder: &Path, checkpoint: &Path) -> Result<()> {
    let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    let home = checkpoint.parent().and_then(real);
    let is_in = |folder: &Path| home.is_some() && real(folder) == home;
    let has_name = [SUMMARY, REPORT].iter().chain(&PARTS).any(|name| checkpoint.ends_with(name));
    let has_extension =
        checkpoint.extension().is_some_and(|own| ["csv", "npy", "h5"].iter().any(|it| own == *it));
    if has_name && is_in(folder) || has_extension && PARTS.iter().any(|part| is_in(&folder.join(part))) {
        let reason = "a file of the results may have this name; choose another".into();
        return Err(Error::Checkpoint { path: checkpoint.into(), reason });
    }
    Ok(())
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
