//! A state that moves one variable at a time, with its score and the sums of its constraints.
//!
//! A move of several variables is built up over as many units of work: each is probed and made for
//! the time being, until the whole is kept or taken back. States that are not allowed can be
//! visited, at a penalty that grows with how far they are out.

use super::change::Change;
use super::penalty::Penalty;
use super::stored::stored;
use crate::Error;
use crate::entries::at;
use crate::fixed::{FORBIDDEN, Problem, Target};
use crate::random::Generator;

/// The most variables that one move changes. Two items of an assignment trade places in four bits.
pub const LONGEST_MOVE: usize = 4;

/// A variable's number must fit in 16 bits.
pub const MOST_VARIABLES: usize = u16::MAX as usize;

/// The most variables that one unit of work looks at on the way to another state.
const SCAN: usize = 8;

/// What is known of a state.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    /// U, without the target's rules that the state breaks.
    pub log_density: i64,
    /// How many of those it breaks, or [`Self::UNTOLD`].
    broken: u32,
    /// How many constraints it violates.
    pub violated: u32,
}

impl Score {
    /// The target forbids the state, and does not tell how near it is to being allowed.
    const UNTOLD: u32 = u32::MAX;
    const ZERO: Self = Self { log_density: 0, broken: 0, violated: 0 };
    const LOST: Self = Self { broken: Self::UNTOLD, ..Self::ZERO };

    pub fn is_allowed(&self) -> bool {
        self.broken | self.violated == 0
    }

    pub fn is_forbidden(&self) -> bool {
        self.broken != 0
    }

    /// Whether nothing shows the way from here to an allowed state.
    pub fn is_lost(&self) -> bool {
        self.broken == Self::UNTOLD
    }
}

/// What is kept of one constraint.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub(super) sum: i64,
    penalty: Penalty,
}

impl Row {
    /// The row of a state of zeros.
    pub const UNUSED: Self = Self { sum: 0, penalty: Penalty::UNSET };
}

/// An array or a slice of rows. With an array of none, no code for constraints is linked.
pub trait Rows: AsRef<[Row]> + AsMut<[Row]> {}

impl<R: AsRef<[Row]> + AsMut<[Row]> + ?Sized> Rows for R {}

/// Where a move would lead, counted from where it began.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub change: Change,
    pub score: Score,
    /// What U would gain.
    pub gain: i64,
    /// What the penalties would rise by.
    pub penalty: i64,
}

/// All of a walk that does not grow with the model.
///
/// Here and in the optimiser the small fields come first, where a Cortex-M0 reaches them in one
/// instruction.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Walker {
    /// The variable that the strategy has come to.
    pub variable: u16,
    length: u8,
    /// The chance in 256 that a variable strays to a level above 0.
    density: u8,
    /// Whether the walk is on its way to a state, so that it has no score.
    is_approaching: bool,
    /// The changes of the move that is being built, of which `length` are made.
    trail: [Change; LONGEST_MOVE - 1],
    /// The penalty for each of the target's own rules.
    rules: Penalty,
    pub(super) generator: Generator,
    pub score: Score,
    /// The score before that move, and what that has added to the penalties.
    pub origin: Score,
    penalty: i64,
}

stored!(Score { log_density, broken, violated });
stored!(Row { sum, penalty });
stored!(Walker {
    generator,
    score,
    origin,
    penalty,
    trail,
    length,
    rules,
    variable,
    density,
    is_approaching
});

impl Walker {
    pub const NEW: Self = Self {
        generator: Generator([0; 4]),
        score: Score::ZERO,
        origin: Score::ZERO,
        penalty: 0,
        trail: [Change::NONE; LONGEST_MOVE - 1],
        length: 0,
        rules: Penalty::UNSET,
        variable: 0,
        density: 0,
        is_approaching: false,
    };

    /// The changes of the move that is being built.
    pub fn trail(&self) -> &[Change] {
        self.trail.get(..self.length.into()).unwrap_or_default()
    }

    /// 32 random bits.
    #[inline(never)]
    pub fn random(&mut self) -> u32 {
        self.generator.next()
    }

    /// A whole number below `bound`, which is at most 2¹⁶. Some are likelier than others, by up to
    /// `bound` · 2⁻¹⁶ of their chance.
    #[inline(never)]
    pub fn below(&mut self, bound: usize) -> usize {
        (((self.random() >> u16::BITS) * bound as u32) >> u16::BITS) as usize
    }
}

/// A walker with its problem and its arrays, for the length of a call.
pub struct Walk<'w, 'a, T, R: ?Sized> {
    pub walker: &'w mut Walker,
    pub problem: &'w mut Problem<'a, T>,
    pub state: &'w mut [u8],
    pub rows: &'w mut R,
}

