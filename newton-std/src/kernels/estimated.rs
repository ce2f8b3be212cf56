//! A target whose differences are estimated from its gradient.

use newton_core::{Change, Differences, Shape, Target};

use crate::kernels::Formula;
use crate::model::Evaluator;
use crate::{Error, Reduced, Result};

/// Answers a request for differences with ∇U(x)·(x′ − x). Log densities stay exact.
///
/// It takes the estimates from the model's own incremental differences; see [`Formula::squares`].
pub(super) struct Estimated<'a>(pub &'a mut Evaluator, pub &'a Reduced);

impl Target for Estimated<'_> {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.0.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        self.0.log_density(state)
    }

    /// Its kernels ask about all variables at once, in their order.
    fn differences(&mut self, state: &mut [u8], now: f64, out: &mut Differences<'_>) -> Result<()> {
        self.0.differences(state, now, out)?;
        let squares = Formula::of(self.1).and_then(Formula::squares).unwrap_or_default();
        for (flip, square) in out.flips().into_iter().flatten().zip(squares) {
            *flip = (f64::from(*flip) - square).clamp(-1e30, 1e30) as f32;
        }
        Ok(())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.0.set(state, variable, level);
    }

    fn apply(&mut self, state: &mut [u8], now: f64, changes: &[Change]) -> Result<f64> {
        self.0.apply(state, now, changes)
    }

    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        self.0.undo(state, changes);
    }
}
