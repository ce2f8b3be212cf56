//! The LP format, and the moves that its constraints lead to.
#![no_main]

use newton_fuzz::readers::check_model;
use newton_std::{Format, Optimize, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = Reader::new().format(Format::Lp);
    check_model(&reader, bytes);
    let Ok(model) = reader.parse("input", bytes) else { return };
    let brief = Optimize::new().steps(2).time_limit(std::time::Duration::from_millis(5));
    for optimum in brief.run_many(&model, 1).unwrap_or_default() {
        assert!(model.objective(&optimum.state).is_ok_and(f64::is_finite), "a forbidden answer");
    }
});
