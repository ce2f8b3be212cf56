//! Delimited text and `.npy` arrays.
#![no_main]

use newton_fuzz::readers::check_model;
use newton_std::{Format, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_model(&Reader::new().format(Format::Matrix), bytes);
    check_model(&Reader::new().format(Format::Costs).open_cost(1.0), bytes);
});
