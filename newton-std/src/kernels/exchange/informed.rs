//! The Newton proposal, given that as many variables enter as leave.
//!
//! Each flip has the paper's odds wᵢ = exp(δᵢ/2 − 1/(2α)), with δ taken as if there were no constraint.
//! Given that m members and m outsiders flip, for any m up to [`MOST`], a set F of flips has the
//! probability Π_{i∈F} wᵢ / Σₘ eₘ(members) · eₘ(outsiders), where eₘ sums the products of the odds
//! over all sets of m. The test uses that probability, so the chain is exact.

use std::ops::RangeInclusive;

use newton_core::internal::{Test, Variables, chance};
use newton_core::{Change, Differences, Error as Fault};

use super::heat_bath::flip;
use crate::kernels::{Move, Sums, Walker};
use crate::random::choose;
use crate::{Error, Result};

/// The most pairs in one proposal.
const MOST: usize = 15;
/// No odds fall further below the largest on their side, so a product of [`MOST`] stays above 0.
const FLOOR: f64 = -40.0;

/// The variables at one level.
#[derive(Default)]
struct Side {
    variables: Vec<u32>,
    /// The odds as a share of the largest, whose log is `top`.
    odds: Vec<f64>,
    top: f64,
    /// Row k has each eₘ of the first k odds.
    sums: Vec<[f64; MOST + 1]>,
}

impl Side {
    fn weigh(&mut self, level: u8, state: &[u8], log_odds: impl Fn(u32) -> f64) {
        self.variables.clear();
        self.variables.extend((0..state.len() as u32).filter(|&i| state[i as usize] == level));
        self.top = self.variables.iter().map(|&i| log_odds(i)).reduce(f64::max).unwrap_or(0.0);
        let odds = |&i: &u32| f64::from(chance((log_odds(i) - self.top).max(FLOOR) as f32));
        self.odds.clear();
        self.odds.extend(self.variables.iter().map(odds));
        let mut row = std::array::from_fn(|m| f64::from(m == 0));
        self.sums.clear();
        self.sums.push(row);
        for odds in &self.odds {
            for m in (1..=MOST).rev() {
                row[m] += odds * row[m - 1];
            }
            self.sums.push(row);
        }
    }

    fn log_sum(&self, size: usize) -> f64 {
        libm::log(self.sums[self.odds.len()][size])
    }

    /// Draws `size` variables, last first: the last of a set lies below k with probability in
    /// proportion to row k.
    fn draw(&self, walker: &mut Walker, size: usize, changes: &mut Vec<Change>) {
        let mut end = self.odds.len();
        for m in (1..=size).rev() {
            let share = walker.kernel.random.fine_uniform() * self.sums[end][m];
            end = self.sums[..end].partition_point(|row| row[m] <= share) - 1;
            changes.push(flip(&walker.state, self.variables[end]));
        }
    }

    /// The log probability of drawing those of the `changes` that are on this side.
    fn log_probability(&self, changes: &[Change]) -> f64 {
        let place = |c: &Change| self.variables.binary_search(&(c.variable() as u32)).ok();
        let product = changes.iter().filter_map(place).map(|k| self.odds[k]).product();
        libm::log(product) - self.log_sum(changes.len() / 2)
    }
}

/// The proposal at one state.
#[derive(Default)]
struct Proposal {
    state: Vec<u8>,
    differences: Vec<f32>,
    /// The β and the penalty that the rest was worked out for.
    weighed_for: Option<(f64, f64)>,
    sides: [Side; 2],
    /// The probability of each number of pairs.
    sizes: [f64; MOST + 1],
}

impl Proposal {
    /// Catches up with the walker's state, whose log density is `now`.
    fn prepare(&mut self, walker: &mut Walker, now: f64, settings: &Settings) -> Result<()> {
        if self.state != walker.state {
            let len = walker.state.len();
            self.state.clear();
            self.differences.resize(len, 0.0);
            let mut out =
                Differences::of_flips(Variables::Run { first: 0, len }, &mut self.differences);
            walker.kernel.step.evaluations += len as u64;
            walker.target.density.differences(&mut walker.state, now, &mut out)?;
            let constraints = walker.model.constraint_list().iter();
            for constraint in constraints.filter(|constraint| constraint.shadow_price != 0.0) {
                for &(item, cost) in &constraint.terms {
                    let spent = if walker.state[item as usize] == 0 { cost } else { -cost };
                    self.differences[item as usize] -= (constraint.shadow_price * spent) as f32;
                }
            }
            if !self.differences.iter().all(|&difference| difference < f32::INFINITY) {
                return Err(Error::from(Fault::NotANumber));
            }
            self.state.extend(&walker.state);
            self.weighed_for = None;
        }
        let wanted = Some((walker.beta(), settings.penalty));
        if std::mem::replace(&mut self.weighed_for, wanted) != wanted {
            self.weigh(walker.beta(), settings);
        }
        Ok(())
    }

