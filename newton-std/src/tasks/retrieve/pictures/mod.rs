//! Reads JPEG and PNG files, and describes them.

mod copies;
mod descriptors;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use image::imageops::FilterType;
use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult};
use rayon::prelude::*;

use super::view::View;
use crate::{Error, Result, Runtime};
pub(super) use copies::{Sketch, copies};

/// Every picture is squeezed into a square of this many pixels a side.
const SIDE: usize = 64;

/// The pictures of a folder that could be read.
#[derive(Clone)]
pub(super) struct Album {
    pub(super) paths: Vec<PathBuf>,
    pub(super) sketches: Vec<Sketch>,
}

impl Album {
    /// Reads a folder, and returns its views too.
    pub(super) fn read(
        folder: &Path,
        runtime: &Runtime,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, Vec<View>)> {
        let (mut files, done) = (Vec::new(), AtomicUsize::new(0));
        list(folder, &mut files, warnings)?;
        let read = |path: &PathBuf| {
            let done = done.fetch_add(1, Ordering::Relaxed);
            runtime.report("reading", done as f64 / files.len() as f64);
            (!runtime.is_stopped()).then(|| Picture::read(path))
        };
        let pictures: Option<Vec<_>> = files.par_iter().map(read).collect();
        let (mut album, mut rows) = (Self { paths: Vec::new(), sketches: Vec::new() }, Vec::new());
        for (path, picture) in files.into_iter().zip(pictures.ok_or_else(Error::interrupted)?) {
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
            let example =
                warnings.first().map(|warning| format!("; {warning}")).unwrap_or_default();
            let why = format!("found no JPEG or PNG picture that can be read{example}");
            return Err(Error::input(why).at(folder.display()));
        };
        let view = |v: usize| View::from_fn(rows.len(), first[v].len(), |row, c| rows[row][v][c]);
        Ok((album, (0..first.len()).map(view).collect()))
    }

    /// Which of the pictures `path` is, however it is written.
    pub(super) fn place_of(&self, path: &Path) -> Option<usize> {
        let wanted = path.canonicalize().ok()?;
        let is_wanted = |ours: &PathBuf| ours.canonicalize().is_ok_and(|ours| ours == wanted);
        self.paths
            .iter()
            .position(|ours| ours == path)
            .or_else(|| self.paths.iter().position(is_wanted))
    }
}

/// What is kept of a picture.
pub(super) struct Picture {
    /// A row for each view: colours, then gradients.
    pub(super) descriptors: [Vec<f32>; 2],
    pub(super) sketch: Sketch,
}

impl Picture {
    pub(super) fn read(path: &Path) -> Result<Self> {
        if path.exists() && !path.is_file() {
            return Err(Error::input("is not a file").at(path.display()));
        }
        // Decoders quote each other, over several lines at times.
        let why = |error: image::ImageError| error.to_string().replace('\n', " ");
        let picture = decode(path).map_err(|error| {
            Error::input(format!("cannot be read as a JPEG or PNG picture ({})", why(error).trim()))
        });
        picture.map(Self::of).map_err(|error| error.at(path.display()))
    }

    fn of(mut image: DynamicImage) -> Self {
        let aspect = image.width() as f32 / image.height() as f32;
        let (side, rough) = (SIDE as u32, 4 * SIDE as u32);
        if image.width().min(image.height()) > 2 * rough {
            image = image.thumbnail_exact(rough, rough);
        }
        // What is transparent shows white, as on a page, whatever colour is stored beneath.
        let mut image = image.into_rgba32f();
        for pixel in image.pixels_mut() {
            pixel.0 = pixel.0.map(|channel| channel * pixel[3] + 1.0 - pixel[3]);
        }
        let small = image::imageops::resize(&image, side, side, FilterType::Triangle);
        let colours: Vec<[f32; 3]> = small.pixels().map(|p| [p[0], p[1], p[2]]).collect();
        let greys: Vec<f32> =
            colours.iter().map(|[r, g, b]| 0.3 * r + 0.59 * g + 0.11 * b).collect();
        Self {
            descriptors: [descriptors::colours(&colours), descriptors::gradients(&greys)],
            sketch: Sketch::new(&greys, aspect),
        }
    }
}

/// The picture as a viewer shows it: upright, and whatever its name says of its format.
pub(crate) fn decode(path: &Path) -> ImageResult<DynamicImage> {
    let mut decoder = ImageReader::open(path)?.with_guessed_format()?.into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation();
    let mut image = DynamicImage::from_decoder(decoder)?;
    if let Ok(orientation) = orientation {
        image.apply_orientation(orientation);
    }
    Ok(image)
}

/// Picture formats, so that a file in one that has no decoder here is reported, not passed over.
const EXTENSIONS: [&str; 12] =
    ["jpg", "jpeg", "jpe", "jfif", "png", "gif", "webp", "bmp", "tif", "tiff", "heic", "avif"];

/// Adds the pictures in `folder` and the folders within it, in the order of their names. Hidden
/// entries and links to folders are left out.
fn list(folder: &Path, found: &mut Vec<PathBuf>, warnings: &mut Vec<String>) -> Result<()> {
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
