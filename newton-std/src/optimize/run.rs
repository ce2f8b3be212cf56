//! A search from its first state to its result.

use std::time::Duration;

use super::earlier::Earlier;
use super::journal::Keeper;
use super::near_miss;
use super::optimum::Optimum;
use super::settings::Optimize;
use crate::budget::{Budget, Limits};
use crate::elimination::name_conflict;
use crate::error::Reason;
use crate::folder::SearchWriter;
use crate::plan::{Choice, LINE_UP};
use crate::search::{Incumbent, Outcome, Search, exceeds, scheduler};
use crate::{Error, ErrorKind, Model, Reduced, Result, Sampler, Warning, WarningKind};

const DEFAULT_LIMIT: Duration = Duration::from_secs(1);

/// An odd number whose multiples differ in all their bits.
const SEED_SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

impl Optimize {
    /// Searches `model`, and says whether its result is [`proven`](Optimum::proven) the best. A search
    /// that fails part way has its [`Optimum`] so far in [`Error::partial`](crate::Error::partial).
    pub fn run(&self, model: &Model) -> Result<Optimum> {
        let warnings = self.warnings(model)?;
        let outcome = self.runtime.enter(model.calls_user(), || self.search(model, warnings));
        outcome.map_err(|error| name_conflict(error, model, &self.runtime))
    }

    pub(super) fn limits(&self) -> Limits {
        self.limits.or_time(DEFAULT_LIMIT)
    }

    pub(super) fn search(&self, model: &Model, mut warnings: Vec<Warning>) -> Result<Optimum> {
        let runtime = &self.runtime.for_one_run(self.limits.evaluations);
        model.tell_known(runtime)?;
        if self.choice.sampler == Sampler::Series {
            // It knows any model by its scores alone.
            runtime.scorebook.keep();
        }
        let whole = Budget::new(runtime, self.limits());
        let of_start = |error: Error| error.at(message!([start]));
        self.start.iter().try_for_each(|state| model.check_state(state)).map_err(of_start)?;
        let open = |folder| SearchWriter::open(folder, model, runtime);
        let writer = self.folder.as_ref().map(open).transpose()?;
        let reduced = &model.for_run(runtime, 1)?;
        let earlier = Earlier::new((model, reduced), writer.as_ref(), runtime);
        // A resumed search keeps as many states as it had, unless it is told another number.
        let mut best = Incumbent::new(self.top.unwrap_or(earlier.best.len().max(1)), whole);
        earlier.offer(&mut best);
        let start = self.start.iter().map(|state| reduced.checked(model, state));
        let mut given = start.collect::<Result<Vec<_>>>().map_err(of_start)?;
        given.extend_from_slice(&earlier.best);
        // Every shard and every resumption has random numbers of its own.
        let seed =
            runtime.seed ^ writer.as_ref().map_or(0, SearchWriter::part).wrapping_mul(SEED_SPREAD);

        // The user's code is never asked about a state that breaks a constraint.
        let is_curious = !reduced.calls_user() && whole.steps != Some(0) && !self.is_one_of_many;
        let loosened = model.loosened().filter(|_| is_curious);
        let budget = whole.until(if loosened.is_some() { 1.0 - near_miss::SHARE } else { 1.0 });
        let keeper = Keeper::new(model, reduced, whole, writer);
        let plan_kernel = || self.choice.for_search(reduced);
        let spread = &match reduced.calls_user() {
            true => model.for_run(runtime, runtime.cores())?,
            false => reduced.clone(),
        };
        let search = Search {
            spread,
            solve,
            known: &earlier.scores,
            is_resumed: earlier.is_resumed,
            has_time_limit: self.limits.time.is_some(),
            sampler: self.choice.sampler,
            seed,
            goal: self.goal(model),
            is_warm: !given.is_empty() || !best.entries().is_empty(),
            is_one_of_many: self.is_one_of_many,
            journal: Some(&keeper),
            ..Search::new(reduced, budget, &plan_kernel)
        };
        let outcome = improve(&search, &mut best, &given);
        let proven = matches!(outcome, Ok(Outcome::Proven));
        let near_miss = loosened.and_then(|loosened| {
            let left = self.limits.time.and(Duration::try_from_secs_f64(whole.left()).ok());
            self.beyond(proven, left).look_beyond((model, reduced), &loosened, &mut best)
        });
        if !proven || search.has_time_limit {
            whole.enforce();
        }
        let failure = match outcome {
            Err(error) if best.entries().is_empty() => {
                return Err(near_miss.iter().fold(error, Error::and));
            }
            outcome => outcome.err().filter(|error| error.kind() != ErrorKind::Interrupted),
        };
        warnings.append(&mut best.warnings);
        warnings.extend(near_miss.map(|message| WarningKind::Model.of(message)));

        let (mut optimum, writer) = keeper.close(&best)?;
        (optimum.proven, optimum.interrupted) = (proven, runtime.is_stopped());
        warnings.extend(self.shortfalls(&optimum, &best));
        optimum.warn_first(warnings);
        let saved = writer.map_or(Ok(()), |mut writer| writer.finish(&mut optimum, runtime));
        match failure.or(saved.err()) {
            None => Ok(optimum),
            Some(error) if error.kind() == ErrorKind::Input => Err(error),
            Some(error) => {
                let failure = message!("the search failed part way: " {error.message()});
                optimum.warn_first([WarningKind::Incomplete.of(failure)]);
                Err(error.with_partial(optimum))
            }
        }
    }

