//! Sites among points. Among so many that one step of a kernel could outlast the time limit, they
//! have a search of their own. Among fewer, that search gives the kernel a sound start.

use newton_core::Target;

use super::pass::{Effort, pass};
use super::samples::Samples;
use crate::model::Place;
use crate::model::facility::{Problem, open_sites};
use crate::random::{Purpose, stream};
use crate::search::incumbent::Incumbent;
use crate::search::strategy::{Outcome, Proposal, Search, Strategy, propose_if};
use crate::text::counted;
use crate::{Budget, Result, WarningKind};

/// The first pass takes this many seconds, and each later one so many times as long, up to the longest.
const FIRST_PASS: f64 = 1.0;
const PASS_GROWTH: f64 = 3.0;
const LONGEST_PASS: f64 = 60.0;
/// Each worker keeps a record for every point, so more would mostly cost memory.
const MOST_WORKERS: usize = 4;
/// The sites that one step tries, which is what a step of the annealer tries.
const TRIES_A_STEP: u64 = 128;
/// Time is kept back to go over all points so many times: to score the last pass, to score the
/// result afresh, and to assign the customers.
const LAST_SCORINGS: f64 = 3.0;
/// The share of the time limit in which a start for a kernel is found: among few points, and among many.
const SEEDING: f64 = 0.05;
const SEEDING_OF_MANY: f64 = 0.25;
/// A kernel's step weighs every site, and cannot be stopped. It may compare so many coordinates for
/// each second of the time limit, up to the most seconds.
const COORDINATES_A_SECOND: f64 = 5e8;
const MOST_SECONDS: f64 = 4.0;
/// Opening a site concerns the customers of about so many open ones.
const SITES_CONCERNED: f64 = 4.0;

pub(crate) fn propose(search: &Search, best: &mut Incumbent) -> Proposal {
    let needs_start = best.entries().is_empty() && search.budget.steps.is_none();
    let sites = search.model.structure().sites();
    propose_if(sites.is_some_and(|sites| sites.problem().has_many_points() || needs_start), Medoids)
}

struct Medoids;

impl Strategy for Medoids {
    fn name(&self) -> &'static str {
        "medoids"
    }

    fn advance(&mut self, search: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        let (model, began) = (search.model, slice.elapsed());
        search.kernel()?;
        let fixed =
            |site| if let Place::Held(level) = model.place(site) { Some(level) } else { None };
        let random = &mut stream(search.seed, Purpose::Pilot, 0, 0);
        let problem = model.structure().sites().map(|sites| sites.problem());
        let samples = problem.and_then(|problem| Samples::new(problem, &fixed, random));
        let Some(samples) = samples else { return Ok(Outcome::Open) };
        // Weighing the points for the samples is about as much work as scoring a few sites on them.
        let (scoring, problem) = (slice.elapsed() - began, samples.problem);
        let mut passes = Passes { search, samples, scoring, done: 0, at_random: 0 };

        let is_many = problem.has_many_points();
        if !is_many || !search.sampler.is_auto() || best.capacity > 1 {
            if best.entries().is_empty() {
                let share = if is_many { SEEDING_OF_MANY } else { SEEDING };
                passes.run(slice.until(share).with_steps(0), best)?;
            }
            let Some(start) = best.entries().first().filter(|_| is_many) else {
                return Ok(Outcome::Open);
            };
            let open = open_sites(&model.expand(&start.state)).count();
            if can_afford_a_step(problem, open, slice) && !slice.is_spent() {
                return Ok(Outcome::Open);
            }
            best.warnings.push(WarningKind::Setting.of(message!(
                "one step among so many points would take too long, so " [sampler] " and " [top]
                " were not followed"
            )));
        }
        passes.run(slice, best)?;
        if passes.at_random > 0 {
            let sites = counted(passes.at_random, "site");
            best.warnings.push(WarningKind::Incomplete.of(format!(
                "there was no time to choose them all, so {sites} had to be drawn at random"
            )));
        }
        Ok(if best.entries().is_empty() { Outcome::Open } else { Outcome::Final })
    }
}

fn can_afford_a_step(problem: &Problem, open: usize, budget: Budget) -> bool {
    let sites = problem.sites() as f64;
    let columns = problem.points().map_or(1, |points| points.columns);
    let concerned = sites * (SITES_CONCERNED / open as f64).min(1.0);
    sites * concerned * columns as f64 <= COORDINATES_A_SECOND * budget.seconds.min(MOST_SECONDS)
}

/// Passes of the search, each of which starts from the best sites so far.
struct Passes<'a> {
    search: &'a Search<'a>,
    samples: Samples<'a>,
    /// The seconds that it takes to score some sites on all points.
    scoring: f64,
    done: usize,
    /// How many of the best sites were drawn at random.
    at_random: usize,
}

impl Passes<'_> {
    /// Ever longer passes until the `budget` is spent, or one if its steps are counted.
    fn run(&mut self, budget: Budget, best: &mut Incumbent) -> Result<()> {
        let budget =
            budget.with_steps(budget.steps.map(|steps| steps.saturating_mul(TRIES_A_STEP)));
        let mut seconds = FIRST_PASS;
        loop {
            let is_last = budget.steps.is_some() || budget.left() < 2.0 * seconds;
            let reserve = (LAST_SCORINGS * self.scoring).min(budget.left() / 2.0);
            let end = if is_last { budget.seconds - reserve } else { budget.elapsed() + seconds };
            self.pass(budget.ending_at(end), best)?;
            let has_ended = budget.is_spent() || best.peak() >= self.search.goal;
            if is_last || has_ended || best.entries().is_empty() {
                return Ok(());
            }
            self.search.journal.map(|journal| journal.save(best)).transpose()?;
            seconds = (PASS_GROWTH * seconds).min(LONGEST_PASS);
        }
    }

    /// Offers the result of each worker.
    fn pass(&mut self, budget: Budget, best: &mut Incumbent) -> Result<()> {
        let &Search { model, seed, journal, budget: whole, .. } = self.search;
        let runtime = budget.runtime;
        let (closed, peak) = (vec![0; model.variables()], best.peak());
        let start = model.expand(best.entries().first().map_or(&closed, |entry| &entry.state));
        let open: Vec<_> = open_sites(&start).collect();
        let report = |by_tries: f64| {
            journal.iter().for_each(|to| to.report(by_tries.max(whole.used()), peak))
        };
        // Counted steps give the same result on any machine.
        let workers = if budget.steps.is_some() { 1 } else { runtime.workers().min(MOST_WORKERS) };
        let found = runtime.in_parts(&mut Vec::from_iter(0..workers), |worker| {
            let random = &mut stream(seed, Purpose::Anneal, worker[0], self.done);
            let chosen =
                pass(&open, Effort { samples: &self.samples, budget, report: &report }, random)?;
            let (mut state, ended) = (vec![0; start.len()], budget.elapsed());
            chosen.open.into_iter().for_each(|site| state[site] = 1);
            let state = model.restrict(&state);
            let log_density = model.evaluator(runtime.isa()).log_density(&state);
            Some((log_density, state, chosen.at_random, budget.elapsed() - ended))
        });
        for (log_density, state, at_random, scoring) in found.into_iter().flatten() {
            let log_density = log_density?;
            self.search.count(1);
            if log_density > best.peak() {
                self.at_random = at_random;
            }
            best.offer_scored(log_density, &state);
            self.scoring = scoring;
        }
        self.done += 1;
        Ok(())
    }
}
