//! Keeps one run's files up to date.

use std::fs::{self, File};
use std::ops::Range;
use std::time::Instant;

use super::chain_file::{self, ChainFile, Shared};
use super::identity::agree;
use super::stored::{self, Checkpoint, Extent, Identity, Outline};
use super::{Folder, disk};
use crate::model::Reduced;
use crate::sample::Sample;
use crate::sample::chains::{Chains, Setup};
use crate::{Error, Estimates, Model, Result, Sampler};

/// Checkpoints come this often at first and at last, but take at most a twentieth of the time.
const SECONDS_BETWEEN: [f64; 2] = [0.2, 3.0];

pub(crate) struct Keeper<'a> {
    folder: &'a Folder,
    asked: Sampler,
    identity: Identity,
    outline: Outline,
    /// The checkpoint to go on from, until it is used.
    earlier: Option<Checkpoint>,
    files: Vec<Shared>,
    /// The time that the run had taken before it was resumed.
    pub earlier_seconds: f64,
    /// Whether the folder had a checkpoint of this run or shard already.
    is_rerun: bool,
    began: Instant,
    /// When the next checkpoint is due, in seconds since `began`.
    due: f64,
    _locks: Vec<File>,
}

impl<'a> Keeper<'a> {
    /// Takes the folder for this run, or says why it cannot. No result in it is changed yet.
    pub(crate) fn open(folder: &'a Folder, settings: &Sample, model: &Model) -> Result<Self> {
        let (began, name) = (Instant::now(), folder.path.display());
        let (identity, outline) = (Identity::of(settings, folder, model)?, Outline::of(model));
        let refuse = |why| Error::input(format!("cannot make the folder {name}: {why}"));
        fs::create_dir_all(&folder.path).map_err(refuse)?;
        let locks = disk::lock(folder)?;
        let path = folder.own_file("checkpoint", "bin");
        let earlier =
            (folder.resume && path.exists()).then(|| Checkpoint::read(&path)).transpose()?;
        let this = Self {
            folder,
            asked: settings.choice.sampler,
            identity,
            outline,
            earlier_seconds: earlier.as_ref().map_or(0.0, |earlier| earlier.seconds),
            earlier,
            files: Vec::new(),
            is_rerun: path.exists(),
            began,
            due: 0.0,
            _locks: locks,
        };
        match &this.earlier {
            Some(earlier) => this.check_same(earlier)?,
            None => this.check_free(&this.results(0..0)?)?,
        }
        Ok(this)
    }

    fn check_same(&self, earlier: &Checkpoint) -> Result<()> {
        let own_shard = earlier.shard.map(|(index, count)| (index as usize, count as usize))
            == self.folder.shard;
        match earlier.identity.difference(&self.identity) {
            Some(difference) => Err(self.changed(&difference)),
            None if !earlier.outline.has_variables_of(&self.outline) => {
                Err(self.changed("another model, or other fixed variables"))
            }
            None if !own_shard => Err(self.changed("another --shard")),
            None => Ok(()),
        }
    }

    fn changed(&self, difference: &str) -> Error {
        Error::input(format!(
            "cannot resume {}: it was run with {difference}; repeat that command, or use another folder",
            self.folder.path.display()
        ))
    }

    /// The results that this run would replace: for a shard, its own and those of `chains`.
    fn results(&self, chains: Range<usize>) -> Result<Vec<String>> {
        let own =
            [self.folder.own_file("checkpoint", "bin"), self.folder.own_file("summary", "json")];
        let is_ours = |name: &String| {
            let numbered = name.trim_start_matches('.').strip_prefix("chain-");
            let chain = numbered.and_then(|rest| rest.split_once(".csv")?.0.parse::<usize>().ok());
            let is_kind = |stem: &str, end: &str| {
                let middle = name.strip_prefix(stem).and_then(|rest| rest.strip_suffix(end));
                middle.is_some_and(|middle| middle.is_empty() || middle.contains("-of-"))
            };
            match self.folder.shard {
                None => {
                    chain.is_some() || is_kind("checkpoint", ".bin") || is_kind("summary", ".json")
                }
                Some(_) => {
                    chain.is_some_and(|chain| chains.contains(&chain))
                        || own.iter().any(|path| path.ends_with(name))
                }
            }
        };
        Ok(disk::names(&self.folder.path)?.into_iter().filter(is_ours).collect())
    }

    fn check_free(&self, results: &[String]) -> Result<()> {
        let Some(found) =
            results.iter().rfind(|name| !name.starts_with('.')).filter(|_| !self.folder.force)
        else {
            return Ok(());
        };
        let (path, ours) =
            (self.folder.path.display(), self.folder.own_file("checkpoint", "bin").exists());
        let what = match self.folder.shard {
            Some((index, count)) if ours => format!("shard {index}/{count} already"),
            Some((index, count)) => {
                format!("{found} of another run, which shard {index}/{count} would replace")
            }
            None if ours => "a run already".into(),
            None => format!("{found}, but no checkpoint of a whole run"),
        };
        let advice = if ours { "--resume goes on with it, and " } else { "" };
        Err(Error::input(format!("{path} holds {what}; {advice}--force overwrites it")))
    }

