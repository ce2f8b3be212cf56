//! What every checkpoint file is wrapped in: a tag, a version, a body in postcard's encoding, and a
//! CRC-32 of all that.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::stored::{Identity, Outline};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct RunKind {
    name: &'static str,
    pub tag: &'static [u8],
    /// The version that is written. All earlier ones are read.
    version: u32,
}

impl RunKind {
    pub(super) const SAMPLING: Self =
        Self { name: "a sampling run", tag: b"newton checkpoint\n", version: 5 };
    pub(super) const SEARCH: Self = Self { name: "a search", tag: b"newton search\n", version: 3 };
    pub(super) const CHAIN: Self =
        Self { name: "a single chain", tag: b"newton chain\n", version: 1 };
    /// Those that a folder may hold.
    pub(super) const ALL: [Self; 2] = [Self::SAMPLING, Self::SEARCH];

    pub(super) fn seal(self, body: &impl Serialize) -> Result<Vec<u8>> {
        let head = [self.tag, &self.version.to_le_bytes()].concat();
        let mut bytes = postcard::to_extend(body, head).map_err(Error::run)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    pub(super) fn unseal(self, bytes: &[u8]) -> Result<(u32, &[u8])> {
        let found = Self::ALL.into_iter().find(|kind| bytes.starts_with(kind.tag));
        if let Some(other) = found.filter(|&kind| kind != self) {
            let why = format!("holds {}, and not {}; use another folder", other.name, self.name);
            return Err(Error::input(why));
        }
        let (checked, sum) = bytes.split_last_chunk().ok_or_else(|| damaged("it is empty"))?;
        let versioned = checked.strip_prefix(self.tag).and_then(<[u8]>::split_first_chunk);
        let (version, body) = versioned.ok_or_else(|| {
            Error::input("was not written by newton, or is damaged; move it, or restore a copy")
        })?;
        if crc32fast::hash(checked) != u32::from_le_bytes(*sum) {
            return Err(damaged("its checksum is wrong"));
        }
        match (u32::from_le_bytes(*version), self.version) {
            (version, latest) if (1..=latest).contains(&version) => Ok((version, body)),
            (version, latest) => Err(Error::input(format!(
                "the checkpoint has version {version}, and this release reads up to {latest}; upgrade newton"
            ))),
        }
    }
}

/// The body of a checkpoint, which holds a run or one shard of it.
pub(super) trait Part: Sized {
    const KIND: RunKind;

    fn decode(version: u32, body: &[u8]) -> Result<Self>;

    /// Whether every size agrees with every other, so that nothing that reads it can go wrong.
    fn is_sound(&self) -> bool;

    /// What identifies the run, and this part's index and count if it is a shard.
    fn label(&self) -> (&Identity, &Outline, Option<(u32, u32)>);

    /// Whether it has the same plan as another part, if the parts share one.
    fn has_plan_of(&self, _other: &Self) -> bool {
        true
    }

    fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|why| Error::input("cannot be read").because(why));
        let part = bytes.and_then(|bytes| {
            let (version, body) = Self::KIND.unseal(&bytes)?;
            let part = Self::decode(version, body)?;
            if part.is_sound() { Ok(part) } else { Err(damaged("its parts do not fit")) }
        });
        part.map_err(|error| error.at(path.display()))
    }
}

pub(super) fn decode<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    postcard::from_bytes(body).map_err(|_| damaged("it ends early"))
}

fn damaged(what: &str) -> Error {
    Error::input(message!(
        "the checkpoint is damaged ({what}); restore a copy, or start again with " [force]
        " in place of " [resume]
    ))
}
