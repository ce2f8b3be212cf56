//! Annealing that may cross broken states, at a price that adapts.
//!
//! The best states mostly lie where constraints are tight, and the short ways between them lead
//! through states that break one. A constraint's price rises while it is broken, and all prices
//! fall while none is, so the chain keeps to that edge.

use std::sync::Arc;

use super::guide::{Guide, MoveKind};
use super::kernel::{BestOfRun, DESCENDING, Sweeper, passes};
use super::mix::{Mix, worth};
use super::scores::Scores;
use crate::constraints::Draft;
use crate::kernels::Walker;
use crate::{Reduced, Result};

/// The moves of one kind that are tried in a row.
const TURN: usize = 16;

/// The work of drafting any move, in weights read.
const OVERHEAD: f64 = 16.0;

/// In temperatures, the first price of an excess of one average coefficient.
const FIRST_PRICE: f64 = 8.0;

/// What a step that ends in a broken state multiplies all prices by, and what any other divides them by.
const RISE: f64 = 1.001;
const FALL: f64 = 1.03;

/// The share by which it raises the prices of the broken constraints beyond that. This grows by as much
/// again every so many broken steps in a row, up to a limit. Products can gain so much among broken
/// states that a steady rise would not bring the chain back before it froze.
const OWN_RISE: f64 = 0.004;
const PATIENCE: f64 = 16.0;
const MOST_OWN_RISE: f64 = 0.4;

/// Prices stay within this factor of the temperature.
const PRICE_SPAN: f64 = 1e12;

/// Steps between two fresh sums of the fields.
const REFRESH: u64 = 4096;

/// The moves whose costs give the temperatures.
const SAMPLE: usize = 1024;

pub(super) struct Penalised {
    guide: Arc<Guide>,
    draft: Draft,
    scores: Scores,
    mix: Mix,
    /// What the ledger's weights are multiplied by, or 0 before the first step.
    price: f64,
    /// The steps in a row that have ended in a broken state.
    broken_steps: f64,
    /// The user's own code is not asked about broken states.
    may_break: bool,
    steps: u64,
}

impl Penalised {
    pub(super) fn new(guide: Arc<Guide>, model: &Reduced) -> Self {
        Self {
            draft: Draft::new(guide.groups.clone()),
            scores: Scores::new(guide.couplings.clone()),
            mix: Mix::new(guide.kinds.len()),
            price: 0.0,
            broken_steps: 0.0,
            may_break: !model.calls_user(),
            steps: 0,
            guide,
        }
    }

    /// Drafts a move and returns its gain, which is −∞ if it came to nothing.
    #[inline]
    fn try_move(&mut self, walker: &mut Walker, kind: MoveKind, may_break: bool) -> Result<f64> {
        let Self { guide, draft, scores, .. } = self;
        let is_drafted = guide.draft(kind, draft, &mut walker.kernel.random);
        let is_allowed = is_drafted && (may_break || draft.ledger.broken().is_empty());
        match (kind, &guide.couplings) {
            _ if !is_allowed => Ok(f64::NEG_INFINITY),
            (MoveKind::Cascade, Some(couplings)) => Ok(scores.cascade(couplings, walker, draft)),
            _ => scores.gain(walker, draft, kind.reach()),
        }
    }

    /// Tries a move, and returns the temperatures that it gained if it was made.
    #[inline]
    fn attempt(
        &mut self,
        walker: &mut Walker,
        kind: MoveKind,
        beta: f64,
        may_break: bool,
    ) -> Result<Option<f64>> {
        let Self { guide, draft, scores, .. } = self;
        // Most swaps fail, and one that can break nothing is judged before it is drafted.
        if let Some(couplings) = &guide.couplings
            && kind == MoveKind::Swap
            && guide.groups.rest.list.is_empty()
        {
            let (count, random) = (guide.groups.members.len(), &mut walker.kernel.random);
            let Some(changes) = draft.swapping(random.below(count), random.below(count)) else {
                return Ok(None);
            };
            let gain = scores.gain_of(couplings, &changes);
            return Ok(passes(beta * gain, random).then(|| {
                draft.make(changes);
                scores.settle(walker, draft, Some(gain));
                beta * gain
            }));
        }
        let gain = self.try_move(walker, kind, may_break)?;
        let penalty = if may_break { self.price * self.draft.penalty } else { 0.0 };
        let net = beta * (gain - penalty);
        let is_made = passes(net, &mut walker.kernel.random);
        self.scores.settle(walker, &mut self.draft, is_made.then_some(gain));
        Ok(is_made.then_some(net))
    }

