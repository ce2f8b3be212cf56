//! What a sampling run found.

use newton_core::Step;

use super::chains::Setup;
use super::verdict;
use crate::kernels::Knob;
use crate::model::Reduced;
use crate::stats::{Diagnostics, Record, means_and_errors};
use crate::{Model, Sampler};

/// The most points in a chain's trace.
const TRACE_POINTS: usize = 500;

/// Marginals, and how far they can be trusted. A figure that does not apply is `None`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimates {
    /// Whether at least two chains agree, with R-hat below 1.01 and 400 effective draws for every
    /// level and for the log density. If not, a warning says why.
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
    /// The chains at the target temperature: 0 for `exact`, unless draws were wanted.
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
    /// The largest standard error of a marginal.
    pub max_standard_error: Option<f64>,
    /// The share of proposals accepted, counting those that changed nothing.
    pub acceptance: Option<f64>,
    /// The variables that a step changed, on average.
    pub changed_per_step: Option<f64>,
    /// Effective sample sizes, of the states themselves.
    pub ess: Ess,
    /// The largest split R-hat. 10⁶ stands for chains frozen at different states.
    pub max_rhat: Option<f64>,
    pub(crate) model: Model,
    pub(crate) seed: u64,
    pub(crate) simd: String,
    /// For each chain, steps after warm-up with the mean log density around each.
    pub(crate) traces: Vec<Vec<(f64, f64)>>,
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
    /// By enumeration.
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

    /// The plan's figures, without any result yet.
    fn planned(model: &Model, setup: &Setup, estimator: Estimator) -> Self {
        let (plan, sampler) = (&setup.plan, setup.plan.recipe.sampler);
        let ends = (0..model.variables()).scan(0, |end, variable| {
            *end += model.levels(variable);
            Some(*end)
        });
        Self {
            converged: true,
            warnings: Vec::new(),
            interrupted: false,
            sampler,
            // Through text, so that 0.2 is not printed as 0.20000000298.
            step_size: Knob::of(sampler)
                .and_then(|_| plan.recipe.step_size.to_string().parse().ok()),
            block_size: (sampler == Sampler::Block).then_some(plan.recipe.block_size),
            temperatures: plan.ladder.len(),
            chains: 0,
            warmup: plan.warmup,
            steps: 0,
            seconds: 0.0,
            evaluations: plan.evaluations,
            estimator,
            max_standard_error: None,
            acceptance: None,
            changed_per_step: None,
            ess: Ess::default(),
            max_rhat: None,
            model: model.clone(),
            seed: setup.seed,
            simd: setup.isa.name().into(),
            traces: Vec::new(),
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
                Ok(place) => free(place, &mut values[ends[0]..ends[1]]),
                Err(level) => values[ends[0] + usize::from(level)] = held,
            }
        }
        values
    }

    pub(super) fn exact(
        model: &Model,
        reduced: &Reduced,
        setup: &Setup,
        marginals: &[Vec<f64>],
    ) -> Self {
        let this = Self::planned(model, setup, Estimator::Exact);
        let probabilities =
            this.by_level(reduced, 1.0, |i, out| out.copy_from_slice(&marginals[i]));
        Self {
            max_standard_error: Some(0.0),
            errors: vec![0.0; probabilities.len()],
            probabilities,
            ..this
        }
    }

    /// From the records of all chains, which have the same steps, at least one, and no tallies
    /// outstanding. `asked` is the sampler that the user named.
    pub(super) fn from_records(
        model: &Model,
        reduced: &Reduced,
        setup: &Setup,
        records: &[Record],
        asked: Sampler,
    ) -> Self {
        let (records, columns) = (Vec::from_iter(records), &setup.columns);
        let averages = records[0].conditionals.is_some();
        let mut this = Self::planned(
            model,
            setup,
            if averages { Estimator::Conditional } else { Estimator::Counts },
        );

        let batches: Vec<_> = records.iter().map(|record| record.estimator()).collect();
        let (means, errors) = means_and_errors(&batches, setup.isa);
        this.probabilities = this.by_level(reduced, 1.0, |i, out| match means[columns.of(i)] {
            [of_one] => out.copy_from_slice(&[1.0 - of_one, of_one]),
            ref all => {
                let total: f64 = all.iter().sum();
                out.iter_mut().zip(all).for_each(|(out, mean)| *out = mean / total);
            }
        });
        if let Some(errors) = errors {
            this.max_standard_error = errors.iter().copied().reduce(f32::max).map(f64::from);
            this.errors = this.by_level(reduced, 0.0, |i, out| {
                out.iter_mut()
                    .zip(errors[columns.of(i)].iter().cycle())
                    .for_each(|(out, e)| *out = *e);
            });
        }

        let mut totals = Step::default();
        records.iter().for_each(|record| totals += record.totals);
        (this.chains, this.steps) = (records.len(), records[0].steps);
        this.evaluations += totals.evaluations;
        this.acceptance =
            (totals.proposals > 0).then(|| totals.accepted as f64 / totals.proposals as f64);
        this.changed_per_step =
            Some(totals.changed as f64 / this.steps as f64 / this.chains as f64);
        this.traces = records.iter().map(|record| record.trace(TRACE_POINTS)).collect();

        let diagnostics = Diagnostics::new(&records, setup.isa);
        let Diagnostics { log_density_ess: log_density, min_ess: min, median_ess: median, .. } =
            diagnostics;
        (this.ess, this.max_rhat) = (Ess { log_density, min, median }, diagnostics.max_rhat);
        let name =
            |column| format!("variable {}", model.name(reduced.original(columns.variable(column))));
        let worst = diagnostics.worst_column.map_or("the log density".into(), name);
        let doubt = verdict::doubt(&diagnostics, &records, setup, asked, &worst);
        this.converged = doubt.is_none();
        this.warnings.extend(verdict::bias(setup).into_iter().chain(doubt));
        this
    }
}
