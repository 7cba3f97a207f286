//! Replaces the results in a folder as a whole, wherever the attempt fails or is killed.
//!
//! 1. The earlier files move aside, their summary first, into a hidden folder beside each.
//! 2. The new summary appears under a hidden name. It lists the files that step 3 may have placed.
//! 3. The new files take their names.
//! 4. The summary takes its name, from which moment the new results count.
//! 5. The earlier files are removed.
//!
//! Each step is on the disk before the next begins. So what is in the folder always tells [`settle`] whether to go
//! back or on, and a summary always describes the files beside it.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use lava_core::Result;
use lava_runtime::internal::{AtomicFile, sync_folder, writing};

use super::folder::{PARTS, REPORT, SUMMARY, entries};

const ASIDE: &str = ".lava-earlier";
const PENDING: &str = ".lava-summary.json";

/// Puts `files` and their `summary` in place of the earlier results. On success all is on the disk.
pub(super) fn swap(folder: &Path, mut files: Vec<AtomicFile>, mut summary: AtomicFile) -> Result<()> {
    files.iter_mut().chain([&mut summary]).try_for_each(AtomicFile::seal)?;
    let placed = place(folder, files, summary);
    if let Err(error) = settle(folder) {
        tracing::warn!("{error}; the next run into this folder will tidy it");
    }
    placed
}

fn place(folder: &Path, files: Vec<AtomicFile>, summary: AtomicFile) -> Result<()> {
    let (named, pending) = (folder.join(SUMMARY), folder.join(PENDING));
    let earlier = listed_files(folder, &named);
    move_aside(&named)?;
    sync(folder)?;
    earlier
        .iter()
        .map(PathBuf::as_path)
        .chain(files.iter().map(AtomicFile::path))
        .try_for_each(move_aside)?;
    sync(folder)?;
    summary.place_at(&pending)?;
    sync_folder(folder)?;
    for file in files {
        let path = file.path().to_owned();
        file.place_at(&path)?;
    }
    sync(folder)?;
    // A run that was killed may have made the folder without bringing its name to the disk.
    sync_folder(&folder.join(".."))?;
    rename(&pending, &named)?;
    sync_folder(folder).inspect_err(|_| drop(rename(&named, &pending)))
}

/// Undoes a swap that did not reach step 4, and completes one that did. It may itself be cut short and repeated.
pub(super) fn settle(folder: &Path) -> Result<()> {
    let (named, pending) = (folder.join(SUMMARY), folder.join(PENDING));
    if is_file(&pending) {
        sync_folder(folder)?;
        listed_files(folder, &pending).iter().try_for_each(|path| remove(path))?;
        sync(folder)?;
        remove(&pending)?;
    }
    let asides: Vec<PathBuf> = places(folder).map(|at| at.join(ASIDE)).filter(|at| at.is_dir()).collect();
    if asides.is_empty() {
        return Ok(());
    }
    sync(folder)?;
    if !is_file(&named) {
        restore(folder)?;
    } else if let Some(start_ms) = continued_at_ms(folder) {
        return keep_earlier(folder, start_ms);
    }
    asides.iter().try_for_each(|aside| fs::remove_dir_all(aside).map_err(writing(aside)))
}

fn restore(folder: &Path) -> Result<()> {
    for place in places(folder) {
        for (name, path) in entries(&place.join(ASIDE)).filter(|(name, _)| place != folder || name != SUMMARY)
        {
            rename(&path, &place.join(name))?;
        }
    }
    sync(folder)?;
    let summary = folder.join(ASIDE).join(SUMMARY);
    if is_file(&summary) {
        rename(&summary, &folder.join(SUMMARY))?;
    }
    sync_folder(folder)
}

/// The time at which the earlier run was cut short, if the new one went on from there.
///
/// This happens when an interrupted command is repeated. The checkpoint has then moved past the earlier results, so
/// they could not be made again and must be kept.
fn continued_at_ms(folder: &Path) -> Option<f64> {
    let (earlier, later) = (read_json(&folder.join(ASIDE).join(SUMMARY)), read_json(&folder.join(SUMMARY)));
    let (end_ms, start_ms) =
        (earlier["start_ms"].as_f64()? + earlier["duration_ms"].as_f64()?, later["start_ms"].as_f64()?);
    let adjoin = (end_ms - start_ms).abs() < later["dt_ms"].as_f64()? / 2.0;
    (earlier["status"] != "complete" && earlier["steps"].as_u64()? > 0 && adjoin).then_some(start_ms)
}

/// Null if the file cannot be read.
fn read_json(path: &Path) -> serde_json::Value {
    fs::read(path).ok().and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default()
}

/// Gathers the earlier results in a folder of their own.
fn keep_earlier(folder: &Path, end_ms: f64) -> Result<()> {
    let (aside, mut kept) = (folder.join(ASIDE), folder.join(format!("until-{end_ms}ms")));
    for part in PARTS {
        let files = folder.join(part).join(ASIDE);
        if files.is_dir() {
            rename(&files, &aside.join(part))?;
        }
    }
    sync(folder)?;
    let mut number = 1;
    while kept.symlink_metadata().is_ok() {
        number += 1;
        kept = folder.join(format!("until-{end_ms}ms~{number}"));
    }
    rename(&aside, &kept)?;
    tracing::warn!(
        "the results of the interrupted run that this one continues are kept in {}",
        kept.display()
    );
    sync_folder(folder)
}

/// The report, and the recordings that `summary` lists, as far as they exist. Names that lead out of the folders of
/// recordings are ignored.
fn listed_files(folder: &Path, summary: &Path) -> Vec<PathBuf> {
    let summary = read_json(summary);
    let listed: &HashSet<&str> =
        &summary["files"].as_array().into_iter().flatten().filter_map(|file| file.as_str()).collect();
    let recordings = PARTS.into_iter().flat_map(|part| {
        entries(&folder.join(part)).filter(move |(name, _)| listed.contains(&*format!("{part}/{name}")))
    });
    recordings.map(|(_, path)| path).chain([folder.join(REPORT)]).filter(|path| is_file(path)).collect()
}

/// The folders that hold results, the outermost last. Each has its own `ASIDE`, as it may be a link to another disk.
fn places(folder: &Path) -> impl Iterator<Item = PathBuf> {
    PARTS.into_iter().map(|part| folder.join(part)).chain([folder.into()])
}

fn sync(folder: &Path) -> Result<()> {
    let all = places(folder).flat_map(|place| [place.join(ASIDE), place]);
    all.filter(|folder| folder.is_dir()).try_for_each(|folder| sync_folder(&folder))
}

fn move_aside(path: &Path) -> Result<()> {
    let Some(name) = path.file_name().filter(|_| is_file(path)) else { return Ok(()) };
    let aside = path.with_file_name(ASIDE);
    fs::create_dir_all(&aside).and_then(|()| fs::rename(path, aside.join(name))).map_err(writing(path))
}

/// Whether something other than a folder is at `path`. A link counts, whatever it points to.
fn is_file(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| !found.is_dir())
}

fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(writing(to))
}

fn remove(path: &Path) -> Result<()> {
    fs::remove_file(path).map_err(writing(path))
}
