//! What a run's chains are to do.

use std::sync::Arc;

use newton_core::internal::Random;

use super::caveats::Caveats;
use super::questions::{Cells, Questions, watched_pairs};
use super::sighting::Sighting;
use super::tempering::Rungs;
use crate::bridging::Bridge;
use crate::engine::{Engine, Parts};
use crate::kernels::KernelSpec;
use crate::limits::SINGLE_PRECISION_BETAS;
use crate::random::Purpose;
use crate::stats::{Answers, Averages, Columns, Moments, Record, Trips};
use crate::{Reduced, Result, Runtime, SeriesFit};

/// What the user and the pilot have decided. Nothing in it changes once the chains draw.
#[derive(Clone)]
pub(crate) struct Plan {
    pub spec: KernelSpec,
    /// The chains of the whole run, over all shards.
    pub chains: usize,
    /// Each rung's share of the model's β: only 1 without tempering.
    pub ladder: Vec<f64>,
    /// The steps that each chain discards.
    pub warmup: u64,
    /// Whether the pilot's chains failed to agree without tempering.
    pub is_slow: bool,
    pub starts: Arc<Starts>,
    /// The evaluations that planning made.
    pub evaluations: u64,
    /// The longest autocorrelation time of the pilot's chains on the way from their starts, in
    /// steps, or 0 if it was not measured for this kernel and ladder.
    pub autocorrelation_time: f64,
    /// States that the chains have to account for.
    pub sightings: Arc<[Sighting]>,
    pub caveats: Caveats,
    /// Two scores that the user's code gave one state, if they differ.
    pub noise: Option<[f64; 2]>,
    /// How well the series fits on which its kernel moves.
    pub series: Option<SeriesFit>,
    /// The answer, if it is known without the chains.
    pub exact: Option<Arc<Exact>>,
    /// Trial chains are asked none.
    pub questions: Questions,
    /// The way to log Z, if that is to be estimated.
    pub bridge: Option<Arc<Bridge>>,
}

/// Where chains start.
#[derive(Debug, Default)]
pub(crate) struct Starts {
    /// The states of the first chains.
    pub states: Vec<Vec<u8>>,
    /// Whether later chains take the same states again, instead of searching for their own.
    pub repeat: bool,
}

impl Starts {
    pub(crate) fn shared(states: Vec<Vec<u8>>, repeat: bool) -> Arc<Self> {
        Arc::new(Self { states, repeat })
    }
}

#[derive(Debug)]
pub(crate) struct Exact {
    /// Each free variable's distribution.
    pub marginals: Vec<Vec<f64>>,
    /// The logarithm of the sum of exp(β U) over all allowed states.
    pub log_z: f64,
    /// All that were asked for, over their free variables, or none if that would take too long.
    pub joints: Vec<Vec<f64>>,
}

impl Plan {
    /// Four chains without tempering, tuning or warm-up.
    pub(crate) fn new(spec: KernelSpec) -> Self {
        Self {
            spec,
            chains: 4,
            ladder: vec![1.0],
            warmup: 0,
            is_slow: false,
            starts: Arc::default(),
            evaluations: 0,
            autocorrelation_time: 0.0,
            sightings: Arc::default(),
            caveats: Caveats::default(),
            noise: None,
            series: None,
            exact: None,
            questions: Questions::default(),
            bridge: None,
        }
    }

    /// The joints that are to be counted in the draws.
    pub(crate) fn drawn_joints(&self) -> &[Vec<usize>] {
        let are_exact = self.exact.as_ref().is_some_and(|exact| !exact.joints.is_empty());
        if are_exact { &[] } else { &self.questions.joints }
    }
}

/// A plan on a model.
#[derive(Clone)]
pub(crate) struct Setup {
    pub model: Reduced,
    pub columns: Columns,
    pub beta: f64,
    pub runtime: Runtime,
    pub purpose: Purpose,
    pub plan: Plan,
}

