//! Optimising and sampling in whole numbers, for kernels and for chips without floating point.
//!
//! Every number is a count of 2⁻¹⁶, so [`ONE`] stands for 1. A [`Target`] scores states: a closure
//! through [`from_fn`], a [`Quadratic`], [`Factors`], or a floating-point one that is [`Rounded`].
//!
//! For a main loop, put it in a [`Problem`] with its [`Constraint`]s and evidence, and grant an
//! [`Optimizer`], a [`Sampler`] or an [`Enumerator`] some work in each tick.
//!
//! [`BinarySampler`] and [`CategoricalSampler`] are single chains of UNA or MANA, and mirror their
//! namesakes at the crate's root. [`Marginals`](crate::Marginals) and [`Best`](crate::Best) serve both.
//!
//! ```
//! use newton_core::Shape;
//! use newton_core::fixed::{BinarySampler, Method, ONE, StepSize, from_fn};
//!
//! // Eight bits on a line, each of which likes to agree with the next.
//! let agreements = |x: &[u8]| x.windows(2).filter(|pair| pair[0] == pair[1]).count() as i64;
//! let mut target = from_fn(Shape::binary(8), |x| i64::from(ONE) * agreements(x));
//!
//! let mut sampler = BinarySampler::<8>::new(Method::mana(StepSize::DEFAULT)).with_seed(1);
//! let mut total = 0;
//! for _ in 0..20_000 {
//!     sampler.step(&mut target).unwrap();
//!     total += agreements(sampler.state());
//! }
//! assert!((total / 20 - 5_117).abs() < 100); // 7 e / (1 + e), in thousandths
//! ```
//!
//! # Range and error
//!
//! Log densities and differences are `i64`, and may have any value. Weights, step sizes and β are
//! `i32`, which holds ±32,768. Nothing wraps or panics: a result that is too large saturates.
//!
//! The proposal is approximate. It reads its probabilities from tables, and takes a difference
//! beyond ±32,768 to be that large. This does not bias MANA, whose test uses the whole change of the
//! log density and the very probabilities that were drawn from. With D variables, the chance to
//! accept is right to within (D + 1) · 10⁻⁸ of its value, plus 2 · 10⁻⁹.

mod acceptance;
mod anytime;
mod chain;
mod constraint;
mod exponential;
mod factors;
mod hash;
mod method;
mod problem;
mod proposal;
mod quadratic;
mod rounded;
mod sampler;
mod target;

pub use anytime::{Enumerator, Estimate, Optimizer, Sampler, Verdict};
pub use chain::Step;
pub use constraint::Constraint;
pub use factors::{FactorTables, Factors};
pub use method::{Method, StepSize};
pub use problem::Problem;
pub use quadratic::Quadratic;
pub use rounded::Rounded;
pub use sampler::{BinarySampler, CategoricalSampler};
pub use target::{FnTarget, Target, from_fn};

/// The number 1 in fixed point.
pub const ONE: i32 = 1 << FRACTION_BITS;

/// The log density of a state that is not allowed, and the difference of a move to one. It stands
/// for −∞, but is an ordinary number: return it as it is, and add nothing to it.
pub const FORBIDDEN: i64 = i64::MIN;

const FRACTION_BITS: u32 = 16;

/// The chain and the solvers over borrowed buffers, for the C library and the tests.
/// They may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use super::anytime::internal::*;
    pub use super::chain::{Buffers, Chain, MOST_VARIABLES};
    pub use super::proposal::{Binary, CERTAIN, Categorical, Layout, Rule};
}
