//! What a comparison found.

use std::io::{self, Write};

use serde::Serialize;

use super::Reference;
use crate::json::{self, SCHEMA};
use crate::text::significant;
use crate::{Convergence, Estimates, Model, Sampler};

/// The result of [`Compare::run`](crate::Compare::run).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// A row for each sampler, in the order they were named.
    pub rows: Vec<Trial>,
    /// Those of the usual samplers that cannot run on this model.
    pub skipped: Vec<Sampler>,
    /// What the errors are measured against.
    pub reference: Reference,
    /// The root mean square standard error of a long run. A smaller error cannot be measured.
    pub reference_error: Option<f64>,
    /// The time that all took.
    pub seconds: f64,
    /// Whether it was stopped early through [`Runtime::stop_on`](crate::Runtime::stop_on).
    pub interrupted: bool,
    /// What the user should know.
    pub warnings: Vec<String>,
    pub(crate) model: Model,
    pub(crate) seed: u64,
}

/// One sampler's run in a comparison.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The sampler as it was named, which may be `auto`.
    pub sampler: Sampler,
    /// The root mean square error over every level of every free variable.
    pub rmse: f64,
    /// The median effective sample size of the levels, for each second after warm-up.
    pub ess_per_second: Option<f64>,
    /// The same for the log density. Variables that alternate flatter the other figure.
    pub log_density_ess_per_second: Option<f64>,
    /// The error as the run went on.
    pub curve: Vec<CurvePoint>,
    /// The run's marginals, acceptance, changed variables and diagnostics.
    pub estimates: Estimates,
}

/// The error at one moment of a run. The counts start when warm-up ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The steps of each chain.
    pub steps: u64,
    /// The log densities and differences of all chains.
    pub evaluations: u64,
    /// The time.
    pub seconds: f64,
    /// See [`Trial::rmse`].
    pub rmse: f64,
}

impl Trial {
    pub(super) fn new(
        sampler: Sampler,
        estimates: Estimates,
        rmse: f64,
        mut curve: Vec<CurvePoint>,
    ) -> Self {
        curve.dedup_by_key(|point| point.steps);
        // The last glimpse may have lacked the last few steps' tallies.
        curve.last_mut().into_iter().for_each(|last| last.rmse = rmse);
        let seconds = curve.last().map(|last| last.seconds).filter(|&seconds| seconds > 0.0);
        let rate = |ess: Option<f64>| Some(ess? / seconds?);
        let (ess_per_second, log_density_ess_per_second) =
            (rate(estimates.ess.median), rate(estimates.ess.log_density));
        Self { sampler, rmse, ess_per_second, log_density_ess_per_second, curve, estimates }
    }

    /// `"converged"`, `"not converged"` or `"biased"`.
    pub fn status(&self) -> &'static str {
        match self.estimates.converged {
            _ if self.sampler.is_biased() => "biased",
            true => "converged",
            false => "not converged",
        }
    }

    /// The lesser of its two rates, if it can be trusted.
    fn speed(&self) -> Option<f64> {
        let rates = self.ess_per_second.into_iter().chain(self.log_density_ess_per_second);
        rates.reduce(f64::min).filter(|_| self.estimates.converged && !self.sampler.is_biased())
    }
}

impl Comparison {
    /// The model that was sampled.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Which sampler to use, in a sentence or two.
    pub fn verdict(&self) -> String {
        if let Some(Trial { sampler, .. }) = self.exact() {
            return format!(
                "The marginals of {sampler} are exact; the rates matter only for draws."
            );
        }
        let closest = self.closest();
        let error =
            format!("The least error is {}'s, {}.", closest.sampler, significant(closest.rmse, 2));
        match self.fastest() {
            Some((Trial { sampler, .. }, speed)) => format!(
                "Of those that converged, {sampler} mixes fastest, at {speed:.0} effective draws a \
                 second. {error}"
            ),
            None => format!("No sampler without bias showed that it converged. {error}"),
        }
    }

