//! What presolve has done to a model, as far as its results and its later changes depend on that.

use std::sync::Arc;

use super::followers::Followers;
use crate::linear::Interval;

/// The name of the one level of a variable that is computed.
pub(crate) const COMPUTED: &str = "computed";

/// A variable as a constant plus terms, on the values of others.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub variable: usize,
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
    pub bounds: Interval,
}

#[derive(Debug)]
pub(crate) struct Computed {
    /// Each has only variables that are defined later, or not at all.
    pub definitions: Vec<Definition>,
    pub followers: Arc<Followers>,
    /// In order, the variables that have lost values which are allowed, but never better.
    pub capped: Vec<usize>,
}

impl Computed {
    /// Those that are defined or follow.
    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> {
        let defined = self.definitions.iter().map(|definition| definition.variable);
        defined.chain(self.followers.list.iter().map(|follower| follower.variable))
    }
}
