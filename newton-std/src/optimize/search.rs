//! A search from its first state to its result.

use std::time::Duration;

use super::best::{Best, exceeds};
use super::blocks::{self, Haste};
use super::climb::Climber;
use super::contenders::{Contender, Entrants};
use super::journal::Journal;
use super::near_miss;
use super::optimum::Optimum;
use super::points;
use super::race::Race;
use super::range::Costs;
use super::settings::Optimize;
use crate::clock::Clock;
use crate::elimination::name_conflict;
use crate::enumeration::Enumeration;
use crate::folder::SearchWriter;
use crate::message::message;
use crate::model::Access;
use crate::plan::Probe;
use crate::random::{Purpose, stream};
use crate::sampler::StepSizeKind;
use crate::starts::StartFinder;
use crate::warning::{Warning, WarningKind};
use crate::{Error, ErrorKind, Model, Result, Sampler};

pub(super) const DEFAULT_LIMIT: Duration = Duration::from_secs(1);

/// τ near 1, since annealing gains from every free move and needs no exact distribution; and far
/// lower for blocks that a test has to pass.
const UNTESTED_RATE: f32 = 0.98;
const TESTED_RATE: f32 = 0.2;

/// The shares of the time limit by which the first climb, the last, and the runners-up end.
const FIRST_CLIMB: f64 = 0.1;
const LAST_CLIMB: f64 = 1.03;
const RUNNERS_UP: f64 = 1.05;

/// The share of the time, or of the steps, for which a target is sought before a proof is.
const BEFORE_PROOF: f64 = 0.1;

/// The most of the time limit that is kept back for the last climb.
const RESERVE: f64 = 0.05;

impl Optimize {
    /// Searches `model`, and says whether its result is [`proven`](Optimum::proven) the best. A search
    /// that fails part way has its [`Optimum`] so far in [`Error::partial`](crate::Error::partial).
    pub fn run(&self, model: &Model) -> Result<Optimum> {
        let warnings = self.warnings(model)?;
        let calls_user = model.density().structure().access() != Access::Incremental;
        let outcome = self.runtime.enter(calls_user, || self.search(model, warnings));
        outcome.map_err(|error| name_conflict(error, model, &self.runtime))
    }

    /// Refuses settings that cannot be used, and returns what is known to warn of before a search.
    pub(super) fn warnings(&self, model: &Model) -> Result<Vec<Warning>> {
        Ok([model.typed_warnings(), &self.check(model)?].concat())
    }

    pub(super) fn search(&self, model: &Model, warnings: Vec<Warning>) -> Result<Optimum> {
        let clock = Clock::start(
            &self.runtime,
            self.time_limit.or(self.steps.is_none().then_some(DEFAULT_LIMIT)),
        );
        let reduced = model.reduced()?;
        let start = self.start.iter().map(|state| {
            reduced.checked(model, state).map_err(|error| error.at(message!([start])))
        });
        let mut given = start.collect::<Result<Vec<_>>>()?;
        let writer =
            self.folder.as_ref().map(|folder| SearchWriter::open(folder, model)).transpose()?;
        given.extend(
            writer
                .iter()
                .flat_map(|writer| &writer.earlier_states)
                .map(|state| reduced.restrict(state)),
        );
        // Every shard and every resumption has random numbers of its own.
        let part = writer.as_ref().map_or(0, SearchWriter::part);
        let seed = self.runtime.seed ^ part.wrapping_mul(0x9e37_79b9_7f4a_7c15);

        // A resumed search keeps as many states as it had, unless it is told another number.
        let stored = writer.as_ref().map_or(1, |writer| writer.earlier_states.len().max(1));
        let settings = &self.clone().top(self.top.unwrap_or(stored));
        // The user's code is never asked about a state that breaks a constraint.
        let is_curious = reduced.access() == Access::Incremental && self.steps != Some(0);
        let loosened = model.loosened().filter(|_| is_curious && !self.is_one_of_many);
        let own_clock = clock.until(if loosened.is_some() { 1.0 - near_miss::SHARE } else { 1.0 });

        let journal = Journal::new(model, &reduced, own_clock, writer);
        let best = Best::new(settings.top.unwrap_or(1));
        let mut search =
            Search { settings, journal: &journal, seed, best, warnings, proven: false };
        let mut outcome = search.run(given);
        let near_miss = loosened.and_then(|loosened| search.look_beyond(&loosened, clock));
        let Search { best, mut warnings, proven, .. } = search;
        if best.entries().is_empty() {
            outcome.clone().map_err(|error| near_miss.iter().fold(error, Error::and))?;
        }
        warnings.extend(near_miss.map(|message| WarningKind::Model.of(message)));

        let (mut optimum, writer) = journal.close(&best)?;
        (optimum.proven, optimum.interrupted) = (proven, self.runtime.is_stopped());
        outcome = outcome.or_else(|error| {
            if error.kind() == ErrorKind::Interrupted { Ok(()) } else { Err(error) }
        });
        warnings.extend(
            optimum
                .interrupted
                .then(|| WarningKind::Incomplete.of("interrupted: this is the best so far")),
        );
        let missed =
            self.target.filter(|_| model.sense().orient(optimum.objective) < self.goal(model));
        warnings.extend(
            missed.map(|target| {
                WarningKind::Setting.of(format!("the target {target} was not reached"))
            }),
        );
        let sites = model.density().structure().sites();
        let overload = sites
            .and_then(|sites| sites.problem().overload(&optimum.state, |site| model.name(site)));
        warnings.extend(overload.map(|overload| WarningKind::Model.of(overload)));
        warnings.into_iter().for_each(|warning| optimum.warn(warning));
        let saved = writer.map_or(Ok(()), |mut writer| writer.finish(&mut optimum));
        match outcome.and(saved) {
            Ok(()) => Ok(optimum),
            Err(error) if error.kind() == ErrorKind::Input => Err(error),
            Err(error) => {
                optimum.warn(
                    WarningKind::Incomplete
                        .of(message!("the search failed part way: " {error.message()})),
                );
                Err(error.with_partial(optimum))
            }
        }
    }
}

