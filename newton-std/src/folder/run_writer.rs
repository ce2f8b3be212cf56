//! Keeps a sampling run's files up to date.

use std::ops::Range;

use newton_core::Target;

use super::chain_file::{self, ChainFile, Shared};
use super::claim::Claim;
use super::identity::agree;
use super::settings::Folder;
use super::stored::{self, Additions, Checkpoint, Extent, StoredChain};
use super::stored_answers::{Answers, Questions};
use super::stored_moves::Learnt;
use crate::chains::{Chains, CommonStart};
use crate::{Estimates, Model, Reduced, Result, Runtime, Sampler, plan};

/// A chain's log density is a running sum, which may be off by this many nats in a stored run.
const MOST_DRIFT: f64 = 0.5;

pub(crate) struct RunWriter {
    claim: Claim,
    /// The checkpoint to go on from, until it is.
    earlier: Option<Checkpoint>,
    asked: Sampler,
    files: Vec<Shared>,
    /// The time that the run had taken before it was resumed.
    pub earlier_seconds: f64,
    /// When the next checkpoint is due, in seconds since the claim began.
    due: f64,
}

impl RunWriter {
    /// Takes the folder for a run with these `flags`, of the sampler that was `asked` for.
    pub(crate) fn open(
        folder: &Folder,
        flags: Vec<(&str, String)>,
        asked: Sampler,
        model: &Model,
        runtime: &Runtime,
    ) -> Result<Self> {
        let claim = Claim::new(folder, flags, model, runtime)?;
        // A checkpoint of another model is refused before any score is added to the folder.
        let earlier = claim.earlier::<Checkpoint>()?;
        claim.evaluations.attach(model, runtime)?;
        Ok(Self { claim, earlier, asked, files: Vec::new(), earlier_seconds: 0.0, due: 0.0 })
    }

    fn elapsed(&self) -> f64 {
        self.claim.began.elapsed().as_secs_f64()
    }

    /// The chains of the checkpoint, if there is one to go on from.
    pub(crate) fn resume(
        &mut self,
        model: &Reduced,
        beta: f64,
        settings: &plan::Settings,
        runtime: &Runtime,
    ) -> Result<Option<Chains>> {
        let Some(earlier) = self.earlier.take() else { return Ok(None) };
        let mut evaluator = model.evaluator(runtime.isa());
        for cold in earlier.chains.iter().map(|chain| &chain.replicas[0]) {
            let (fresh, kept) = (evaluator.log_density(&cold.state)?, cold.log_density);
            if !(agree(fresh, kept) || (beta * (fresh - kept)).abs() <= MOST_DRIFT) {
                return Err(self.claim.changed("another model"));
            }
        }

        let (mut plan, scheme) = earlier.plan()?;
        if plan.questions.statistics.len() != settings.questions.statistics.len() {
            return Err(self.claim.changed("other statistics"));
        }
        plan.questions.statistics.clone_from(&settings.questions.statistics);
        if earlier.caveats.is_none() {
            // Up to version 2, every chain began at a given start.
            plan.caveats.common_start = (!settings.starts.is_empty()).then_some(CommonStart::Given);
            plan.caveats.blur = model.magnitudes().blur(beta);
        }
        let numbers = earlier.numbers();
        let setup = plan::revive(plan, scheme, model, beta, runtime)?;
        let mut chains = Chains::new(setup, numbers.clone())?;
        let extents: Vec<_> = earlier.chains.iter().map(|chain| chain.file).collect();
        self.earlier_seconds = earlier.seconds;
        chains.restore(earlier.steps, earlier.into_snapshots().collect())?;
        self.attach(&mut chains, numbers.start, &extents)?;
        if self.claim.evaluations.earlier.is_empty() {
            let of_chains: u64 = chains.each().map(|chain| chain.record.totals.evaluations).sum();
            runtime.meter.count(chains.setup.plan.evaluations + of_chains);
        }
        Ok(Some(chains))
    }

