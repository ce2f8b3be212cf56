//! Levels in a printed table: by name, where the model has names for them.

use newton_std::Model;

use crate::output::{number, printable};

/// The probability of each level of `variable`.
pub fn marginal(model: &Model, variable: usize, probabilities: &[f64]) -> String {
    let figures = probabilities.iter().map(|probability| format!("{probability:.4}"));
    let Some(names) = model.level_names(variable) else { return Vec::from_iter(figures).join(" ") };
    let named =
        names.iter().zip(figures).map(|(name, figure)| format!("{} {figure}", printable(name)));
    Vec::from_iter(named).join("  ")
}

/// The normalising constant, which for a Bayesian network is the probability of the evidence.
pub fn constant(model: &Model, log_z: f64) -> String {
    // Rounding leaves the logarithm of a sum of probabilities a little off 0, on either side.
    let line = format!("log Z = {}", number((log_z * 1e9).round() / 1e9 + 0.0));
    let has_evidence = (0..model.variables()).any(|variable| model.fixed(variable).is_some());
    let probability: f64 = format!("{:.3e}", log_z.exp()).parse().unwrap_or(0.0);
    if model.format() == Some("bif") && model.beta() == 1.0 && has_evidence && probability > 0.0 {
        return format!("{line}, so the evidence has probability {}", number(probability));
    }
    line
}
