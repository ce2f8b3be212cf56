//! Finds modes, and weighs them.
//!
//! Four chains from random states fall into the same one of two modes in every eighth run, and then
//! agree on a wrong answer. So many short chains go first. The real ones start in the different
//! modes that those find, and the verdict checks that no heavy mode is missing from their draws.

use newton_core::internal::{Random, chance};

use super::choice::moves_in_batches;
use super::pilot::Pilot;
use crate::chains::{Sighting, Starts};
use crate::engine::Parts;
use crate::kernels::{KernelSpec, Walker};
use crate::random::{Purpose, choose, stream};
use crate::{Reduced, Result};

/// The passes that a scout takes to settle.
const PASSES: u64 = 6;

/// This many scouts start as chains do, half of them at the lowest or the highest state. More of those
/// would find little that is new.
const LIKE_CHAINS: usize = 8;

/// The sightings that a plan keeps.
const KEPT: usize = 16;

/// A variable is held if it has its level with this conditional probability, and a state is sticky if
/// a draw of all variables keeps it with that.
const HELD: f32 = 0.8;
const STICKY: f64 = 0.3;

/// A mode this many nats below the heaviest is of no account, however rough the estimates are.
const NEGLIGIBLE: f64 = 12.0;

/// The draws around a state whose median weight estimates its mass.
const DRAWS: usize = 3;

impl Pilot<'_> {
    /// How many scouts the model can afford.
    pub(super) fn scout_count(&self) -> usize {
        const MODERATE_WORK: u64 = 1 << 16;
        /// The user's code gets a few even so, since its pilot has few chains.
        const MOST_USER_WORK: u64 = 1 << 23;
        /// With no more neighbours than this, even the user's code is soon through with a pass.
        const FEW_DIFFERENCES: usize = 16;
        match self.setup.model.work() {
            _ if self.is_small() || self.setup.model.differences() <= FEW_DIFFERENCES => 64,
            ..=MODERATE_WORK => 24,
            ..=MOST_USER_WORK if self.setup.model.calls_user() => 8,
            _ => 0,
        }
    }

    pub(super) fn scouts_start(&mut self, scout: usize, random: &mut Random) -> Result<Vec<u8>> {
        match scout < LIKE_CHAINS {
            true => self.finder.find(scout, random),
            false => self.finder.find_from(None, scout, random),
        }
    }

    /// The states that short chains from far-apart starts end in.
    pub(super) fn scout(&mut self) -> Result<Vec<Vec<u8>>> {
        let (model, runtime) = (&self.setup.model.clone(), self.budget.runtime);
        if self.setup.plan.spec.learnt().is_some() {
            return Ok(Vec::new());
        }
        let spec = if moves_in_batches(model) { KernelSpec::newton() } else { KernelSpec::gibbs() };
        // Scouts may take half the pilot's time. A pass is up to two steps, and weighing one more.
        let steps = (2 * PASSES + 2) as f64;
        let fits = |&count: &usize| {
            steps * self.step_seconds(&spec, count) < self.budget.left() / 2.0
                && steps * self.step_evaluations(&spec, count)
                    < self.budget.evaluations_left() / 2.0
        };
        let Some(count) = (1..=self.scout_count()).rfind(fits) else { return Ok(Vec::new()) };
        let random = |scout| stream(runtime.seed, Purpose::Scout, scout, 0);
        let (isa, randoms) = (runtime.isa(), (0..count).map(random).collect());
        let mut engine =
            Parts { model, spec: &spec, isa, randoms, rungs: 1, columns: None }.build()?;
        engine.start(&mut |scout, random| self.scouts_start(scout, random))?;
        (0..count).for_each(|scout| engine.set_beta(scout, self.setup.beta));
        for _ in (0..PASSES).take_while(|_| !self.budget.is_spent()) {
            engine.settle()?;
            self.setup.plan.evaluations += (count * model.differences()) as u64;
        }
        Ok((0..count).map(|scout| engine.state(scout)).collect())
    }

    /// Weighs `states` as sightings. Chains start at those from now on.
    pub(super) fn sight(&mut self, states: Vec<Vec<u8>>) -> Result<()> {
        self.add_sightings(states, true)?;
        if !self.sightings.is_empty() {
            let states = self.sightings.iter().map(|sighting| sighting.state.clone()).collect();
            self.setup.plan.starts = Starts::shared(states, self.finder.has_failed());
        }
        Ok(())
    }

    /// Adds `states` to the sightings, and keeps those that stand for the most different modes. Unless it
    /// `weighs` the mass around them, that costs one evaluation each.
    pub(super) fn add_sightings(&mut self, states: Vec<Vec<u8>>, weighs: bool) -> Result<()> {
        let look = if weighs { weigh } else { glimpse };
        let (model, runtime) = (&self.setup.model, &self.setup.runtime);
        let (sightings, mut walker) = (&mut self.sightings, None);
        for state in states {
            // The user's code is only asked while there is time, and other models are quick.
            let is_late = runtime.is_stopped() || model.calls_user() && self.budget.is_spent();
            if !is_late && sightings.iter().all(|sighting| sighting.state != state) {
                let walker = walker.get_or_insert_with(|| {
                    let random = stream(runtime.seed, Purpose::Scout, sightings.len(), 1);
                    Walker::new(model, runtime.isa(), random)
                });
                sightings.push(look(walker, state, self.setup.beta)?);
                self.setup.plan.evaluations += walker.kernel.take_step().evaluations;
            }
        }
        keep_distinct(sightings, model);
        Ok(())
    }
}