    /// This run's share of `chains`, if writing them would replace nothing that is to be kept.
    pub(crate) fn share(&self, chains: usize) -> Result<Range<usize>> {
        let numbers = self.claim.folder.share(chains)?;
        self.claim.check_free(numbers.clone()).map(|()| numbers)
    }

    /// Clears away any earlier run, and saves chains that have just started.
    pub(crate) fn begin(&mut self, chains: &mut Chains) -> Result<()> {
        let numbers = self.claim.folder.share(chains.setup.plan.chains)?;
        self.claim.clear(numbers.clone())?;
        // The checkpoint comes first: a chain's file without one would stop a resumed run.
        let extents = vec![Extent::empty(self.claim.folder.thin.unwrap_or(1)); numbers.len()];
        self.write(chains, &extents)?;
        self.attach(chains, numbers.start, &extents)
    }

    /// Gives each chain its file. They are numbered from `first`.
    fn attach(&mut self, chains: &mut Chains, first: usize, extents: &[Extent]) -> Result<()> {
        let Claim { folder, outline, level_names, .. } = &self.claim;
        let header = chain_file::header(outline, level_names.as_deref());
        let path = |number| chain_file::path(&folder.path, number);
        // All are checked before any is cut back.
        let verify = |(number, &extent)| chain_file::verify(&path(number), extent);
        let sources = (first..).zip(extents).map(verify).collect::<Result<Vec<_>>>()?;
        for ((number, source), &extent) in (first..).zip(&sources).zip(extents) {
            let file =
                ChainFile::open(path(number), source, extent, folder.thin.is_none(), &header)?;
            self.files.push(Shared::new(file, chains.setup.model.clone()));
        }
        chains.add_sinks(|number| self.files[number - first].clone());
        self.due = self.elapsed() + self.claim.seconds_to_next(0.0);
        Ok(())
    }

    pub(crate) fn is_due(&self) -> bool {
        self.elapsed() >= self.due
    }

    pub(crate) fn save(&mut self, chains: &mut Chains) -> Result<()> {
        let before = self.elapsed();
        chains.flush()?;
        let extents =
            self.files.iter().map(|file| file.lock().sync()).collect::<Result<Vec<_>>>()?;
        self.write(chains, &extents)?;
        self.files.iter().for_each(|file| file.lock().mark_saved());
        self.due = self.elapsed() + self.claim.seconds_to_next(self.elapsed() - before);
        Ok(())
    }

    fn write(&self, chains: &mut Chains, extents: &[Extent]) -> Result<()> {
        let stored_chain = |(snapshot, &file)| StoredChain::of(snapshot, file);
        let visits = chains.each().map(|chain| chain.record.visits.clone()).collect();
        let checkpoint = Checkpoint {
            identity: self.claim.identity.clone(),
            outline: self.claim.outline.clone(),
            plan: stored::Plan::of(&chains.setup, self.asked),
            shard: self.claim.folder.stored_shard(),
            steps: chains.steps,
            seconds: self.earlier_seconds + self.elapsed(),
            simd: chains.setup.runtime.isa().name().into(),
            additions: Additions::of(&chains.setup.plan, visits, self.claim.level_names.clone()),
            caveats: Some(stored::Caveats::of(&chains.setup.plan.caveats)),
            learnt: Learnt::of(&chains.setup.plan),
            questions: Questions::of(&chains.setup),
            answers: chains.each().map(|chain| Answers::of(&chain.record.answers)).collect(),
            chains: chains.snapshots().zip(extents).map(stored_chain).collect(),
        };
        self.claim.write_checkpoint(&checkpoint.encode()?)
    }

    pub(crate) fn summarize(&self, estimates: &mut Estimates, runtime: &Runtime) -> Result<()> {
        self.claim.warnings(runtime).for_each(|warning| estimates.warn(warning));
        self.claim.write_summary(|out| estimates.write_json(out))
    }
}
