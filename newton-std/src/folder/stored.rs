//! The body of a sampling run's checkpoint. In version 1 it is a [`Checkpoint`], in version 2
//! [`Additions`] follow, in version 3 [`Caveats`] follow those, in version 4 [`Learnt`] moves, and in
//! version 5 [`Questions`] and each chain's [`Answers`].
//!
//! Users keep these files, so the types are frozen. A change needs a new version with types of its
//! own, and a conversion from these.

use serde::{Deserialize, Serialize};

use super::stored_answers::{Answers, Questions};
use super::stored_moves::Learnt;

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
    pub chains: Vec<StoredChain>,
    #[serde(skip)]
    pub additions: Additions,
    /// `None` before version 3.
    #[serde(skip)]
    pub caveats: Option<Caveats>,
    #[serde(skip)]
    pub learnt: Learnt,
    #[serde(skip)]
    pub questions: Questions,
    /// For each chain, from version 5 on.
    #[serde(skip)]
    pub answers: Vec<Answers>,
}

/// What version 1 lacks. The default describes a run of that version.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Additions {
    /// Whether a sampler other than `sweep`, which always does, runs in lanes.
    pub in_lanes: bool,
    pub sightings: Vec<Sighting>,
    /// For each chain, its visits to each sighting.
    pub visits: Vec<Vec<u64>>,
    pub noise: Option<[f64; 2]>,
    /// The free variables' marginals, and the logarithm of the normalising constant.
    pub exact: Option<(Vec<Vec<f64>>, f64)>,
    pub level_names: Option<Vec<Vec<String>>>,
    /// For each block that is eliminated, its free variables in order.
    pub orders: Vec<Vec<u32>>,
}

/// What version 2 lacks.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Caveats {
    pub blur: f64,
    /// 0 if chains began independently, 1 if all at given starts, and 2 if at the only known state.
    pub common_start: u8,
    /// A free variable, its level, and the steps for which that held a chain.
    pub traps: Vec<(u32, u8, f64)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Sighting {
    pub state: Vec<u8>,
    pub log_weight: f64,
    pub log_mass: f64,
    pub held: Vec<bool>,
    pub is_sticky: bool,
    pub has_forbidden_neighbour: bool,
}

/// What must not change between the parts of one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Identity {
    /// Each flag with its value, which is empty if it was not given.
    pub settings: Vec<(String, String)>,
    /// The CRC-32 of the model's file.
    pub digest: Option<u32>,
    /// The log densities of some fixed states and then, from version 2 on, of a few without the
    /// constraints.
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
    pub autocorrelation_time: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StoredChain {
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
