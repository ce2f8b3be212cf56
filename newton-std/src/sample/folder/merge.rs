//! Joins the shards of a run.

use newton_core::internal::Isa;

use super::stored::Checkpoint;
use super::{Folder, chain_file, disk};
use crate::random::Purpose;
use crate::sample::chains::Setup;
use crate::stats::Columns;
use crate::{Error, Estimates, Result};

/// A checkpoint with its file's name.
struct Shard(String, Checkpoint);

impl Shard {
    fn place(&self) -> (u32, u32) {
        self.1.shard.unwrap_or((0, 1))
    }

    /// How it differs from a shard of another run, if it does.
    fn difference(&self, other: &Self) -> Option<String> {
        let (ours, theirs) = (&self.1, &other.1);
        ours.identity.difference(&theirs.identity).or_else(|| {
            Some(match (self.place().1, other.place().1) {
                _ if !ours.outline.has_variables_of(&theirs.outline) => "another model".into(),
                (count, expected) if count != expected => format!("{count} shards, not {expected}"),
                _ if ours.plan != theirs.plan => "other tuning, as by another release".into(),
                _ => return None,
            })
        })
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "shard {}/{} ({})", self.place().0, self.place().1, self.0)
    }
}

impl Folder {
    /// The estimates of the whole run, from the checkpoints of all its shards. They are those of
    /// one run with the same seed and chains, and are also written to `summary.json`.
    ///
    /// The estimates' model has the variables and their names, but cannot score a state.
    pub fn merge(&self) -> Result<Estimates> {
        let whole = Self { shard: None, ..self.clone() };
        let mut names = disk::names(&self.path)?;
        names.retain(|name| name.starts_with("checkpoint"));
        if names.is_empty() {
            return Err(Error::input("holds no checkpoint; expected the --out folder of a run")
                .at(self.path.display()));
        }
        let _locks = disk::lock(&whole)?;
        let read =
            |name: String| Checkpoint::read(&self.path.join(&name)).map(|found| Shard(name, found));
        let mut shards = names.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        shards.sort_by_key(Shard::place);
        check(&shards).map_err(|error| error.at(self.path.display()))?;
        let mut longer = None;
        for shard in &shards {
            for (number, chain) in shard.1.numbers().zip(&shard.1.chains) {
                let path = chain_file::path(&self.path, number);
                let source =
                    chain_file::verify(&path, chain.file).map_err(|error| error.at(shard))?;
                if source != path || path.metadata().is_ok_and(|file| file.len() > chain.file.bytes)
                {
                    longer.get_or_insert(path);
                }
            }
        }

        let is_split = shards[0].1.shard.is_some();
        let mut estimates = join(shards)?;
        estimates.warnings.extend(longer.map(|path| {
            format!(
                "{} goes on past its checkpoint; resuming that run cuts it back",
                path.display()
            )
        }));
        let (path, mut summary) = (whole.own_file("summary", "json"), Vec::new());
        estimates.write_json(&mut summary).map_err(disk::failed(&path))?;
        match std::fs::read(&path) {
            Ok(earlier) if earlier == summary || !is_split => {}
            Ok(_) if !self.force => {
                return Err(Error::input(format!(
                    "{} holds another result; --force overwrites it",
                    path.display()
                )));
            }
            _ => disk::replace(&path, |out| out.write_all(&summary))?,
        }
        Ok(estimates)
    }
}

/// Names a shard that is foreign, doubled, missing or behind the others.
fn check(shards: &[Shard]) -> Result<()> {
    let allies =
        |one: &&Shard| shards.iter().filter(|other| one.difference(other).is_none()).count();
    // The run is the one that most shards belong to.
    let usual = shards.iter().rev().max_by_key(allies).unwrap_or(&shards[0]);
    if let Some((foreign, difference)) =
        shards.iter().find_map(|one| Some((one, one.difference(usual)?)))
    {
        return Err(Error::input(format!(
            "{foreign} is from another run than {usual}: it has {difference}"
        )));
    }
    if let Some([first, second]) = shards.windows(2).find(|pair| pair[0].place() == pair[1].place())
    {
        return Err(Error::input(format!(
            "{first} is there twice, also as {}; remove one",
            second.0
        )));
    }
    let count = usual.place().1;
    let absent = (0..count).filter(|&index| shards.iter().all(|shard| shard.place().0 != index));
    let missing: Vec<_> = absent.take(20).map(|index| format!("shard {index}/{count}")).collect();
    if !missing.is_empty() {
        return Err(Error::input(format!(
            "missing: {}; run each with --shard",
            missing.join(", ")
        )));
    }
    let most = shards.iter().map(|shard| shard.1.recorded()).max().unwrap_or(0).max(1);
    let layout = shards[0].1.chains[0].layout();
    match shards.iter().find(|shard| shard.1.recorded() < most) {
        Some(behind) => Err(Error::input(format!(
            "{behind} is unfinished, at step {} of at least {most}; run it again with --resume",
            behind.1.recorded()
        ))),
        None if shards.iter().all(|shard| shard.1.chains[0].layout() == layout) => Ok(()),
        None => {
            Err(Error::input("the shards' statistics do not fit together, as if from two releases"))
        }
    }
}

fn join(shards: Vec<Shard>) -> Result<Estimates> {
    let first = &shards[0].1;
    let (model, asked) = (first.outline.model()?, first.plan.asked.parse()?);
    let (reduced, warnings, simd) =
        (model.reduced()?, first.outline.warnings.clone(), first.simd.clone());
    let setup = Setup {
        columns: Columns::new(reduced.density.shape()),
        density: reduced.density.clone(),
        beta: model.beta(),
        seed: first.plan.seed,
        purpose: Purpose::Chain,
        isa: Isa::best(),
        plan: first.plan.revive()?,
    };
    if setup.plan.recipe.sampler == crate::Sampler::Exact {
        return Err(Error::input(
            "an `exact` run has no shards to merge; its result is in summary.json",
        ));
    }
    let (steps, seconds) =
        (first.recorded(), shards.iter().map(|shard| shard.1.seconds).fold(0.0, f64::max));
    let record = |chain: super::stored::Chain| {
        let mut snapshot = chain.revive(steps);
        snapshot.record.add(&snapshot.tallies);
        snapshot.record
    };
    let records: Vec<_> = shards.into_iter().flat_map(|shard| shard.1.chains).map(record).collect();
    let mut estimates = Estimates::from_records(&model, &reduced, &setup, &records, asked);
    estimates.warnings.splice(0..0, warnings);
    (estimates.seconds, estimates.simd) = (seconds, simd);
    Ok(estimates)
}
