//! The step in whole numbers, over buffers that the chain's owner lends it: propose, then decide.

use rand_core::Rng;

use super::acceptance::Ratio;
use super::exponential::PROBABILITY_BITS;
use super::proposal::{Layout, Rule};
use super::{FORBIDDEN, Method, ONE, Target};
use crate::Error;
use crate::entries::at;
use crate::random::{Generator, expand};

/// With no more variables than this, the acceptance test's exponents cannot overflow.
pub const MOST_VARIABLES: usize = 1 << 24;

/// What one step did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Step {
    /// Whether the proposal was accepted. One that changes nothing is.
    pub accepted: bool,
    /// Variables that ended at another level.
    pub changed: usize,
    /// The log density of the state that the step ended at, in fixed point.
    pub log_density: i64,
}

/// A chain's state and working memory.
pub struct Buffers<'a> {
    /// Every variable's level.
    pub state: &'a mut [u8],
    /// The levels that were proposed. While `state` holds those, this holds the ones it had.
    pub other: &'a mut [u8],
    /// The proposal's probabilities at the current and the proposed state, in either order.
    pub tables: [&'a mut [u32]; 2],
    /// The length of a variable's row in a table: 1 for binary variables, or else the most levels.
    pub width: usize,
}

impl Buffers<'_> {
    /// Moves the target to the other state, and counts the changes. A second call moves it back.
    fn exchange<T: Target + ?Sized>(&mut self, target: &mut T) -> usize {
        let mut changed = 0;
        for (variable, other) in (0..self.state.len()).zip(self.other.iter_mut()) {
            let present = at(self.state, variable);
            if *other != present {
                target.set(self.state, variable, core::mem::replace(other, present));
                changed += 1;
            }
        }
        changed
    }

    /// The proposal's ratio, once `state` is the proposed one. The first or `second` table is the
    /// old state's.
    #[inline(never)]
    fn ratio<L: Layout>(&self, second: bool) -> Option<Ratio> {
        let rows = |second| L::rows(self.tables[usize::from(second)], self.width);
        let variables = self.other.iter().zip(&*self.state).zip(rows(second).zip(rows(!second)));
        Ratio::of(variables.map(|((&old, &new), (at_old, at_new))| {
            (L::probability(at_new, new, old), L::probability(at_old, old, new))
        }))
    }
}

/// All of a chain that does not grow with the model. Each call must get the same buffers.
#[derive(Clone, Debug)]
pub struct Chain {
    generator: Generator,
    method: Method,
    beta: i32,
    /// `FORBIDDEN` until the chain has started.
    log_density: i64,
    /// Whether the second table is the current state's.
    swapped: bool,
    /// Whether the current state's table is up to date. After a step it is.
    weighed: bool,
}

impl Chain {
    /// A chain with a fixed seed and β = 1. It starts at the buffers' state when it is first moved.
    pub const fn new(method: Method) -> Self {
        let (generator, log_density) = (Generator::UNSEEDED, FORBIDDEN);
        Self { generator, method, beta: ONE, log_density, swapped: false, weighed: false }
    }

    /// Seeds the chain with 16 bytes from `rng`.
    pub fn seed(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.generator.seed(rng);
    }

    /// Seeds the chain from a number.
    pub fn seed_from_u64(&mut self, seed: u64) {
        self.seed(&mut expand(seed));
    }

    /// Changes the method or its step size.
    pub fn set_method(&mut self, method: Method) {
        self.weighed &= method == self.method;
        self.method = method;
    }

    /// Changes the inverse temperature.
    pub fn set_beta(&mut self, beta: i32) {
        self.weighed &= beta == self.beta;
        self.beta = beta;
    }

    /// The log density of the current state, once the chain has started.
    pub const fn log_density(&self) -> Option<i64> {
        if self.log_density == FORBIDDEN { None } else { Some(self.log_density) }
    }

