//! Files that appear under their final name only once they are complete.
#![allow(missing_docs)]

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lava_core::{Error, Result};
use tempfile::TempPath;

const DRAFT_PREFIX: &str = ".lava-";
const DRAFT_SUFFIX: &str = ".part";
const BUFFER_BYTES: usize = 1 << 16;

/// A file that is written as a *draft* under a hidden temporary name. Dropping it without [`commit`](Self::commit)
/// leaves nothing behind.
///
/// It is open only while it writes, so a run can have more of them than the system has descriptors.
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    draft: TempPath,
    buffer: Vec<u8>,
    sealed: bool,
}

impl AtomicFile {
    /// Starts a hidden file beside `path`, making the folder if need be.
    pub fn create(path: &Path) -> Result<Self> {
        // A folder at `path` would make the commit fail, after all the writing. A device or a pipe would be replaced by
        // the file.
        if let Some(other) = fs::metadata(path).ok().filter(|found| !found.is_file()) {
            let what = if other.is_dir() { "a folder" } else { "a device or a pipe" };
            return Err(writing(path)(io::Error::other(format!("{what} is in its place"))));
        }
        let folder = folder_of(path);
        create_folder(folder)?;
        // Opened by hand so that the umask decides who may read it, as for any file.
        let draft = tempfile::Builder::new()
            .prefix(&draft_prefix(path))
            .suffix(DRAFT_SUFFIX)
            .make_in(folder, |path| File::create_new(path))
            .map_err(writing(path))?;
        Ok(Self { path: path.into(), draft: draft.into_temp_path(), buffer: Vec::new(), sealed: false })
    }

    /// Whether a file of this name is a draft.
    pub fn is_draft(name: &str) -> bool {
        name.starts_with(DRAFT_PREFIX) && name.ends_with(DRAFT_SUFFIX)
    }

    /// Removes the drafts of `path` that killed processes have left. Those of other files may be in use, and stay.
    pub fn remove_drafts_of(path: &Path) {
        let prefix = draft_prefix(path);
        for file in fs::read_dir(folder_of(path)).into_iter().flatten().flatten() {
            if file.file_name().to_str().is_some_and(|name| Self::is_draft(name) && name.starts_with(&prefix))
            {
                // A draft that cannot be removed does no harm.
                drop(fs::remove_file(file.path()));
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.sealed = false;
        if self.buffer.len() + bytes.len() >= BUFFER_BYTES {
            return self.flush().and_then(|mut file| file.write_all(bytes)).map_err(writing(&self.path));
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes over the first bytes.
    pub fn replace_start(&mut self, bytes: &[u8]) -> Result<()> {
        self.sealed = false;
        let reopened = self.flush().and_then(|_| File::options().write(true).open(&self.draft));
        reopened.and_then(|mut file| file.write_all(bytes)).map_err(writing(&self.path))
    }

    /// Writes the draft through to the disk. Some file systems report only now that they are full.
    pub fn seal(&mut self) -> Result<()> {
        if !self.sealed {
            self.flush().and_then(|file| file.sync_all()).map_err(writing(&self.path))?;
        }
        self.sealed = true;
        Ok(())
    }

    /// Renames the draft to its final name, and syncs both the contents and the name to the disk.
    pub fn commit(self) -> Result<()> {
        let path = self.path.clone();
        self.place_at(&path)?;
        sync_folder(folder_of(&path))
    }

    /// Renames the draft to `path`, in the same folder. A power cut can undo that until [`sync_folder`] has returned.
    pub fn place_at(mut self, path: &Path) -> Result<()> {
        self.seal()?;
        self.draft.persist(path).map_err(|failure| writing(&self.path)(failure.error))
    }

    fn flush(&mut self) -> io::Result<File> {
        let mut file = File::options().append(true).open(&self.draft)?;
        file.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(file)
    }
}

/// The start of the name of a draft of `path`. It holds a hash of the file's name, since the name itself may already be
/// as long as the system allows.
fn draft_prefix(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    format!("{DRAFT_PREFIX}{:08x}-", crc32fast::hash(name.as_encoded_bytes()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes `folder` and those above it if need be, and brings their names to the disk.
pub fn create_folder(folder: &Path) -> Result<()> {
    let missing: Vec<&Path> =
        folder.ancestors().take_while(|above| !above.as_os_str().is_empty() && !above.exists()).collect();
    fs::create_dir_all(folder).map_err(writing(folder))?;
    missing.into_iter().try_for_each(|made| sync_folder(folder_of(made)))
}

/// Brings the names in `folder` to the disk, where the system has a way to.
pub fn sync_folder(folder: &Path) -> Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};

    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // A folder may be writable and not readable, and some network file systems refuse the call.
        Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => Ok(()),
        synced => synced.map_err(writing(folder)),
    }
}

/// Writes `contents` to `path`, making its folder if need be. The file is replaced whole or not at all.
pub fn write_atomically(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
    let path = path.as_ref();
    let mut file = AtomicFile::create(path)?;
    file.append(contents.as_ref())?;
    file.commit()
}

pub fn writing(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Write { path: path.into(), cause }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_draft_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/result.txt");
        write_atomically(&path, "old").unwrap();
        let mut draft = AtomicFile::create(&path).unwrap();
        draft.append(b"half").unwrap();
        draft.seal().unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        drop(draft);
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    }

    #[test]
    fn removing_the_drafts_of_one_file_spares_those_of_another() {
        let folder = tempfile::tempdir().unwrap();
        let [left, busy] = ["a", "b"].map(|name| AtomicFile::create(&folder.path().join(name)).unwrap());
        AtomicFile::remove_drafts_of(left.path());
        assert!(!left.draft.exists());
        busy.commit().unwrap();
    }

    #[test]
    #[cfg(unix)]
    fn a_pipe_is_not_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
        assert!(write_atomically(&path, "new").unwrap_err().to_string().contains("a pipe is in its place"));
        assert!(path.exists() && !path.is_file());
    }
}
