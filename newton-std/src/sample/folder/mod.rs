//! Run folders: draws streamed to disk, a checkpoint to go on from, and shards to merge.

mod chain_file;
mod checkpoint;
mod disk;
mod identity;
mod keeper;
mod merge;
mod stored;

use std::path::PathBuf;

pub(super) use keeper::Keeper;

use crate::{Error, Result};

/// A folder that keeps a run: `chain-K.csv` for each chain in Stan's layout, `summary.json`, and a
/// checkpoint that is replaced every few seconds and at the end.
///
/// ```
/// use newton_std::{Folder, Model, Sample};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let path = scratch.path().join("run");
/// let model = Model::ising(4, 4, 0.2, 0.2)?;
/// Sample::new().steps(500).folder(Folder::new(&path)).run(&model)?;
/// let longer = Sample::new().steps(900).folder(Folder::new(&path).resume(true)).run(&model)?;
/// assert_eq!(longer.marginal(0), Sample::new().steps(900).run(&model)?.marginal(0));
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Folder {
    path: PathBuf,
    thin: Option<u64>,
    resume: bool,
    force: bool,
    /// The index and the count.
    shard: Option<(usize, usize)>,
}

impl Folder {
    /// The folder at `path`, which a run creates if need be.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), thin: None, resume: false, force: false, shard: None }
    }

    /// Writes the draw of every `interval`-th step. By default the interval starts at 1, and
    /// doubles, dropping every other row, whenever a file reaches 2,000 rows.
    #[must_use]
    pub fn thin(self, interval: impl Into<Option<u64>>) -> Self {
        Self { thin: interval.into(), ..self }
    }

    /// Goes on from the folder's checkpoint, or starts if there is none yet. Only the steps, the
    /// time limit and the threads may differ from before.
    #[must_use]
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Replaces an earlier run, or an earlier merged summary.
    #[must_use]
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Runs only share `index` of `count` of the chains, counting from 0. Shards write into the
    /// same folder, need a number of steps, and are joined by [`merge`](Self::merge).
    #[must_use]
    pub fn shard(self, index: usize, count: usize) -> Self {
        Self { shard: Some((index, count)), ..self }
    }

    pub(super) fn is_shard(&self) -> bool {
        self.shard.is_some()
    }

    pub(super) fn shards(&self) -> usize {
        self.shard.map_or(1, |shard| shard.1)
    }

    pub(super) fn check(&self, settings: &super::Sample) -> Result<()> {
        Err(Error::input(match self.shard {
            _ if self.thin == Some(0) => "--thin must be at least 1".into(),
            Some((index, count)) if index >= count => {
                format!("--shard {index}/{count}: shards count from 0, so I must be below N")
            }
            Some(_) if settings.steps.is_none() => {
                "--shard needs --steps, so that all shards end at the same step".into()
            }
            Some(_) if settings.choice.sampler == crate::Sampler::Exact => {
                "`exact` cannot be split with --shard".into()
            }
            _ => return Ok(()),
        }))
    }

    /// The numbers of this shard's chains among `chains`.
    fn share(&self, chains: usize) -> Result<std::ops::Range<usize>> {
        let (index, count) = self.shard.unwrap_or((0, 1));
        if count > chains {
            return Err(Error::input(format!(
                "{count} shards need at least as many chains, and there are {chains}; raise --chains"
            )));
        }
        Ok(share(index, count, chains))
    }

    /// The path of `stem`.`extension` or, for a shard, of `stem`-I-of-N.`extension`.
    fn own_file(&self, stem: &str, extension: &str) -> PathBuf {
        let shard =
            self.shard.map_or(String::new(), |(index, count)| format!("-{index}-of-{count}"));
        self.path.join(format!("{stem}{shard}.{extension}"))
    }
}

fn share(index: usize, count: usize, chains: usize) -> std::ops::Range<usize> {
    index * chains / count..(index + 1) * chains / count
}