    /// The warnings about what a result lacks.
    fn shortfalls(&self, optimum: &Optimum, best: &Incumbent) -> impl Iterator<Item = Warning> {
        const INTERRUPTED: &str = "interrupted: this is the best so far";
        let (model, count) = (optimum.model(), optimum.top.len());
        let has_missed = |_: &f64| model.sense().orient(optimum.objective) < self.goal(model);
        let is_short = best.is_cut_short && count < best.capacity || count < best.entries().len();
        let sites = model.density().structure().sites();
        let overload = sites
            .and_then(|sites| sites.problem().overload(&optimum.state, |site| model.name(site)));
        let short = message!("there was time to list only {count} states of "[top = best.capacity]);
        let missed =
            self.target.filter(has_missed).map(|at| format!("the target {at} was not reached"));
        let found = [
            optimum.interrupted.then(|| WarningKind::Incomplete.of(INTERRUPTED)),
            is_short.then(|| WarningKind::Incomplete.of(short)),
            missed.map(|missed| WarningKind::Setting.of(missed)),
            overload.map(|overload| WarningKind::Model.of(overload)),
        ];
        found.into_iter().flatten()
    }

    /// The settings of the search for a near miss, for which this much of a given limit is `left`.
    fn beyond(&self, is_proven: bool, left: Option<Duration>) -> Self {
        let brief = self.clone().runtime(self.runtime.unobserved()).folder(None).top(None);
        let Limits { time, steps, .. } = self.limits();
        match is_proven {
            true => brief.sampler(Sampler::Exact).time_limit(left),
            false => brief
                .steps(steps.map(|all| (near_miss::SHARE * all as f64).ceil() as u64))
                .time_limit(time.map(|time| time.mul_f64(near_miss::SHARE))),
        }
    }

    /// Searches on from the best state in the `loosened` model. Describes what it finds there, if that
    /// is better and the model itself forbids it.
    fn look_beyond(
        self,
        (model, reduced): (&Model, &Reduced),
        loosened: &Model,
        best: &mut Incumbent,
    ) -> Option<String> {
        if self.runtime.is_stopped() || best.peak() >= self.goal(model) {
            return None;
        }
        let start = best.entries().first().map(|best| reduced.expand(&best.state));
        let found = self.clone().start(start).search(loosened, Vec::new()).ok()?;
        if !exceeds(model.sense().orient(found.objective), best.peak()) {
            return None;
        }
        // It is kept if it is allowed after all.
        best.score(&mut reduced.evaluator(self.runtime.isa()), &reduced.restrict(&found.state))
            .ok()?;
        near_miss::describe(model, &found.top[0])
    }
}

/// Searches a fitted series. Its evaluations are not the user's, and are counted apart.
fn solve(model: &Reduced, start: &[u8], budget: Budget, seed: u64) -> Result<Vec<u8>> {
    let runtime = &budget.runtime.unobserved().for_one_run(None);
    let limits = Limits { steps: budget.steps, ..Limits::default() };
    let budget = Budget::new(runtime, limits).ending_at(budget.left());
    let plan_kernel = || Choice::default().for_search(model);
    let search = Search { seed, is_one_of_many: true, ..Search::new(model, budget, &plan_kernel) };
    let mut best = Incumbent::new(1, budget);
    runtime.install(|| improve(&search, &mut best, &[start.to_vec()]))?;
    Ok(best.state().to_vec())
}

/// Improves on the `given` states, of which there may be none.
fn improve(search: &Search, best: &mut Incumbent, given: &[Vec<u8>]) -> Result<Outcome> {
    let &Search { model, budget, sampler, .. } = search;
    let mut evaluator = model.evaluator(budget.runtime.isa());
    given.iter().try_for_each(|state| best.score(&mut evaluator, state))?;
    if budget.steps == Some(0) && !sampler.is_exact() && model.variables() > 0 {
        return search.kernel().map(|_| Outcome::Open);
    }
    let outcome = scheduler::run(search, best, LINE_UP);
    let is_cut_off = outcome.as_ref().is_err_and(|error| error.is(Reason::Spent));
    if !is_cut_off || sampler.is_exact() || best.entries().is_empty() {
        return outcome;
    }
    // The limit came in the middle of a step.
    budget.runtime.meter.excuse();
    best.verify(&mut model.evaluator(budget.runtime.isa()), budget).map(|()| Outcome::Open)
}
