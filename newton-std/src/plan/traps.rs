//! Looks for allowed levels that constraints or zeros keep the chains from proposing.
//!
//! Chains that never come to a level agree that its probability is 0. In equilibrium as much flows
//! into a level as out of it, so they are right if a chain that is put there soon leaves. Each level
//! that a trial does not reach is put to that test, from a typical state that has it.

use newton_core::internal::Random;

use super::pilot::{Length, Pilot};
use crate::chains::{Chains, Plan, Setup, Starts, Trap};
use crate::constraints::Reach;
use crate::kernels::{KernelSpec, Replica, Walker};
use crate::random::{Purpose, shuffle, stream};
use crate::starts::StartFinder;
use crate::{Budget, Result};

/// The trial that shows which levels are within reach, and its chains.
const REACH: Length = Length { operations: 1e6, least: 2, most: 64, on_user_code: 8 };
const CHAINS: usize = 4;

/// How long a state settles with its level held, and how long it then has to leave it.
const SETTLING: Length = Length { operations: 1e6, least: 2, most: 16, on_user_code: 4 };
const PATIENCE: Length = Length { operations: 4e6, least: 8, most: 512, on_user_code: 32 };

/// The levels that are tested.
const TESTS: Length = Length { operations: 1e5, least: 4, most: 32, on_user_code: 4 };

/// A level that holds a chain for no longer than this is as good as any other.
const BRIEF_STEPS: f64 = 2.0;

/// Any other is timed so often, since one stay may be a tenth of the mean by chance.
const STAYS: usize = 4;

/// The search ends at this many levels that no allowed state seems to have. Each takes milliseconds.
const MOST_FRUITLESS: usize = 8;

