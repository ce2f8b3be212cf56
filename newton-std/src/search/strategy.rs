//! What a strategy is, and what it is told.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::cooling::Costs;
use super::incumbent::Incumbent;
use crate::kernels::{KernelSpec, StepSizes};
use crate::presolve::{Penalties, Reduced};
use crate::{Budget, Result, Sampler};

/// Seconds between two reports of progress.
const BETWEEN_REPORTS: f64 = 0.02;

/// One way to look for better states.
pub(crate) trait Strategy {
    /// What a result calls it.
    fn name(&self) -> &'static str;

    /// Spends at most `slice`, going on from where its last slice ended. It offers what it finds to
    /// the `best`, which keeps that even after a failure.
    fn advance(&mut self, search: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome>;
}

/// Whether a search is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Open,
    /// It has nothing to add and, unless it is a rival, nor would any other strategy in the time.
    Final,
    Proven,
}

/// A strategy, if it suits the search.
pub(crate) type Proposal = Result<Option<Box<dyn Strategy>>>;
pub(crate) type Propose = fn(&Search, &mut Incumbent) -> Proposal;

pub(super) fn propose_if(suits: bool, strategy: impl Strategy + 'static) -> Proposal {
    Ok(suits.then(|| Box::new(strategy) as _))
}

/// Takes the best states while a search goes on.
pub(crate) trait Journal: Sync {
    /// Shows the share that is `done`, and a worker's best log density.
    fn report(&self, done: f64, peak: f64);

    /// Adds a worker's states to the checkpoint. Returns the seconds until it should do so again.
    fn save(&self, best: &Incumbent) -> Result<f64>;
}

/// Improves on a start in a model that stands in for the user's, within a budget and from a seed.
pub(crate) type Solver = fn(&Reduced, &[u8], Budget, u64) -> Result<Vec<u8>>;

/// What all strategies of a search share.
pub(crate) struct Search<'a> {
    pub model: &'a Reduced,
    /// The same, with the states of a batch spread over all threads.
    pub spread: &'a Reduced,
    pub solve: Solver,
    /// The allowed states that were scored before, with their log densities.
    pub known: &'a [(Vec<u8>, f64)],
    /// Whether it goes on from an earlier search's scores.
    pub is_resumed: bool,
    /// That of the whole search.
    pub budget: Budget<'a>,
    /// Whether the user gave its time limit, which then cuts short even an exact answer.
    pub has_time_limit: bool,
    /// The one that the user named.
    pub sampler: Sampler,
    pub seed: u64,
    /// The log density at which the search ends.
    pub goal: f64,
    /// Whether there was a state to improve on.
    pub is_warm: bool,
    /// Such a search anneals even a model that it could solve exactly, and ends at a local optimum
    /// whatever the time.
    pub is_one_of_many: bool,
    pub journal: Option<&'a dyn Journal>,
    /// Plans the kernel to anneal with, which a proven answer has no need of.
    pub plan_kernel: &'a (dyn Fn() -> Result<(KernelSpec, StepSizes)> + Sync),
    pub kernel: OnceLock<Result<(KernelSpec, StepSizes)>>,
    pub landscape: OnceLock<Landscape>,
    /// The steps of each worker that the slices so far have had, the present one included.
    pub steps_given: AtomicU64,
}

/// What the first descent has shown.
pub(crate) struct Landscape {
    pub local_optimum: Vec<u8>,
    /// What it costs to leave that.
    pub costs: Costs,
    pub penalties: Option<Penalties>,
}

impl<'a> Search<'a> {
    /// One by `auto`, without a goal, a start or a journal.
    pub(crate) fn new(
        model: &'a Reduced,
        budget: Budget<'a>,
        plan_kernel: &'a (dyn Fn() -> Result<(KernelSpec, StepSizes)> + Sync),
    ) -> Self {
        Self {
            model,
            spread: model,
            solve: |_, start, _, _| Ok(start.to_vec()),
            known: &[],
            is_resumed: false,
            budget,
            has_time_limit: false,
            sampler: Sampler::default(),
            seed: budget.runtime.seed,
            goal: f64::INFINITY,
            is_warm: false,
            is_one_of_many: false,
            journal: None,
            plan_kernel,
            kernel: OnceLock::new(),
            landscape: OnceLock::new(),
            steps_given: AtomicU64::new(0),
        }
    }

    pub(crate) fn kernel(&self) -> Result<&(KernelSpec, StepSizes)> {
        self.kernel.get_or_init(self.plan_kernel).as_ref().map_err(Clone::clone)
    }

    /// Counts evaluations of a model of tables. Those of the user's code are counted at its door.
    pub(super) fn count(&self, evaluations: u64) {
        if !self.model.calls_user() {
            self.budget.runtime.meter.count(evaluations);
        }
    }

    /// # Panics
    ///
    /// Unless the first descent has been made, as it has before any rival is proposed.
    pub(super) fn landscape(&self) -> &Landscape {
        self.landscape.get().expect("the first descent comes before the rivals")
    }
}

/// When one worker is next due to go to the journal, in seconds since the start.
#[derive(Clone, Copy, Default)]
pub(super) struct Reporter {
    next_report: f64,
    next_save: f64,
}

impl Reporter {
    /// Does what is due by `now`, with this many of the slice's steps `left`.
    #[inline]
    pub(super) fn tell(
        &mut self,
        search: &Search,
        best: &Incumbent,
        now: f64,
        left: u64,
    ) -> Result<()> {
        let (Some(journal), budget) = (search.journal, search.budget) else { return Ok(()) };
        if now >= self.next_report {
            let taken = search.steps_given.load(Ordering::Relaxed).saturating_sub(left);
            let by_steps = budget.steps.map_or(0.0, |all| taken as f64 / all as f64);
            journal.report(by_steps.max(budget.used()), best.peak());
            self.next_report = now + BETWEEN_REPORTS;
        }
        if now >= self.next_save {
            self.next_save = journal.save(best)? + budget.elapsed();
        }
        Ok(())
    }
}
