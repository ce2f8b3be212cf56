//! The fixed-point samplers and their model against exact answers.

mod errors;
mod long_run;
mod properties;
mod quadratic;
mod solvers;

use arbitrary::Unstructured;
use newton_core::fixed::{Method, StepSize};
use proptest::collection::vec;
use proptest::prelude::*;

const MANA: Method = Method::mana(StepSize::DEFAULT);

// The fuzz target's properties, on seeded random bytes.
proptest! {
    #![proptest_config(crate::seeded(2_000))]

    #[test]
    fn probabilities_sum_to_exactly_one(bytes in vec(any::<u8>(), 0..600)) {
        properties::normalised(&mut Unstructured::new(&bytes)).unwrap();
    }

    #[test]
    fn single_and_exchange_moves_keep_detailed_balance(bytes in vec(any::<u8>(), 0..600)) {
        properties::solvers::balanced(&mut Unstructured::new(&bytes)).unwrap();
    }

    #[test]
    fn solvers_give_true_scores_and_whole_marginals(bytes in vec(any::<u8>(), 0..600)) {
        properties::solvers::normalised(&mut Unstructured::new(&bytes)).unwrap();
    }

    #[test]
    fn mana_keeps_detailed_balance(bytes in vec(any::<u8>(), 0..600)) {
        properties::balanced(&mut Unstructured::new(&bytes)).unwrap();
    }
}
