//! Jobs for a machine without a heap. They know nothing of the board, and print the same on all.
//!
//! A job returns `None` if the sampler reports an error. None of them can panic.
#![no_std]

mod report;
mod self_test;
pub mod sensors;
mod shedding;
pub mod symbols;

use newton_core::{BinarySampler, CategoricalSampler, Method, StepSize, fixed};

pub use report::{Console, Outcome, print_line};

const MANA: Method = Method::mana(StepSize::DEFAULT);
const FIXED_MANA: fixed::Method = fixed::Method::mana(fixed::StepSize::DEFAULT);

/// The samplers of all jobs, which can be built at compile time.
pub struct Samplers {
    sensors: BinarySampler<32>,
    few_sensors: BinarySampler<10>,
    symbols: CategoricalSampler<8, 4>,
    fixed_sensors: fixed::BinarySampler<32>,
    few_fixed_sensors: fixed::BinarySampler<10>,
}

impl Samplers {
    /// Samplers that have yet to be seeded.
    pub const fn new() -> Self {
        Self {
            sensors: BinarySampler::new(MANA),
            few_sensors: BinarySampler::new(MANA),
            symbols: CategoricalSampler::new(MANA),
            fixed_sensors: fixed::BinarySampler::new(FIXED_MANA),
            few_fixed_sensors: fixed::BinarySampler::new(FIXED_MANA),
        }
    }
}

impl Default for Samplers {
    fn default() -> Self {
        Self::new()
    }
}

/// Does every job, and prints what it found.
pub fn run(samplers: &mut Samplers, console: &mut Console) -> Option<()> {
    sensors::ALL.choose(&mut samplers.sensors, 1)?.print("sensors", console);
    sensors::FEW.choose(&mut samplers.few_sensors, 1)?.print("few sensors", console);
    symbols::detect(&mut samplers.symbols, 1)?.print("symbols", console);
    sensors::ALL_FIXED.choose(&mut samplers.fixed_sensors, 1)?.print("fixed sensors", console);
    sensors::FEW_FIXED
        .choose(&mut samplers.few_fixed_sensors, 1)?
        .print("few fixed sensors", console);
    shedding::run(console)?;
    self_test::run(console)
}

/// The inverse temperatures of an annealing run: 1,000 steps from 1 to about 20.
fn cooling() -> impl Iterator<Item = f32> {
    core::iter::successors(Some(1.0), |beta| Some(beta * 1.003)).take(1_000)
}

/// The same in fixed point.
fn fixed_cooling() -> impl Iterator<Item = i32> {
    core::iter::successors(Some(fixed::ONE), |beta| Some(beta + beta / 333)).take(1_000)
}

/// Runs the manual's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../../docs/embedded.md")]
struct Manual;
