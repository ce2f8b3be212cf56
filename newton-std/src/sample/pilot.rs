//! Short runs before the real one, which choose and tune the kernel and the ladder.
//!
//! They decide by counts, on random numbers of their own, so every thread count and every shard
//! reaches the same plan. The clock only cuts them short, and only if there is a time limit.

use newton_core::internal::LANES;
use newton_core::{Step, StepSize, Tuner};

use super::chains::{Chains, Plan, Setup};
use super::verdict::has_left_a_mode;
use super::{Sample, scouts};
use crate::clock::Clock;
use crate::kernels::{Knob, Recipe};
use crate::model::Access;
use crate::random::Purpose;
use crate::tempering::{first_shares, respace};
use crate::{Result, Sampler};

/// A ladder over more variables would need hundreds of rungs.
const MOST_TEMPERED: usize = 30_000;

pub(super) struct Pilot<'a> {
    settings: &'a Sample,
    /// Its plan is the one being made.
    setup: Setup,
    clock: Clock<'a>,
    access: Access,
    /// Whether the pilot's chains failed to agree without tempering.
    slow: bool,
}

impl<'a> Pilot<'a> {
    /// Completes the plan of `setup`, and says whether the model mixes slowly.
    pub(super) fn run(
        settings: &'a Sample,
        setup: Setup,
        clock: Clock<'a>,
    ) -> Result<(Plan, bool)> {
        let access = setup.density.access();
        let setup = Setup { purpose: Purpose::Pilot, ..setup };
        let mut pilot = Self { settings, setup, clock, access, slow: false };
        pilot.setup.plan.warmup = pilot.affordable(1e8, 30, 1000, 100);
        if settings.warmup != Some(0) {
            pilot.choose_kernel()?;
            // Sixteen lanes are scouts enough.
            if pilot.setup.plan.recipe.sampler != Sampler::Sweep || settings.chains.is_some() {
                pilot.setup.plan.starts = scouts::far_apart(&pilot.setup)?;
            }
            if settings.choice.sampler == Sampler::Auto && settings.temperatures.is_none() {
                pilot.check_mixing()?;
                // Sites that stand in for each other are swapped far more cheaply than tempered.
                if pilot.slow && pilot.setup.plan.recipe.phased {
                    pilot.setup.plan.recipe.exchanges = true;
                    pilot.check_mixing()?;
                }
            } else if pilot.is_small()
                && !settings.choice.sampler.is_biased()
                && settings.temperatures <= Some(1)
            {
                // Only to learn how long chains linger: a named sampler is not tempered unasked.
                pilot.check_mixing()?;
                pilot.slow = false;
            }
        }
        let small = pilot.setup.density.shape().variables() <= MOST_TEMPERED;
        if settings.temperatures.map_or(pilot.slow && small, |count| count > 1) {
            pilot.tune_ladder()?;
        }

        let mut plan = pilot.setup.plan;
        let in_lanes = plan.recipe.sampler == Sampler::Sweep && plan.ladder.len() == 1;
        plan.chains = settings.chains.unwrap_or(if in_lanes { LANES } else { 4 });
        plan.warmup = settings.warmup.unwrap_or(plan.warmup);
        Ok((plan, pilot.slow))
    }

    /// Whether a step is so cheap that caution costs next to nothing.
    fn is_small(&self) -> bool {
        self.access == Access::Incremental && self.setup.density.work() <= 1 << 11
    }

    /// The steps that `operations` buy, within bounds. The user's own code may be slow by any
    /// amount, and gets the `opaque` number.
    fn affordable(&self, operations: f64, least: u64, most: u64, opaque: u64) -> u64 {
        let steps = (operations / self.setup.density.work().max(1) as f64) as u64;
        match self.access {
            Access::Incremental => steps.clamp(least, most),
            _ => steps.clamp(least.min(opaque), opaque),
        }
    }

    /// Chains that are far apart and settled, and record from now on.
    fn chains(&self, recipe: Recipe, chains: usize) -> Result<Chains> {
        let warmup = self.affordable(2e7, 4, 16, 10);
        let plan = Plan { recipe, chains, warmup, ..self.setup.plan.clone() };
        let mut chains = Chains::new(Setup { plan, ..self.setup.clone() }, 0..chains)?;
        chains.start()?;
        chains.advance_within(warmup, self.clock)?;
        chains.setup.plan.warmup = chains.steps;
        Ok(chains)
    }

    /// Empties the records, and returns their totals.
    fn take_totals(&mut self, chains: &mut Chains) -> Step {
        let mut totals = Step::default();
        chains.each_mut().for_each(|chain| totals += std::mem::take(&mut chain.record.totals));
        self.setup.plan.evaluations += totals.evaluations;
        totals
    }

