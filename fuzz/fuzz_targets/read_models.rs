//! The guess, and every format but BIF that is read word by word or as JSON.
#![no_main]

use newton_fuzz::readers::check_model;
use newton_std::{Format, Reader, Vartype};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_model(&Reader::new(), bytes);
    check_model(&Reader::new().format(Format::Dimod).vartype(Vartype::Spin), bytes);
    for format in [Format::Uai, Format::BiqMac, Format::Qubo, Format::OrLib] {
        check_model(&Reader::new().format(format), bytes);
    }
});
