//! Optimisation by elimination: a proof where the model is narrow, and otherwise a search over blocks.

use super::best::Best;
use super::journal::Journal;
use super::settings::Optimize;
use crate::clock::Clock;
use crate::elimination::{Builder, Narrow, Pool, Search, reduce};
use crate::random::{Purpose, stream};
use crate::starts::StartFinder;
use crate::{Result, Sampler};

/// The time that a search without a time limit is planned for.
const UNLIMITED_SECONDS: f64 = 1.0;

/// A budget is for a sum and its marginals, which take this many times as long as a maximum.
const PASSES: f64 = 2.5;

/// The share of the time that a proof is expected to take at most, and that at which it is given up.
const EXPECTED_SHARE: f64 = 0.4;
const LATEST_SHARE: f64 = 0.7;

/// The base-2 logarithms of the limits on the cliques of the blocks.
const CLIQUE_BITS: std::ops::Range<f64> = 6.0..10.0;

/// The memory is shared out as if among this many threads, so that their number changes no result.
const TABLES_AT_ONCE: f64 = 64.0;

/// Annealing reaches a target on a narrow pairwise model in about this long.
const SECONDS_TO_A_TARGET: f64 = 0.002;

/// How long a proof may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Haste {
    /// Its share of the time limit.
    None,
    /// No longer than annealing would to reach a target.
    ToTarget,
}

/// Puts the best states of all in `best` if elimination can find them, and says whether it did.
pub(super) fn prove(
    settings: &Optimize,
    journal: &Journal,
    best: &mut Best,
    haste: Haste,
) -> Result<bool> {
    let (sampler, clock) = (settings.choice.sampler, journal.clock);
    let limit = if clock.limit.is_finite() { clock.limit } else { UNLIMITED_SECONDS };
    let (seconds, clock) = match sampler {
        Sampler::Exact if settings.time_limit.is_none() => {
            (f64::INFINITY, Clock::start(clock.runtime, None))
        }
        Sampler::Exact => (f64::INFINITY, clock),
        Sampler::Auto if haste == Haste::ToTarget => (SECONDS_TO_A_TARGET, clock),
        Sampler::Auto | Sampler::Tree => {
            (PASSES * EXPECTED_SHARE * limit, clock.until(LATEST_SHARE))
        }
        _ => return Ok(false),
    };
    let narrow = Narrow::find(journal.reduced, 1.0, seconds, clock);
    let whole = match narrow.and_then(|narrow| narrow.maximum(clock)) {
        Ok(whole) => whole,
        Err(refusal) if sampler == Sampler::Exact => {
            return Err(refusal.error(sampler, clock.runtime));
        }
        Err(refusal) => return refusal.or_go_on().map(|()| false),
    };
    if sampler != Sampler::Exact {
        journal.set_sampler(Sampler::Tree);
    }
    journal.offer(best, whole.best_states(settings.top.unwrap_or(1)))?;
    Ok(true)
}

/// A search over blocks, for a model that has tables.
pub(super) struct BlockSearch<'a> {
    pub journal: &'a Journal<'a>,
    /// The blocks to draw, if they are counted.
    pub steps: Option<u64>,
    pub seed: u64,
    pub clock: Clock<'a>,
    /// The log density at which the search ends.
    pub goal: f64,
}

impl BlockSearch<'_> {
    /// Improves `best`, which has a state.
    pub(super) fn run(&self, best: &mut Best) -> Result<()> {
        let Self { journal, steps, seed, clock, goal } = *self;
        let memory = clock.runtime.table_bytes();
        let reduction = &reduce(journal.reduced, 1.0, memory)
            .map_err(|refusal| refusal.error(Sampler::Tree, clock.runtime))?;
        let builder = Builder { reduction, bytes: memory / TABLES_AT_ONCE, clock };
        let Ok(pool) = Pool::new(&builder, CLIQUE_BITS, seed) else {
            return Ok(());
        };
        let first = best.entries()[0].state.to_vec();
        let start = |number: usize| {
            let mut finder =
                StartFinder::new(journal.reduced, clock.runtime.isa(), clock, vec![first.clone()]);
            finder
                .find(number, &mut stream(seed, Purpose::Block, number, 2))
                .unwrap_or_else(|_| first.clone())
        };
        let mut search = Search::new(builder, &pool, &first, &start, seed);
        let steps = steps.unwrap_or(u64::MAX);
        let mut next_save = 0.0;
        while !clock.is_up() && best.peak() < goal && search.steps() < steps {
            journal.offer(best, search.round())?;
            let now = clock.elapsed();
            journal
                .report((search.steps() as f64 / steps as f64).max(now / clock.limit), best.peak());
            if now >= next_save {
                next_save = now + journal.save(best)?;
            }
        }
        Ok(())
    }
}
