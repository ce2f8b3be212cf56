//! What a sampling run found.

use newton_core::Step;

use super::draws::Draws;
use super::findings::{Findings, Joint};
use super::traces::Traces;
use super::verdict::{self, Convergence, Evidence};
use crate::bridging::LogZ;
use crate::chains::{Exact, Plan, Setup};
use crate::kernels::KernelSpec;
use crate::model::Place;
use crate::scorer::Probe;
use crate::stats::{Average, Diagnostics, Record, means_and_errors};
use crate::{Model, Reduced, Result, Runtime, Sampler, SeriesFit, Warning, WarningKind, Wording};

/// Marginals, and how far they can be trusted. A figure that does not apply is `None`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimates {
    /// How far the marginals can be trusted.
    pub verdict: Convergence,
    /// Whether they are exact, or at least two chains agree, with R-hat below 1.01 and 400
    /// effective draws for every level and for the log density. Whatever else was asked for counts
    /// too. If not, a warning says why. The chains of a biased sampler can agree too.
    pub converged: bool,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// Whether the run was stopped early through [`Runtime::stop_on`](crate::Runtime::stop_on).
    pub interrupted: bool,
    /// The sampler that ran, which is never `auto`.
    pub sampler: Sampler,
    /// Its α or τ.
    pub step_size: Option<f64>,
    /// The most variables in a block of `block`.
    pub block_size: Option<usize>,
    /// The rungs of each chain's ladder: 1 without tempering.
    pub temperatures: usize,
    /// The chains at the target temperature: 0 for an exact answer, unless draws were wanted.
    pub chains: usize,
    /// The steps that each chain discarded.
    pub warmup: u64,
    /// The steps of each chain after those.
    pub steps: u64,
    /// The time that the run took.
    pub seconds: f64,
    /// The log densities and differences computed, in tuning and warm-up and on hot rungs too.
    pub evaluations: u64,
    /// How the marginals were found.
    pub estimator: Estimator,
    /// The logarithm of the sum of exp(β U) over all allowed states, where it is exact.
    pub log_z: Option<f64>,
    /// The same with its error: where it is exact, or [`Sample::log_z`](crate::Sample::log_z) asked
    /// for it. It can be trusted if the run has [`converged`](Self::converged).
    pub log_z_estimate: Option<LogZ>,
    /// Those that [`Sample::joint`](crate::Sample::joint) asked for, in order.
    pub joints: Vec<Joint>,
    /// The largest standard error of a marginal or, if the levels are labels, of the probability
    /// that two variables share one.
    pub max_standard_error: Option<f64>,
    /// The share of proposals accepted, counting those that changed nothing.
    pub acceptance: Option<f64>,
    /// The variables that a step changed, on average.
    pub changed_per_step: Option<f64>,
    /// Effective sample sizes, of the states themselves.
    pub ess: Ess,
    /// The largest split R-hat. 10⁶ stands for chains frozen at different states.
    pub max_rhat: Option<f64>,
    /// How well the series fits on which the chains moved, if they did.
    pub series: Option<SeriesFit>,
    typed_warnings: Vec<Warning>,
    pub(super) draws: Option<Draws>,
    pub(crate) model: Model,
    pub(crate) seed: u64,
    wording: Wording,
    pub(crate) simd: String,
    pub(crate) traces: Vec<Traces>,
    pub(crate) findings: Findings,
    /// Where each variable's levels start in `probabilities` and `errors`, and where the last end.
    starts: Vec<usize>,
    probabilities: Vec<f64>,
    errors: Vec<f32>,
}

/// How many independent draws all chains together are worth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ess {
    /// For the log density.
    pub log_density: Option<f64>,
    /// The least over the indicators of the levels, leaving out those that never vary.
    pub min: Option<f64>,
    /// The median over the same.
    pub median: Option<f64>,
}

/// How marginals were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// By averaging each variable's conditional probabilities, which beats counting.
    Conditional,
    /// By counting states.
    Counts,
    /// By enumeration or elimination.
    Exact,
}

impl Estimator {
    /// `"conditional"`, `"counts"` or `"exact"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Conditional => "conditional",
            Self::Counts => "counts",
            Self::Exact => "exact",
        }
    }
}

impl Estimates {
    /// The model that was sampled.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The probability of each level of `variable`.
    ///
    /// # Panics
    ///
    /// If the model has no such variable.
    pub fn marginal(&self, variable: usize) -> &[f64] {
        &self.probabilities[self.starts[variable]..self.starts[variable + 1]]
    }

    /// Every variable's [`marginal`](Self::marginal), in order, fixed ones too.
    pub fn marginals(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        (0..self.starts.len() - 1).map(|variable| self.marginal(variable))
    }

    /// The standard error of one probability, if there is such a level and the run was long enough.
    pub fn standard_error(&self, variable: usize, level: usize) -> Option<f64> {
        let ends = self.starts.get(variable..)?.first_chunk::<2>()?;
        self.errors.get(ends[0]..ends[1])?.get(level).map(|&error| error.into())
    }

