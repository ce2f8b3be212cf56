//! Reads a picture's file.

use std::io::{self, Cursor, Read};
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult};

use crate::limits;

/// The picture as a viewer shows it: upright, and whatever its name says of its format.
pub(crate) fn decode(path: &Path) -> ImageResult<DynamicImage> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(limits::FILE_BYTES as u64).read_to_end(&mut bytes)?;
    let reader = ImageReader::new(Cursor::new(&bytes)).with_guessed_format()?;
    if reader.format() == Some(ImageFormat::Jpeg) {
        check_jpeg(&bytes).map_err(io::Error::other)?;
    }
    let mut decoder = reader.into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation();
    let mut image = DynamicImage::from_decoder(decoder)?;
    if let Ok(orientation) = orientation {
        image.apply_orientation(orientation);
    }
    Ok(image)
}

/// Whether a picture's header allows for transparency.
pub(super) fn has_alpha(path: &Path) -> bool {
    let decoder = || ImageReader::open(path).ok()?.with_guessed_format().ok()?.into_decoder().ok();
    decoder().is_some_and(|decoder| decoder.color_type().has_alpha())
}

/// Follows a JPEG's markers to its end. The decoder would fill in whatever is missing with grey.
fn check_jpeg(bytes: &[u8]) -> Result<(), &'static str> {
    const CUT_SHORT: &str = "the file is cut short";
    let (mut rest, mut in_scan) = (bytes, false);
    loop {
        let start = rest.iter().position(|&byte| byte == 0xFF).ok_or(CUT_SHORT)?;
        rest = &rest[start + 1..];
        match *rest {
            // The end of the picture.
            [0xD9, ..] => return Ok(()),
            // An escaped byte, a restart, the start of the picture, or padding.
            [0x00 | 0x01 | 0xD0..=0xD8 | 0xFF, ..] => {}
            // A segment, with its length. It may hold a whole thumbnail.
            [marker @ 0xC0..=0xFE, high, low, ..] => {
                in_scan |= marker == 0xDA;
                let length = usize::from(u16::from_be_bytes([high, low]));
                rest = rest.get(1 + length..).ok_or(CUT_SHORT)?;
            }
            [0x02..0xC0, ..] if in_scan => return Err("its data is damaged"),
            _ => {}
        }
    }
}
