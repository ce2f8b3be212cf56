//! The marginals that a comparison measures errors against.

use super::settings::Compare;
use crate::elimination::Narrow;
use crate::enumeration::Enumeration;
use crate::stats::Columns;
use crate::{Budget, Error, Estimates, Message, Model, Reduced, Result, Sample};

/// How many times longer than each sampler's run a long run is.
const LONGER: u32 = 5;

/// The time of one core that an elimination may be expected to take.
const EXACT_SECONDS: f64 = 5.0;

/// Where the marginals that errors are measured against came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reference {
    /// Enumeration or elimination.
    Exact,
    /// [`Compare::reference`].
    Given,
    /// A run of `auto` five times as long, with another seed. It has an error of its own.
    LongRun,
}

impl Reference {
    /// `"exact"`, `"given"` or `"long run"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Given => "given",
            Self::LongRun => "long run",
        }
    }
}

pub(super) struct Truth {
    pub reference: Reference,
    /// The root mean square of a long run's standard errors.
    pub error: Option<f64>,
    reduced: Reduced,
    columns: Columns,
    /// The probability in each column.
    values: Vec<f64>,
}

impl Truth {
    pub(super) fn find(
        settings: &Compare,
        model: &Model,
        reduced: Reduced,
        warnings: &mut Vec<Message>,
    ) -> Result<Self> {
        let runtime = settings.runtime.clone();
        let (reference, columns) = (Reference::Given, Columns::new(reduced.shape()));
        let mut this = Self { reference, error: None, reduced, columns, values: Vec::new() };
        if let Some(marginals) = &settings.marginals {
            check(marginals, model)?;
            this.values = this.columns_of(|variable| &marginals[variable]);
            return Ok(this);
        }

        // The user's own code may take long over each state.
        let most = if !this.reduced.calls_user() { 1 << 24 } else { 1 << 14 };
        let is_narrow = || {
            let budget = Budget::unlimited(&runtime);
            runtime.install(|| {
                Ok(Narrow::find(&this.reduced, model.beta(), EXACT_SECONDS, budget).is_ok())
            })
        };
        let estimates = if Enumeration::states(&this.reduced).is_some_and(|states| states <= most)
            || is_narrow()?
        {
            this.reference = Reference::Exact;
            Sample::exactly(model, runtime)?
        } else {
            let outer = runtime.clone();
            let runtime = runtime.seed(!outer.seed).on_progress(move |progress| {
                outer.report("reference", progress.done);
            });
            let estimates = settings.sample(LONGER).runtime(runtime).run(model)?;
            (this.reference, this.error) = (Reference::LongRun, this.own_error(&estimates));
            if !estimates.converged {
                warnings.push(message!(
                    "the long run that errors are measured against has not converged, so they may "
                    "be far off; give a " [reference] " file or a longer " [time_limit]
                ));
            }
            estimates
        };
        this.values = this.columns_of(|variable| estimates.marginal(variable));
        Ok(this)
    }

    fn own_error(&self, estimates: &Estimates) -> Option<f64> {
        let (mut squares, mut count) = (0.0, 0.0);
        for variable in (0..self.reduced.variables()).map(|free| self.reduced.original(free)) {
            for level in 0..estimates.marginal(variable).len() {
                squares += estimates.standard_error(variable, level)?.powi(2);
                count += 1.0;
            }
        }
        Some(f64::sqrt(squares / count))
    }

    /// The free variables' columns, from the marginal of each of the model's variables.
    pub(super) fn columns_of<'a>(&self, marginal: impl Fn(usize) -> &'a [f64]) -> Vec<f64> {
        let free = (0..self.reduced.variables()).map(|free| marginal(self.reduced.original(free)));
        free.flat_map(|marginal| &marginal[usize::from(marginal.len() == 2)..]).copied().collect()
    }

    pub(super) fn rmse(&self, estimates: &[f64]) -> f64 {
        let (mut squares, mut count) = (0.0, 0.0);
        for columns in (0..self.reduced.variables()).map(|free| self.columns.of(free)) {
            // The one column of a binary variable stands for both its levels.
            let levels = if columns.len() == 1 { 2.0 } else { 1.0 };
            for column in columns {
                squares += levels * (estimates[column] - self.values[column]).powi(2);
                count += levels;
            }
        }
        f64::sqrt(squares / count)
    }
}

fn check(marginals: &[Vec<f64>], model: &Model) -> Result<()> {
    let (found, expected) = (marginals.len(), model.variables());
    if found != expected {
        let why = format!("the reference has {found} variables, expected {expected}");
        return Err(Error::input(why));
    }
    let fits = |(variable, row): &(usize, &Vec<f64>)| {
        row.len() == model.levels(*variable) && row.iter().all(|p| (0.0..=1.001).contains(p))
    };
    marginals.iter().enumerate().find(|row| !fits(row)).map_or(Ok(()), |(variable, _)| {
        let (name, levels) = (model.name(variable), model.levels(variable));
        Err(Error::input(format!("the reference needs {levels} probabilities for variable {name}")))
    })
}
