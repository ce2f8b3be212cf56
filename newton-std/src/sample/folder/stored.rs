//! The checkpoint file, version 1: a tag, the version, these types in postcard's encoding, and a
//! CRC-32 of all that.
//!
//! Users keep these files, so the types are frozen. A change needs a new version with types of its
//! own, and a conversion from these.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

const TAG: &[u8] = b"newton checkpoint\n";
const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Checkpoint {
    pub identity: Identity,
    pub outline: Outline,
    pub plan: Plan,
    /// The index and the count.
    pub shard: Option<(u32, u32)>,
    /// The steps that every chain has taken, warm-up included.
    pub steps: u64,
    pub seconds: f64,
    pub simd: String,
    pub chains: Vec<Chain>,
}

/// What must not change between the parts of one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Identity {
    /// Each flag with its value, which is empty if it was not given.
    pub settings: Vec<(String, String)>,
    /// The CRC-32 of the model's file.
    pub digest: Option<u32>,
    /// The log densities of some fixed states.
    pub probes: Vec<f64>,
}

/// As much of the model as it takes to show a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Outline {
    pub levels: Vec<u16>,
    pub fixed: Vec<(u32, u8)>,
    /// Empty if the variables are numbered from `first_number`.
    pub names: Vec<String>,
    pub first_number: u32,
    pub format: Option<String>,
    pub grid: Option<(u32, u32)>,
    pub beta: f64,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Plan {
    pub seed: u64,
    /// The sampler that the user named, and the one that runs.
    pub asked: String,
    pub sampler: String,
    pub step_size: f32,
    /// 0 for one-hot, 1 for multilinear and 2 for ordinal.
    pub encoding: u8,
    pub block_size: u32,
    pub particles: u32,
    pub coloured: bool,
    pub exchanges: bool,
    pub phased: bool,
    pub chains: u32,
    pub ladder: Vec<f64>,
    pub warmup: u64,
    pub evaluations: u64,
    pub lingering: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Chain {
    pub file: Extent,
    /// Rung by rung.
    pub replicas: Vec<Replica>,
    pub swaps: Generator,
    /// Proposals, acceptances, changes and evaluations.
    pub totals: [u64; 4],
    pub moved: bool,
    pub counts: Batches,
    pub conditionals: Option<Batches>,
    pub log_density: Batches,
    pub origin: f64,
    pub sums: [f64; 2],
    pub tallies: Vec<f32>,
}

/// How far a chain's CSV file goes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Extent {
    pub interval: u64,
    pub rows: u64,
    pub bytes: u64,
    pub checksum: u32,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Replica {
    pub state: Vec<u8>,
    pub log_density: f64,
    pub generator: Generator,
    pub extra: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Generator {
    pub streams: [[u32; 16]; 4],
    pub spare: [f32; 16],
    pub used: u8,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Batches {
    pub capacity: u32,
    pub length: u64,
    pub steps: u64,
    pub means: Vec<f32>,
}

impl Checkpoint {
    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let head = [TAG, &VERSION.to_le_bytes()].concat();
        let mut bytes = postcard::to_extend(self, head).map_err(Error::run)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let bytes =
            std::fs::read(path).map_err(|why| Error::input(format!("cannot be read: {why}")));
        bytes.and_then(|bytes| Self::decode(&bytes)).map_err(|error| error.at(path.display()))
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let damaged = |what: &str| {
            Error::input(format!(
                "the checkpoint is damaged ({what}); restore a copy, or start again with --force \
                 in place of --resume"
            ))
        };
        let (checked, sum) = bytes.split_last_chunk().ok_or_else(|| damaged("it is empty"))?;
        let versioned = checked.strip_prefix(TAG).and_then(<[u8]>::split_first_chunk);
        let (version, body) = versioned.ok_or_else(|| damaged("it does not begin like one"))?;
        if crc32fast::hash(checked) != u32::from_le_bytes(*sum) {
            return Err(damaged("its checksum is wrong"));
        }
        match u32::from_le_bytes(*version) {
            VERSION => {
                let checkpoint: Self =
                    postcard::from_bytes(body).map_err(|_| damaged("it ends early"))?;
                checkpoint
                    .is_sound()
                    .then_some(checkpoint)
                    .ok_or_else(|| damaged("its parts do not fit"))
            }
            later => Err(Error::input(format!(
                "the checkpoint has version {later}, and this release reads {VERSION}; upgrade newton"
            ))),
        }
    }
}