impl Pilot<'_> {
    /// The traps of the finished plan, as far as `budget` lets them be found.
    pub(super) fn find_traps(&mut self, budget: Budget) -> Result<Vec<Trap>> {
        let Setup { model, plan, runtime, .. } = &self.setup;
        // Exchanges lead from any state under a count to any other, and from any permutation too.
        let has_walls = model.can_soften() && self.is_small()
            || model.needs_detours()
            || model.constraints().is_some_and(|all| all.is_capacity && !all.is_count);
        let is_judged = plan.exact.is_none() && self.settings.chains != Some(1);
        if !(has_walls && is_judged) || plan.spec.sampler.is_biased() || budget.is_spent() {
            return Ok(Vec::new());
        }
        let home = plan.starts.states[0].clone();
        let random = &mut stream(runtime.seed, Purpose::Trap, 0, 0);
        let (mut traps, mut tested, mut fruitless) = (Vec::new(), 0, 0);
        for (variable, level) in self.unreached(random, budget)? {
            if tested == self.steps(TESTS) || fruitless == MOST_FRUITLESS || budget.is_spent() {
                break;
            }
            let Some(steps) = self.mean_stay(&home, (variable, level), random, budget)? else {
                fruitless += 1;
                continue;
            };
            traps.extend((steps > BRIEF_STEPS).then_some(Trap { variable, level, steps }));
            tested += 1;
        }
        Ok(traps)
    }

    /// The steps for which `variable` stays at `level`, if an allowed state is found that has it there.
    fn mean_stay(
        &mut self,
        home: &[u8],
        (variable, level): (usize, u8),
        random: &mut Random,
        budget: Budget,
    ) -> Result<Option<f64>> {
        let (mut count, mut sum) = (0, 0.0);
        while let Some(state) = self.typical_state(home, (variable, level), random, budget)? {
            sum += self.steps_to_leave(state, variable, variable + count * home.len(), budget)?;
            count += 1;
            if count == STAYS || sum <= BRIEF_STEPS || sum.is_infinite() || budget.is_spent() {
                break;
            }
        }
        Ok((count > 0).then(|| sum / count as f64))
    }

    /// The levels that short chains neither move to nor end one change away from, those of the largest
    /// items first. That a chain starts at a level is no sign that it could come back, unless all stay there.
    fn unreached(&mut self, random: &mut Random, budget: Budget) -> Result<Vec<(usize, u8)>> {
        let model = self.setup.model.clone();
        let levels = (0..model.variables()).map(|i| vec![false; model.shape().levels(i)]);
        let mut is_reached = Vec::from_iter(levels);
        let mut chains = self.chains(self.setup.plan.spec.clone(), CHAINS)?;
        let mut states = Vec::from_iter(chains.states());
        for _ in 0..self.steps(REACH) {
            chains.advance_within(1, budget)?;
            for (before, state) in states.iter_mut().zip(chains.states()) {
                let moved = (0..state.len()).filter(|&i| state[i] != before[i]);
                moved.for_each(|i| is_reached[i][usize::from(state[i])] = true);
                *before = state;
            }
        }
        for (variable, &level) in states[0].iter().enumerate() {
            is_reached[variable][usize::from(level)] |=
                states.iter().all(|state| state[variable] == level);
        }
        self.take_totals(&mut chains);
        let mut walker = Walker::new(&model, self.setup.runtime.isa(), *random);
        for state in &states {
            walker.start(state)?;
            walker.survey(|_, variable, gains| {
                let others =
                    (0..gains.len()).filter(|&level| level != usize::from(state[variable]));
                others.for_each(|level| is_reached[variable][level] |= gains[level].is_finite());
                Ok(())
            })?;
        }
        self.setup.plan.evaluations += walker.kernel.take_step().evaluations;

        let mut unreached = Vec::new();
        for (variable, levels) in is_reached.iter().enumerate() {
            let missed = (0..levels.len()).filter(|&level| !levels[level]);
            unreached.extend(missed.map(|level| (variable, level as u8)));
        }
        if let Some(constraints) = model.constraints() {
            let (bulks, reach) = (constraints.bulks(), Reach::new(constraints, model.shape()));
            unreached.retain(|&(variable, level)| reach.admits(variable, level));
            shuffle(&mut unreached, random);
            unreached.sort_by(|a, b| bulks[b.0].total_cmp(&bulks[a.0]));
        }
        Ok(unreached)
    }

    /// An allowed state near `home` in which `variable` is at `level`, if one is found.
    fn typical_state(
        &mut self,
        home: &[u8],
        (variable, level): (usize, u8),
        random: &mut Random,
        budget: Budget,
    ) -> Result<Option<Vec<u8>>> {
        let isa = self.setup.runtime.isa();
        let Ok(held) = self.setup.model.holding(variable, level) else { return Ok(None) };
        let mut state = held.restrict(home);
        // With a state that counts as known, the search is a short one.
        match StartFinder::new(&held, budget, vec![state.clone()]).repair(&mut state, random) {
            Ok(Some(true)) => {}
            Err(error) if self.setup.model.calls_user() => return Err(error),
            _ => return Ok(None),
        }
        if state.is_empty() {
            return Ok(Some(held.expand(&state)));
        }
        let random = stream(random.fine_uniform().to_bits(), Purpose::Trap, variable, 1);
        let mut replica = Replica::new(&KernelSpec::gibbs(), &held, isa, random)?;
        replica.walker.set_beta(self.setup.beta);
        replica.start(&state)?;
        for _ in (0..self.steps(SETTLING)).take_while(|_| !budget.is_spent()) {
            replica.mover.settle(&mut replica.walker)?;
        }
        self.setup.plan.evaluations += replica.walker.kernel.take_step().evaluations;
        Ok(Some(held.expand(&replica.walker.state)))
    }

    /// The steps that a chain of the plan takes from `state` to change `variable`, or infinity.
    fn steps_to_leave(
        &mut self,
        state: Vec<u8>,
        variable: usize,
        number: usize,
        budget: Budget,
    ) -> Result<f64> {
        let level = state[variable];
        let starts = Starts::shared(vec![state], true);
        let plan = Plan { chains: 1, warmup: 0, starts, ..self.setup.plan.clone() };
        // Its number gives each test random numbers of its own.
        let mut chain = Chains::new(Setup { plan, ..self.setup.clone() }, number..number + 1)?;
        chain.start(budget)?;
        let mut is_held = true;
        while is_held && chain.steps < self.steps(PATIENCE) && chain.advance_within(1, budget)? {
            is_held = chain.states().all(|state| state[variable] == level);
        }
        self.take_totals(&mut chain);
        Ok(if is_held { f64::INFINITY } else { chain.steps as f64 })
    }
}