    /// Moves the chain to `state` or, given `None`, starts it afresh where it is.
    pub fn start<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
        state: Option<&[u8]>,
    ) -> Result<(), Error<T::Error>> {
        let (start, variables) = (state.unwrap_or(buffers.state), buffers.state.len());
        let room = if L::BINARY { 2..=2 } else { 1..=buffers.width };
        if variables > MOST_VARIABLES || !target.shape().fits(variables, room, start) {
            return Err(Error::Shape);
        }
        // If this fails, the next step starts the target again at the old state.
        (self.log_density, self.weighed) = (FORBIDDEN, false);
        self.log_density = target.reset(start).map_err(Error::Target)?;
        if self.log_density == FORBIDDEN {
            return Err(Error::ForbiddenStart);
        }
        buffers.state.iter_mut().zip(state.unwrap_or_default()).for_each(|(old, new)| *old = *new);
        Ok(())
    }

    /// Proposes a level for every variable, and accepts or rejects them together.
    #[inline]
    pub fn step<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
    ) -> Result<Step, Error<T::Error>> {
        self.propose::<L, T>(target, buffers)?;
        let uniform = self.generator.next();
        self.decide::<L, T>(target, buffers, uniform).map_err(Error::Target)
    }

    /// Draws a proposal into `buffers.other`.
    #[inline]
    pub fn propose<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
    ) -> Result<(), Error<T::Error>> {
        if self.log_density == FORBIDDEN {
            self.start::<L, T>(target, buffers, None)?;
        }
        if !self.weighed {
            self.weigh::<L, T>(target, buffers, self.swapped, self.log_density)
                .map_err(Error::Target)?;
            self.weighed = true;
        }
        let rows = L::rows(buffers.tables[usize::from(self.swapped)], buffers.width);
        for ((drawn, &present), row) in buffers.other.iter_mut().zip(&*buffers.state).zip(rows) {
            let uniform = self.generator.next() >> (u32::BITS - PROBABILITY_BITS);
            *drawn = L::draw(row, present, uniform);
        }
        Ok(())
    }

    /// Accepts the proposal in `buffers.other` if `uniform` / 2³² is below its chance.
    #[inline]
    pub fn decide<L: Layout, T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        buffers: &mut Buffers,
        uniform: u32,
    ) -> Result<Step, T::Error> {
        let changed = buffers.exchange(target);
        if changed > 0 {
            let accepted = self.test::<L, T>(target, buffers, uniform);
            let Ok(Some(proposed)) = accepted else {
                buffers.exchange(target);
                let log_density = self.log_density;
                return accepted.map(|_| Step { accepted: false, changed: 0, log_density });
            };
            (self.log_density, self.swapped) = (proposed, !self.swapped);
        }
        Ok(Step { accepted: true, changed, log_density: self.log_density })
    }

    /// Tests the proposal that the target has been moved to. If it passes, gives its log density.
    #[inline]
    fn test<L: Layout, T: Target + ?Sized>(
        &self,
        target: &mut T,
        buffers: &mut Buffers,
        uniform: u32,
    ) -> Result<Option<i64>, T::Error> {
        let proposed = target.current_log_density(buffers.state)?;
        if proposed == FORBIDDEN {
            return Ok(None);
        }
        self.weigh::<L, T>(target, buffers, !self.swapped, proposed)?;
        if !self.method.adjusted {
            return Ok(Some(proposed));
        }
        let ratio = buffers.ratio::<L>(self.swapped);
        let gain = proposed.saturating_sub(self.log_density).saturating_mul(self.beta.into());
        Ok(ratio.is_some_and(|ratio| ratio.accepts(gain, uniform)).then_some(proposed))
    }

    /// Fills the first or `second` table with the proposal from `buffers.state`.
    #[inline(never)]
    fn weigh<L: Layout, T: Target + ?Sized>(
        &self,
        target: &mut T,
        buffers: &mut Buffers,
        second: bool,
        log_density: i64,
    ) -> Result<(), T::Error> {
        let Method { penalty, adjusted } = self.method;
        let rule = Rule { beta: self.beta, penalty, least: adjusted.into() };
        let state = &mut *buffers.state;
        let rows = L::rows_mut(buffers.tables[usize::from(second)], buffers.width);
        for (variable, row) in (0..state.len()).zip(rows) {
            let (levels, present) = (target.shape().levels(variable), at(state, variable));
            let difference = |level| target.difference(state, log_density, variable, level);
            L::weigh(rule, levels, present, row, difference)?;
        }
        Ok(())
    }
}
