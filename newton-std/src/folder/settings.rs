//! The settings of a run folder.

use std::path::PathBuf;

use crate::{Error, Result, Setting, Wording};

/// A folder that keeps a run: `chain-K.csv` for each chain in Stan's layout, `summary.json`, and a
/// checkpoint that is replaced every few seconds and at the end. A search keeps its best states in
/// the checkpoint, and has no chain files.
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
#[must_use]
pub struct Folder {
    pub(super) path: PathBuf,
    pub(super) thin: Option<u64>,
    pub(super) resume: bool,
    pub(super) force: bool,
    /// The index and the count.
    pub(super) shard: Option<(usize, usize)>,
    pub(super) wording: Wording,
}

impl Folder {
    /// The folder at `path`, which a run creates if need be.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let (path, wording) = (path.into(), Setting::plain);
        Self { path, thin: None, resume: false, force: false, shard: None, wording }
    }

    /// Like [`Runtime::wording`](crate::Runtime::wording), for the warnings that it stores and merges.
    pub fn wording(self, wording: Wording) -> Self {
        Self { wording, ..self }
    }

    /// Writes the draw of every `interval`-th step. By default the interval starts at 1, and
    /// doubles, dropping every other row, whenever a file reaches 2,000 rows.
    pub fn thin(self, interval: impl Into<Option<u64>>) -> Self {
        Self { thin: interval.into(), ..self }
    }

    /// Goes on from the folder's checkpoint, or starts if there is none yet. Only the steps, the
    /// time limit and the threads may differ from before.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Replaces an earlier run, or an earlier merged summary. Files that no run wrote are kept.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Runs only share `index` of `count` of the chains, counting from 0. Shards write into the
    /// same folder, need a number of steps, and are joined by [`merge`](Self::merge). Those of a
    /// search each go their own way, and are joined by [`merge_search`](Self::merge_search).
    pub fn shard(self, index: usize, count: usize) -> Self {
        Self { shard: Some((index, count)), ..self }
    }

    /// The number of shards, if the run is split.
    pub(crate) fn shards(&self) -> Option<usize> {
        self.shard.map(|shard| shard.1)
    }

    pub(crate) fn thinning(&self) -> Option<u64> {
        self.thin
    }

    pub(super) fn stored_shard(&self) -> Option<(u32, u32)> {
        self.shard.map(|(index, count)| (index as u32, count as u32))
    }

    pub(crate) fn check(&self) -> Result<()> {
        Err(Error::input(match self.shard {
            _ if self.thin == Some(0) => message!([thin] " must be at least 1"),
            Some((index, count)) if index >= count => {
                message!([shard = format!("{index}/{count}")] ": shards count from 0, so I must be below N")
            }
            _ => return Ok(()),
        }))
    }

    /// The numbers of this shard's chains among `chains`.
    pub(super) fn share(&self, chains: usize) -> Result<std::ops::Range<usize>> {
        let (index, count) = self.shard.unwrap_or((0, 1));
        if count > chains {
            return Err(Error::input(message!(
                "{count} shards need at least as many chains, and there are {chains}; "
                "raise " [chains]
            )));
        }
        Ok(share(index, count, chains))
    }

    /// The path of `stem`.`extension` or, for a shard, of `stem`-I-of-N.`extension`.
    pub(super) fn own_file(&self, stem: &str, extension: &str) -> PathBuf {
        let shard =
            self.shard.map_or(String::new(), |(index, count)| format!("-{index}-of-{count}"));
        self.path.join(format!("{stem}{shard}.{extension}"))
    }
}

pub(super) fn share(index: usize, count: usize, chains: usize) -> std::ops::Range<usize> {
    index * chains / count..(index + 1) * chains / count
}
