//! What every checkpoint file is wrapped in: a tag, a version, a body in postcard's encoding, and a
//! CRC-32 of all that.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::message::message;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RunKind {
    Sampling,
    Search,
}

impl RunKind {
    pub(super) const ALL: [Self; 2] = [Self::Sampling, Self::Search];

    pub(super) fn tag(self) -> &'static [u8] {
        match self {
            Self::Sampling => b"newton checkpoint\n",
            Self::Search => b"newton search\n",
        }
    }

    /// The version that is written. All earlier ones are read.
    fn version(self) -> u32 {
        match self {
            Self::Sampling => 3,
            Self::Search => 1,
        }
    }

    pub(super) fn seal(self, body: &impl Serialize) -> Result<Vec<u8>> {
        let head = [self.tag(), &self.version().to_le_bytes()].concat();
        let mut bytes = postcard::to_extend(body, head).map_err(Error::run)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// What `decode` makes of the version and the body of the file at `path`.
    pub(super) fn read<T>(
        self,
        path: &Path,
        decode: impl FnOnce(u32, &[u8]) -> Result<T>,
    ) -> Result<T> {
        let bytes = std::fs::read(path).map_err(|why| Error::input("cannot be read").because(why));
        let decoded = bytes.and_then(|bytes| {
            self.unseal(&bytes).and_then(|(version, body)| decode(version, body))
        });
        decoded.map_err(|error| error.at(path.display()))
    }

    fn unseal(self, bytes: &[u8]) -> Result<(u32, &[u8])> {
        if Self::ALL.iter().any(|other| *other != self && bytes.starts_with(other.tag())) {
            return Err(Error::input(match self {
                Self::Sampling => "holds a search, and not a sampling run; use another folder",
                Self::Search => "holds a sampling run, and not a search; use another folder",
            }));
        }
        let (checked, sum) = bytes.split_last_chunk().ok_or_else(|| damaged("it is empty"))?;
        let versioned = checked.strip_prefix(self.tag()).and_then(<[u8]>::split_first_chunk);
        let (version, body) = versioned.ok_or_else(|| {
            Error::input("was not written by newton, or is damaged; move it, or restore a copy")
        })?;
        if crc32fast::hash(checked) != u32::from_le_bytes(*sum) {
            return Err(damaged("its checksum is wrong"));
        }
        match (u32::from_le_bytes(*version), self.version()) {
            (version, latest) if (1..=latest).contains(&version) => Ok((version, body)),
            (version, latest) => Err(Error::input(format!(
                "the checkpoint has version {version}, and this release reads up to {latest}; upgrade newton"
            ))),
        }
    }
}

pub(super) fn decode<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    postcard::from_bytes(body).map_err(|_| damaged("it ends early"))
}

pub(super) fn damaged(what: &str) -> Error {
    Error::input(message!(
        "the checkpoint is damaged ({what}); restore a copy, or start again with " [force]
        " in place of " [resume]
    ))
}
