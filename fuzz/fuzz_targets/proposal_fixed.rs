//! In fixed point, probabilities sum to exactly 1, and MANA, single moves and exchanges keep detailed
//! balance.
#![no_main]

use arbitrary::Unstructured;
use newton_fuzz::fixed_properties::{balanced, normalised, solvers};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    normalised(&mut Unstructured::new(data)).unwrap();
    balanced(&mut Unstructured::new(data)).unwrap();
    solvers::normalised(&mut Unstructured::new(data)).unwrap();
    solvers::balanced(&mut Unstructured::new(data)).unwrap();
});
