//! Files that appear whole, and locks that end with their process.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::settings::Folder;
use crate::{Error, Result};

/// Writes what a file is to hold.
pub(crate) trait Contents: FnOnce(&mut dyn Write) -> io::Result<()> {}
impl<T: FnOnce(&mut dyn Write) -> io::Result<()>> Contents for T {}

pub(super) fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |why| Error::run(format!("cannot write {}", path.display())).because(why)
}

/// A hidden file beside `path`.
pub(super) fn hidden(path: &Path, suffix: &str) -> PathBuf {
    path.with_file_name(format!(".{}.{suffix}", path.file_name().unwrap_or_default().display()))
}

/// Writes a draft of `path` through to the disk, and returns the draft's path. A draft that
/// fails, as on a full disk, is removed.
pub(super) fn draft(path: &Path, write: impl Contents) -> Result<PathBuf> {
    draft_as(hidden(path, "draft"), path, write)
}

fn draft_as(draft: PathBuf, path: &Path, write: impl Contents) -> Result<PathBuf> {
    let written = File::create(&draft).and_then(|file| {
        let mut out = BufWriter::new(&file);
        write(&mut out).and_then(|()| out.flush()).and_then(|()| file.sync_data())
    });
    written.inspect_err(|_| _ = fs::remove_file(&draft)).map_err(failed(path))?;
    Ok(draft)
}

/// Replaces `path` in one step, so that a reader finds the old file or the new one.
pub(super) fn replace(path: &Path, write: impl Contents) -> Result<()> {
    fs::rename(draft(path, write)?, path).map_err(failed(path))
}

/// The same for a file that no lock keeps other processes from replacing too.
#[cfg(feature = "images")]
pub(crate) fn replace_unlocked(path: &Path, write: impl Contents) -> Result<()> {
    let draft = draft_as(hidden(path, &format!("{}.draft", std::process::id())), path, write)?;
    fs::rename(&draft, path).inspect_err(|_| _ = fs::remove_file(&draft)).map_err(failed(path))
}

/// The names in a folder, in order.
pub(super) fn names(folder: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    });
    let mut names: Vec<String> = names.map_err(|why| {
        Error::input(format!("cannot read the folder {}", folder.display())).because(why)
    })?;
    names.sort();
    Ok(names)
}

/// Keeps other runs out of the folder until the files are dropped. Shards share the folder, and
/// each keeps out only its own double.
pub(super) fn lock(folder: &Folder) -> Result<Vec<File>> {
    let take = |path: PathBuf, shared: bool, holder: String| {
        let file = File::options().read(true).append(true).create(true).open(&path);
        let file = file.map_err(failed(&path))?;
        match if shared { file.try_lock_shared() } else { file.try_lock() } {
            Err(TryLockError::WouldBlock) => Err(Error::input(format!(
                "{} is in use by {holder}; wait for it to end",
                folder.path.display()
            ))),
            // Some cluster file systems have no locks, and a run is still wanted there.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
        }
    };
    let mut locks =
        vec![take(folder.path.join(".run.lock"), folder.shard.is_some(), "another run".into())?];
    if let Some((index, count)) = folder.shard {
        let holder = format!("another run of shard {index}/{count}");
        locks.push(take(folder.own_file(".run", "lock"), false, holder)?);
    }
    Ok(locks)
}