/// What a search has found, which outlasts its failure.
struct Search<'a> {
    settings: &'a Optimize,
    journal: &'a Journal<'a>,
    seed: u64,
    best: Best,
    warnings: Vec<Warning>,
    proven: bool,
}

impl Search<'_> {
    /// Improves on the `given` states, of which there may be none.
    fn run(&mut self, given: Vec<Vec<u8>>) -> Result<()> {
        let (settings, &Journal { reduced, clock, .. }) = (self.settings, self.journal);
        let is_exact = settings.choice.sampler == Sampler::Exact;
        if is_exact && Enumeration::is_preferred(reduced, clock.runtime) || reduced.variables() == 0
        {
            return self.enumerate();
        }
        let is_warm = !given.is_empty();
        self.journal.offer(&mut self.best, given)?;
        if is_exact || (settings.steps != Some(0) && !settings.is_one_of_many) {
            let is_auto = settings.choice.sampler == Sampler::Auto;
            if is_auto && Enumeration::is_safer(reduced, clock.runtime) {
                return self.enumerate();
            }
            let haste = if self.hurries() { Haste::ToTarget } else { Haste::None };
            self.proven = blocks::prove(settings, self.journal, &mut self.best, haste)?;
            if self.proven {
                return Ok(());
            }
            if is_auto && self.is_quick_to_enumerate() {
                return self.enumerate();
            }
        }
        let mut spec = settings.choice.spec(reduced, None, None)?;
        if spec.sampler.step_size_kind() == Some(StepSizeKind::Tau)
            && settings.choice.step_size.is_none()
        {
            spec.step_size = if spec.block_size == 1 || spec.is_coloured() {
                UNTESTED_RATE
            } else {
                TESTED_RATE
            };
        }
        self.journal.set_sampler(spec.sampler);
        if settings.steps == Some(0) {
            return Ok(());
        }
        if points::search(settings, self.journal, self.seed, &mut self.best, &mut self.warnings)? {
            return Ok(());
        }

        let isa = clock.runtime.isa();
        let first = match self.best.entries().first() {
            Some(best) => best.state.to_vec(),
            None => StartFinder::new(reduced, isa, clock, Vec::new())
                .find(0, &mut stream(self.seed, Purpose::Anneal, 0, 1))?,
        };
        let noise = Probe::new(reduced, &first, clock)?.noise;
        self.warnings
            .extend(noise.map(|scores| WarningKind::Model.of(Probe::noise_warning(scores))));
        let mut climber = Climber::new(reduced, self.seed, isa)?;
        climber.climb(&first, &mut self.best, clock.until(FIRST_CLIMB))?;
        let costs = Costs::new(climber.barriers()?);
        if reduced.structure().sites().is_none() {
            let highest = (0..reduced.variables()).map(|i| (reduced.shape().levels(i) - 1) as u8);
            self.journal
                .offer(&mut self.best, [vec![0; reduced.variables()], highest.collect()])?;
        }

        // What the first climb took is kept back for the last.
        let annealing_clock = clock.until(1.0 - (clock.elapsed() / clock.limit).min(RESERVE));
        let (journal, seed) = (self.journal, self.seed);
        let start = climber.state().to_vec();
        let plain = Contender { model: reduced.clone(), spec, range: costs.range(), start };
        let contenders = if settings.choice.sampler == Sampler::Auto {
            let clock = clock.until(2.0 * FIRST_CLIMB);
            Entrants { plain, costs, seed, clock }.contenders(&mut self.best)?
        } else {
            vec![plain]
        };
        let mut steps = settings.steps;
        if self.hurries() {
            let brief = steps.map(|all| (BEFORE_PROOF * all as f64) as u64);
            let clock = clock.until(BEFORE_PROOF);
            let race = Race {
                settings,
                journal,
                seed: seed.rotate_left(32) ^ 1,
                is_warm,
                steps: brief,
                clock,
            };
            race.run(&contenders, &mut self.best)?;
            steps = steps.zip(brief).map(|(all, taken)| all - taken);
            self.proven = self.best.peak() < settings.goal(journal.model)
                && blocks::prove(settings, journal, &mut self.best, Haste::None)?;
            if self.proven {
                return Ok(());
            }
        }
        let race = Race { settings, journal, seed, is_warm, steps, clock: annealing_clock };
        race.run(&contenders, &mut self.best)?;

        if let Some(entry) =
            self.best.entries().first().filter(|_| !clock.runtime.is_stopped()).cloned()
        {
            let unlimited = Clock::start(clock.runtime, None);
            let last = if settings.is_one_of_many { unlimited } else { clock.until(LAST_CLIMB) };
            climber.climb(&entry.state, &mut self.best, last)?;
        }
        if settings.top > Some(1) {
            climber.add_neighbours(&mut self.best, clock.until(RUNNERS_UP))?;
        }
        Ok(())
    }

    /// Whether annealing goes before any but the quickest proof. On a pairwise model it reaches most
    /// targets sooner than an order of elimination is found.
    fn hurries(&self) -> bool {
        let (settings, reduced) = (self.settings, self.journal.reduced);
        settings.choice.sampler == Sampler::Auto
            && settings.target.is_some()
            && !settings.is_one_of_many
            && reduced.structure().pairwise().is_some()
            && reduced.constraints().is_none()
    }

    /// Searches on from the best state in the `loosened` model. Describes what it finds there, if that
    /// is better and the model itself forbids it.
    fn look_beyond(&mut self, loosened: &Model, clock: Clock) -> Option<String> {
        let (settings, &Journal { model, reduced, .. }) = (self.settings, self.journal);
        if clock.runtime.is_stopped() || self.best.peak() >= settings.goal(model) {
            return None;
        }
        let brief = Optimize {
            start: self.best.entries().first().map(|best| reduced.expand(&best.state)),
            runtime: settings.runtime.unobserved(),
            folder: None,
            top: None,
            ..settings.clone()
        };
        let brief = match self.proven {
            true => brief.sampler(Sampler::Exact).time_limit(None),
            false => brief
                .steps(settings.steps.map(|all| (near_miss::SHARE * all as f64).ceil() as u64))
                .time_limit(Duration::try_from_secs_f64(near_miss::SHARE * clock.limit).ok()),
        };
        let found = brief.search(loosened, Vec::new()).ok()?;
        if !exceeds(model.sense().orient(found.objective), self.best.peak()) {
            return None;
        }
        // It is kept if it is allowed after all.
        self.journal.offer(&mut self.best, [reduced.restrict(&found.state)]).ok()?;
        near_miss::describe(model, &found.top[0])
    }

    fn is_quick_to_enumerate(&self) -> bool {
        const MOST_STATES: f64 = (1 << 20) as f64;
        /// What a second holds, and what a state takes beside the model's own work.
        const OPERATIONS: (f64, u64) = (1e9, 100);
        let Journal { reduced, clock, .. } = self.journal;
        let work = reduced.work() + reduced.constraints().map_or(0, |all| all.terms() as u64);
        let in_time = OPERATIONS.0 * clock.limit.min(1.0) / (work + OPERATIONS.1) as f64;
        let in_memory = clock.runtime.table_bytes() / size_of::<f64>() as f64;
        reduced.access() == Access::Incremental
            && reduced.structure().sites().is_none()
            && Enumeration::fits(reduced, MOST_STATES.min(in_time).min(in_memory) as usize)
    }

    fn enumerate(&mut self) -> Result<()> {
        let Journal { reduced, clock, .. } = self.journal;
        // `auto` enumerates only what is quick, and a default limit is no reason to give up.
        let limit =
            self.settings.time_limit.filter(|_| self.settings.choice.sampler == Sampler::Exact);
        let enumeration = Enumeration::new(reduced, 1.0, Clock::start(clock.runtime, limit))
            .map_err(|error| StartFinder::explain(reduced, *clock, error))?;
        // Values within rounding count as equal there, so the very best goes in first.
        let peak = enumeration.likeliest;
        self.best = Best::new(self.settings.top.unwrap_or(1));
        self.best.offer(enumeration.log_density(peak), &enumeration.state(peak), clock.elapsed());
        for (index, log_density) in enumeration.log_densities().enumerate() {
            if self.best.wants(log_density) {
                self.best.offer(log_density, &enumeration.state(index), clock.elapsed());
            }
        }
        self.proven = true;
        Ok(())
    }
}
