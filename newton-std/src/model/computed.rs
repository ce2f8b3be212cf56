//! Variables that are computed from the others, and not searched. Each has one level, as a placeholder.

use std::sync::Arc;

use newton_core::internal::Isa;

use super::definition::Model;
use super::followers::{Followed, Followers};
use super::presolved::{COMPUTED, Computed};
use crate::limits::LEVELS;
use crate::text::quoted;
use crate::{Error, Result, Warning, WarningKind};

/// A computed value within this share of a whole number is that number.
const ROUNDING: f64 = 1e-12;

impl Model {
    /// The same model, whose placeholders stand for what is `computed`.
    pub(crate) fn computing(self, computed: Computed) -> Self {
        let mut names = Vec::new();
        if computed.variables().next().is_some() {
            let own = |i| {
                (0..self.levels(i)).map(|level| self.level_name(i, level as u8).into()).collect()
            };
            names = (0..self.variables()).map(own).collect();
            computed.variables().for_each(|variable| names[variable] = vec![COMPUTED.to_owned()]);
        }
        let mut model = self.with_computed(computed, names);
        if let Some(followers) = model.followers().cloned() {
            model.density =
                Arc::new(Followed { tables: model.density.fork(Isa::best()), followers });
        }
        model
    }

    /// `None` if it has none.
    pub(crate) fn followers(&self) -> Option<&Arc<Followers>> {
        Some(&self.computed()?.followers).filter(|followers| !followers.list.is_empty())
    }

    /// Each computed variable with its value in an allowed `state`, in order.
    pub(crate) fn computed_values(&self, state: &[u8]) -> Vec<(u32, f64)> {
        let Some(computed) = self.computed() else { return Vec::new() };
        let mut values = computed.followers.settle(state).0;
        (0..values.len()).for_each(|variable| values[variable] += self.lowest(variable) as f64);
        computed.followers.list.iter().for_each(|one| values[one.variable] *= one.sign);
        for definition in computed.definitions.iter().rev() {
            let terms =
                definition.terms.iter().map(|&(variable, weight)| weight * values[variable]);
            let value = definition.constant + terms.sum::<f64>();
            values[definition.variable] = definition.bounds.nearest(value);
        }
        let tidy =
            |value: f64| match (value - value.round()).abs() <= ROUNDING * value.abs().max(1.0) {
                true => value.round(),
                false => value,
            };
        let mut all = Vec::from_iter(computed.variables().map(|i| (i as u32, tidy(values[i]))));
        all.sort_by_key(|pair| pair.0);
        all
    }

    /// Why `variable` cannot be put under a further constraint, if it cannot.
    pub(super) fn obstacle(&self, variable: usize) -> Option<String> {
        let what = match self.computed()?.capped.binary_search(&variable) {
            Ok(_) => "is kept to the values that can be best",
            Err(_) if self.is_computed(variable) => "is computed from the others",
            Err(_) => return None,
        };
        Some(format!("{} {what}", quoted(&self.name(variable))))
    }

    /// Why the model lacks some of the states that its file allows, if it does.
    pub(crate) fn omission(&self) -> Option<String> {
        let computed = self.computed()?;
        let followers = computed.followers.list.iter().map(|one| one.variable);
        let variable = followers.chain(computed.capped.iter().copied()).next()?;
        let name = quoted(&self.name(variable));
        Some(format!("variable {name} takes only values that can be best"))
    }

    /// Refuses what needs all those states.
    pub(crate) fn check_has_all_states(&self, refusal: &str) -> Result<()> {
        let advice = format!("make it an integer with bounds that leave at most {LEVELS} values");
        self.omission()
            .map_or(Ok(()), |why| Err(Error::input(format!("{refusal}, since {why}; {advice}"))))
    }

    /// Refuses a model that cannot be sampled, and warns of the variables that get no estimate.
    pub(crate) fn check_for_sampling(&self) -> Result<Option<Warning>> {
        self.check_has_all_states("this model can be optimised but not sampled")?;
        let first = self.computed().and_then(|computed| computed.variables().min());
        Ok(first.map(|variable| {
            WarningKind::Model.of(format!(
                "variables that an equation gives, such as {}, have the one level \"{COMPUTED}\" and no estimate",
                quoted(&self.name(variable))
            ))
        }))
    }
}
