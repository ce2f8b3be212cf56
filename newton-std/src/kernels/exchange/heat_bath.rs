//! The heat-bath exchange, and the descent by exchanges.

use newton_core::internal::chance;
use newton_core::{Change, Error as Fault, Target};

use crate::Result;
use crate::kernels::{Move, Sums, Walker};
use crate::limits::SUM_ROUNDING;
use crate::random::choose;

/// The most variables in a step or a part of a descent, so that a time limit can be kept.
pub(crate) const MOST_EXCHANGES: usize = 128;

/// The same for the partners that they are weighed with, all together.
const MOST_PARTNERS: usize = 1 << 18;
/// A state this far below the best in log probability is never drawn.
const NEGLIGIBLE: f64 = 24.0;

/// Takes a variable at the exchange level, and draws among its exchanges with every variable at the
/// other level, and staying, in proportion to the target. With exchange level 1 a member leaves and the
/// subset is filled up again; with exchange level 0 an outsider joins and someone has to leave. Each of the
/// candidates leads to the same candidates, so no test is needed.
#[derive(Default)]
pub(super) struct HeatBathExchange {
    exchange_level: u8,
    /// Whether the descent also tries single flips.
    flips: bool,
    levels: [Vec<u32>; 2],
    differences: Vec<f64>,
    /// The partners worth weighing, each with its log weight and then its weight.
    candidates: Vec<(Option<usize>, f64)>,
    /// The variable that the descent tries next, and how many before it did not improve.
    cursor: usize,
    in_vain: usize,
    /// Where the descent was left.
    left_at: Vec<u8>,
}

impl HeatBathExchange {
    pub fn new(exchange_level: u8, flips: bool) -> Self {
        Self { exchange_level, flips, ..Self::default() }
    }

    /// The variables that are not at the exchange level.
    fn partners(&self) -> &[u32] {
        &self.levels[usize::from(self.exchange_level ^ 1)]
    }

    fn most_exchanges(&self) -> usize {
        (MOST_PARTNERS / self.partners().len().max(1)).clamp(1, MOST_EXCHANGES)
    }

    /// Puts the next variable at the exchange level, in random order, in `slot`. Returns false if the
    /// step has no more.
    fn choose(&mut self, walker: &mut Walker, slot: usize) -> bool {
        if slot == 0 {
            split(&walker.state, &mut self.levels);
        }
        let most = self.most_exchanges();
        let own = &mut self.levels[usize::from(self.exchange_level)];
        let has_more = slot < own.len().min(most);
        if has_more {
            let other = slot + walker.kernel.random.below(own.len() - slot);
            own.swap(slot, other);
        }
        has_more
    }

    /// Goes on round the variables, making each one's flip or best exchange if that is an
    /// improvement. Returns false once a whole round has found none.
    pub fn improve_in_turn(&mut self, walker: &mut Walker) -> Result<bool> {
        if self.left_at != walker.state {
            self.in_vain = 0;
        }
        split(&walker.state, &mut self.levels);
        let (count, mut tried) = (walker.state.len(), 0);
        while self.in_vain < count && tried < self.most_exchanges() {
            let variable = scattered(self.cursor, count);
            tried += usize::from(walker.state[variable as usize] == self.exchange_level);
            (self.cursor, self.in_vain) = ((self.cursor + 1) % count, self.in_vain + 1);
            if self.improve(walker, variable)? {
                self.in_vain = 0;
            }
        }
        self.left_at.clone_from(&walker.state);
        Ok(self.in_vain < count)
    }

    /// What the cheapest move of each member costs, among the exchanges of a sample of variables.
    pub fn cheapest_moves(&mut self, walker: &mut Walker) -> Result<Vec<f64>> {
        split(&walker.state, &mut self.levels);
        let (count, rounding) = (walker.state.len(), SUM_ROUNDING * walker.log_density().abs());
        let mut cheapest = vec![f64::INFINITY; count];
        let mut note = |member: u32, difference: f64| {
            if difference.abs() > rounding {
                cheapest[member as usize] = cheapest[member as usize].min(difference.abs());
            }
        };
        let is_own = |&variable: &u32| walker.state[variable as usize] == self.exchange_level;
        let sample = (0..count).map(|turn| scattered(turn, count)).filter(is_own);
        for variable in Vec::from_iter(sample.take(2 * self.most_exchanges())) {
            self.evaluate(walker, variable)?;
            for (&partner, &difference) in self.partners().iter().zip(&self.differences) {
                note(if self.exchange_level == 1 { variable } else { partner }, difference);
            }
        }
        for &member in self.levels[1].iter().filter(|_| self.flips) {
            let now = walker.log_density();
            note(member, walker.target.difference(&mut walker.state, now, member as usize, 0)?);
        }
        cheapest.retain(|cost| cost.is_finite());
        // An empty subset has only flips.
        if cheapest.is_empty() && self.flips { walker.barriers() } else { Ok(cheapest) }
    }

