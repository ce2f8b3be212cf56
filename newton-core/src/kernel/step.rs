//! The step, written once over borrowed buffers: propose, evaluate, finish.

use core::f64::consts::LN_2;

use fearless_simd::Simd;

use super::buffers::Buffers;
use crate::differences::{Variables, narrow};
use crate::entries::at;
use crate::proposal::{Conditionals, Layout, Rule, Test};
use crate::random::Random;
use crate::vector::chance;
use crate::{Change, Error, Target};

/// What one step did.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Step {
    /// Proposals made: one for each block.
    pub proposals: u64,
    /// Proposals accepted, counting those that changed nothing.
    pub accepted: u64,
    /// Variables that ended at another level.
    pub changed: u64,
    /// Log densities and differences asked of the target.
    pub evaluations: u64,
    /// The log density of the state that the step ended at.
    pub log_density: f64,
}

impl Step {
    const NONE: Self =
        Self { proposals: 0, accepted: 0, changed: 0, evaluations: 0, log_density: 0.0 };
}

/// Adds up the counts, and takes the later step's log density.
impl core::ops::AddAssign for Step {
    #[inline]
    fn add_assign(&mut self, later: Self) {
        self.proposals += later.proposals;
        self.accepted += later.accepted;
        self.changed += later.changed;
        self.evaluations += later.evaluations;
        self.log_density = later.log_density;
    }
}

/// How much of the current side's tables describes the current state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Known {
    Nothing,
    Differences,
    Probabilities,
}

/// All of a chain that does not grow with the model.
#[derive(Clone, Debug)]
pub struct Kernel {
    /// The chain's random numbers.
    pub random: Random,
    /// Counts since [`Kernel::take_step`], and the current log density.
    pub step: Step,
    rule: Rule,
    test: Test,
    pub(super) beta: f32,
    known: Known,
    /// Whether the second side of the buffers is the current one.
    swapped: bool,
    /// How many changes the pending proposal makes.
    changes: usize,
}

impl Kernel {
    /// A kernel with a fixed seed and β = 1, which has yet to [`start`](Self::start).
    pub const fn new(rule: Rule, test: Test) -> Self {
        let (random, step, known) = (Random::UNSEEDED, Step::NONE, Known::Nothing);
        Self { random, step, rule, test, beta: 1.0, known, swapped: false, changes: 0 }
    }

    /// Changes the rule and the test, and keeps the differences if the new rule asks for the same.
    pub fn set_rule(&mut self, rule: Rule, test: Test) {
        let same_request = rule.is_ordinal() == self.rule.is_ordinal();
        self.known = self.known.min(if same_request { Known::Differences } else { Known::Nothing });
        (self.rule, self.test) = (rule, test);
    }

    /// Samples the target raised to the power `beta`. Log densities stay those of the target.
    pub fn set_beta(&mut self, beta: f64) {
        if narrow(beta) != self.beta {
            self.beta = narrow(beta);
            self.known = self.known.min(Known::Differences);
        }
    }

    /// Drops the differences, because the next block, the state or the target is another.
    #[inline(always)]
    pub fn forget(&mut self) {
        self.known = Known::Nothing;
    }

