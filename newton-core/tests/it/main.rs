//! The core's samplers, proposals and models against exact answers.

mod errors;
mod estimates;
mod fixed;
mod ising;
mod long_run;
mod models;
mod properties;
mod proposal;
mod released;
mod table;

use proptest::test_runner::{Config, RngSeed};

/// Settings that make a property test the same on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
