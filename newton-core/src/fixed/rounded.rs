//! A floating-point target, as the whole-number solvers see it.

use super::anytime::LONGEST_MOVE;
use super::{FORBIDDEN, ONE, Target};
use crate::{Error, Shape};

/// Lets a floating-point [`Target`](crate::Target) serve where a whole-number one is asked for.
///
/// Each log density is rounded to a multiple of 2⁻¹⁶, so scale a score whose differences are smaller
/// than about 0.001. NaN, +∞ and sizes from 2⁴⁶ up give [`Error::NotANumber`].
///
/// ```
/// use newton_core::fixed::{ONE, Optimizer, Problem, Rounded};
/// use newton_core::{Shape, from_fn};
///
/// let score = |x: &[u8]| 0.5 - (f64::from(x[0]) - 3.0).powi(2) - f64::from(x[1]);
/// let mut problem = Problem::new(Rounded::new(from_fn(Shape::uniform(2, 6), score)));
/// let mut optimizer = Optimizer::<2>::new();
/// optimizer.run(&mut problem, 100).unwrap();
/// assert_eq!(optimizer.best(), Some((&[3, 0][..], i64::from(ONE / 2))));
/// ```
#[derive(Clone, Debug)]
pub struct Rounded<T> {
    target: T,
    /// The last log density that was worked out, and those of the states that a move may return to,
    /// the latest first. Differences are added to these, so that rounding errors do not add up.
    newest: f64,
    visited: [f64; LONGEST_MOVE],
}

impl<T: crate::Target> Rounded<T> {
    /// Wraps a target.
    pub const fn new(target: T) -> Self {
        Self { target, newest: 0.0, visited: [0.0; LONGEST_MOVE] }
    }

    /// The target, to be changed.
    pub const fn target_mut(&mut self) -> &mut T {
        &mut self.target
    }

    /// Checks a log density, remembers it, and rounds it.
    fn accept(&mut self, value: Result<f64, T::Error>) -> Result<i64, Error<T::Error>> {
        const LIMIT: f64 = (1_u64 << 46) as f64;
        self.newest = Error::check(value)?;
        match self.newest {
            f64::NEG_INFINITY => Ok(FORBIDDEN),
            value if value.abs() < LIMIT => Ok(round(value)),
            _ => Err(Error::NotANumber),
        }
    }

    /// The number that was rounded to `log_density`.
    fn recall(&mut self, log_density: i64) -> f64 {
        let is_it = |value: &f64| round(*value) == log_density;
        let known = self.visited.iter().chain([&self.newest]).copied().find(is_it);
        let value = known.unwrap_or(log_density as f64 / f64::from(ONE));
        let mut carried = value;
        for slot in &mut self.visited {
            carried = core::mem::replace(slot, carried);
            if carried == value {
                break;
            }
        }
        value
    }
}

fn round(value: f64) -> i64 {
    libm::round(value * f64::from(ONE)) as i64
}

impl<T: crate::Target> Target for Rounded<T> {
    type Error = Error<T::Error>;

    fn shape(&self) -> Shape<'_> {
        self.target.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<i64, Self::Error> {
        let value = self.target.log_density(state);
        self.accept(value)
    }

    fn reset(&mut self, state: &[u8]) -> Result<i64, Self::Error> {
        let value = self.target.reset(state);
        self.accept(value)
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        log_density: i64,
        variable: usize,
        level: u8,
    ) -> Result<i64, Self::Error> {
        let present = self.recall(log_density);
        let difference = self.target.difference(state, present, variable, level);
        Ok(match self.accept(difference.map(|difference| present + difference))? {
            FORBIDDEN => FORBIDDEN,
            changed => changed.saturating_sub(log_density),
        })
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.target.set(state, variable, level);
    }
}