    /// Each value of the [statistic](crate::Sample::statistic) that is called `name`, once there is
    /// a draw.
    pub fn statistic(&self, name: &str) -> Option<&[Average]> {
        self.findings.statistics.iter().find(|one| one.0 == name).map(|one| &one.1[..])
    }

    /// If the levels are [labels](Model::with_exchangeable), the groups in which each variable
    /// shares one with another in most draws. They come in the order of their first members.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        self.findings.groups(self.model.variables())
    }

    /// The [`warnings`](Self::warnings), each with its kind.
    pub fn typed_warnings(&self) -> &[Warning] {
        &self.typed_warnings
    }

    /// The draws, if [`Sample::keep_draws`](crate::Sample::keep_draws) asked for them.
    pub fn draws(&self) -> Option<&Draws> {
        self.draws.as_ref()
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        let warning = warning.worded(self.wording);
        self.warnings.push(warning.message.clone());
        self.typed_warnings.push(warning);
    }

    pub(crate) fn warn_first(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        self.typed_warnings.splice(0..0, warnings.into_iter().map(|one| one.worded(self.wording)));
        self.warnings = self.typed_warnings.iter().map(Warning::to_string).collect();
    }

    /// From the plan's exact answer, and from the `records` of all chains if there are any. These have
    /// the same steps, at least one. `asked` is the sampler that the user named.
    pub(crate) fn new(
        model: &Model,
        setup: &Setup,
        records: &[Record],
        asked: Sampler,
    ) -> Result<Self> {
        let (mut this, records) = (Self::planned(model, setup), Vec::from_iter(records));
        setup.runtime.install(|| {
            match &setup.plan.exact {
                Some(exact) => this.set_exact(&setup.model, exact),
                None => this.set_marginals(setup, &records),
            }
            if !records.is_empty() {
                this.judge(setup, &records, asked);
            } else if !asked.is_exact() || setup.plan.chains > 0 {
                this.set_ideal_figures();
            }
            this.joints = this.findings.whole_joints(model, setup);
            Ok(this)
        })
    }

    /// What a run has to say whose evaluations ran out before its first draw.
    pub(super) fn without_draws(model: &Model, runtime: &Runtime, seconds: f64) -> Result<Self> {
        let (reduced, evaluations) = (model.reduced()?, runtime.meter.evaluations());
        let plan = Plan { warmup: 0, evaluations, ..Plan::new(KernelSpec::jumps(1)) };
        let mut this =
            Self::planned(model, &Setup::new(reduced.clone(), model.beta(), runtime.clone(), plan));
        this.probabilities = this.uniform(&reduced);
        (this.verdict, this.converged) = (Convergence::NotConverged, false);
        (this.estimator, this.seconds) = (Estimator::Counts, seconds);
        let needed = reduced.differences();
        this.warn_first(model.typed_warnings().to_vec());
        this.warn(WarningKind::NotConverged.of(message!(
            "not converged: " [max_evaluations] " ran out before the first draw, so these marginals "
            "are uniform and say nothing; one step of one chain takes {needed} evaluations"
        )));
        Ok(this)
    }

    /// The plan's figures, without any result yet.
    fn planned(model: &Model, setup: &Setup) -> Self {
        let (plan, sampler) = (&setup.plan, setup.plan.spec.sampler);
        // Through text, so that 0.2 is not printed as 0.20000000298.
        let step_size = plan.spec.step_size.to_string().parse().ok();
        let ends = (0..model.variables()).scan(0, |end, variable| {
            *end += model.levels(variable);
            Some(*end)
        });
        Self {
            verdict: Convergence::Exact,
            converged: true,
            warnings: Vec::new(),
            interrupted: false,
            sampler,
            step_size: sampler.step_size_kind().and(step_size),
            block_size: plan.spec.jump_size(),
            temperatures: plan.ladder.len(),
            chains: 0,
            warmup: plan.warmup,
            steps: 0,
            seconds: 0.0,
            evaluations: plan.evaluations,
            estimator: Estimator::Exact,
            log_z: None,
            log_z_estimate: None,
            joints: Vec::new(),
            max_standard_error: None,
            acceptance: None,
            changed_per_step: None,
            ess: Ess::default(),
            max_rhat: None,
            series: plan.series,
            typed_warnings: Vec::new(),
            draws: None,
            model: model.clone(),
            seed: setup.runtime.seed,
            wording: setup.runtime.words(),
            simd: setup.runtime.isa().name().into(),
            traces: Vec::new(),
            findings: Findings::default(),
            starts: std::iter::once(0).chain(ends).collect(),
            probabilities: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// A value for every level of the model: from `free`, given a free variable and its levels'
    /// places, and for a fixed one `held` at its level.
    fn by_level<T: Copy + Default>(
        &self,
        reduced: &Reduced,
        held: T,
        free: impl Fn(usize, &mut [T]),
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.starts[self.starts.len() - 1]];
        for (variable, ends) in self.starts.windows(2).enumerate() {
            match reduced.place(variable) {
                Place::Free(place) => free(place, &mut values[ends[0]..ends[1]]),
                Place::Held(level) => values[ends[0] + usize::from(level)] = held,
            }
        }
        values
    }

    fn uniform(&self, reduced: &Reduced) -> Vec<f64> {
        self.by_level(reduced, 1.0, |_, out| out.fill(1.0 / out.len() as f64))
    }

    fn set_exact(&mut self, reduced: &Reduced, exact: &Exact) {
        self.probabilities =
            self.by_level(reduced, 1.0, |i, out| out.copy_from_slice(&exact.marginals[i]));
        self.errors = vec![0.0; self.probabilities.len()];
        (self.max_standard_error, self.log_z) = (Some(0.0), Some(exact.log_z));
        self.log_z_estimate = Some(LogZ { value: exact.log_z, standard_error: 0.0 });
    }

    /// Programs that could have had chains rely on their figures, even where none ran.
    fn set_ideal_figures(&mut self) {
        let endless = Some(f64::MAX);
        self.ess = Ess { log_density: endless, min: endless, median: endless };
        (self.max_rhat, self.acceptance, self.changed_per_step) = (Some(1.0), Some(1.0), Some(0.0));
    }

    fn set_marginals(&mut self, setup: &Setup, records: &[&Record]) {
        let (reduced, columns) = (&setup.model, &setup.columns);
        let has_conditionals = records[0].conditionals.is_some();
        self.estimator = if has_conditionals { Estimator::Conditional } else { Estimator::Counts };
        if reduced.is_exchangeable() {
            self.probabilities = self.uniform(reduced);
            self.errors = vec![0.0; self.probabilities.len()];
            return;
        }
        let batches: Vec<_> = records.iter().map(|record| record.estimator()).collect();
        let (means, errors) = means_and_errors(&batches, setup.runtime.isa());
        self.probabilities = self.by_level(reduced, 1.0, |i, out| match means[columns.of(i)] {
            [of_one] => out.copy_from_slice(&[1.0 - of_one, of_one]),
            ref all => {
                let total: f64 = all.iter().sum();
                out.iter_mut().zip(all).for_each(|(out, mean)| *out = mean / total);
            }
        });
        if let Some(errors) = errors {
            self.max_standard_error = errors.iter().copied().reduce(f32::max).map(f64::from);
            self.errors = self.by_level(reduced, 0.0, |i, out| {
                let errors = errors[columns.of(i)].iter().cycle();
                out.iter_mut().zip(errors).for_each(|(out, error)| *out = *error);
            });
        }
    }

    /// Takes the chains' figures and, unless the marginals are exact, their verdict.
    fn judge(&mut self, setup: &Setup, records: &[&Record], asked: Sampler) {
        let mut totals = Step::default();
        records.iter().for_each(|record| totals += record.totals);
        (self.chains, self.steps) = (records.len(), records[0].steps);
        self.evaluations += totals.evaluations;
        self.acceptance =
            (totals.proposals > 0).then(|| totals.accepted as f64 / totals.proposals as f64);
        self.changed_per_step =
            Some(totals.changed as f64 / self.steps as f64 / self.chains as f64);

        let evidence = Evidence::new(setup, records);
        let Diagnostics { log_density_ess, min_ess, median_ess, max_rhat, .. } =
            evidence.diagnostics;
        self.ess = Ess { log_density: log_density_ess, min: min_ess, median: median_ess };
        self.max_rhat = max_rhat;
        self.traces = Traces::of_a_run(&self.model, setup, records, &evidence.diagnostics);
        self.findings = evidence.findings.clone();
        if evidence.is_certain() {
            return;
        }
        let Findings { log_z, sharing, .. } = &self.findings;
        self.log_z_estimate = self.log_z_estimate.or(log_z.map(|(estimate, _)| estimate));
        let of_pairs = sharing.as_ref().map(|pairs| pairs.largest_error());
        self.max_standard_error =
            of_pairs.filter(|error| !error.is_nan()).or(self.max_standard_error);
        let (bias, objection) = (verdict::bias(setup), evidence.objection(&self.model, asked));
        self.converged = objection.is_none();
        self.verdict = match (&bias, &objection) {
            (Some(_), _) => Convergence::Biased,
            (None, Some(_)) => Convergence::NotConverged,
            (None, None) => Convergence::Converged,
        };
        let noise =
            setup.plan.noise.map(|scores| WarningKind::Model.of(Probe::noise_warning(scores)));
        let bias = bias.map(|bias| WarningKind::Biased.of(bias));
        let objection = objection.map(|objection| WarningKind::NotConverged.of(objection));
        [noise, bias, objection].into_iter().flatten().for_each(|warning| self.warn(warning));
    }
}
