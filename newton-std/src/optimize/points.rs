//! Sites among points. Among so many that one step of a kernel could outlast the time limit, they
//! have a search of their own. Among fewer, that search gives the kernel a sound start.

use newton_core::Target;

use super::best::Best;
use super::journal::Journal;
use super::settings::Optimize;
use crate::clock::Clock;
use crate::message::message;
use crate::model::Sites;
use crate::model::facility::Problem;
use crate::model::facility::medoids::{self, Effort, Samples};
use crate::random::{Purpose, stream};
use crate::text::counted;
use crate::warning::{Warning, WarningKind};
use crate::{Result, Sampler};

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

/// Searches a model of points, and returns whether the search is over. If not, `best` may have a
/// start for the kernel. Does nothing on any other model.
pub(super) fn search(
    settings: &Optimize,
    journal: &Journal,
    seed: u64,
    best: &mut Best,
    warnings: &mut Vec<Warning>,
) -> Result<bool> {
    let (&Journal { model, reduced, clock, .. }, steps) = (journal, settings.steps);
    let Some(problem) = reduced.structure().sites().map(Sites::problem) else { return Ok(false) };
    let is_many = problem.has_many_points();
    let needs_start = best.entries().is_empty() && (is_many || steps.is_none());
    if !is_many && !needs_start {
        return Ok(false);
    }
    let (fixed, began) = (|site| model.fixed(site), clock.elapsed());
    let Some(samples) = Samples::new(problem, &fixed, &mut stream(seed, Purpose::Pilot, 0, 0))
    else {
        return Ok(false);
    };
    // Weighing the points for the samples is about as much work as scoring a few sites on them.
    let scoring = clock.elapsed() - began;
    let mut passes = Passes {
        journal,
        samples,
        seed,
        goal: settings.goal(model),
        scoring,
        done: 0,
        at_random: 0,
    };

    let wants_kernel = settings.choice.sampler != Sampler::Auto || settings.top > Some(1);
    if !is_many || wants_kernel {
        if needs_start {
            passes.run(
                clock.until(if is_many { SEEDING_OF_MANY } else { SEEDING }),
                Some(0),
                best,
            )?;
        }
        let Some(start) = best.entries().first().filter(|_| is_many) else { return Ok(false) };
        let open = reduced.expand(&start.state).into_iter().filter(|&level| level == 1).count();
        if can_afford_a_step(problem, open, clock) && !clock.is_up() {
            return Ok(false);
        }
        warnings.push(WarningKind::Setting.of(message!(
            "one step among so many points would take too long, so " [sampler] " and " [top]
            " were not followed"
        )));
    }
    journal.set_sampler(Sampler::Gibbs);
    passes.run(clock, steps, best)?;
    if passes.at_random > 0 {
        let sites = counted(passes.at_random, "site");
        warnings.push(WarningKind::Incomplete.of(format!(
            "there was no time to choose them all, so {sites} had to be drawn at random"
        )));
    }
    Ok(!best.entries().is_empty())
}

fn can_afford_a_step(problem: &Problem, open: usize, clock: Clock) -> bool {
    let (sites, columns) =
        (problem.sites() as f64, problem.points().map_or(1, |points| points.columns));
    let concerned = sites * (SITES_CONCERNED / open as f64).min(1.0);
    sites * concerned * columns as f64 <= COORDINATES_A_SECOND * clock.limit.min(MOST_SECONDS)
}

/// Passes of the search, each of which starts from the best sites so far.
struct Passes<'a> {
    journal: &'a Journal<'a>,
    samples: Samples<'a>,
    seed: u64,
    /// The log density at which they may stop.
    goal: f64,
    /// The seconds that it takes to score some sites on all points.
    scoring: f64,
    done: usize,
    /// How many of the best sites were drawn at random.
    at_random: usize,
}

impl Passes<'_> {
    /// Ever longer passes until `clock` is up, or one of so many `steps`.
    fn run(&mut self, clock: Clock, steps: Option<u64>, best: &mut Best) -> Result<()> {
        let tries = steps.map_or(u64::MAX, |steps| steps.saturating_mul(TRIES_A_STEP));
        // Counted steps give the same result on any machine.
        let workers = if steps.is_some() { 1 } else { clock.runtime.workers().min(MOST_WORKERS) };
        let mut seconds = FIRST_PASS;
        loop {
            let (is_last, mut own_clock) = (steps.is_some() || clock.left() < 2.0 * seconds, clock);
            let reserve = (LAST_SCORINGS * self.scoring).min(clock.left() / 2.0);
            own_clock.limit =
                if is_last { clock.limit - reserve } else { clock.elapsed() + seconds };
            self.pass(own_clock, tries, workers, best)?;
            if is_last || clock.is_up() || best.peak() >= self.goal || best.entries().is_empty() {
                return Ok(());
            }
            self.journal.save(best)?;
            seconds = (PASS_GROWTH * seconds).min(LONGEST_PASS);
        }
    }

    /// Offers `best` the result of each of the `workers`.
    fn pass(&mut self, clock: Clock, tries: u64, workers: usize, best: &mut Best) -> Result<()> {
        let &Journal { model, reduced, clock: whole, .. } = self.journal;
        let (closed, peak) = (vec![0; reduced.variables()], best.peak());
        let start = reduced.expand(best.entries().first().map_or(&closed, |entry| &entry.state));
        let start: Vec<_> = (0..start.len()).filter(|&site| start[site] == 1).collect();
        let report =
            |by_tries: f64| self.journal.report(by_tries.max(whole.elapsed() / whole.limit), peak);
        let effort = Effort { clock, tries, report: &report };
        let found = clock.runtime.in_parts(&mut Vec::from_iter(0..workers), |worker| {
            let mut random = stream(self.seed, Purpose::Anneal, worker[0], self.done);
            let chosen = medoids::search(&self.samples, &start, effort, &mut random)?;
            let (mut state, ended) = (vec![0; model.variables()], clock.elapsed());
            chosen.open.into_iter().for_each(|site| state[site] = 1);
            let log_density = model.evaluator(clock.runtime.isa()).log_density(&state);
            Some((log_density, reduced.restrict(&state), chosen.at_random, clock.elapsed() - ended))
        });
        for (log_density, state, at_random, scoring) in found.into_iter().flatten() {
            let log_density = log_density?;
            if log_density > best.peak() {
                self.at_random = at_random;
            }
            best.offer(log_density, &state, clock.elapsed());
            self.scoring = scoring;
        }
        self.done += 1;
        Ok(())
    }
}