    fn weigh(&mut self, beta: f64, settings: &Settings) {
        // A flip that is forbidden by itself, like closing the only site, may be half of a good
        // exchange. Its difference tells nothing.
        let log_odds = |i: u32| match self.differences[i as usize] {
            f32::NEG_INFINITY => -settings.penalty,
            difference => beta * f64::from(difference) / 2.0 - settings.penalty,
        };
        for (level, side) in (0..).zip(&mut self.sides) {
            side.weigh(level, &self.state, log_odds);
        }
        let logits: [f64; MOST + 1] = std::array::from_fn(|m| match settings.pairs.contains(&m) {
            true => self.sides.iter().map(|side| side.log_sum(m) + m as f64 * side.top).sum(),
            false => f64::NEG_INFINITY,
        });
        let top = logits.into_iter().fold(f64::MIN, f64::max);
        let weights = logits.map(|logit| libm::exp(logit - top));
        let total = weights.iter().sum::<f64>().max(1.0);
        self.sizes = weights.map(|weight| weight / total);
    }

    fn log_probability(&self, changes: &[Change]) -> f64 {
        let sides = self.sides.iter().map(|side| side.log_probability(changes));
        libm::log(self.sizes[changes.len() / 2]) + sides.sum::<f64>()
    }
}

struct Settings {
    /// 1/(2α).
    penalty: f64,
    pairs: RangeInclusive<usize>,
}

pub(super) struct Informed {
    settings: Settings,
    test: Test,
    current: Proposal,
    proposed: Proposal,
    changes: Vec<Change>,
}

impl Informed {
    pub fn newton(test: Test) -> Self {
        let (current, proposed, changes) = Default::default();
        let settings = Settings { penalty: 1.0, pairs: 0..=MOST };
        Self { settings, test, current, proposed, changes }
    }

    /// The locally balanced proposal, in which the step size cancels.
    pub fn one_pair() -> Self {
        Self { settings: Settings { penalty: 0.0, pairs: 1..=1 }, ..Self::newton(Test::Metropolis) }
    }

    /// Draws the next proposal's changes.
    fn propose(&mut self, walker: &mut Walker) {
        let size = choose(&mut walker.kernel.random, self.current.sizes.into_iter());
        self.changes.clear();
        self.current.sides.iter().for_each(|side| side.draw(walker, size, &mut self.changes));
    }
}

impl Move for Informed {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        self.act(walker, 0, None)?;
        self.propose(walker);
        self.act(walker, 1, None)
    }

    fn ask(&mut self, walker: &mut Walker, turn: usize) -> Result<bool> {
        match turn {
            0 if self.current.state == walker.state => return Ok(true),
            0 => self.changes.clear(),
            1 => self.propose(walker),
            _ => return Ok(false),
        }
        let look_ahead = |walker: &mut Walker| {
            if !self.changes.is_empty() {
                walker.attempt(&self.changes, |_, _| Ok(true))?;
            }
            match turn == 0 || walker.state != self.current.state && self.test == Test::Metropolis {
                true => Proposal::default().prepare(walker, 0.0, &self.settings),
                false => Ok(()),
            }
        };
        walker.rehearse(look_ahead).map(|()| true)
    }

    fn set_step_size(&mut self, _: &mut Walker, alpha: f32) -> Result<()> {
        self.settings.penalty = 0.5 / f64::from(alpha);
        Ok(())
    }

    /// The first turn is for the present differences, and the second for the proposal.
    fn act(&mut self, walker: &mut Walker, turn: usize, _: Sums) -> Result<()> {
        let Self { settings, test, current, proposed, changes } = self;
        if turn == 0 {
            return current.prepare(walker, walker.log_density(), settings);
        }
        let passes = |walker: &mut Walker, after: f64| {
            if *test == Test::Unadjusted {
                return Ok(true);
            }
            proposed.prepare(walker, after, settings)?;
            let gain = walker.beta() * (after - walker.log_density());
            let log_ratio =
                gain + proposed.log_probability(changes) - current.log_probability(changes);
            Ok(walker.kernel.random.fine_uniform() < chance(log_ratio as f32).into())
        };
        let moved = !changes.is_empty() && walker.attempt(changes, passes)?;
        if moved {
            std::mem::swap(current, proposed);
        }
        walker.kernel.step.proposals += 1;
        walker.kernel.step.accepted += u64::from(moved || changes.is_empty());
        Ok(())
    }
}
