//! Searches folders of generated pictures.

use std::path::Path;

use image::codecs::jpeg::JpegEncoder;
use image::imageops::FilterType;
use image::{DynamicImage, ImageEncoder, Rgb, RgbImage, Rgba};

use super::*;
use crate::random::{Purpose, stream};
use crate::{Collection, Query, Retrieve, Runtime};

/// Overlapping discs. All scenes have the same kinds of colours and edges.
fn scene(seed: u64) -> DynamicImage {
    let mut random = stream(seed, Purpose::Pilot, 0, 0);
    let discs: Vec<[f32; 6]> = (0..80).map(|_| [(); 6].map(|()| random.uniform())).collect();
    let pixel = |x: u32, y: u32| {
        let (x, y) = (x as f32 / 160.0, y as f32 / 120.0);
        let over = discs.iter().find(|d| (d[0] - x).powi(2) + (d[1] - y).powi(2) < 0.02 * d[2]);
        Rgb(over.map_or([90; 3], |disc| [3, 4, 5].map(|c| (disc[c] * 255.0) as u8)))
    };
    RgbImage::from_fn(160, 120, pixel).into()
}

/// A JPEG that is stored on its side, with the Exif tag that turns it upright.
fn save_turned(picture: &DynamicImage, path: &Path) {
    let mut encoder = JpegEncoder::new(std::fs::File::create(path).unwrap());
    let exif = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    encoder.set_exif_metadata(exif.to_vec()).unwrap();
    picture.rotate270().write_with_encoder(encoder).unwrap();
}

/// Whether the `cache` still holds for the file `name` in its own folder.
fn is_kept(cache: &Path, name: &str) -> bool {
    let stamp = cache::Stamp::of(&cache.with_file_name(name), cache.parent().unwrap()).unwrap();
    let stored = cache::Cache::open(cache, &mut Vec::new()).unwrap();
    stored.get(&stamp, &cache.with_file_name(name)).is_some()
}

#[test]
fn altered_copies_rank_first_and_bad_files_are_skipped() {
    let root = tempfile::tempdir().unwrap();
    let (folder, query) = (root.path().join("album"), scene(0));
    std::fs::create_dir_all(folder.join("copies")).unwrap();
    (1..25).for_each(|seed| scene(seed).save(folder.join(format!("{seed}.png"))).unwrap());
    let mut dark = query.to_rgb8();
    dark.iter_mut().for_each(|channel| *channel /= 4);
    let copies = [
        ("corner.png", query.crop_imm(70, 0, 90, 60)),
        ("strip.JPG", query.crop_imm(20, 10, 60, 105)),
        ("small.jpeg", query.thumbnail(48, 48)),
        ("stretched.png", query.resize_exact(700, 600, FilterType::Nearest)),
        ("dark.jpg", dark.into()),
        ("grey.png", query.to_luma16().into()),
        ("alpha.png", query.to_rgba8().into()),
        ("mirrored.webp", query.fliph()),
        ("mirrored-corner.tif", query.fliph().crop_imm(0, 30, 100, 90)),
        ("dithered.gif", query.clone()),
        ("plain.bmp", query.clone()),
    ];
    copies.iter().for_each(|(name, copy)| copy.save(folder.join("copies").join(name)).unwrap());
    save_turned(&query, &folder.join("copies/turned.jpg"));
    DynamicImage::new_luma8(1, 1).save(folder.join("dot.png")).unwrap();
    for name in ["broken.jpg", "notes.txt", ".hidden.jpg"] {
        std::fs::write(folder.join(name), "not a picture").unwrap();
    }
    query.save(root.path().join("query.png")).unwrap();
    let whole = std::fs::read(folder.join("copies/turned.jpg")).unwrap();
    std::fs::write(folder.join("cut.jpg"), &whole[..whole.len() * 3 / 4]).unwrap();

    let collection = Collection::read_pictures(&folder, &Runtime::new()).unwrap();
    assert!(
        matches!(collection.warnings(), [one, other] if one.contains("broken.jpg") && other.contains("cut short"))
    );
    let queries = ["query.png", "album/copies/../copies/alpha.png"]
        .map(|q| Query::Picture(root.path().join(q)));
    let found = Retrieve::new().count(15).run(&collection, &queries).unwrap();
    for (ranking, wanted) in found.rankings.iter().zip([12, 11]) {
        let is_copy = ranking.matches.iter().map(|found| found.name.starts_with("copies"));
        assert!(is_copy.clone().eq((0..15).map(|rank| rank < wanted)), "{:?}", ranking.matches);
        assert!(is_copy.eq(ranking.matches.iter().map(|found| found.score > 0.8)));
    }
}

