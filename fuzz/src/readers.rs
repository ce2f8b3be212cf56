//! What must hold for any bytes given to a reader.

use std::fmt::Debug;
use std::time::Duration;

use newton_std::{ErrorKind, Format, Model, Optimize, Reader, Result};

/// The name that the bytes are read under.
const NAME: &str = "input";

/// Checks that a refusal is one inert line that starts with `name`.
pub fn check_refusal<T: Debug>(result: &Result<T>, name: &str) {
    if let Err(error) = result {
        let message = error.to_string();
        // Presolve may find that no state is allowed, which is no fault of the text.
        assert!(
            error.kind() == ErrorKind::Input || message.contains("no allowed state"),
            "{message}"
        );
        assert!(message.starts_with(name) && !message.contains(char::is_control), "{message:?}");
    }
}

/// The names, and the objectives of a few states, which a model must be able to give.
fn summary(model: &Model) -> (Vec<String>, Vec<f64>) {
    let variables = 0..model.variables();
    let objective = |step: usize| {
        let state: Vec<_> =
            variables.clone().map(|i| ((i / step + 1) % model.levels(i)) as u8).collect();
        model.objective(&state).expect("a state within the model's levels has an objective")
    };
    (
        variables.clone().take(100).map(|i| model.name(i).into()).collect(),
        [1, 2].map(objective).into(),
    )
}

/// Reads `bytes`, and checks that plain text gives the same model once Notepad has saved it.
pub fn check_model(reader: &Reader, bytes: &[u8]) {
    let model = reader.parse(NAME, bytes);
    check_refusal(&model, NAME);
    let Ok(summary_as_given) = model.as_ref().map(summary) else { return };
    let is_plain = |text: &&str| !text.contains(|c: char| c.is_control() && c != '\n' && c != '\t');
    if let Some(text) = str::from_utf8(bytes).ok().filter(is_plain) {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let saved: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(summary(&reader.parse(NAME, saved).expect("the same text")), summary_as_given);
    }
}

/// The same for an integer program. A search of it must give an allowed state, and finite values.
pub fn check_program(format: Format, bytes: &[u8]) {
    let reader = Reader::new().format(format);
    check_model(&reader, bytes);
    let Ok(model) = reader.parse(NAME, bytes) else { return };
    let brief = Optimize::new().steps(80).time_limit(Duration::from_millis(5));
    for optimum in brief.run_many(&model, 1).unwrap_or_default() {
        assert!(model.objective(&optimum.state).is_ok_and(f64::is_finite), "a forbidden answer");
        assert!(optimum.values(0).iter().all(|value| value.number().is_some_and(f64::is_finite)));
    }
}
