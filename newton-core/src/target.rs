//! The distribution to be sampled.

use core::convert::Infallible;

use crate::entries::put;
use crate::{Differences, Shape};

/// A distribution π(x) ∝ exp U(x), known by its log density U.
///
/// Only [`shape`](Self::shape) and [`log_density`](Self::log_density) are required. The other
/// methods default to plain evaluation, and a model overrides them to be fast.
///
/// A model that keeps a cache builds it in [`reset`](Self::reset) and updates it in
/// [`set`](Self::set). The chain then changes its state through the target alone, so the cache
/// always describes the `state` that a method is given. Each chain needs its own such target.
///
/// ```
/// use newton_core::{Shape, Target};
///
/// /// Independent bits, each with its own log odds.
/// struct Coins([f64; 3]);
///
/// impl Target for Coins {
///     type Error = core::convert::Infallible;
///
///     fn shape(&self) -> Shape<'_> {
///         Shape::binary(3)
///     }
///
///     fn log_density(&mut self, state: &[u8]) -> Result<f64, Self::Error> {
///         Ok(self.0.iter().zip(state).map(|(odds, &bit)| odds * f64::from(bit)).sum())
///     }
/// }
///
/// assert_eq!(Coins([1.0, 2.0, 4.0]).difference(&mut [1, 0, 0], 1.0, 2, 1), Ok(4.0));
/// ```
pub trait Target {
    /// How an evaluation can fail. After a failure the chain stays where it was.
    type Error;

    /// The variables and their levels, which must not change while a chain runs.
    fn shape(&self) -> Shape<'_>;

    /// U of any state, up to a constant. −∞ forbids the state; NaN and +∞ are errors.
    fn log_density(&mut self, state: &[u8]) -> Result<f64, Self::Error>;

    /// Builds any cache for a chain that starts at `state`, and returns its log density.
    fn reset(&mut self, state: &[u8]) -> Result<f64, Self::Error> {
        self.log_density(state)
    }

    /// δ = U(`state` with `variable` at `level`) − U(`state`), for a level other than the present
    /// one. `log_density` is U(`state`), and is finite. `state` must be left as it was found.
    fn difference(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        variable: usize,
        level: u8,
    ) -> Result<f64, Self::Error> {
        let present = put(state, variable, level);
        let changed = self.log_density(state);
        put(state, variable, present);
        Ok(changed? - log_density)
    }

    /// Every [`difference`](Self::difference) that `out` asks for.
    fn differences(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        out: &mut Differences<'_>,
    ) -> Result<(), Self::Error> {
        out.fill(state, |state, variable, level| {
            self.difference(state, log_density, variable, level)
        })
    }

    /// Moves one variable to another level, and any cache with it. On the way to an allowed state
    /// this may pass through forbidden ones.
    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        put(state, variable, level);
    }

    /// Makes all the `changes`, even if it fails, and returns the new log density.
    /// `log_density` is the old one, and is finite.
    fn apply(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        changes: &[Change],
    ) -> Result<f64, Self::Error> {
        let _ = log_density;
        for change in changes {
            self.set(state, change.variable(), change.to());
        }
        self.log_density(state)
    }

    /// Takes back the `changes` that were just applied.
    fn undo(&mut self, state: &mut [u8], changes: &[Change]) {
        for change in changes.iter().rev() {
            self.set(state, change.variable(), change.from());
        }
    }
}

/// One variable's move from a level to another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Change {
    variable: u32,
    from: u8,
    to: u8,
}

impl Change {
    /// The move of `variable`, whose index must fit in 32 bits.
    #[inline]
    pub const fn new(variable: usize, from: u8, to: u8) -> Self {
        Self { variable: variable as u32, from, to }
    }

    /// The variable that moves.
    #[inline]
    pub const fn variable(self) -> usize {
        self.variable as usize
    }

    /// Its level before.
    #[inline]
    pub const fn from(self) -> u8 {
        self.from
    }

    /// Its level after.
    #[inline]
    pub const fn to(self) -> u8 {
        self.to
    }
}

/// Makes a target that cannot fail from a closure that gives the log density.
///
/// ```
/// use newton_core::{Shape, Target, from_fn};
///
/// let mut dice = from_fn(Shape::uniform(2, 6), |x| -f64::from(x[0].abs_diff(x[1])));
/// assert_eq!(dice.log_density(&[1, 4]), Ok(-3.0));
/// ```
pub const fn from_fn<F: FnMut(&[u8]) -> f64>(shape: Shape<'_>, log_density: F) -> FnTarget<'_, F> {
    FnTarget { shape, log_density }
}

/// The target that [`from_fn`] makes.
#[derive(Clone, Copy, Debug)]
pub struct FnTarget<'a, F> {
    shape: Shape<'a>,
    log_density: F,
}

impl<F: FnMut(&[u8]) -> f64> Target for FnTarget<'_, F> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        self.shape
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        Ok((self.log_density)(state))
    }
}
