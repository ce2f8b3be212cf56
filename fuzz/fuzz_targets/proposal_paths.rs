//! The vector and scalar paths give the same chain.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    newton_fuzz::properties::paths_agree(&mut arbitrary::Unstructured::new(data)).unwrap();
});
