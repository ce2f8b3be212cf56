//! The MPS format, and the searches that its constraints lead to.
#![no_main]

use newton_fuzz::readers::check_program;
use newton_std::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check_program(Format::Mps, bytes));
