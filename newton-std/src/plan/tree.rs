//! The plan of `tree` on a model that one block cannot cover.

use std::ops::Range;
use std::sync::Arc;

use newton_core::internal::Random;

use super::exact;
use super::pilot::{Length, Pilot};
use crate::chains::Plan;
use crate::elimination::{Builder, Narrow, Pool, Refusal, Trials, reduce_for_blocks, suits_blocks};
use crate::kernels::{KernelSpec, Scheme};
use crate::random::{Purpose, stream};
use crate::{Budget, Reduced, Result, Runtime};

/// The base-2 logarithms of the limits on the blocks' cliques.
const CLIQUE_BITS: Range<f64> = 6.0..12.0;

/// Each replica has tables of its own. Room is left for a ladder of this many in all, unless that
/// would cut a block's tables below the second figure.
const LADDER_REPLICAS: f64 = 256.0;
const SMALL_BYTES: f64 = 65_536.0;

/// Blocks that hold more of the variables than this are little better than single variables.
const MOST_HELD: f64 = 0.5;

const TRIAL_CHAINS: usize = 6;

/// The table entries that block draws read in a second of one core.
const WORK_PER_SECOND: f64 = 1.2e9;

/// Rounds of trials end with the first of these: their number, and their share of the run's work.
const MOST_ROUNDS: usize = 10;
const TRIALS_SHARE: f64 = 0.3;

/// A ladder is of use only if its replicas get this many steps in all: 4 chains of 16 rungs, and 4,000
/// steps each. With fewer, single chains that disagree on a few variables are nearer the truth.
const LADDER_STEPS: f64 = 256_000.0;

/// Blocks forget a start within a few steps, or else not within any warm-up.
const WARMUP: Length = Length { operations: 1e8, least: 100, most: 300, on_user_code: 0 };

type States = Vec<Vec<u8>>;

impl Pilot<'_> {
    /// Once chains have proved slow, the exact answer is worth all that the `run` can afford.
    pub(super) fn solve_after_all(&self) -> Result<Option<Plan>> {
        let (settings, model, run) = (self.settings, &self.setup.model, self.run);
        let seconds = exact::affordable_seconds(settings, run);
        if seconds <= exact::worthwhile_seconds(settings, model, run) {
            return Ok(None);
        }
        exact::attempt(settings, model, self.setup.beta, seconds, run)
    }

    /// Gives the plan a pool of blocks, and returns the states that its trial chains end in. `auto`
    /// keeps its kernel, and gets `None`, unless blocks promise to do better.
    pub(super) fn use_blocks(&mut self) -> Result<Option<States>> {
        let (is_named, run) = (self.setup.plan.spec.eliminates(), self.run);
        // Sixteen tempered replicas in a vector cost less than one block.
        let is_in_lanes = self.setup.plan.spec.is_in_lanes();
        let is_possible = suits_blocks(&self.setup.model, run.runtime);
        if !is_named && (is_in_lanes || !is_possible) {
            return Ok(None);
        }
        let known = &self.setup.plan.starts.states;
        let start = |chain: usize| {
            let mut random = stream(run.runtime.seed, Purpose::Block, chain, 1);
            let known = known.get(chain).cloned();
            Ok((known.map_or_else(|| self.finder.find(chain, &mut random), Ok)?, random))
        };
        let starts = (0..TRIAL_CHAINS).map(start).collect::<Result<_>>()?;
        match self.tuned_pool(starts, is_named) {
            Ok(Some((pool, ends))) => {
                self.setup.plan.spec = KernelSpec::pooled(pool);
                self.setup.plan.warmup = self.steps(WARMUP);
                (self.setup.plan.is_slow, self.setup.plan.autocorrelation_time) = (false, 0.0);
                Ok(Some(ends))
            }
            Err(refusal) if is_named || refusal == Refusal::Impossible => {
                Err(refusal.error(self.settings.choice.sampler, run.runtime))
            }
            Ok(None) | Err(_) => Ok(None),
        }
    }

    /// Whether the `run` is long enough to temper the plan's kernel, should its chains disagree.
    pub(super) fn can_afford_ladder(&self) -> bool {
        let Scheme::Pooled(pool) = &self.setup.plan.spec.scheme else { return true };
        LADDER_STEPS * pool.work() as f64 <= self.affordable_work()
    }

    fn affordable_work(&self) -> f64 {
        WORK_PER_SECOND * exact::affordable_seconds(self.settings, self.run)
    }

    fn tuned_pool(
        &mut self,
        starts: Vec<(Vec<u8>, Random)>,
        is_named: bool,
    ) -> Result<Option<(Pool, States)>, Refusal> {
        // Without another kernel to fall back on, the first blocks may take all of the run's time.
        let budget = if is_named { exact::deadline(self.settings, self.run) } else { self.budget };
        let (beta, memory) = (self.setup.beta, budget.runtime.table_bytes());
        let reduction = &reduce_for_blocks(&self.setup.model, beta, memory)?;
        let replicas = self.settings.least_chains() * self.settings.temperatures.unwrap_or(1);
        let bytes = (memory / replicas as f64).min(SMALL_BYTES.max(memory / LADDER_REPLICAS));
        let builder = Builder { reduction, bytes, budget };
        let mut pool = Pool::new(&builder, CLIQUE_BITS, budget.runtime.seed)?;
        if !is_named && pool.held_share() > MOST_HELD {
            return Ok(None);
        }
        let mut trials = Trials::new(Builder { budget: self.budget, ..builder }, beta, starts);
        let most_work = TRIALS_SHARE * self.affordable_work();
        for round in 0..if self.settings.tunes() { MOST_ROUNDS } else { 0 } {
            // The first round is too short to show that chains have met.
            let is_done = trials.run(&pool).is_err() || round > 0 && !trials.are_apart();
            if is_done || trials.extend(&mut pool).is_err() || trials.work > most_work {
                break;
            }
        }
        self.setup.plan.evaluations += trials.work as u64;
        Ok(Some((pool, trials.into_states()?)))
    }
}

/// The scheme of a stored `plan`, from the `orders` of its blocks.
pub(super) fn revive(
    plan: &Plan,
    orders: &[Vec<u32>],
    model: &Reduced,
    beta: f64,
    runtime: &Runtime,
) -> Result<Scheme> {
    let (bytes, budget) = (runtime.table_bytes(), Budget::unlimited(runtime));
    let scheme = match orders {
        [order] if plan.exact.is_some() && plan.ladder.len() == 1 => {
            Narrow::given(model, beta, order, &[], budget)
                .and_then(|narrow| narrow.sum_again(beta, budget))
                .map(|whole| Scheme::Eliminated(Arc::new(whole)))
        }
        _ => reduce_for_blocks(model, beta, bytes)
            .and_then(|ref reduction| Pool::revive(&Builder { reduction, bytes, budget }, orders))
            .map(|pool| Scheme::Pooled(Arc::new(pool))),
    };
    scheme.map_err(|refusal| refusal.error(plan.spec.sampler, runtime))
}
