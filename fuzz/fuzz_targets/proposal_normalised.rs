//! One variable's probabilities are finite, sum to 1, and are what a draw uses.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    newton_fuzz::properties::normalised(&mut arbitrary::Unstructured::new(data)).unwrap();
});