    /// Starts, or starts again, at `state`.
    pub fn start<T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        state: &[u8],
    ) -> Result<(), Error<T::Error>> {
        self.forget();
        self.step.evaluations += 1;
        self.step.log_density = Error::check(target.reset(state))?;
        if self.step.log_density == f64::NEG_INFINITY { Err(Error::ForbiddenStart) } else { Ok(()) }
    }

    /// The counts since the last call.
    #[inline(always)]
    pub fn take_step(&mut self) -> Step {
        let next = Step { log_density: self.step.log_density, ..Step::NONE };
        core::mem::replace(&mut self.step, next)
    }

    /// Brings the block's differences and probabilities up to date. After a step on the same block
    /// they already are, which halves the cost of the paper's algorithm.
    #[inline(always)]
    pub fn prepare<L: Layout, S: Simd, T: Target + ?Sized>(
        &mut self,
        simd: S,
        target: &mut T,
        buffers: &mut Buffers,
        variables: Variables,
    ) -> Result<(), Error<T::Error>> {
        if self.known == Known::Nothing && !L::BINARY {
            buffers.gather(target.shape(), variables, self.swapped);
        }
        let mut view = buffers.view(variables, self.swapped);
        if self.known == Known::Nothing {
            let mut out = view.current.request::<L>(view.block, self.rule);
            self.step.evaluations += view.block.evaluations::<L>(self.rule);
            target
                .differences(view.state, self.step.log_density, &mut out)
                .map_err(Error::Target)?;
        }
        if self.known != Known::Probabilities {
            self.forget();
            if !L::weigh(simd, self.rule, self.test, self.beta, view.block, &mut view.current) {
                return Err(Error::NotANumber);
            }
            self.known = Known::Probabilities;
        }
        Ok(())
    }

    /// Adds the conditional distributions of a prepared block to `out`.
    #[inline(always)]
    pub fn observe<L: Layout, S: Simd>(
        &self,
        simd: S,
        buffers: &mut Buffers,
        variables: Variables,
        out: &mut Conditionals,
    ) {
        let view = buffers.view(variables, self.swapped);
        let scratch = view.proposed.probabilities;
        L::observe(simd, self.beta, view.block, view.state, &view.current, scratch, out);
    }

    /// How many of `buffers.changes` the last proposal makes.
    pub const fn pending(&self) -> usize {
        self.changes
    }

    /// Draws a proposal for a prepared block.
    #[inline(always)]
    pub fn propose<L: Layout, S: Simd>(
        &mut self,
        simd: S,
        buffers: &mut Buffers,
        variables: Variables,
    ) {
        let view = buffers.view(variables, self.swapped);
        let (streams, mut count) = (&mut self.random.streams, 0);
        let note = |_, change| {
            if let Some(entry) = view.changes.get_mut(count) {
                *entry = change;
                count += 1;
            }
        };
        L::draw(simd, streams, view.block, view.state, &view.current, view.proposed.levels, note);
        self.changes = count;
    }

    /// Moves the target to the proposal, and asks for its log density and, unless it is forbidden,
    /// its differences. Either [`finish`](Self::finish) or [`retract`](Self::retract) must follow.
    #[inline(always)]
    pub fn evaluate<L: Layout, T: Target + ?Sized>(
        &self,
        target: &mut T,
        buffers: &mut Buffers,
        variables: Variables,
    ) -> Result<f64, Error<T::Error>> {
        if self.changes == 0 {
            return Ok(self.step.log_density);
        }
        let mut view = buffers.view(variables, self.swapped);
        let changes = view.changes.get(..self.changes).unwrap_or_default();
        let proposed = Error::check(target.apply(view.state, self.step.log_density, changes))?;
        if proposed > f64::NEG_INFINITY {
            let mut out = view.proposed.request::<L>(view.block, self.rule);
            target.differences(view.state, proposed, &mut out).map_err(Error::Target)?;
        }
        Ok(proposed)
    }

    /// Moves the target back from an evaluated proposal.
    #[inline(always)]
    pub fn retract<T: Target + ?Sized>(&self, target: &mut T, buffers: &mut Buffers) {
        target.undo(buffers.state, buffers.changes.get(..self.changes).unwrap_or_default());
    }

    /// Accepts or rejects the proposal, given what [`evaluate`](Self::evaluate) returned.
    #[inline(always)]
    pub fn finish<L: Layout, S: Simd, T: Target + ?Sized>(
        &mut self,
        simd: S,
        target: &mut T,
        buffers: &mut Buffers,
        variables: Variables,
        evaluated: Result<f64, Error<T::Error>>,
    ) -> Result<(), Error<T::Error>> {
        self.step.proposals += 1;
        if self.changes == 0 {
            self.step.accepted += 1;
            return Ok(());
        }
        self.step.evaluations += 1;
        let verdict = match evaluated {
            Ok(f64::NEG_INFINITY) => Ok(false),
            Ok(proposed) => self.judge::<L, S, _>(simd, buffers, variables, proposed),
            Err(error) => Err(error),
        };
        if !matches!(verdict, Ok(true)) {
            self.retract(target, buffers);
        }
        verdict.map(|_| ())
    }

    /// Runs the test on an allowed proposal and, if it passes, makes its side the current one.
    #[inline(always)]
    fn judge<L: Layout, S: Simd, E>(
        &mut self,
        simd: S,
        buffers: &mut Buffers,
        variables: Variables,
        proposed: f64,
    ) -> Result<bool, Error<E>> {
        let mut view = buffers.view(variables, self.swapped);
        self.step.evaluations += view.block.evaluations::<L>(self.rule);
        if !L::weigh(simd, self.rule, self.test, self.beta, view.block, &mut view.proposed) {
            return Err(Error::NotANumber);
        }
        if self.test == Test::Metropolis {
            let (mantissa, exponent) = L::ratio(simd, view.block, &view.current, &view.proposed);
            let gain = f64::from(self.beta) * (proposed - self.step.log_density);
            let log_scale = (gain + f64::from(exponent) * LN_2) as f32;
            if self.random.uniform() >= mantissa * chance(log_scale) {
                return Ok(false);
            }
        }
        self.swapped = !self.swapped;
        self.step.accepted += 1;
        self.step.changed += self.changes as u64;
        self.step.log_density = proposed;
        Ok(true)
    }

    /// Proposes for a prepared block, evaluates and finishes.
    #[inline(always)]
    pub fn advance<L: Layout, S: Simd, T: Target + ?Sized>(
        &mut self,
        simd: S,
        target: &mut T,
        buffers: &mut Buffers,
        variables: Variables,
    ) -> Result<(), Error<T::Error>> {
        self.propose::<L, S>(simd, buffers, variables);
        let evaluated = self.evaluate::<L, T>(target, buffers, variables);
        self.finish::<L, S, T>(simd, target, buffers, variables, evaluated)
    }

    /// Moves a prepared block whose variables do not interact. Under the jump rule each one's move
    /// is reversible by itself, so the test would always pass. The kernel's must be
    /// [`Test::Unadjusted`], under which no probability is rounded up.
    #[inline(always)]
    pub fn advance_independent<L: Layout, S: Simd, T: Target + ?Sized>(
        &mut self,
        simd: S,
        target: &mut T,
        buffers: &mut Buffers,
        variables: Variables,
    ) {
        let view = buffers.view(variables, self.swapped);
        let (streams, mut count, mut gain) = (&mut self.random.streams, 0, 0.0);
        let note = |slot, change: Change| {
            let level = if L::BINARY { 0 } else { usize::from(change.to()) };
            gain += f64::from(at(view.current.differences, level * view.block.stride + slot));
            if let Some(entry) = view.changes.get_mut(count) {
                *entry = change;
                count += 1;
            }
        };
        L::draw(simd, streams, view.block, view.state, &view.current, view.proposed.levels, note);
        for change in view.changes.iter().take(count) {
            target.set(view.state, change.variable(), change.to());
        }
        self.forget();
        self.record_untested(count as u64, gain);
    }

    #[inline(always)]
    pub(super) fn record_untested(&mut self, changed: u64, gain: f64) {
        self.step.proposals += 1;
        self.step.accepted += 1;
        self.step.changed += changed;
        self.step.log_density += gain;
    }
}
