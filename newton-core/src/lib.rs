#![doc = include_str!("../README.md")]
//!
//! # A tour of the layers
//!
//! A *state* is a slice of bytes, one for each variable, and a variable's value is its *level*. Each
//! layer below uses only those before it. None allocates, and none can panic.
//!
//! 1. **Targets** say what to sample. A [`Target`] has a [`Shape`] and gives a state's log density,
//!    up to a constant. From that follow its [`Differences`]: the change in log density if one
//!    variable alone moved. [`from_fn`] makes a target from a closure, and those in [`models`]
//!    borrow their tables and keep their differences up to date.
//! 2. **The proposal** turns each variable's differences into probabilities for its next level.
//!    [`Proposal`] shows them for one variable. A [`StepSize`] or a [`JumpRate`] sets how readily
//!    variables move, and an [`Encoding`] how far apart their levels are.
//! 3. **The kernel** draws levels for many variables at once, moves the target there, and keeps or
//!    takes back the [`Change`]s. A [`Method`] chooses among its three forms: MANA, whose
//!    Metropolis–Hastings test makes it exact; UNA, which has no test; and blocks of variables in
//!    turn. It works in borrowed memory, so `newton-std` and the C library run the same code.
//! 4. **Samplers** own that memory, in sizes fixed at compile time. A [`BinarySampler`] or a
//!    [`CategoricalSampler`] is one chain, which takes one bounded [`Step`] at a time. Start here.
//! 5. **Helpers** follow a chain. A [`Tuner`] finds the step size during warm-up, and a [`Decay`]
//!    shrinks it. [`Marginals`] counts the levels visited, and [`Best`] keeps the best few states.
//!
//! [`fixed`] has the first four layers again in whole numbers, for operating-system kernels and
//! chips without floating point. `Marginals` and `Best` serve it too. It also has the solvers for a
//! main loop, which keep to a grant of work: [`fixed::Optimizer`], [`fixed::Sampler`] and
//! [`fixed::Enumerator`].
#![no_std]

#[cfg(test)]
extern crate std;

mod chain;
mod differences;
mod entries;
mod error;
pub mod fixed;
mod kernel;
mod lanes;
mod method;
pub mod models;
mod number;
mod proposal;
mod random;
mod records;
mod sampler;
mod settings;
mod shape;
mod target;
mod tuning;
mod vector;

pub use differences::Differences;
pub use error::{Error, Invalid};
pub use kernel::Step;
pub use method::Method;
pub use proposal::Proposal;
pub use rand_core;
pub use records::{Best, Marginals};
pub use sampler::{BinarySampler, CategoricalSampler};
pub use settings::{Encoding, JumpRate, StepSize};
pub use shape::Shape;
pub use target::{Change, FnTarget, Target, from_fn};
pub use tuning::{Decay, Tuner};

/// The kernel over borrowed buffers, for this project's other crates. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::chain::Chain;
    pub use crate::differences::Variables;
    pub use crate::kernel::{Buffers, Kernel, Site};
    pub use crate::proposal::{Binary, Block, Categorical, Conditionals, Layout, Rule, Side, Test};
    pub use crate::random::{Random, Streams};
    pub use crate::vector::{Isa, LANES, chance, exp};
    pub use fearless_simd;

    /// The proposal's formulas, for vectors that hold one variable of sixteen chains.
    #[cfg(not(any(target_os = "none", newton_one_lane)))]
    pub mod formulas {
        pub use crate::lanes::Product;
        pub use crate::proposal::{Odds, Rows, Tile, flip_ratio, is_drawn, tempered};
    }
}