#[test]
fn other_scenes_and_blanks_are_not_copies() {
    let mut sketches: Vec<_> = (0..12).map(|seed| Picture::of(scene(seed)).sketch).collect();
    sketches.push(Picture::of(RgbImage::from_pixel(9, 900, Rgb([200; 3])).into()).sketch);
    let found = copies(&sketches[3], &sketches, &Vec::from_iter(0..13), Runtime::new().isa());
    assert!(matches!(found[..], [(3, sureness)] if sureness > 0.999), "{found:?}");
}

#[test]
fn descriptors_ignore_brightness_and_hidden_colours() {
    let far = |a: DynamicImage, b: DynamicImage| {
        let [a, b] = [a, b].map(|picture| Picture::of(picture).descriptors.concat());
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
    };
    let mut dark = scene(0).into_rgb32f();
    dark.iter_mut().for_each(|channel| *channel *= 0.3);
    assert!(far(scene(0), dark.into()) < 1e-3 * far(scene(0), scene(1)));
    let clear = |colour| image::RgbaImage::from_pixel(8, 8, Rgba(colour)).into();
    assert!(far(clear([255, 0, 0, 0]), clear([0, 90, 9, 0])) < 1e-9);
}

#[test]
fn a_folder_without_pictures_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let error = Collection::read_pictures(folder.path(), &Runtime::new()).unwrap_err();
    assert!(error.to_string().contains("found no JPEG, PNG"));
}

#[test]
fn a_cache_follows_the_folder_and_replaces_no_other_file() {
    let root = tempfile::tempdir().unwrap();
    let (folder, cache) = (root.path(), root.path().join("cache"));
    (0..4).for_each(|seed| scene(seed).save(folder.join(format!("{seed}.bmp"))).unwrap());
    let read = || Collection::read_pictures_cached(folder, &cache, &Runtime::new());
    let matches = |collection: Collection| {
        Retrieve::new().run(&collection, &[Query::Item(0)]).unwrap().rankings.remove(0).matches
    };
    let fresh = || matches(Collection::read_pictures(folder, &Runtime::new()).unwrap());
    assert_eq!([matches(read().unwrap()), matches(read().unwrap())], [fresh(), fresh()]);
    assert!(is_kept(&cache, "2.bmp"));

    // The new picture has the size of the old one.
    scene(0).fliph().save(folder.join("2.bmp")).unwrap();
    assert_eq!(matches(read().unwrap()), fresh());
    assert_eq!(fresh()[0].name, "2.bmp");

    let bytes = std::fs::read(&cache).unwrap();
    std::fs::write(&cache, &bytes[..bytes.len() / 2]).unwrap();
    assert!(read().unwrap().warnings()[0].contains("made anew"));
    assert!(read().unwrap().warnings().is_empty());
    std::fs::write(&cache, "my notes").unwrap();
    assert!(read().unwrap_err().to_string().contains("not a cache"));
    assert_eq!(std::fs::read(&cache).unwrap(), b"my notes");
}

#[test]
fn a_cache_of_version_1_keeps_all_but_its_transparent_pictures() {
    let root = tempfile::tempdir().unwrap();
    let (folder, cache) = (root.path(), root.path().join("cache"));
    scene(0).save(folder.join("opaque.png")).unwrap();
    scene(1).into_rgba8().save(folder.join("clear.png")).unwrap();
    let read = || Collection::read_pictures_cached(folder, &cache, &Runtime::new()).unwrap();
    read();
    let latest = std::fs::read(&cache).unwrap();
    let mut first = latest[..latest.len() - size_of::<u32>()].to_vec();
    first["newton descriptors\n".len()] = 1;
    first.extend(crc32fast::hash(&first).to_le_bytes());
    std::fs::write(&cache, first).unwrap();

    assert!(is_kept(&cache, "opaque.png") && !is_kept(&cache, "clear.png"));
    assert!(read().warnings().is_empty() && std::fs::read(&cache).unwrap() == latest);
}
