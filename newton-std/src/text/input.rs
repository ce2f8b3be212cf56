//! A file's bytes.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::{Error, Result, limits};

pub(super) const GZIP: &[u8] = b"\x1F\x8B";

/// Files that people hand over by mistake, by their first bytes, and what to do about each.
const FOREIGN: [(&[u8], &str); 12] = [
    (
        b"PK\x03\x04",
        "a zip archive, such as .xlsx, .ods, .docx or .npz; unpack it, or save it as CSV or text",
    ),
    (b"\xD0\xCF\x11\xE0", "an Office file, such as .xls or .doc; save it as .xlsx, CSV or text"),
    (b"PAR1\x15", "a Parquet file; save it as CSV"),
    (b"%PDF-", "a PDF file; save it as text"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xFF\xD8\xFF", "a JPEG picture"),
    (b"\xFD7zXZ\0", "packed with xz; unpack it first, or use gzip"),
    (b"\x28\xB5\x2F\xFD", "packed with zstd; unpack it first, or use gzip"),
    (b"BZh91AY", "packed with bzip2; unpack it first, or use gzip"),
    (GZIP, "packed with gzip twice; unpack it first"),
    (
        b"DIMODBQM",
        "dimod's binary format; save the model with json.dump(bqm.to_serializable(), file)",
    ),
    (b"\x93NUMPY", "a .npy array"),
];

/// The bytes of a file, unpacked, and the name that messages call it by.
pub(crate) struct Input {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Input {
    /// Reads the file at `path`, or standard input for `-`.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let name = Self::name_of(path);
        let bytes = match path == Path::new("-") {
            true => read_up_to(io::stdin(), 0, limits::FILE_BYTES),
            false => read_file(path),
        };
        Self::new(&name, bytes.map_err(|error| unreadable(&error).at(&name))?)
    }

    pub(super) fn name_of(path: &Path) -> String {
        if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
    }

    /// Takes `bytes` as the contents of a file called `name`.
    pub(crate) fn new(name: &str, mut bytes: Vec<u8>) -> Result<Self> {
        if bytes.starts_with(GZIP) {
            bytes = read_up_to(MultiGzDecoder::new(&bytes[..]), 0, limits::UNPACKED_BYTES)
                .map_err(|error| {
                    Error::input(format!("cannot unpack this gzip file: {error}")).at(name)
                })?;
        }
        Ok(Self { name: name.into(), bytes })
    }

    pub(super) fn is_npy(&self) -> bool {
        self.bytes.starts_with(b"\x93NUMPY")
    }

    /// What this file is, if it is of a well-known kind that is not text.
    pub(super) fn foreign_kind(&self) -> Option<&'static str> {
        if self.bytes.get(257..263).is_some_and(|mark| mark == b"ustar\0" || mark == b"ustar ")
            && self.bytes[..257].contains(&0)
        {
            return Some("a tar archive; unpack it first");
        }
        FOREIGN.iter().find(|(mark, _)| self.bytes.starts_with(mark)).map(|&(_, kind)| kind)
    }
}

pub(super) fn unreadable(error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::input("there is no such file"),
        io::ErrorKind::IsADirectory => Error::input("expected a file, found a folder"),
        _ => Error::input(format!("cannot be read: {error}")),
    }
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    read_up_to(file, size, limits::FILE_BYTES)
}

fn read_up_to(reader: impl Read, expected: usize, limit: usize) -> io::Result<Vec<u8>> {
    let too_large =
        || io::Error::other(format!("it holds more than the limit of {} MiB", limit >> 20));
    if expected > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected)?;
    let mut reader = reader.take(limit as u64);
    reader.read_to_end(&mut bytes)?;
    if reader.into_inner().read(&mut [0])? > 0 { Err(too_large()) } else { Ok(bytes) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_stream_stops_at_the_limit() {
        let error = read_up_to(io::repeat(b'0'), 0, 1 << 20).unwrap_err();
        assert!(error.to_string().contains("limit of 1 MiB"));
        assert_eq!(read_up_to(io::repeat(b'0').take(1 << 20), 0, 1 << 20).unwrap().len(), 1 << 20);
    }
}