    /// Tunes each candidate, and keeps the one that changes the most variables for its cost.
    fn choose_kernel(&mut self) -> Result<()> {
        let candidates = self.candidates();
        // The particles of `dsvgd` have no test to tune by, and scale their own steps.
        let tunable = Knob::of(candidates[0].sampler).is_some()
            && candidates[0].sampler != Sampler::Dsvgd
            && self.settings.choice.step_size.is_none();
        if candidates.len() == 1 && !tunable {
            return Ok(());
        }
        let (mut best, compared) = (-1.0, candidates.len() > 1);
        for mut recipe in candidates {
            let count = if self.setup.density.work() > 1 << 21 { 1 } else { 4 };
            let adjusted = Recipe { sampler: recipe.sampler.adjusted(), ..recipe.clone() };
            let mut chains = self.chains(adjusted, count)?;
            match Knob::of(recipe.sampler).filter(|_| tunable) {
                Some(Knob::Alpha) => {
                    recipe.step_size = self.tune_alpha(&mut chains, recipe.sampler)?
                }
                Some(Knob::Tau) => recipe.step_size = self.tune_tau(&mut chains)?,
                None => {}
            }
            let merit = if compared { self.merit(&mut chains, recipe.step_size)? } else { 0.0 };
            if merit > best {
                (best, self.setup.plan.recipe) = (merit, recipe);
            }
            // For the user's code each further trial is dear, and the first is the usual winner.
            if self.clock.is_up()
                || self.access == Access::Batched && merit > 0.0 && self.is_cheap(merit)
            {
                break;
            }
        }
        Ok(())
    }

    /// The recipes worth a trial: one, unless blocks interact and their size is open.
    fn candidates(&self) -> Vec<Recipe> {
        let (first, density) = (self.setup.plan.recipe.clone(), &self.setup.density);
        let choice = &self.settings.choice;
        let is_open = match choice.sampler {
            Sampler::Auto => first.sampler != Sampler::Sweep && !first.phased,
            other => other == Sampler::Block && choice.block_size.is_none(),
        };
        let sizes: &[usize] = match self.access {
            _ if !is_open || first.colouring.is_some() || density.budget().is_some() => &[],
            // A tested block takes two passes over its differences, which only a batch repays.
            Access::Opaque => &[],
            Access::Incremental => &[16, 64],
            Access::Batched => &[64, 8, 1],
        };
        let template = if first.sampler == Sampler::Block {
            first.clone()
        } else {
            Recipe::new(Sampler::Block)
        };
        let smaller = sizes.iter().filter(|&&size| size < density.shape().variables());
        let others = smaller.map(|&block_size| Recipe { block_size, ..template.clone() });
        std::iter::once(first).chain(others).collect()
    }

    /// Changed variables for each unit of cost, where a difference costs 1.
    fn merit(&mut self, chains: &mut Chains, step_size: f32) -> Result<f64> {
        let totals = self.trial(chains, step_size)?;
        let share = self.setup.density.work() as f64 / self.setup.columns.width() as f64;
        let (overhead, singles) =
            (self.proposal_cost(share), chains.setup.plan.recipe.block_size == 1);
        // A block has several vector loops to run, and for a batch a second round trip.
        let proposals = match chains.setup.plan.recipe.sampler {
            Sampler::Block if !singles && self.access == Access::Batched => 2.0,
            Sampler::Block if !singles => 8.0,
            _ => 1.0,
        } * totals.proposals as f64;
        Ok(totals.changed as f64 / (totals.evaluations as f64 + proposals * overhead).max(1.0))
    }

    /// What a proposal costs beyond its differences, each of which takes `operations`.
    fn proposal_cost(&self, operations: f64) -> f64 {
        if self.access == Access::Batched { 32.0 } else { 60.0 / operations }
    }

    /// Whether `merit` beats what single variables could reach if every third one changed.
    fn is_cheap(&self, merit: f64) -> bool {
        merit > 0.33 / (1.0 + self.proposal_cost(1.0))
    }

    fn trial(&mut self, chains: &mut Chains, step_size: f32) -> Result<Step> {
        chains.groups.iter_mut().try_for_each(|group| group.replicas.set_step_size(step_size))?;
        self.take_totals(chains);
        chains.advance_within(self.affordable(2e6, 2, 64, 12), self.clock)?;
        Ok(self.take_totals(chains))
    }

    fn tune_alpha(&mut self, chains: &mut Chains, sampler: Sampler) -> Result<f32> {
        let mut tuner = Tuner::new(StepSize::DEFAULT);
        let (updates, steps) = (self.affordable(3e8, 40, 100, 80), self.affordable(1e5, 1, 8, 1));
        for _ in 0..updates {
            self.take_totals(chains);
            if !chains.advance_within(steps, self.clock)? {
                break;
            }
            let alpha = sampler.step_size_like(tuner.update(&self.take_totals(chains)));
            chains.groups.iter_mut().try_for_each(|group| group.replicas.set_step_size(alpha))?;
        }
        // Without the test, the bias grows quickly with the step size.
        Ok(if sampler.adjusted() == sampler {
            sampler.step_size_like(tuner.tuned())
        } else {
            tuner.tuned().get().min(0.2)
        })
    }

