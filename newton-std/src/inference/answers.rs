//! Answers each case in the quickest way that is open to it: with others in the lanes of a vector,
//! by an elimination of its own in the order that they all share, or by a run of its own.

use std::fmt;

use rayon::prelude::*;

use crate::elimination::{CaseTree, Narrow, Refusal, Sum, WIDTH, Workspace};
use crate::error::Reason;
use crate::model::Place;
use crate::{
    Budget, Convergence, Error, LogZ, Model, Reduced, Result, Runtime, Sample, Warning, WarningKind,
};

/// A model that is ready for many cases.
///
/// ```
/// use newton_std::{Model, Sample};
///
/// let inference = Sample::new().inference(&Model::ising(3, 1, 0.5, 0.0)?)?;
/// let cases = inference.answer(&[Some(1), None, None, Some(0), None, None])?;
/// // The last level of the last variable:
/// assert!(cases[0].probabilities[5] > 0.7 && cases[1].probabilities[5] < 0.3);
/// # Ok::<(), newton_std::Error>(())
/// ```
pub struct Inference {
    pub(super) settings: Sample,
    pub(super) model: Model,
    /// Those that hold for every case.
    pub(super) warnings: Vec<Warning>,
    reduced: Reduced,
    /// `None` unless the model can be eliminated without any evidence.
    order: Option<Vec<u32>>,
    /// Whether the memory holds an elimination for each thread.
    is_parallel: bool,
    tree: Option<CaseTree>,
}

/// The answer to one case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// `None` if the case cannot occur.
    pub verdict: Option<Convergence>,
    /// That of the states which agree with the case; for a Bayesian network, the logarithm of its
    /// probability.
    pub log_z: Option<LogZ>,
    /// Every variable's marginal, end to end. Empty if the case cannot occur.
    pub probabilities: Vec<f64>,
    /// Why the verdict is not better.
    pub warnings: Vec<String>,
}

impl Case {
    const IMPOSSIBLE: Self =
        Self { verdict: None, log_z: None, probabilities: Vec::new(), warnings: Vec::new() };
}

impl Sample {
    /// Prepares `model` for many cases. Those that elimination cannot answer get a run each, with these
    /// settings.
    pub fn inference(&self, model: &Model) -> Result<Inference> {
        let warnings = self.check_for_cases(model)?;
        let (runtime, reduced) = (self.shared_runtime(), model.reduced()?);
        runtime.install(|| {
            let find =
                |seconds| Narrow::find(&reduced, model.beta(), seconds, Budget::unlimited(runtime));
            let narrow = match self.seconds_to_eliminate().map(find) {
                Some(Err(refusal @ (Refusal::Impossible | Refusal::Spent))) => {
                    return Err(refusal.error("tree", runtime));
                }
                found => found.and_then(Result::ok),
            };
            let bytes = runtime.table_bytes() / runtime.cores() as f64;
            Ok(Inference {
                settings: self.clone(),
                model: model.clone(),
                warnings,
                order: narrow.as_ref().map(Narrow::order),
                is_parallel: narrow.as_ref().is_some_and(|narrow| narrow.bytes() <= bytes),
                tree: narrow.and_then(|narrow| narrow.for_cases(model.beta(), bytes)),
                reduced: reduced.clone(),
            })
        })
    }
}

impl Inference {
    /// The `cases` stand end to end, each with a level or `None` for every variable.
    pub fn answer(&self, cases: &[Option<u8>]) -> Result<Vec<Case>> {
        let (variables, runtime) = (self.model.variables(), self.runtime());
        if !cases.len().is_multiple_of(variables) {
            return Err(Error::input(format!(
                "a case needs an entry for each of {variables} variables"
            )));
        }
        let cases = Vec::from_iter(cases.chunks(variables));
        let mut answers = vec![None; cases.len()];
        runtime.install(|| {
            let size = if self.is_parallel { WIDTH } else { cases.len().max(1) };
            let groups = cases.par_chunks(size).zip(answers.par_chunks_mut(size));
            groups.try_for_each_init(Workspace::default, |space, (cases, out)| {
                self.eliminate(cases, space, out)
            })
        })?;
        let finish =
            |(answer, case): (Option<Case>, _)| answer.map_or_else(|| self.sample(case), Ok);
        answers.into_iter().zip(cases).map(finish).collect()
    }

    pub(super) fn runtime(&self) -> &Runtime {
        self.settings.shared_runtime()
    }

    /// Each variable with each of its levels.
    pub(super) fn levels(&self) -> impl Iterator<Item = (usize, u8)> {
        (0..self.model.variables())
            .flat_map(|i| (0..self.model.levels(i)).map(move |level| (i, level as u8)))
    }

    /// How many cases are worth answering together.
    pub(super) fn batch(&self) -> usize {
        /// The probabilities of a batch in lanes.
        const CELLS: usize = 1 << 17;
        let levels = self.levels().count();
        let threads = self.runtime().install(|| Ok(self.runtime().cores())).unwrap_or(1);
        match (&self.tree, self.is_parallel) {
            (Some(_), _) => threads * (CELLS / levels).next_multiple_of(WIDTH).max(WIDTH),
            (None, true) => threads * WIDTH,
            (None, false) => 1,
        }
    }

