//! Joins the shards of a sampling run.

use super::chain_file;
use super::settings::Folder;
use super::shards::Shard;
use super::stored::Checkpoint;
use crate::chains::Setup;
use crate::{Error, Estimates, Result, Runtime, Sampler, WarningKind, Wording};

impl Folder {
    /// The estimates of the whole run, from the checkpoints of all its shards. They are those of
    /// one run with the same seed and chains, and are also written to `summary.json`.
    ///
    /// The estimates' model has the variables and their names, but cannot score a state.
    pub fn merge(&self) -> Result<Estimates> {
        let (shards, _locks) = self.read_shards::<Checkpoint>()?;
        check_progress(&shards).map_err(|error| error.at(self.path.display()))?;
        let mut longer = None;
        for shard in &shards {
            for (number, chain) in shard.checkpoint.numbers().zip(&shard.checkpoint.chains) {
                let path = chain_file::path(&self.path, number);
                let source =
                    chain_file::verify(&path, chain.file).map_err(|error| error.at(shard))?;
                if source != path || path.metadata().is_ok_and(|file| file.len() > chain.file.bytes)
                {
                    longer.get_or_insert(path);
                }
            }
        }

        let is_split = shards[0].checkpoint.shard.is_some();
        let checkpoints = shards.into_iter().map(|shard| shard.checkpoint);
        let mut estimates = join(checkpoints.collect(), self.wording)?;
        if let Some(path) = longer {
            estimates.warn(WarningKind::Incomplete.of(format!(
                "{} goes on past its checkpoint; resuming that run cuts it back",
                path.display()
            )));
        }
        self.write_merged(is_split, |out| estimates.write_json(out)).map(|()| estimates)
    }
}

/// Names a shard that is behind the others.
fn check_progress(shards: &[Shard<Checkpoint>]) -> Result<()> {
    let most = shards.iter().map(|shard| shard.checkpoint.recorded()).max().unwrap_or(0).max(1);
    let layout = |shard: &Shard<Checkpoint>| {
        let Checkpoint { chains, answers, .. } = &shard.checkpoint;
        (chains[0].layout(), Vec::from_iter(answers.iter().take(1).flat_map(|one| one.layout())))
    };
    match shards.iter().find(|shard| shard.checkpoint.recorded() < most) {
        Some(behind) => Err(Error::input(message!(
            "{behind} is unfinished, at step " {behind.checkpoint.recorded()} " of at least "
            "{most}; run it again with " [resume]
        ))),
        None if shards.iter().all(|shard| layout(shard) == layout(&shards[0])) => Ok(()),
        None => {
            Err(Error::input("the shards' statistics do not fit together, as if from two releases"))
        }
    }
}

fn join(shards: Vec<Checkpoint>, wording: Wording) -> Result<Estimates> {
    let first = &shards[0];
    let model = first.outline.model(first.additions.level_names.clone())?;
    let model = model.labelled(first.questions.is_exchangeable);
    let (asked, (plan, _)) = (first.plan.asked.parse::<Sampler>()?, first.plan()?);
    if asked.is_exact() {
        return Err(Error::input(
            "an `exact` run has no shards to merge; its result is in summary.json",
        ));
    }
    let runtime = Runtime::new().seed(first.plan.seed).wording(wording);
    let setup = Setup::new(model.reduced()?, model.beta(), runtime, plan);
    let (warnings, simd) = (first.outline.warnings.clone(), first.simd.clone());
    let seconds = shards.iter().map(|shard| shard.seconds).fold(0.0, f64::max);
    let records = shards.into_iter().flat_map(Checkpoint::into_snapshots).map(|mut snapshot| {
        snapshot.record.add(&snapshot.tallies);
        snapshot.record
    });
    let mut estimates = Estimates::new(&model, &setup, &Vec::from_iter(records), asked)?;
    estimates.warn_first(warnings.iter().map(|stored| WarningKind::Model.of(stored)));
    (estimates.seconds, estimates.simd) = (seconds, simd);
    Ok(estimates)
}
