//! The joint proposal sums to 1, and the kernel keeps detailed balance.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    newton_fuzz::properties::balanced(&mut arbitrary::Unstructured::new(data)).unwrap();
});