    fn tune_tau(&mut self, chains: &mut Chains) -> Result<f32> {
        let visits = |chains: &Chains, since| {
            (chains.steps - since) as f64 * chains.setup.plan.chains as f64
        };
        let (mut tau, since) = (0.8, chains.steps);
        let mut best = self.trial(chains, tau)?;
        let variables = self.setup.density.shape().variables() as f64;
        let flip_rate =
            best.changed as f64 / (visits(chains, since) * variables * f64::from(tau)).max(1.0);
        if best.accepted as f64 >= 0.6 * best.proposals as f64 {
            // Variables that flip at most visits alternate, which leaves their products unchanged.
            return Ok((0.6 / flip_rate).clamp(0.6, 0.95) as f32);
        }
        while tau > 1e-3 && !self.clock.is_up() {
            let next = self.trial(chains, tau * 0.6)?;
            if next.changed < best.changed && best.accepted * 5 > best.proposals {
                break;
            }
            (tau, best) = (tau * 0.6, next);
        }
        Ok(tau)
    }

    /// Runs ever longer until chains that started far apart agree, or gives up.
    fn check_mixing(&mut self) -> Result<()> {
        let recipe = self.setup.plan.recipe.clone();
        if self.setup.density.shape().variables() > MOST_TEMPERED {
            return Ok(());
        }
        let (count, agree, stuck) = match self.access {
            _ if recipe.sampler == Sampler::Sweep => (LANES, 1.03, 1.05),
            _ if recipe.exchanges => (4, 1.1, 1.3),
            Access::Incremental => (8, 1.03, 1.05),
            _ => (4, 1.15, 1.5),
        };
        let most = self.affordable(if count == LANES { 2e8 } else { 2e7 }, 256, 4096, 512);
        let (mut chains, mut length) = (self.chains(recipe, count)?, 64);
        let mut lingering = 0.0;
        // Phased flips leave time for a second check, with exchanges.
        let is_first = self.setup.plan.recipe.phased && !self.setup.plan.recipe.exchanges;
        let clock = self.clock.until(if is_first { 0.25 } else { 0.4 });
        loop {
            let finished = chains.advance_within(length, clock)?;
            let (diagnostics, draws) =
                (chains.diagnostics(), chains.records()[0].steps * count as u64);
            let (rhat, slowest) = (diagnostics.max_rhat.unwrap_or(1.0), diagnostics.slowest(draws));
            lingering = slowest.max(lingering);
            self.take_totals(&mut chains);
            // Chains that agree over this length have forgotten their starts well within it.
            let least = if rhat < agree { 100 } else { self.setup.plan.warmup };
            self.setup.plan.warmup = least.max(length);
            if rhat < agree || !finished || 2 * length > most {
                // A run that the clock cut very short shows nothing.
                self.slow = rhat > stuck && (finished || length > 256)
                    || self.is_small() && has_left_a_mode(lingering, slowest);
                self.setup.plan.lingering = lingering;
                return Ok(());
            }
            chains.restart_records();
            length *= 2;
        }
    }

    /// Respaces the rungs in rounds of doubling length, and lets their number follow the barrier.
    fn tune_ladder(&mut self) -> Result<()> {
        self.setup.plan.lingering = 0.0;
        let mut recipe = self.setup.plan.recipe.clone();
        let (unit, most) = match self.access {
            _ if recipe.sampler == Sampler::Sweep => (LANES, 8 * LANES),
            Access::Incremental => (2, 64),
            _ => (2, 12),
        };
        if Knob::of(recipe.sampler) == Some(Knob::Tau) && self.settings.choice.step_size.is_none() {
            // On the hot rungs nearly every move is free.
            recipe.step_size = recipe.step_size.min(0.85);
        }
        self.setup.plan.recipe = recipe.clone();
        self.setup.plan.ladder = first_shares(self.settings.temperatures.unwrap_or(most.min(16)));
        if self.settings.warmup == Some(0) {
            return Ok(());
        }
        let longest = self.affordable(if unit == LANES { 3e7 } else { 2e6 }, 64, 2048, 64);
        let mut chains = self.chains(recipe, 2)?;
        for length in [longest / 16; 6].into_iter().chain([8, 4, 2, 1].map(|part| longest / part)) {
            chains.each_mut().for_each(|chain| chain.ladder.rejections.fill(0.0));
            if !chains.advance_within(length.next_multiple_of(2), self.clock)? {
                break;
            }
            // Each of the two chains tries each pair at every other step.
            let shares = &self.setup.plan.ladder;
            let summed =
                |pair| chains.each().map(|chain| chain.ladder.rejections[pair]).sum::<f64>();
            let rates = Vec::from_iter(
                (0..shares.len() - 1).map(|pair| summed(pair) / length.next_multiple_of(2) as f64),
            );
            let wanted = (2.0 * rates.iter().sum::<f64>() + 1.0).ceil() as usize;
            let count = self
                .settings
                .temperatures
                .unwrap_or(wanted.max(4).next_multiple_of(unit).min(most));
            self.setup.plan.ladder = respace(shares, &rates, count);
            self.take_totals(&mut chains);
            chains = chains.with_ladder(self.setup.plan.ladder.clone())?;
        }
        let crossing = 4 * self.setup.plan.ladder.len() as u64;
        self.setup.plan.warmup = self.setup.plan.warmup.min(2 * longest).max(longest).max(crossing);
        Ok(())
    }
}
