//! What a run can be asked beside the marginals.

use std::fmt::Display;
use std::sync::Arc;

use super::settings::Sample;
use crate::chains::{Measure, Questions, Statistic};
use crate::sampler::Exactness;
use crate::text::quoted;
use crate::{Budget, Error, Message, Model, Result, Runtime, Warning, plan};

/// The most combinations of levels in a joint.
const MOST_CELLS: usize = 1 << 16;

impl Sample {
    /// Whether to estimate [log Z](crate::Estimates::log_z_estimate) where it is not exact. A run
    /// has then only converged if that estimate can be trusted too.
    ///
    /// ```
    /// use newton_std::{Model, Sample, Shape};
    ///
    /// let model = Model::from_fn(Shape::binary(30), |state| f64::from(state[0]))?;
    /// let estimate = Sample::new().log_z(true).steps(2000).run(&model)?.log_z_estimate.unwrap();
    /// let exact = 29.0 * 2_f64.ln() + 1_f64.exp().ln_1p();
    /// assert!((estimate.value - exact).abs() < 4.0 * estimate.standard_error);
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn log_z(mut self, estimate: bool) -> Self {
        self.plan.questions.log_z = estimate;
        self
    }

    /// Asks for one more of the [joints](crate::Estimates::joints): the distribution of these
    /// `variables` together.
    pub fn joint(mut self, variables: impl IntoIterator<Item = usize>) -> Self {
        self.plan.questions.joints.push(variables.into_iter().collect());
        self
    }

    /// Averages a function of the state over every draw. Its chains must agree for the run to converge.
    ///
    /// ```
    /// use newton_std::{Model, Sample};
    ///
    /// let raised = |state: &[u8]| state.iter().map(|&level| f64::from(level)).sum();
    /// let estimates = Sample::new().statistic("up", raised).run(&Model::ising(4, 4, 0.2, 0.0)?)?;
    /// let up = estimates.statistic("up").unwrap()[0];
    /// assert!((up.mean - 8.0).abs() < 4.0 * up.standard_error.unwrap());
    /// # Ok::<(), newton_std::Error>(())
    /// ```
    pub fn statistic(
        self,
        name: impl Into<String>,
        value: impl Fn(&[u8]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let measure = move |states: &[u8], variables, values: &mut Vec<f64>| {
            values.extend(states.chunks(variables).map(&value));
            Ok(())
        };
        self.measuring(name.into(), Arc::new(measure))
    }

    /// The same for a function that gets many states end to end, from any thread. It appends their
    /// values, of which each state has as many.
    pub fn batch_statistic<E: Display>(
        self,
        name: impl Into<String>,
        append: impl Fn(&[u8], &mut Vec<f64>) -> Result<(), E> + Send + Sync + 'static,
    ) -> Self {
        let measure = move |states: &[u8], _, values: &mut Vec<f64>| {
            append(states, values).map_err(Error::run)
        };
        self.measuring(name.into(), Arc::new(measure))
    }

    pub(crate) fn shared_runtime(&self) -> &Runtime {
        &self.runtime
    }

    pub(crate) fn estimates_log_z(&self) -> bool {
        self.plan.questions.log_z
    }

    /// Refuses settings that make no sense for many cases, and returns the warnings that hold for all.
    pub(crate) fn check_for_cases(&self, model: &Model) -> Result<Vec<Warning>> {
        let Questions { joints, statistics, .. } = &self.plan.questions;
        let unfit = [
            ("out", self.folder.is_some()),
            ("start", !self.plan.starts.is_empty()),
            ("joint", !joints.is_empty()),
            ("statistics", !statistics.is_empty()),
            ("exchangeable", model.is_exchangeable()),
        ];
        match unfit.into_iter().find(|setting| setting.1) {
            Some((name, _)) => {
                Err(Error::input(message!([cases] " cannot have " {Message::setting(name)})))
            }
            None => Ok([model.typed_warnings(), &self.check(model)?].concat()),
        }
    }

    /// The seconds of one core that the elimination of a case may take, if the sampler has any use
    /// for one.
    pub(crate) fn seconds_to_eliminate(&self) -> Option<f64> {
        let budget = Budget::new(&self.runtime, self.limits);
        match self.plan.choice.sampler.exactness() {
            Exactness::Never => None,
            Exactness::Required => Some(f64::INFINITY),
            _ => Some(plan::affordable_seconds(&self.plan, budget)),
        }
    }

    fn measuring(mut self, name: String, measure: Arc<Measure>) -> Self {
        self.plan.questions.statistics.push(Statistic::new(name, measure));
        self
    }
}

impl Questions {
    /// Refuses those that `model` cannot answer.
    pub(super) fn check(&self, model: &Model) -> Result<()> {
        for (place, one) in self.statistics.iter().enumerate() {
            if self.statistics[..place].iter().any(|earlier| earlier.name == one.name) {
                return Err(Error::input(format!(
                    "two statistics are called {}",
                    quoted(&one.name)
                )));
            }
        }
        let check = |joint: &Vec<usize>| check_joint(joint, model);
        self.joints.iter().try_for_each(check).map_err(|error| error.at(message!([joint])))
    }
}

fn check_joint(variables: &[usize], model: &Model) -> Result<()> {
    let mut cells = 1_usize;
    for (place, &variable) in variables.iter().enumerate() {
        model.check_has_levels(variable, "")?;
        if variables[..place].contains(&variable) {
            let name = quoted(&model.name(variable));
            return Err(Error::input(format!("variable {name} is named twice")));
        }
        cells = cells.saturating_mul(model.levels(variable));
    }
    match cells {
        _ if variables.is_empty() => Err(Error::input("expected at least one variable")),
        ..=MOST_CELLS => Ok(()),
        _ => Err(Error::input(format!(
            "these variables have more than {MOST_CELLS} combinations of levels; name fewer"
        ))),
    }
}
