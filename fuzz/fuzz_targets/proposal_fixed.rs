//! In fixed point, probabilities sum to exactly 1, and MANA keeps detailed balance.
#![no_main]

use arbitrary::Unstructured;
use newton_fuzz::fixed_properties::{balanced, normalised};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    normalised(&mut Unstructured::new(data)).unwrap();
    balanced(&mut Unstructured::new(data)).unwrap();
});
