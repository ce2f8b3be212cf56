//! The distribution to be sampled, scored in whole numbers.

use core::convert::Infallible;

use super::FORBIDDEN;
use crate::Shape;
use crate::entries::put;

/// A distribution π(x) ∝ exp U(x), known by its log density U in fixed point.
///
/// Only [`shape`](Self::shape) and [`log_density`](Self::log_density) are required. The other
/// methods default to plain evaluation, and a model overrides them to be fast.
///
/// A model that keeps a cache builds it in [`reset`](Self::reset) and updates it in
/// [`set`](Self::set). The chain changes its state through the target alone, so the cache describes
/// the `state` of every other method but `log_density`. Each chain needs its own such target.
///
/// ```
/// use newton_core::Shape;
/// use newton_core::fixed::{ONE, Target};
///
/// /// Independent bits, each with its own log odds.
/// struct Coins([i32; 3]);
///
/// impl Target for Coins {
///     type Error = core::convert::Infallible;
///
///     fn shape(&self) -> Shape<'_> {
///         Shape::binary(3)
///     }
///
///     fn log_density(&mut self, state: &[u8]) -> Result<i64, Self::Error> {
///         Ok(self.0.iter().zip(state).map(|(&odds, &bit)| i64::from(odds) * i64::from(bit)).sum())
///     }
/// }
///
/// let mut coins = Coins([ONE, 2 * ONE, ONE / 4]);
/// assert_eq!(coins.difference(&mut [1, 0, 0], ONE.into(), 2, 1), Ok(i64::from(ONE / 4)));
/// ```
pub trait Target {
    /// How an evaluation can fail. After a failure the chain stays where it was.
    type Error;

    /// The variables and their levels, which must not change while a chain runs.
    fn shape(&self) -> Shape<'_>;

    /// U of any state, up to a constant, or [`FORBIDDEN`].
    fn log_density(&mut self, state: &[u8]) -> Result<i64, Self::Error>;

    /// Builds any cache for a chain that starts at `state`, and returns its log density.
    fn reset(&mut self, state: &[u8]) -> Result<i64, Self::Error> {
        self.log_density(state)
    }

    /// δ = U(`state` with `variable` at `level`) − U(`state`), for a level other than the present
    /// one, or [`FORBIDDEN`] if that state is. `log_density` is U(`state`), which is allowed.
    /// `state` must be left as it was found.
    fn difference(
        &mut self,
        state: &mut [u8],
        log_density: i64,
        variable: usize,
        level: u8,
    ) -> Result<i64, Self::Error> {
        let present = put(state, variable, level);
        let changed = self.log_density(state);
        put(state, variable, present);
        Ok(match changed? {
            FORBIDDEN => FORBIDDEN,
            allowed => allowed.saturating_sub(log_density).max(FORBIDDEN + 1),
        })
    }

    /// Moves one variable to another level, and any cache with it. On the way to an allowed state
    /// this may pass through forbidden ones.
    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        put(state, variable, level);
    }

    /// U of the state that [`set`](Self::set) has led to, which a cache may already know.
    fn current_log_density(&mut self, state: &[u8]) -> Result<i64, Self::Error> {
        self.log_density(state)
    }

    /// For a model whose cache knows it: U of that state without the rules that forbid it, and how
    /// many those are. An [`Optimizer`](super::Optimizer) or a [`Sampler`](super::Sampler) can then
    /// find its way to allowed states, and between them.
    fn relaxed(&self) -> Option<(i64, u32)> {
        None
    }
}

/// Makes a target that cannot fail from a closure that gives the log density in fixed point.
///
/// The [module's page](super) has an example.
pub const fn from_fn<F: FnMut(&[u8]) -> i64>(shape: Shape<'_>, log_density: F) -> FnTarget<'_, F> {
    FnTarget { shape, log_density }
}

/// The target that [`from_fn`] makes.
#[derive(Clone, Copy, Debug)]
pub struct FnTarget<'a, F> {
    shape: Shape<'a>,
    log_density: F,
}

impl<F: FnMut(&[u8]) -> i64> Target for FnTarget<'_, F> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        self.shape
    }

    fn log_density(&mut self, state: &[u8]) -> Result<i64, Infallible> {
        Ok((self.log_density)(state))
    }
}
