//! Estimates as JSON.

use std::io::{self, Write};

use serde::Serialize;

use super::Estimates;
use crate::json::{self, Each, SCHEMA};

#[derive(Serialize)]
struct Object<'a, V, M> {
    schema: u32,
    input_format: Option<&'a str>,
    sampler: &'a str,
    step_size: Option<f64>,
    block_size: Option<usize>,
    temperatures: usize,
    simd: &'a str,
    seed: u64,
    chains: Option<usize>,
    warmup: Option<u64>,
    steps: Option<u64>,
    seconds: f64,
    evaluations: u64,
    estimator: &'a str,
    variables: V,
    marginals: M,
    max_standard_error: Option<f64>,
    acceptance: Option<f64>,
    changed_per_step: Option<f64>,
    ess: Ess,
    max_rhat: Option<f64>,
    converged: bool,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Ess {
    log_density: Option<f64>,
    min: Option<f64>,
    median: Option<f64>,
}

impl Estimates {
    /// Writes what `newton sample --json` prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let ran = self.chains > 0;
        let object = Object {
            schema: SCHEMA,
            input_format: self.model.format(),
            sampler: self.sampler.name(),
            step_size: self.step_size,
            block_size: self.block_size,
            temperatures: self.temperatures,
            simd: &self.simd,
            seed: self.seed,
            chains: ran.then_some(self.chains),
            warmup: ran.then_some(self.warmup),
            steps: ran.then_some(self.steps),
            seconds: self.seconds,
            evaluations: self.evaluations,
            estimator: self.estimator.name(),
            variables: Each((0..self.model.variables()).map(|variable| self.model.name(variable))),
            marginals: Each(self.marginals()),
            max_standard_error: self.max_standard_error,
            acceptance: self.acceptance,
            changed_per_step: self.changed_per_step,
            ess: Ess {
                log_density: self.ess.log_density,
                min: self.ess.min,
                median: self.ess.median,
            },
            max_rhat: self.max_rhat,
            converged: self.converged,
            warnings: &self.warnings,
        };
        json::write(out, &object)
    }
}