    /// The chains of the checkpoint, if there is one to go on from. `setup` has no plan yet.
    pub(crate) fn resume(&mut self, mut setup: Setup, reduced: &Reduced) -> Result<Option<Chains>> {
        let Some(earlier) = self.earlier.take() else { return Ok(None) };
        let draws = setup.plan.recipe.draws.take();
        setup.plan = earlier.plan.revive()?;
        setup.plan.recipe.draws = draws;
        setup.plan.recipe.prepare(&*setup.density, earlier.plan.coloured)?;

        let mut density = setup.density.fork(setup.isa);
        for cold in earlier.chains.iter().map(|chain| &chain.replicas[0]) {
            // Loose, because a chain's log density is a running sum.
            let (fresh, kept) = (density.log_density(&cold.state)?, cold.log_density);
            if !agree(fresh, kept)
                && (setup.beta * (fresh - kept))
                    .abs()
                    .partial_cmp(&0.5)
                    .is_none_or(|order| order.is_gt())
            {
                return Err(self.changed("another model"));
            }
        }

        let (numbers, recorded) = (earlier.numbers(), earlier.recorded());
        let extents: Vec<_> = earlier.chains.iter().map(|chain| chain.file).collect();
        let mut chains = Chains::new(setup, numbers.clone())?;
        chains.restore(
            earlier.steps,
            earlier.chains.into_iter().map(|chain| chain.revive(recorded)),
        )?;
        self.attach(&mut chains, numbers, &extents, reduced)?;
        Ok(Some(chains))
    }

    /// This run's share of `chains`, if writing them would replace nothing that is to be kept.
    pub(crate) fn share(&self, chains: usize) -> Result<Range<usize>> {
        let numbers = self.folder.share(chains)?;
        self.check_free(&self.results(numbers.clone())?).map(|()| numbers)
    }

    /// Clears away any earlier run, and saves chains that have just started.
    pub(crate) fn begin(&mut self, chains: &mut Chains, reduced: &Reduced) -> Result<()> {
        let numbers = self.folder.share(chains.setup.plan.chains)?;
        for path in self.results(numbers.clone())?.iter().map(|name| self.folder.path.join(name)) {
            fs::remove_file(&path).map_err(disk::failed(&path))?;
        }
        // The checkpoint comes first: a chain's file without one would stop a resumed run.
        let empty =
            Extent { interval: self.folder.thin.unwrap_or(1), rows: 0, bytes: 0, checksum: 0 };
        let extents = vec![empty; numbers.len()];
        self.write(chains, &extents)?;
        self.attach(chains, numbers, &extents, reduced)
    }

    fn attach(
        &mut self,
        chains: &mut Chains,
        numbers: Range<usize>,
        extents: &[Extent],
        reduced: &Reduced,
    ) -> Result<()> {
        let paths = numbers.map(|number| chain_file::path(&self.folder.path, number));
        // All are checked before any is cut back.
        let verify = |(path, &extent): (std::path::PathBuf, _)| {
            Ok((chain_file::verify(&path, extent)?, path))
        };
        let sources = paths.zip(extents).map(verify).collect::<Result<Vec<_>>>()?;
        for (((source, path), &extent), chain) in
            sources.into_iter().zip(extents).zip(chains.each_mut())
        {
            let file = ChainFile::open(
                path,
                &source,
                extent,
                self.folder.thin.is_none(),
                self.outline.levels.len(),
            )?;
            let shared = Shared::new(file, reduced.clone());
            chain.sinks.push(Box::new(shared.clone()));
            self.files.push(shared);
        }
        self.due = self.began.elapsed().as_secs_f64() + SECONDS_BETWEEN[0];
        Ok(())
    }

    pub(crate) fn is_due(&self) -> bool {
        self.began.elapsed().as_secs_f64() >= self.due
    }

    pub(crate) fn save(&mut self, chains: &mut Chains) -> Result<()> {
        let before = self.began.elapsed().as_secs_f64();
        let extents =
            self.files.iter().map(|file| file.lock().sync()).collect::<Result<Vec<_>>>()?;
        self.write(chains, &extents)?;
        self.files.iter().for_each(|file| file.lock().mark_saved());
        let ([least, most], now) = (SECONDS_BETWEEN, self.began.elapsed().as_secs_f64());
        self.due = now + (now / 2.0).clamp(least, most).max(20.0 * (now - before));
        Ok(())
    }

    fn write(&self, chains: &mut Chains, extents: &[Extent]) -> Result<()> {
        let checkpoint = Checkpoint {
            identity: self.identity.clone(),
            outline: self.outline.clone(),
            plan: stored::Plan::of(&chains.setup, self.asked),
            shard: self.folder.shard.map(|(index, count)| (index as u32, count as u32)),
            steps: chains.steps,
            seconds: self.earlier_seconds + self.began.elapsed().as_secs_f64(),
            simd: chains.setup.isa.name().into(),
            chains: chains
                .snapshots()
                .zip(extents)
                .map(|(one, &file)| stored::Chain::of(one, file))
                .collect(),
        };
        let bytes = checkpoint.encode()?;
        disk::replace(&self.folder.own_file("checkpoint", "bin"), |out| out.write_all(&bytes))
    }

    pub(crate) fn summarize(&self, estimates: &mut Estimates) -> Result<()> {
        if let Some((index, count)) = self.folder.shard {
            // A summary that was merged from this shard's earlier draws is now out of date.
            let merged = self.folder.path.join("summary.json");
            if self.is_rerun && !self.folder.path.join("checkpoint.bin").exists() {
                let _ = fs::remove_file(merged);
            }
            estimates.warnings.push(format!(
                "this is shard {index}/{count} alone; `newton merge` gives the whole run"
            ));
        }
        disk::replace(&self.folder.own_file("summary", "json"), |out| estimates.write_json(out))
    }
}
