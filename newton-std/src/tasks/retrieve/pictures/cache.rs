//! Keeps pictures' descriptors from one run to the next.
//!
//! The file is a tag, a version, the pictures with their stamps in postcard's encoding, and a CRC-32
//! of all that. Version 1 has the same layout, but put every transparent picture on white.

use std::collections::HashMap;
use std::fs::Metadata;
use std::io::ErrorKind::NotFound;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::decode::has_alpha;
use super::descriptors;
use super::picture::Picture;
use super::sketch::SIDE;
use crate::folder::disk;
use crate::{Error, Result};

const TAG: &[u8] = b"newton descriptors\n";
const VERSION: u32 = 2;
/// The file's name, if the user names a folder.
const NAME: &str = "newton-descriptors.bin";

/// What tells that a file is the one that was described, and has not changed.
#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Stamp {
    /// Its path within the folder.
    name: Vec<u8>,
    size: u64,
    modified: Duration,
    /// When the file system last changed it. Unlike `modified`, no tool sets this back.
    changed: (i64, i64),
}

impl Stamp {
    pub(super) fn of(path: &Path, folder: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        #[cfg(unix)]
        let changed = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let changed = (0, 0);
        Some(Self {
            name: path.strip_prefix(folder).ok()?.as_os_str().as_encoded_bytes().into(),
            size: metadata.len(),
            modified: metadata.modified().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default(),
            changed,
        })
    }
}

pub(super) struct Cache {
    path: PathBuf,
    version: u32,
    pictures: HashMap<Stamp, Picture>,
}

impl Cache {
    /// Reads the cache at `path`, if there is one. Any other file there is refused, so as not to replace it.
    pub(super) fn open(path: &Path, warnings: &mut Vec<String>) -> Result<Self> {
        let path = if path.is_dir() { path.join(NAME) } else { path.into() };
        let refuse = |cause: &str| Err(Error::input(cause).at(path.display()));
        let read = |found: Metadata| found.is_file().then(|| std::fs::read(&path)).transpose();
        let is_missing = |folder: &Path| !folder.as_os_str().is_empty() && !folder.is_dir();
        let stored = match path.metadata().and_then(read) {
            Ok(Some(bytes)) if bytes.is_empty() => None,
            Ok(Some(bytes)) if bytes.starts_with(TAG) => decode(&bytes).or_else(|| {
                let why = "the cache is damaged or of another version, and is made anew";
                warnings.push(format!("{}: {why}", path.display()));
                None
            }),
            Ok(_) => {
                return refuse(
                    "this is not a cache of descriptors; name a file that does not exist yet",
                );
            }
            Err(error) if error.kind() != NotFound => {
                return refuse(&format!("cannot be read: {error}"));
            }
            Err(_) if path.parent().is_some_and(is_missing) => {
                return refuse("the cache's folder does not exist");
            }
            Err(_) => None,
        };
        let (version, pictures) = stored.unwrap_or((VERSION, Vec::new()));
        Ok(Self { path, version, pictures: pictures.into_iter().collect() })
    }

    /// What is kept of the file at `path`, if that still holds.
    pub(super) fn get(&self, stamp: &Stamp, path: &Path) -> Option<&Picture> {
        self.pictures.get(stamp).filter(|_| self.version == VERSION || !has_alpha(path))
    }

    /// Replaces the file, in one step, if `pictures` are not what it holds. The error is a warning.
    pub(super) fn save(self, pictures: Vec<(&Stamp, &Picture)>) -> Result<(), String> {
        if self.version == VERSION
            && pictures.len() == self.pictures.len()
            && pictures.iter().all(|(stamp, _)| self.pictures.contains_key(stamp))
        {
            return Ok(());
        }
        let bytes = postcard::to_extend(&pictures, [TAG, &VERSION.to_le_bytes()].concat());
        let saved = disk::replace_unlocked(&self.path, |out| {
            let bytes = bytes.map_err(std::io::Error::other)?;
            out.write_all(&bytes)
                .and_then(|()| out.write_all(&crc32fast::hash(&bytes).to_le_bytes()))
        });
        saved.map_err(|error| format!("the cache was not saved: {error}"))
    }
}

/// The version and the pictures.
fn decode(bytes: &[u8]) -> Option<(u32, Vec<(Stamp, Picture)>)> {
    let (checked, sum) = bytes.split_last_chunk()?;
    let (version, body) = checked.strip_prefix(TAG)?.split_first_chunk()?;
    let version = Some(u32::from_le_bytes(*version)).filter(|one| (1..=VERSION).contains(one))?;
    let pictures: Vec<(Stamp, Picture)> = (crc32fast::hash(checked) == u32::from_le_bytes(*sum))
        .then(|| postcard::from_bytes(body).ok())??;
    let is_whole = |picture: &Picture| {
        picture.sketch.greys.len() == SIDE * SIDE
            && picture.descriptors.each_ref().map(Vec::len) == descriptors::LENGTHS
    };
    pictures.iter().all(|(_, picture)| is_whole(picture)).then_some((version, pictures))
}
