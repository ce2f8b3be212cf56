//! A folder of pictures, described.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::cache::{Cache, Stamp};
use super::descriptors::UNRELATED;
use super::listing::list;
use super::picture::Picture;
use super::sketch::Sketch;
use crate::tasks::retrieve::view::View;
use crate::{Error, Result, Runtime};

/// The pictures of a folder that could be read.
#[derive(Clone)]
pub(crate) struct Album {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) sketches: Vec<Sketch>,
}

impl Album {
    /// Reads a folder, and returns its views too.
    pub(crate) fn read(
        folder: &Path,
        cache: Option<&Path>,
        runtime: &Runtime,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, Vec<View>)> {
        let (mut files, done) = (Vec::new(), AtomicUsize::new(0));
        list(folder, &mut files, warnings)?;
        let cache = cache.map(|path| Cache::open(path, warnings)).transpose()?;
        let read = |path: &PathBuf| {
            let done = done.fetch_add(1, Ordering::Relaxed);
            runtime.report("reading", done as f64 / files.len() as f64);
            // Taken first, so that a file which changes while it is read is read again next time.
            let stamp = cache.as_ref().and_then(|_| Stamp::of(path, folder));
            let cached = stamp.as_ref().and_then(|stamp| cache.as_ref()?.get(stamp, path));
            let picture = match cached {
                Some(picture) => Ok(picture.clone()),
                None if runtime.is_stopped() => Err(Error::interrupted()),
                None => Picture::read(path),
            };
            (stamp, picture)
        };
        let pictures: Vec<_> = files.par_iter().map(read).collect();
        if let Some(cache) = cache {
            let known =
                pictures.iter().filter_map(|(stamp, read)| stamp.as_ref().zip(read.as_ref().ok()));
            warnings.extend(cache.save(known.collect()).err());
        }
        if runtime.is_stopped() {
            return Err(Error::interrupted());
        }
        let (mut album, mut rows) = (Self { paths: Vec::new(), sketches: Vec::new() }, Vec::new());
        for (path, (_, picture)) in files.into_iter().zip(pictures) {
            match picture {
                Ok(picture) => {
                    album.paths.push(path);
                    album.sketches.push(picture.sketch);
                    rows.push(picture.descriptors);
                }
                Err(error) => warnings.push(format!("skipped {error}")),
            }
        }
        let Some(first) = rows.first() else {
            let why = "found no JPEG, PNG, WebP, GIF, TIFF or BMP picture that can be read";
            let example = warnings.first().map_or(String::new(), |first| format!("; {first}"));
            return Err(Error::input(format!("{why}{example}")).at(folder.display()));
        };
        let view = |v: usize| {
            View::from_fn(rows.len(), first[v].len(), UNRELATED[v], |row, c| rows[row][v][c])
        };
        Ok((album, (0..first.len()).map(view).collect()))
    }

    /// Which of the pictures `path` is, however it is written.
    pub(crate) fn place_of(&self, path: &Path) -> Option<usize> {
        let wanted = path.canonicalize().ok()?;
        let is_wanted = |ours: &PathBuf| ours.canonicalize().is_ok_and(|ours| ours == wanted);
        let as_written = self.paths.iter().position(|ours| ours == path);
        as_written.or_else(|| self.paths.iter().position(is_wanted))
    }
}