impl<'w, 'a, T: Target, R: Rows + ?Sized> Walk<'w, 'a, T, R> {
    /// It is `None` if the arrays have no room for the problem.
    #[inline(always)]
    pub fn new(
        walker: &'w mut Walker,
        problem: &'w mut Problem<'a, T>,
        state: &'w mut [u8],
        rows: &'w mut R,
    ) -> Option<Self> {
        let state = state.get_mut(..problem.target.shape().variables())?;
        let fits = (1..=MOST_VARIABLES).contains(&state.len())
            && problem.constraints.len() <= rows.as_ref().len();
        fits.then_some(Self { walker, problem, state, rows })
    }

    /// Starts afresh at all zeros, where a cache costs least to build and every sum is 0.
    pub fn begin(&mut self) -> Result<(), T::Error> {
        copy(&[], self.state);
        self.rows.as_mut().fill(Row::UNUSED);
        let walker = &mut *self.walker;
        (walker.rules, walker.length, walker.penalty, walker.variable) = (Penalty::UNSET, 0, 0, 0);
        walker.is_approaching = true;
        // A generator whose words are all 0 would stay so.
        walker.generator.0[0] ^= Generator::UNSEEDED.0[0];
        self.problem.target.reset(self.state).map(drop)
    }

    /// Builds the target's cache at the state as it is, and tells whether that still has its score.
    pub fn resume(&mut self) -> bool {
        let known = self.walker.score;
        self.problem.target.shape().contains(self.state)
            && self.problem.target.reset(self.state).is_ok()
            && (self.walker.is_approaching
                || self.evaluate().is_ok_and(|found| {
                    (found.log_density, found.broken) == (known.log_density, known.broken)
                }))
    }

    /// Whether any state can have a penalty. The compiler often knows, and then leaves them out.
    #[inline(always)]
    fn has_penalties(&self) -> bool {
        !self.rows.as_ref().is_empty() || self.problem.target.relaxed().is_some()
    }

    /// Takes one step from the first variable towards `goal`, with the evidence in place of its
    /// levels. It tells when it has arrived. No variable may have more than `most_levels`.
    pub fn approach(&mut self, goal: &[u8], most_levels: usize) -> Result<bool, Error<T::Error>> {
        let first = usize::from(self.walker.variable);
        self.walker.is_approaching = true;
        if first >= self.state.len() {
            let mut score = self.evaluate().map_err(Error::Target)?;
            self.walker.is_approaching = false;
            for (constraint, row) in self.problem.constraints.iter().zip(self.rows.as_ref()) {
                score.violated += u32::from(constraint.shortfall(row.sum) != 0);
            }
            (self.walker.score, self.walker.origin, self.walker.variable) = (score, score, 0);
            return Ok(true);
        }
        for variable in first..self.state.len().min(first + SCAN) {
            let levels = self.problem.target.shape().levels(variable);
            if !(1..=most_levels).contains(&levels) {
                return Err(Error::Shape);
            }
            self.walker.variable += 1;
            // The goal may be from before the model changed.
            let level = self.problem.held(variable).unwrap_or(at(goal, variable));
            if level != at(self.state, variable) && usize::from(level) < levels {
                self.set(variable, level);
                break;
            }
        }
        Ok(false)
    }

    /// Scores the move so far with one more change, for one call of the target.
    ///
    /// A penalty that counts for the first time is weighed so that this change costs `first_cost`,
    /// given its gain.
    pub fn probe(
        &mut self,
        variable: usize,
        level: u8,
        first_cost: impl Fn(i64) -> i32,
    ) -> Result<Probe, T::Error> {
        let (change, now) =
            (Change::new(variable, at(self.state, variable), level), self.walker.score);
        let mut score = self.score_after(change)?;
        let mut penalty;
        (score.violated, penalty) =
            if self.has_penalties() { (now.violated, self.walker.penalty) } else { (0, 0) };
        let gain = score.log_density.saturating_sub(self.walker.origin.log_density);
        let step = change.step();
        let mut charge = |rate: &mut Penalty, unit: i64, before: i64, after: i64| {
            rate.set_once(unit, || first_cost(gain));
            penalty = penalty.wrapping_add(rate.of(after) - rate.of(before));
        };
        if self.problem.target.relaxed().is_some() && score.broken != now.broken {
            let told = |score: Score| if score.is_lost() { 0 } else { score.broken.into() };
            charge(&mut self.walker.rules, 1, told(now), told(score));
        }
        for (constraint, row) in self.problem.constraints.iter().zip(self.rows.as_mut()) {
            let shift = i64::from(constraint.coefficient(variable)) * step;
            if shift != 0 {
                let before = constraint.shortfall(row.sum);
                let after = constraint.shortfall(row.sum.wrapping_add(shift));
                score.violated = (score.violated.wrapping_add((after != 0).into()))
                    .wrapping_sub((before != 0).into());
                charge(&mut row.penalty, shift, before, after);
            }
        }
        Ok(Probe { change, score, gain, penalty })
    }