/// Takes `state` by itself for a mode, whose mass is at least its own weight.
fn glimpse(walker: &mut Walker, state: Vec<u8>, beta: f64) -> Result<Sighting> {
    walker.start(&state)?;
    let (log_weight, held) = (beta * walker.log_density(), vec![true; state.len()]);
    let (log_mass, is_sticky, has_forbidden_neighbour) = (log_weight, false, false);
    Ok(Sighting { state, log_weight, log_mass, held, is_sticky, has_forbidden_neighbour })
}

/// Estimates the mass around `state` by importance sampling, with each variable drawn from its
/// conditional distribution there. That is exact where the variables are independent, and elsewhere
/// mostly too low.
fn weigh(walker: &mut Walker, state: Vec<u8>, beta: f64) -> Result<Sighting> {
    walker.start(&state)?;
    let log_weight = beta * walker.log_density();
    let (mut held, mut staying, mut has_forbidden_neighbour) = (Vec::new(), 1.0, false);
    let (mut draws, mut log_chances, mut weights) = (state.repeat(DRAWS), [0.0; DRAWS], Vec::new());
    walker.survey(|walker, variable, gains| {
        let logit =
            |&gain: &f32| if gain.is_finite() { beta * f64::from(gain) } else { f64::NEG_INFINITY };
        let largest = gains.iter().map(logit).fold(0.0, f64::max);
        weights.clear();
        weights.extend(gains.iter().map(|gain| chance((logit(gain) - largest) as f32)));
        let total: f32 = weights.iter().sum();
        let own = weights[usize::from(state[variable])] / total;
        held.push(own >= HELD);
        staying *= f64::from(own);
        has_forbidden_neighbour |= gains.contains(&f32::NEG_INFINITY);
        for (draw, log_chance) in draws.chunks_mut(state.len()).zip(&mut log_chances) {
            let level =
                choose(&mut walker.kernel.random, weights.iter().map(|&weight| weight.into()));
            draw[variable] = level as u8;
            *log_chance += libm::log(f64::from(weights[level] / total));
        }
        Ok(())
    })?;
    let mut estimates = [0.0; DRAWS];
    walker.target.log_densities(&draws, &mut estimates)?;
    for (estimate, log_chance) in estimates.iter_mut().zip(log_chances) {
        *estimate =
            if estimate.is_finite() { beta * *estimate - log_chance } else { f64::NEG_INFINITY };
    }
    estimates.sort_by(f64::total_cmp);
    let (log_mass, is_sticky) = (estimates[DRAWS / 2].max(log_weight), staying >= STICKY);
    Ok(Sighting { state, log_weight, log_mass, held, is_sticky, has_forbidden_neighbour })
}

/// Puts the heaviest sighting first, then in turn the one farthest from those before it, with modes
/// that carry weight ahead of all others.
///
/// Under constraints, states are farthest apart if they differ in large items. And a state's
/// neighbours are then mostly forbidden, so the mass around it may be far more than was found.
fn keep_distinct(sightings: &mut Vec<Sighting>, model: &Reduced) {
    let (weights, unseen) = match model.constraints().filter(|all| !all.is_count) {
        None => (vec![1; model.variables()], 0.0),
        Some(all) => (
            all.bulks().iter().map(|bulk| (bulk * bulk).ceil() as u32).collect(),
            (0..model.variables()).map(|i| libm::log(model.shape().levels(i) as f64)).sum(),
        ),
    };
    sightings.sort_by(|a, b| b.log_mass.total_cmp(&a.log_mass));
    // Each one's distance from the nearest that has been chosen.
    let mut nearest = vec![(u64::MAX, usize::MAX); sightings.len()];
    for chosen in 1..sightings.len().min(KEPT) {
        for (nearest, one) in nearest.iter_mut().zip(&*sightings).skip(chosen) {
            *nearest = one.distance(&sightings[chosen - 1], &weights).min(*nearest);
        }
        let rank = |&place: &usize| {
            let has_weight =
                sightings[place].log_mass + unseen > sightings[0].log_mass - NEGLIGIBLE;
            (nearest[place].0 > 0 && has_weight, nearest[place])
        };
        let farthest = (chosen..sightings.len()).rev().max_by_key(rank).unwrap_or(chosen);
        sightings[chosen..=farthest].rotate_right(1);
        nearest[chosen..=farthest].rotate_right(1);
    }
    sightings.truncate(KEPT);
}