    fn improve(&mut self, walker: &mut Walker, variable: u32) -> Result<bool> {
        let (alone, now) = (flip(&walker.state, variable), walker.log_density());
        if self.flips {
            walker.kernel.step.evaluations += 1;
            let (target, state) = (&mut walker.target, &mut walker.state);
            let gain = target.difference(state, now, alone.variable(), alone.to())?;
            if gain > 0.0 && self.keep_if_better(walker, &[alone])? {
                return Ok(true);
            }
        }
        if alone.from() != self.exchange_level {
            return Ok(false);
        }
        self.evaluate(walker, variable)?;
        let exchanges = self.partners().iter().zip(&self.differences);
        let best = exchanges.filter(|(_, gain)| **gain > 0.0).max_by(|a, b| a.1.total_cmp(b.1));
        let Some((&partner, _)) = best else { return Ok(false) };
        self.keep_if_better(walker, &[alone, flip(&walker.state, partner)])
    }

    fn keep_if_better(&mut self, walker: &mut Walker, changes: &[Change]) -> Result<bool> {
        let kept = walker.improve(changes)?;
        for change in changes.iter().filter(|_| kept) {
            // The lists are in order during a descent.
            let variable = change.variable() as u32;
            let place = |list: &[u32]| list.partition_point(|&other| other < variable);
            let from = &mut self.levels[usize::from(change.from())];
            from.remove(place(from));
            let to = &mut self.levels[usize::from(change.to())];
            to.insert(place(to), variable);
        }
        Ok(kept)
    }

    fn evaluate(&mut self, walker: &mut Walker, variable: u32) -> Result<()> {
        let partners = &self.levels[usize::from(self.exchange_level ^ 1)];
        let now = walker.log_density();
        self.differences.resize(partners.len(), 0.0);
        walker.kernel.step.evaluations += partners.len() as u64;
        let Walker { target, state, .. } = walker;
        target.exchanges(state, now, variable as usize, partners, &mut self.differences)
    }

    /// The place of the partner that is drawn, or `None` for staying.
    fn draw(&mut self, walker: &mut Walker) -> Result<Option<usize>> {
        let (beta, mut top) = (walker.beta(), 0.0);
        self.candidates.clear();
        self.candidates.push((None, 0.0));
        for (place, &difference) in self.differences.iter().enumerate() {
            if beta * difference < top - NEGLIGIBLE || difference == f64::NEG_INFINITY {
                continue;
            }
            let log_weight = beta * Fault::check(Ok(difference))?;
            self.candidates.push((Some(place), log_weight));
            top = log_weight.max(top);
        }
        for (_, weight) in &mut self.candidates {
            *weight = chance((*weight - top) as f32).into();
        }
        let drawn = choose(&mut walker.kernel.random, self.candidates.iter().map(|c| c.1));
        Ok(self.candidates[drawn].0)
    }
}

impl Move for HeatBathExchange {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        let mut slot = 0;
        while self.choose(walker, slot) {
            self.act(walker, slot, None)?;
            slot += 1;
        }
        Ok(())
    }

    fn ask(&mut self, walker: &mut Walker, slot: usize) -> Result<bool> {
        if !self.choose(walker, slot) {
            return Ok(false);
        }
        let variable = self.levels[usize::from(self.exchange_level)][slot];
        walker.rehearse(|walker| self.evaluate(walker, variable)).map(|()| true)
    }

    fn act(&mut self, walker: &mut Walker, slot: usize, _: Sums) -> Result<()> {
        let (own, other) = (usize::from(self.exchange_level), usize::from(self.exchange_level ^ 1));
        let variable = self.levels[own][slot];
        self.evaluate(walker, variable)?;
        walker.kernel.step.proposals += 1;
        walker.kernel.step.accepted += 1;
        if let Some(place) = self.draw(walker)? {
            let partner = self.levels[other][place];
            let changes = [variable, partner].map(|v| flip(&walker.state, v));
            if walker.attempt(&changes, |_, _| Ok(true))? {
                (self.levels[own][slot], self.levels[other][place]) = (partner, variable);
            }
        }
        Ok(())
    }
}

/// Each of `count` variables in turn. Files are often sorted, and a prime stride spreads even a few
/// turns over all of one.
fn scattered(turn: usize, count: usize) -> u32 {
    (turn as u64 * 4_294_967_291 % count as u64) as u32
}

pub(super) fn flip(state: &[u8], variable: u32) -> Change {
    let level = state[variable as usize];
    Change::new(variable as usize, level, level ^ 1)
}

/// Lists the variables at each level.
fn split(state: &[u8], levels: &mut [Vec<u32>; 2]) {
    levels.iter_mut().for_each(Vec::clear);
    for (variable, &level) in state.iter().enumerate() {
        levels[usize::from(level)].push(variable as u32);
    }
}
