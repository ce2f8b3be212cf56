//! Evidence, marginals, states, scores and cases, for a model of three variables.
#![no_main]

use std::sync::LazyLock;

use newton_fuzz::readers::check_refusal;
use newton_std::{Model, Reader, Runtime, Sample};

static MODEL: LazyLock<Model> =
    LazyLock::new(|| Reader::new().parse("model", "MARKOV 3 2 3 1 0").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let name = file.path().to_string_lossy();

    check_refusal(&MODEL.clone().read_evidence(&file), &name);

    let state = MODEL.read_state(&file);
    check_refusal(&state, &name);
    assert!(state.iter().all(|state| MODEL.objective(state).is_ok()));

    check_refusal(&MODEL.clone().read_known(&file), &name);

    let inference = Sample::new().runtime(Runtime::new().threads(1)).inference(&MODEL).unwrap();
    check_refusal(&inference.write_csv(&file, None, std::io::sink()), &name);

    let marginals = MODEL.read_marginals(&file);
    check_refusal(&marginals, &name);
    assert!(marginals.iter().all(|rows| rows.iter().map(Vec::len).eq([2, 3, 1])));
});