    /// The levels that a `case` gives to free variables, or `None` if it contradicts a fixed one.
    fn evidence(&self, case: &[Option<u8>]) -> Result<Option<Vec<(usize, u8)>>> {
        let mut evidence = Vec::new();
        for (variable, level) in
            case.iter().enumerate().filter_map(|(i, level)| Some((i, (*level)?)))
        {
            if usize::from(level) >= self.model.levels(variable) {
                let name = self.model.name(variable);
                return Err(Error::input(format!("variable {name} has no level {level}")));
            }
            match self.reduced.place(variable) {
                Place::Free(free) => evidence.push((free, level)),
                Place::Held(held) if held == level => {}
                Place::Held(_) => return Ok(None),
            }
        }
        Ok(Some(evidence))
    }

    /// Writes the answers that elimination has for some `cases`.
    fn eliminate(
        &self,
        cases: &[&[Option<u8>]],
        space: &mut Workspace,
        out: &mut [Option<Case>],
    ) -> Result<()> {
        if self.runtime().is_stopped() {
            return Err(Error::interrupted());
        }
        let all = cases.iter().map(|case| self.evidence(case)).collect::<Result<Vec<_>>>()?;
        let possible = Vec::from_iter(all.iter().flatten().map(Vec::as_slice));
        let sums = |tree: &CaseTree| {
            let groups =
                possible.chunks(WIDTH).map(|group| tree.sum(group, space, self.runtime().isa()));
            groups.flatten().collect()
        };
        let mut sums = self.tree.as_ref().map_or(Vec::new(), sums).into_iter();
        for (evidence, out) in all.iter().zip(out) {
            let sum = match evidence.as_ref().map(|evidence| (evidence, sums.next())) {
                None => Sum::Impossible,
                Some((evidence, None | Some(Sum::OutOfRange))) => self.sum_alone(evidence)?,
                Some((_, Some(sum))) => sum,
            };
            *out = match sum {
                Sum::Known(log_z, probabilities) => Some(self.exact(log_z, probabilities)),
                Sum::Impossible => Some(Case::IMPOSSIBLE),
                Sum::OutOfRange => None,
            };
        }
        Ok(())
    }

    fn sum_alone(&self, evidence: &[(usize, u8)]) -> Result<Sum> {
        let Some(order) = &self.order else { return Ok(Sum::OutOfRange) };
        let (beta, budget) = (self.model.beta(), Budget::unlimited(self.runtime()));
        let known =
            Narrow::given(&self.reduced, beta, order, evidence, budget).and_then(|narrow| {
                let whole = narrow.sum(beta, budget)?;
                Ok(Sum::Known(whole.log_value, whole.marginals(budget)?.concat()))
            });
        match known {
            Err(Refusal::Impossible) => Ok(Sum::Impossible),
            Err(Refusal::Spent) => Err(Error::interrupted()),
            known => Ok(known.unwrap_or(Sum::OutOfRange)),
        }
    }

    /// From the probabilities of the levels of the `free` variables.
    fn exact(&self, log_z: f64, free: Vec<f64>) -> Case {
        let probabilities = match self.reduced.clamp() {
            None => free,
            Some(clamp) => {
                let mut free = free.into_iter();
                let probability = |(variable, level)| match clamp.place(variable) {
                    Place::Free(_) => free.next().unwrap_or(0.0),
                    Place::Held(held) => f64::from(held == level),
                };
                self.levels().map(probability).collect()
            }
        };
        let log_z = Some(LogZ { value: log_z, standard_error: 0.0 });
        Case { verdict: Some(Convergence::Exact), log_z, probabilities, warnings: Vec::new() }
    }

    fn sample(&self, case: &[Option<u8>]) -> Result<Case> {
        let mut model = self.model.clone();
        for (variable, level) in case.iter().enumerate() {
            level.iter().try_for_each(|&level| model.fix(variable, level))?;
        }
        // Only the case's evidence can have broken a constraint that the model's own meets.
        if model.reduced().is_err() {
            return Ok(Case::IMPOSSIBLE);
        }
        match self.settings.run(&model) {
            Ok(estimates) if estimates.interrupted => Err(Error::interrupted()),
            Ok(estimates) => {
                let own =
                    estimates.typed_warnings().iter().filter(|one| one.kind != WarningKind::Model);
                Ok(Case {
                    verdict: Some(estimates.verdict),
                    log_z: estimates.log_z_estimate,
                    probabilities: estimates.marginals().flatten().copied().collect(),
                    warnings: own.map(ToString::to_string).collect(),
                })
            }
            Err(error) if error.is(Reason::Impossible) => Ok(Case::IMPOSSIBLE),
            Err(error) if error.is(Reason::NoStart) => Ok(Case {
                verdict: Some(Convergence::NotConverged),
                warnings: vec![error.worded(self.runtime().words())],
                probabilities: vec![f64::NAN; self.levels().count()],
                log_z: None,
            }),
            Err(error) => Err(error),
        }
    }
}

impl fmt::Debug for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inference").field("model", &self.model).finish_non_exhaustive()
    }
}
