//! Looks for the best state of a network that is too wide to eliminate whole.
//!
//! A *descent* anneals a fresh state by block draws. Two states are *merged* by maximising over a
//! block that spares the variables on which they differ, which takes the better one's levels in each
//! region. Descents are merged in pairs, those in pairs again and so on, and all with the best so far.
//! Each such round has the same result on any threads, unless the clock cuts it short.

use std::ops;

use newton_core::internal::Random;

use super::cooling::Range;
use super::incumbent::Incumbent;
use super::strategy::{Outcome, Proposal, Reporter, Search, Strategy, propose_if};
use crate::elimination::{
    Builder, Pool, Reduction, Tables, Temperature, reduce_for_blocks, suits_blocks,
};
use crate::random::{Purpose, stream};
use crate::starts::StartFinder;
use crate::{Budget, Result};

/// The base-2 logarithms of the limits on the cliques of the blocks.
const CLIQUE_BITS: ops::Range<f64> = 6.0..10.0;

/// The memory is shared out as if among this many threads, so that their number changes no result.
const TABLES_AT_ONCE: f64 = 64.0;

/// A descent has so many temperatures, for each of which the tables are loaded anew, and so many
/// draws at each. It then maximises over so many blocks.
const STAGES: u64 = 10;
const DRAWS_A_STAGE: u64 = 8;
const MAXIMA: usize = 8;

/// Each round has twice the descents of the one before, up to this many.
const MOST_DESCENTS: usize = 32;

/// The gap between the best and the worst entry of a steep table as a descent starts, and of a flat
/// one as it ends.
const GAP_OVER_T_AT_START: f64 = 2.0;
const GAP_OVER_T_AT_END: f64 = 10.0;

pub(crate) fn propose(search: &Search, _: &mut Incumbent) -> Proposal {
    let (model, spec) = (search.model, &search.kernel()?.0);
    let is_promising = search.sampler.is_auto()
        && model.structure().pairwise().is_none()
        && !spec.is_in_lanes()
        && suits_blocks(model, search.budget.runtime);
    propose_if(spec.eliminates() || is_promising, Blocks::default())
}

#[derive(Default)]
struct Blocks {
    pool: Option<Pool>,
    descents: usize,
    reporter: Reporter,
}

impl Strategy for Blocks {
    fn name(&self) -> &'static str {
        "tree"
    }

    fn advance(&mut self, search: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        let (&Search { model, seed, .. }, runtime) = (search, slice.runtime);
        let reduction = &match &self.pool {
            Some(pool) => pool.reduction.clone(),
            None => reduce_for_blocks(model, 1.0, runtime.table_bytes())
                .map_err(|refusal| refusal.error(search.sampler, runtime))?,
        };
        let builder =
            Builder { reduction, bytes: runtime.table_bytes() / TABLES_AT_ONCE, budget: slice };
        self.pool = self.pool.take().or_else(|| Pool::new(&builder, CLIQUE_BITS, seed).ok());
        let Some(pool) = &self.pool else { return Ok(Outcome::Open) };

        let (known, mut evaluator) = (best.state(), model.evaluator(runtime.isa()));
        let round = Round { search, builder, pool, known: &known, range: range(reduction) };
        let mut champion = reduction.contract(&known);
        let mut steps_left = slice.steps.unwrap_or(u64::MAX);
        while steps_left > 0 && !slice.is_spent() && best.peak() < search.goal {
            let numbers = self.descents..self.descents + self.descents.clamp(2, MOST_DESCENTS);
            steps_left = steps_left.saturating_sub(numbers.len() as u64 * STAGES * DRAWS_A_STAGE);
            self.descents = numbers.end;
            let random = stream(seed, Purpose::Anneal, numbers.end, usize::MAX);
            search.count(numbers.len() as u64 * STAGES * DRAWS_A_STAGE * pool.work());
            let winner = round.play(numbers);
            champion = builder.merge([&winner, &champion], random);
            for state in [&champion, &winner] {
                best.score(&mut evaluator, &reduction.expand(state))?;
            }
            self.reporter.tell(search, best, slice.elapsed(), steps_left)?;
        }
        Ok(Outcome::Open)
    }
}

/// From where the steeper tables have all their entries within reach, to where the flatter ones have
/// only their best.
fn range(reduction: &Reduction) -> Range {
    let mut gaps: Vec<f64> = reduction.gaps().filter(|&gap| gap > 0.0).collect();
    gaps.sort_by(f64::total_cmp);
    let quartile = |k: usize| gaps.get(gaps.len() * k / 4).copied().unwrap_or(1.0);
    Range::geometric(quartile(3) / GAP_OVER_T_AT_START, quartile(1) / GAP_OVER_T_AT_END)
}

struct Round<'a> {
    search: &'a Search<'a>,
    builder: Builder<'a>,
    pool: &'a Pool,
    /// An allowed state of the model, which stands in where no other is found.
    known: &'a [u8],
    range: Range,
}

impl Round<'_> {
    /// The merger of the descents with these `numbers`.
    fn play(&self, numbers: ops::Range<usize>) -> Vec<u8> {
        let mut random = stream(self.search.seed, Purpose::Anneal, numbers.start, numbers.len());
        if self.builder.budget.is_spent() {
            return self.pool.reduction.contract(self.known);
        }
        if numbers.len() == 1 {
            return self.descend(numbers.start, &mut random);
        }
        let middle = numbers.start.midpoint(numbers.end);
        let (one, other) =
            rayon::join(|| self.play(numbers.start..middle), || self.play(middle..numbers.end));
        self.builder.merge([&one, &other], random)
    }

    /// Anneals a state to a local optimum.
    fn descend(&self, number: usize, random: &mut Random) -> Vec<u8> {
        let (&Self { search, pool, known, .. }, budget) = (self, self.builder.budget);
        let start = StartFinder::new(search.model, budget, vec![known.to_vec()])
            .find(number, &mut stream(search.seed, Purpose::Block, number, 2));
        let mut state = pool.reduction.contract(start.as_deref().unwrap_or(known));
        let tables = &mut Tables::new(&pool.reduction, budget.runtime.isa());
        // No one temperature suits all networks, so descents begin up to twice as hot or as cold.
        let hot = self.range.hot * libm::exp2(f64::from(1.0 - 2.0 * random.uniform()));
        for beta in Range::geometric(hot, self.range.cold).cool(budget.with_steps(STAGES)) {
            for _ in (0..DRAWS_A_STAGE).take_while(|_| !budget.is_spent()) {
                pool.choose(random).draw(tables, Temperature::hard(beta), &mut state, random);
            }
        }
        for _ in (0..MAXIMA).take_while(|_| !budget.is_spent()) {
            pool.choose(random).maximise(tables, &mut state, random);
        }
        state
    }
}