    /// Makes a probed change, and ends the move there.
    pub fn keep(&mut self, probe: &Probe) {
        self.set(probe.change.variable(), probe.change.to);
        let walker = &mut *self.walker;
        (walker.origin, walker.score, walker.penalty, walker.length) =
            (probe.score, probe.score, 0, 0);
    }

    /// Makes a probed change for the time being, and tells whether the move had room for it.
    pub fn extend(&mut self, probe: &Probe) -> bool {
        let walker = &mut *self.walker;
        let Some(end) = walker.trail.get_mut(usize::from(walker.length)) else {
            return false;
        };
        (*end, walker.score, walker.penalty) = (probe.change, probe.score, probe.penalty);
        walker.length += 1;
        self.set(probe.change.variable(), probe.change.to);
        true
    }

    /// Returns to where the move began.
    pub fn take_back(&mut self) {
        while let Some(&change) = self.walker.trail().last() {
            self.walker.length -= 1;
            self.set(change.variable(), change.from);
        }
        (self.walker.score, self.walker.penalty) = (self.walker.origin, 0);
    }

    /// Adds to the logarithm of each penalty: `if_broken` if the state pays it, or else `if_met`.
    pub fn reweigh(&mut self, if_broken: i32, if_met: i32) {
        let by = |is_broken| if is_broken { if_broken } else { if_met };
        if self.has_penalties() {
            self.walker.rules.scale(by(self.walker.score.is_forbidden()));
        }
        for (constraint, row) in self.problem.constraints.iter().zip(self.rows.as_mut()) {
            row.penalty.scale(by(constraint.shortfall(row.sum) != 0));
        }
    }

    /// Another level for the present variable, at random. It is 0 with a chance that is drawn for
    /// each sweep, so that a walk that is lost comes by sparse states as well as dense ones.
    pub fn stray(&mut self) -> Option<u8> {
        let (variable, walker) = (self.walker.variable.into(), &mut *self.walker);
        if variable == 0 {
            walker.density = walker.random() as u8;
        }
        let others = self.problem.free_levels(variable).checked_sub(1).filter(|&n| n > 0)?;
        let is_zero = walker.random() as u8 > walker.density;
        let level = if is_zero { 0 } else { 1 + walker.below(others) as u8 };
        (level != at(self.state, variable)).then_some(level)
    }

    /// Goes on to the next variable, and tells whether that ends a sweep.
    pub fn next_variable(&mut self) -> bool {
        let next = usize::from(self.walker.variable) + 1;
        self.walker.variable = if next < self.state.len() { next as u16 } else { 0 };
        self.walker.variable == 0
    }

    /// The target's part of the score of the state as it is.
    pub fn evaluate(&mut self) -> Result<Score, T::Error> {
        let target = &mut self.problem.target;
        let (log_density, broken) = match target.relaxed() {
            Some(relaxed) => relaxed,
            None => (target.current_log_density(self.state)?, 0),
        };
        let score = Score { log_density, broken, violated: 0 };
        Ok(if log_density == FORBIDDEN { Score::LOST } else { score })
    }

    /// The same after a change, which is not made.
    fn score_after(&mut self, change: Change) -> Result<Score, T::Error> {
        const LOWEST: i64 = FORBIDDEN + 1;
        let (now, variable) = (self.walker.score, change.variable());
        // There are no differences from a forbidden state.
        if !now.is_forbidden() {
            let target = &mut self.problem.target;
            match target.difference(self.state, now.log_density, variable, change.to)? {
                FORBIDDEN if target.relaxed().is_none() => return Ok(Score::LOST),
                // A difference at either end of its range may have been cut short.
                FORBIDDEN | LOWEST | i64::MAX => {}
                gain => {
                    return Ok(Score { log_density: now.log_density.wrapping_add(gain), ..now });
                }
            }
        }
        self.problem.target.set(self.state, variable, change.to);
        let score = self.evaluate();
        self.problem.target.set(self.state, variable, change.from);
        score
    }

    #[inline(never)]
    fn set(&mut self, variable: usize, level: u8) {
        let step = Change::new(variable, at(self.state, variable), level).step();
        for (constraint, row) in self.problem.constraints.iter().zip(self.rows.as_mut()) {
            row.sum = row.sum.wrapping_add(i64::from(constraint.coefficient(variable)) * step);
        }
        self.problem.target.set(self.state, variable, level);
    }
}

/// Copies a state, with 0 for any level that it lacks. It is written so that it does not become a
/// call of `memcpy` or `memset`, which are large on a small chip.
pub fn copy(from: &[u8], to: &mut [u8]) {
    for (variable, level) in to.iter_mut().enumerate() {
        *level = at(from, variable);
    }
}
