//! BIF. Whatever is read without a warning is a distribution, with a name for every level.
#![no_main]

use newton_fuzz::readers::check_model;
use newton_std::{Format, Reader, Runtime, Sample, Sampler};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = Reader::new().format(Format::Bif);
    check_model(&reader, bytes);
    let Ok(model) = reader.parse("input", bytes) else { return };
    for variable in 0..model.variables() {
        assert_eq!(model.level_names(variable).map(<[_]>::len), Some(model.levels(variable)));
    }
    // So little memory leaves all but the smallest networks to elimination.
    let exact = Sample::new().sampler(Sampler::Exact).runtime(Runtime::new().memory(4096));
    match exact.run(&model) {
        _ if !model.warnings().is_empty() => {}
        Ok(estimates) => assert!(estimates.log_z.is_some_and(|log_z| log_z.abs() < 1e-9)),
        Err(error) => assert!(error.to_string().contains("too wide"), "{error}"),
    }
});
