//! Estimates as JSON.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::estimates::Estimates;
use crate::json::{self, Each, SCHEMA};

#[derive(Serialize)]
struct Object<'a, V, M> {
    schema: u32,
    input_format: Option<&'a str>,
    table: Option<&'a crate::TableReading>,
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
    level_names: Option<&'a [Vec<String>]>,
    marginals: M,
    log_z: Option<f64>,
    log_z_estimate: Option<crate::LogZ>,
    joints: Vec<Joint<'a>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    statistics: BTreeMap<&'a str, &'a [crate::Average]>,
    max_standard_error: Option<f64>,
    acceptance: Option<f64>,
    changed_per_step: Option<f64>,
    ess: Ess,
    max_rhat: Option<f64>,
    series: Option<crate::SeriesFit>,
    verdict: &'a str,
    converged: bool,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Joint<'a> {
    variables: Vec<Cow<'a, str>>,
    probabilities: &'a [f64],
    standard_errors: &'a [f64],
}

impl<'a> Joint<'a> {
    fn new(joint: &'a super::findings::Joint, model: &'a crate::Model) -> Self {
        Self {
            variables: joint.variables.iter().map(|&variable| model.name(variable)).collect(),
            probabilities: &joint.probabilities,
            standard_errors: &joint.standard_errors,
        }
    }
}

#[derive(Serialize)]
struct Ess {
    log_density: Option<f64>,
    min: Option<f64>,
    median: Option<f64>,
}

impl Estimates {
    /// Writes the JSON that the command prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let ran = self.chains > 0 || self.max_rhat.is_some();
        let super::Ess { log_density, min, median } = self.ess;
        let object = Object {
            schema: SCHEMA,
            input_format: self.model.format(),
            table: self.model.table(),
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
            level_names: self.model.all_level_names(),
            marginals: Each(self.marginals()),
            log_z: self.log_z,
            log_z_estimate: self.log_z_estimate,
            joints: self.joints.iter().map(|joint| Joint::new(joint, &self.model)).collect(),
            statistics: self
                .findings
                .statistics
                .iter()
                .map(|(name, all)| (&name[..], &all[..]))
                .collect(),
            max_standard_error: self.max_standard_error,
            acceptance: self.acceptance,
            changed_per_step: self.changed_per_step,
            ess: Ess { log_density, min, median },
            max_rhat: self.max_rhat,
            series: self.series,
            verdict: self.verdict.name(),
            converged: self.converged,
            warnings: &self.warnings,
        };
        json::write(out, &object)
    }
}