    /// An exact row if there is one, and otherwise the fastest that can be trusted.
    #[cfg(feature = "plots")]
    pub(crate) fn recommended(&self) -> Option<&Trial> {
        self.exact().or_else(|| Some(self.fastest()?.0))
    }

    fn exact(&self) -> Option<&Trial> {
        self.rows.iter().find(|row| row.estimates.verdict == Convergence::Exact)
    }

    fn closest(&self) -> &Trial {
        self.rows.iter().min_by(|a, b| a.rmse.total_cmp(&b.rmse)).expect("a comparison has a row")
    }

    /// Chains can agree and yet all miss a mode, so a row must also be near the reference.
    fn fastest(&self) -> Option<(&Trial, f64)> {
        let slack = self.closest().rmse + self.reference_error.unwrap_or(0.0);
        let is_near = |row: &&Trial| {
            row.rmse <= 5.0 * (row.estimates.max_standard_error.unwrap_or(0.0) + slack)
        };
        let trusted = self.rows.iter().filter(is_near).filter_map(|row| Some((row, row.speed()?)));
        trusted.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// What the errors are measured against, in a few words.
    pub fn describe_reference(&self) -> String {
        match (self.reference, self.reference_error) {
            (Reference::Exact, _) => "exact marginals".into(),
            (Reference::Given, _) => "the marginals given".into(),
            (Reference::LongRun, None) => "a long run of auto, which is not exact".into(),
            (Reference::LongRun, Some(error)) => {
                format!("a long run of auto, whose own error is about {}", significant(error, 2))
            }
        }
    }

    /// Writes the JSON that the command prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let object = Object {
            schema: SCHEMA,
            input_format: self.model.format(),
            seed: self.seed,
            seconds: self.seconds,
            reference: self.reference.name(),
            reference_error: self.reference_error,
            rows: self.rows.iter().map(Row::of).collect(),
            skipped: self.skipped.iter().map(|sampler| sampler.name()).collect(),
            verdict: self.verdict(),
            warnings: &self.warnings,
        };
        json::write(out, &object)
    }
}

#[derive(Serialize)]
struct Object<'a> {
    schema: u32,
    input_format: Option<&'a str>,
    seed: u64,
    seconds: f64,
    reference: &'a str,
    reference_error: Option<f64>,
    rows: Vec<Row>,
    skipped: Vec<&'a str>,
    verdict: String,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Row {
    sampler: &'static str,
    kernel: &'static str,
    rmse: f64,
    ess_per_second: Option<f64>,
    log_density_ess_per_second: Option<f64>,
    acceptance: Option<f64>,
    changed_per_step: Option<f64>,
    evaluations: u64,
    step_size: Option<f64>,
    temperatures: usize,
    chains: usize,
    steps: u64,
    seconds: f64,
    estimator: &'static str,
    converged: bool,
    biased: bool,
    curve: Curve,
}

#[derive(Serialize)]
struct Curve {
    steps: Vec<u64>,
    evaluations: Vec<u64>,
    seconds: Vec<f64>,
    rmse: Vec<f64>,
}

impl Row {
    fn of(trial: &Trial) -> Self {
        let (run, points) = (&trial.estimates, || trial.curve.iter());
        Self {
            sampler: trial.sampler.name(),
            kernel: run.sampler.name(),
            rmse: trial.rmse,
            ess_per_second: trial.ess_per_second,
            log_density_ess_per_second: trial.log_density_ess_per_second,
            acceptance: run.acceptance,
            changed_per_step: run.changed_per_step,
            evaluations: run.evaluations,
            step_size: run.step_size,
            temperatures: run.temperatures,
            chains: run.chains,
            steps: run.steps,
            seconds: run.seconds,
            estimator: run.estimator.name(),
            converged: run.converged,
            biased: trial.sampler.is_biased(),
            curve: Curve {
                steps: points().map(|point| point.steps).collect(),
                evaluations: points().map(|point| point.evaluations).collect(),
                seconds: points().map(|point| point.seconds).collect(),
                rmse: points().map(|point| point.rmse).collect(),
            },
        }
    }
}
