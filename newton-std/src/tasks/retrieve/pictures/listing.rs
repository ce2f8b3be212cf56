//! Finds the pictures in a folder.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Picture formats, so that a file in one that has no decoder here is reported, not passed over.
const EXTENSIONS: [&str; 13] = [
    "jpg", "jpeg", "jpe", "jfif", "png", "gif", "webp", "bmp", "tif", "tiff", "heic", "heif",
    "avif",
];

/// Adds the pictures in `folder` and the folders within it, in the order of their names. Hidden
/// entries and links to folders are left out.
pub(super) fn list(
    folder: &Path,
    found: &mut Vec<PathBuf>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|error| {
        Error::input(format!("cannot be read as a folder ({error})")).at(folder.display())
    })?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            if let Err(error) = list(&path, found, warnings) {
                warnings.push(format!("skipped {error}"));
            }
        } else if EXTENSIONS.iter().any(|&known| extension == known) {
            found.push(path);
        }
    }
    Ok(())
}