    fn adapt_prices(&mut self, beta: f64) {
        let ledger = &mut self.draft.ledger;
        let is_allowed = ledger.broken().is_empty();
        self.broken_steps = if is_allowed { 0.0 } else { self.broken_steps + 1.0 };
        self.price *= if is_allowed { FALL.recip() } else { RISE };
        let own_rise = (OWN_RISE * (1.0 + self.broken_steps / PATIENCE)).min(MOST_OWN_RISE);
        self.price *= ledger.raise_broken(1.0 + own_rise);
        self.price = self.price.clamp(PRICE_SPAN.recip() / beta, PRICE_SPAN / beta);
    }
}

impl Sweeper for Penalised {
    fn load(&mut self, walker: &mut Walker, best: &BestOfRun) -> Result<()> {
        self.draft.load(&best.state);
        self.scores.load(walker, &best.state)
    }

    fn sweep(&mut self, walker: &mut Walker, beta: f64, best: &mut BestOfRun) -> Result<()> {
        let may_break = self.may_break && beta != DESCENDING;
        if may_break && self.price == 0.0 {
            self.price = FIRST_PRICE / beta;
        }
        self.steps += 1;
        if self.steps.is_multiple_of(REFRESH) {
            self.scores.load(walker, &self.draft.state)?;
        }
        let turns = walker.state.len().div_ceil(TURN).max(self.guide.kinds.len());
        for _ in 0..turns {
            let place = self.mix.draw(&mut walker.kernel.random);
            let (kind, mut gained) = (self.guide.kinds[place], 0.0);
            (self.scores.reads, self.draft.ledger.reads) = (0, 0);
            for _ in 0..TURN {
                if let Some(net) = self.attempt(walker, kind, beta, may_break)? {
                    gained += worth(net);
                    if self.draft.ledger.broken().is_empty() {
                        best.offer(self.scores.log_density, &self.draft.state);
                    }
                }
            }
            walker.kernel.step.evaluations += TURN as u64;
            let reads = (self.scores.reads + self.draft.ledger.reads) as f64;
            self.mix.enter(place, OVERHEAD * TURN as f64 + reads, gained);
        }
        self.mix.fade();
        if may_break {
            self.adapt_prices(beta);
        }
        Ok(())
    }

    fn present(&self) -> Option<(f64, &[u8])> {
        let is_allowed = self.draft.ledger.broken().is_empty() && self.draft.changes.is_empty();
        is_allowed.then_some((self.scores.log_density, &self.draft.state))
    }

    fn costs(&mut self, walker: &mut Walker) -> Result<Vec<f64>> {
        let count = if self.may_break { SAMPLE } else { SAMPLE.min(4 * walker.state.len()) };
        let mut costs = Vec::new();
        // Where there are cascades, a single flip's cost is mostly a penalty.
        let has_cascades = self.guide.kinds.contains(&MoveKind::Cascade);
        let kinds = if has_cascades { vec![MoveKind::Cascade] } else { self.guide.kinds.clone() };
        for kind in kinds.into_iter().cycle().take(count) {
            costs.push(self.try_move(walker, kind, self.may_break)?.abs());
            self.scores.settle(walker, &mut self.draft, None);
        }
        if self.guide.kinds.contains(&MoveKind::Mended) {
            // Under constraints one move is traded for another, at the difference of their costs.
            costs.retain(|cost| cost.is_finite());
            costs.extend(Vec::from_iter(costs.windows(2).map(|pair| (pair[0] - pair[1]).abs())));
        }
        Ok(costs)
    }
}

#[cfg(test)]
mod tests {
    use newton_core::internal::Isa;

    use super::*;
    use crate::random::{Purpose, stream};
    use crate::{Quadratic, Relation, Sense};

    #[test]
    fn a_price_that_has_collapsed_is_soon_restored() {
        const ITEMS: usize = 20;
        let mut terms = Quadratic::binary(ITEMS);
        (0..ITEMS).for_each(|i| (0..i).for_each(|j| _ = terms.add(i, j, 1.0)));
        let weights = (0..ITEMS).map(|item| (item, 1.0 + item as f64));
        let model = terms.build(Sense::Max).unwrap();
        let model = model.with_constraint(weights, Relation::AtMost, 30.0, None).unwrap();
        let model = model.reduced().unwrap();

        let walker = &mut Walker::new(&model, Isa::best(), stream(1, Purpose::Anneal, 0, 0));
        let (mut chain, mut best) =
            (Penalised::new(Guide::new(&model).into(), &model), BestOfRun::default());
        best.state = vec![0; ITEMS];
        walker.start(&best.state).unwrap();
        chain.load(walker, &best).unwrap();
        chain.price = 1e-9;
        let is_broken = |_: &usize| {
            chain.sweep(walker, 1.0, &mut best).unwrap();
            chain.present().is_none()
        };
        // A steady rise would take over 4,000 steps.
        let steps = (0..1000).take_while(is_broken).count();
        assert!((100..1000).contains(&steps), "{steps}");
    }
}
