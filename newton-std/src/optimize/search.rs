//! A search from its first state to its result.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use rayon::prelude::*;

use super::anneal::Annealer;
use super::best::Best;
use super::range::Range;
use super::{Optimize, Optimum};
use crate::clock::Clock;
use crate::kernels::{Knob, Move, Recipe, Walker};
use crate::model::{Density, Enumeration, Reduced};
use crate::random::{Purpose, stream};
use crate::{Error, Model, Result, Sampler, starts};

const DEFAULT_LIMIT: Duration = Duration::from_secs(1);

/// The workers of a search whose steps are counted, so that its result is that of any machine.
const COUNTED_WORKERS: usize = 4;

/// Near 1, since annealing gains from every free move and needs no exact distribution.
const ANNEALING_RATE: f32 = 0.98;

/// What all workers share.
pub(super) struct Search<'a> {
    pub settings: &'a Optimize,
    pub density: Arc<dyn Density>,
    pub recipe: Recipe,
    pub range: Range,
    /// A local optimum, and any start that the user gave.
    pub first: Best,
    pub clock: Clock<'a>,
    goal: f64,
}

pub(super) fn run(settings: &Optimize, model: &Model) -> Result<Optimum> {
    let limit = settings.time_limit.or(settings.steps.is_none().then_some(DEFAULT_LIMIT));
    let clock = Clock::start(&settings.runtime, limit);
    let reduced = model.reduced()?;
    let mut best = Best::new(settings.top.unwrap_or(1));
    let start =
        settings.start.as_ref().map(|state| free_part(model, &reduced, state)).transpose()?;
    if settings.choice.sampler == Sampler::Exact || reduced.variables() == 0 {
        let enumeration = Enumeration::new(&*reduced.density, &settings.runtime)?;
        for (index, &log_density) in enumeration.log_densities.iter().enumerate() {
            if best.wants(log_density) {
                best.offer(log_density, &enumeration.state(index), clock.elapsed());
            }
        }
        return Optimum::new(model, &reduced, Sampler::Exact, &best, clock);
    }

    let mut recipe = settings.choice.recipe(&*reduced.density, None)?;
    if Knob::of(recipe.sampler) == Some(Knob::Tau) && settings.choice.step_size.is_none() {
        recipe.step_size =
            if recipe.block_size == 1 || recipe.colouring.is_some() { ANNEALING_RATE } else { 0.2 };
    }
    let mut climber = Climber::new(&*reduced.density, clock)?;
    let state = match start {
        Some(state) => state,
        None => starts::find(&mut *climber.walker.target, 0, &mut climber.walker.kernel.random)?,
    };
    climber.climb(&state, &mut best, clock.until(0.1))?;
    let range = Range::new(climber.mover.barriers(&mut climber.walker)?);

    // What the first climb took is kept back for the last.
    let annealing = clock.until(1.0 - (clock.elapsed() / clock.limit).min(0.05));
    let (density, goal) = (reduced.density.clone(), settings.goal(model));
    let search = Search { settings, density, recipe, range, first: best, clock: annealing, goal };

    let mut best = search.anneal()?;
    if let Some(entry) = best.entries().first().filter(|_| !clock.runtime.is_stopped()).cloned() {
        climber.climb(&entry.state, &mut best, clock.until(1.03))?;
    }
    if settings.top > Some(1) {
        climber.add_neighbours(&mut best, clock.until(1.05))?;
    }
    Optimum::new(model, &reduced, search.recipe.sampler, &best, clock)
}

/// The free variables' levels in a start, which must be allowed and agree with the fixed ones.
fn free_part(model: &Model, reduced: &Reduced, state: &[u8]) -> Result<Vec<u8>> {
    if model.objective(state).map_err(|error| error.at("--start"))?.is_infinite() {
        return Err(Error::input("--start: the model forbids that state"));
    }
    let free: Vec<u8> = (0..reduced.variables()).map(|i| state[reduced.original(i)]).collect();
    match reduced.expand(&free).iter().zip(state).position(|(held, given)| held != given) {
        None => Ok(free),
        Some(variable) => Err(Error::input(format!(
            "--start: variable {} is at level {}, but is fixed at another",
            model.name(variable),
            state[variable]
        ))),
    }
}

impl Search<'_> {
    pub(super) fn reaches(&self, log_density: f64) -> bool {
        log_density >= self.goal
    }

    pub(super) fn report(&self, seconds: f64, steps_left: u64) {
        let by_steps =
            self.settings.steps.map_or(0.0, |steps| 1.0 - steps_left as f64 / steps as f64);
        self.clock.runtime.report("annealing", by_steps.max(seconds / self.clock.limit));
    }

    fn anneal(&self) -> Result<Best> {
        let counted = self.settings.steps.is_some();
        let workers = if counted { COUNTED_WORKERS } else { rayon::current_num_threads() };
        let reached =
            Vec::from_iter((0..workers).map(|_| AtomicBool::new(self.reaches(self.first.peak()))));
        let work =
            |worker| Annealer::new(self, worker, &reached[if counted { worker } else { 0 }])?.run();
        let searches: Vec<_> = (0..workers).into_par_iter().with_max_len(1).map(work).collect();
        searches.into_iter().collect::<Result<_>>().map(Best::merged)
    }
}

/// Descends on the model's own numbers, whatever the annealing kernel rounds.
struct Climber {
    walker: Walker,
    mover: Box<dyn Move>,
}

impl Climber {
    fn new(density: &dyn Density, clock: Clock) -> Result<Self> {
        let random = stream(clock.runtime.seed, Purpose::Anneal, 0, 0);
        let mut walker = Walker::new(density, clock.runtime.isa(), random);
        let mover = Recipe { exchanges: true, ..Recipe::new(Sampler::Block) }.mover(&mut walker)?;
        Ok(Self { walker, mover })
    }

    /// Offers the local optimum that `state` leads to, or as far towards it as time allows.
    fn climb(&mut self, state: &[u8], best: &mut Best, clock: Clock) -> Result<()> {
        self.walker.start(state)?;
        self.mover.restart(&mut self.walker)?;
        while !clock.is_up() && self.mover.descend(&mut self.walker)? {}
        best.offer(self.walker.log_density(), &self.walker.state, clock.elapsed());
        best.verify(&mut *self.walker.target)
    }

    /// Offers the states that are one change from the best, and from those that this adds. The
    /// runners-up mostly lie there, and a cold chain seldom visits them.
    fn add_neighbours(&mut self, best: &mut Best, clock: Clock) -> Result<()> {
        let mut done = HashSet::new();
        while let Some(entry) =
            best.entries().iter().find(|entry| !done.contains(&entry.state)).cloned()
        {
            if clock.is_up() {
                break;
            }
            self.walker.start(&entry.state)?;
            let mut state = entry.state.to_vec();
            self.walker.survey(|_, variable, gains| {
                for (level, &gain) in gains.iter().enumerate() {
                    let present = std::mem::replace(&mut state[variable], level as u8);
                    best.offer(entry.log_density + f64::from(gain), &state, clock.elapsed());
                    state[variable] = present;
                }
                Ok(())
            })?;
            done.insert(entry.state);
        }
        best.verify(&mut *self.walker.target)
    }
}
