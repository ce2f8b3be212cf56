//! The guided kernel: sweeps of moves, and the best allowed state that they have passed.

use newton_core::internal::{Conditionals, Random, chance};

use crate::Result;
use crate::kernels::{Move, Walker};
use crate::limits::SUM_ROUNDING;

/// A move that loses more than this many temperatures is not worth a random number.
const HOPELESS: f64 = 17.0;

/// The β of a descent.
pub(super) const DESCENDING: f64 = f64::MAX;

/// Each improvement pays for copying this many variables, so a large state is not copied at every one.
const COPIED_FOR_A_GAIN: usize = 4096;

/// The Metropolis test of a move that gains so many temperatures.
#[inline]
pub(super) fn passes(gain: f64, random: &mut Random) -> bool {
    gain >= 0.0 || (gain > -HOPELESS && random.uniform() < chance(gain as f32))
}

/// A way to draft moves and find out what they gain, with a state of its own.
pub(super) trait Sweeper: Send + 'static {
    fn load(&mut self, walker: &mut Walker, best: &BestOfRun) -> Result<()>;

    /// Tries about as many moves as there are variables.
    fn sweep(&mut self, walker: &mut Walker, beta: f64, best: &mut BestOfRun) -> Result<()>;

    /// Its log density and its state, if that is allowed.
    fn present(&self) -> Option<(f64, &[u8])>;

    /// What a sample of moves would cost.
    fn costs(&mut self, walker: &mut Walker) -> Result<Vec<f64>>;
}

/// The best allowed state since the last restart.
#[derive(Default)]
pub(super) struct BestOfRun {
    pub log_density: f64,
    pub state: Vec<u8>,
    is_new: bool,
    /// What the improvements since the last copy have paid for.
    credit: usize,
}

impl BestOfRun {
    /// Differences up to this are the rounding of a running sum.
    #[inline]
    fn rounding(&self) -> f64 {
        SUM_ROUNDING * self.log_density.abs()
    }

    #[inline]
    pub(super) fn offer(&mut self, log_density: f64, state: &[u8]) {
        if log_density - self.log_density > self.rounding() {
            self.credit += COPIED_FOR_A_GAIN;
            if self.credit >= state.len() {
                self.state.copy_from_slice(state);
                (self.log_density, self.is_new, self.credit) = (log_density, true, 0);
            }
        }
    }
}

pub(super) fn guided(sweeper: impl Sweeper) -> Box<dyn Move> {
    Box::new(Guided { sweeper, best: BestOfRun::default() })
}

struct Guided<S> {
    sweeper: S,
    best: BestOfRun,
}

impl<S: Sweeper> Guided<S> {
    /// A sweep makes many moves, so afterwards the walker shows the best state if that is new, and
    /// otherwise the present one if it is allowed. Returns whether it is new.
    fn sweep(&mut self, walker: &mut Walker, beta: f64) -> Result<bool> {
        let swept = self.sweeper.sweep(walker, beta, &mut self.best);
        let (best, present) = (&mut self.best, self.sweeper.present());
        best.credit = best.state.len();
        present.into_iter().for_each(|(log_density, state)| best.offer(log_density, state));
        let is_new = std::mem::take(&mut best.is_new);
        let (log_density, state) =
            present.filter(|_| !is_new).unwrap_or((best.log_density, &best.state));
        walker.state.copy_from_slice(state);
        walker.kernel.step.log_density = log_density;
        swept.map(|()| is_new)
    }
}

impl<S: Sweeper> Move for Guided<S> {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        self.sweep(walker, walker.beta()).map(drop)
    }

    fn restart(&mut self, walker: &mut Walker) -> Result<()> {
        let (log_density, state) = (walker.log_density(), walker.state.clone());
        self.best = BestOfRun { log_density, state, ..BestOfRun::default() };
        self.sweeper.load(walker, &self.best)
    }

    fn settle(&mut self, _: &mut Walker) -> Result<()> {
        Ok(())
    }

    fn descend(&mut self, walker: &mut Walker) -> Result<bool> {
        if self.sweeper.present().is_none_or(|(_, state)| state != self.best.state) {
            self.sweeper.load(walker, &self.best)?;
        }
        self.sweep(walker, DESCENDING)
    }

    fn barriers(&mut self, walker: &mut Walker) -> Result<Vec<f64>> {
        let mut costs = self.sweeper.costs(walker)?;
        costs.retain(|&cost| cost.is_finite() && cost > self.best.rounding());
        Ok(costs)
    }
}