impl Setup {
    pub(crate) fn new(model: Reduced, beta: f64, runtime: Runtime, plan: Plan) -> Self {
        let (columns, purpose) = (Columns::new(model.shape()), Purpose::Chain);
        Self { model, columns, beta, runtime, purpose, plan }
    }

    /// The engine of some chains, with a generator for each rung of each.
    pub(crate) fn engine(&self, randoms: Vec<Random>) -> Result<Box<dyn Engine>> {
        let Self { model, columns, runtime, plan, .. } = self;
        let (spec, rungs) = (&plan.spec, plan.ladder.len());
        Parts { model, spec, isa: runtime.isa(), randoms, rungs, columns: Some(columns) }.build()
    }

    pub(crate) fn rungs(&self) -> Rungs {
        // On a hotter rung a kernel would pay a cost that it had cut down to fit single precision, and
        // a swap the whole cost. Lanes scale their weights instead.
        let least =
            if self.plan.spec.is_in_lanes() { 0.0 } else { *SINGLE_PRECISION_BETAS.start() };
        let beta = |share: &f64| match share * self.beta {
            0.0 => 0.0,
            beta => beta.abs().max(least).copysign(beta),
        };
        let betas = Vec::from_iter(self.plan.ladder.iter().map(beta));
        Rungs { soft: betas.len() > 1 && self.beta > 0.0 && self.model.can_soften(), betas }
    }

    pub(super) fn record(&self) -> Record {
        let conditionals = self.plan.spec.averages_conditionals(&self.model);
        let visits = vec![0; self.plan.sightings.len()];
        let answers = self.answers();
        Record {
            visits,
            answers,
            ..Record::new(self.columns.width(), self.plan.chains, conditionals)
        }
    }

    fn answers(&self) -> Answers {
        let (Self { model, plan, .. }, averages) =
            (self, |width| Averages::new(width, self.plan.chains));
        let cells = plan.drawn_joints().iter().map(|joint| Cells::new(joint, model).count());
        let climbed = plan.bridge.as_ref().filter(|bridge| bridge.climbs());
        Answers {
            sharing: averages(self.watched_pairs().len()),
            joints: cells.map(averages).collect(),
            statistics: vec![Moments::default(); plan.questions.statistics.len()],
            spans: averages(plan.bridge.as_ref().map_or(0, |bridge| 2 * bridge.offsets.len())),
            trips: Trips {
                is_under_way: vec![false; climbed.map_or(0, |_| plan.ladder.len())],
                count: 0,
            },
        }
    }

    /// None unless the levels are labels.
    pub(crate) fn watched_pairs(&self) -> Vec<[usize; 2]> {
        watched_pairs(if self.model.is_exchangeable() { self.model.variables() } else { 0 })
    }

    /// Whether the draws answer anything that exact marginals do not.
    pub(crate) fn asks_of_draws(&self) -> bool {
        self.model.is_exchangeable()
            || !self.plan.questions.statistics.is_empty()
            || !self.plan.drawn_joints().is_empty()
    }

    /// The steps between two fresh sums of the log density.
    ///
    /// Kernels add differences in single precision. A hot rung passes through the largest there are,
    /// and a swap would carry their rounding to the target temperature.
    pub(crate) fn refresh_interval(&self) -> u64 {
        const LONGEST: u64 = 256;
        /// The rounding, in nats, that a swap may see.
        const TOLERANCE: f64 = 1e-3;
        if self.plan.ladder.len() == 1 {
            return LONGEST;
        }
        let largest = self.model.structure().largest_difference().unwrap_or(f64::INFINITY);
        let rounding = (self.beta * largest).abs() * f64::from(f32::EPSILON) / 2.0;
        // Roundings add up like a random walk, with one for each variable and step.
        let steps = (TOLERANCE / rounding).powi(2) / self.model.variables() as f64;
        (steps as u64).clamp(1, LONGEST)
    }
}
