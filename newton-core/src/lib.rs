#![doc = include_str!("../README.md")]
//!
//! # A tour
//!
//! - A [`Target`] scores states. [`from_fn`] makes one from a closure, and [`models`] has some
//!   over borrowed tables.
//! - A [`Proposal`] turns a target's finite differences into a distribution over next states.
//! - A [`BinarySampler`] or [`CategoricalSampler`] owns one chain and moves it by a [`Method`],
//!   one bounded [`Step`] at a time.
//! - A [`Tuner`] finds the step size in warm-up, and a [`Decay`] shrinks it.
//! - [`Marginals`] counts the states that a chain visits, and [`Best`] keeps the best few.
#![no_std]

#[cfg(test)]
extern crate std;

mod chain;
mod differences;
mod error;
mod kernel;
mod lanes;
mod method;
pub mod models;
mod proposal;
mod random;
mod records;
mod sampler;
mod shape;
mod target;
mod tuning;
mod vector;

pub use differences::Differences;
pub use error::{Error, Invalid};
pub use kernel::Step;
pub use method::{Encoding, JumpRate, Method, StepSize};
pub use proposal::Proposal;
pub use rand_core;
pub use records::{Best, Marginals};
pub use sampler::{BinarySampler, CategoricalSampler};
pub use shape::Shape;
pub use target::{Change, FnTarget, Target, from_fn};
pub use tuning::{Decay, Tuner};

/// The kernel over borrowed buffers, for this project's other crates. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::chain::Chain;
    pub use crate::differences::Variables;
    pub use crate::kernel::{Buffers, Kernel, Side, Site, Test};
    pub use crate::proposal::{Binary, Block, Categorical, Conditionals, Layout, Rule};
    pub use crate::random::{Random, Streams};
    pub use crate::vector::{Isa, LANES, chance, exp};
    pub use fearless_simd;
}
