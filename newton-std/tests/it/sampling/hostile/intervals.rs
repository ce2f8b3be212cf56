//! Trials of the error of log Z.

use std::path::Path;

use newton_std::{Runtime, Sample, Sampler};

use super::{Family, RUNGS, WRONG_DISTANCE, WRONG_ERRORS, unless_refused};

/// Of the intervals of two standard errors, 95% should hold the truth.
const LEAST_HOLDING: f64 = 0.9;
const LEAST_VOUCHED: f64 = 0.5;

#[derive(Debug, Default)]
pub struct Intervals {
    pub models: usize,
    /// The runs that estimated log Z, those that converged, and of those the ones within two
    /// standard errors.
    pub runs: usize,
    pub vouched: usize,
    pub holding: usize,
    /// A line for each converged run that is plainly wrong.
    pub far_off: Vec<String>,
}

impl Intervals {
    /// Draws a model, and tries each of its forms with the defaults, and with a ladder.
    pub fn try_model(&mut self, family: Family, seed: u64, steps: u64, scratch: &Path) {
        let problem = family.draw(seed, scratch);
        let Some(truth) = problem.log_z else { return };
        self.models += 1;
        let sample = Sample::new().log_z(true).steps(steps).starts(problem.start.clone());
        let sample = sample.runtime(Runtime::new().seed(seed).threads(1).memory(0));
        for ((form, model), rungs) in
            problem.forms.iter().flat_map(|one| [(one, None), (one, Some(RUNGS))])
        {
            let found =
                unless_refused(sample.clone().temperatures(rungs).run(model), Sampler::Auto);
            let Some(found) = found.filter(|found| found.log_z.is_none()) else { continue };
            let estimate = found.log_z_estimate.unwrap();
            let (miss, error) = ((estimate.value - truth).abs(), estimate.standard_error);
            self.runs += 1;
            self.vouched += usize::from(found.converged);
            self.holding += usize::from(found.converged && miss <= 2.0 * error);
            if found.converged && miss > WRONG_DISTANCE.max(WRONG_ERRORS * error) {
                self.far_off.push(format!("{family:?} {seed} as a {form}, rungs {rungs:?}: log Z is {truth}, not {estimate:?}"));
            }
        }
    }

    #[allow(dead_code, reason = "only the benchmark has a row for each family")]
    pub fn add(&mut self, other: Self) {
        self.models += other.models;
        self.runs += other.runs;
        self.vouched += other.vouched;
        self.holding += other.holding;
        self.far_off.extend(other.far_off);
    }

    pub fn are_honest(&self) -> bool {
        self.holding as f64 >= LEAST_HOLDING * self.vouched as f64
            && self.vouched as f64 >= LEAST_VOUCHED * self.runs as f64
    }
}
