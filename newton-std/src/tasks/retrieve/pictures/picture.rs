//! What is kept of one picture.

use std::path::Path;

use image::imageops::FilterType;
use image::{DynamicImage, RgbaImage};
use serde::{Deserialize, Serialize};

use super::decode::decode;
use super::descriptors;
use super::sketch::{SIDE, Sketch};
use crate::{Error, Result};

/// Caches store this type, so a change to it, or to how it is computed, needs a new version of them.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Picture {
    /// A row for each view: colours, then gradients.
    pub(crate) descriptors: [Vec<f32>; 2],
    pub(crate) sketch: Sketch,
}

impl Picture {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        if path.exists() && !path.is_file() {
            return Err(Error::input("is not a file").at(path.display()));
        }
        // Decoders quote each other, over several lines at times.
        let why = |error: image::ImageError| error.to_string().replace('\n', " ");
        let picture = decode(path).map_err(|error| {
            Error::input(format!("cannot be read as a picture ({})", why(error).trim()))
        });
        picture.map(Self::of).map_err(|error| error.at(path.display()))
    }

    pub(super) fn of(mut image: DynamicImage) -> Self {
        let aspect = image.width() as f32 / image.height() as f32;
        let (side, rough) = (SIDE as u32, 4 * SIDE as u32);
        if image.color().has_alpha() {
            image = flattened(image.into_rgba8()).into();
        }
        if image.width().min(image.height()) > 2 * rough {
            image = image.thumbnail_exact(rough, rough);
        }
        let image = image.into_rgba32f();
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

/// The picture on white, as on a page, or on black if it is so pale that white would hide it. Whatever
/// colour is stored beneath a transparent pixel plays no part.
fn flattened(mut image: RgbaImage) -> RgbaImage {
    /// The mean of the darkest channel, from which a picture counts as pale.
    const PALE: u64 = 200;
    const OPAQUE: u8 = u8::MAX;
    let (mut light, mut cover) = (0, 0);
    for &image::Rgba([r, g, b, alpha]) in image.pixels() {
        light += u64::from(r.min(g).min(b)) * u64::from(alpha);
        cover += u64::from(alpha);
    }
    let ground = if light > PALE * cover { 0.0 } else { f32::from(OPAQUE) };
    for pixel in image.pixels_mut() {
        let [r, g, b, alpha] = pixel.0.map(f32::from);
        let share = alpha / f32::from(OPAQUE);
        let [r, g, b] = [r, g, b].map(|own| (own * share + ground * (1.0 - share)).round() as u8);
        pixel.0 = [r, g, b, OPAQUE];
    }
    image
}
