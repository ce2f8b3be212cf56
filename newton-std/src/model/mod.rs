//! Models: a density with names, a sense and fixed variables.

mod batch;
mod budget;
mod clamped;
pub(crate) mod colouring;
mod custom;
mod density;
mod enumeration;
pub(crate) mod facility;
mod factor_graph;
mod factors;
mod feasible;
pub(crate) mod gradient;
mod lattice;
pub(crate) mod pairwise;
mod program;
mod quadratic;
mod spread;
#[cfg(test)]
pub(crate) mod testing;
mod wide;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use newton_core::internal::Isa;

pub(crate) use budget::{Budget, Budgeted};
pub(crate) use clamped::{Clamp, Reduced};
pub(crate) use density::{Access, Density};
pub(crate) use enumeration::Enumeration;
pub use facility::Facility;
pub use factor_graph::FactorGraph;
pub(crate) use gradient::{Formula, Relaxation};
pub use program::Program;
pub use quadratic::Quadratic;
pub(crate) use spread::spread;

use crate::{Error, Result};

/// Whether an objective is to be made small or large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// A cost or an energy. The log density is its negative.
    Min,
    /// A score, which is the log density itself.
    Max,
}

impl Sense {
    /// `"min"` or `"max"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    /// Turns an objective into a log density, or back. Zero stays positive.
    pub(crate) fn orient(self, value: f64) -> f64 {
        match self {
            Self::Min => 0.0 - value,
            Self::Max => value,
        }
    }
}

/// Something to sample or optimise. Clones share their tables.
///
/// ```
/// use newton_std::Model;
///
/// let mut model = Model::ising(4, 4, 0.2, 0.0)?;
/// model.fix(0, 1)?;
/// assert!((model.objective(&[1; 16])? - 6.4).abs() < 1e-12);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone)]
pub struct Model {
    density: Arc<dyn Density>,
    sense: Sense,
    beta: f64,
    names: Names,
    fixed: BTreeMap<usize, u8>,
    format: Option<&'static str>,
    grid: Option<(usize, usize)>,
    digest: Option<u32>,
    warnings: Vec<String>,
}

#[derive(Clone)]
enum Names {
    NumberedFrom(usize),
    Given(Arc<[String]>),
}

impl Model {
    pub(crate) fn of(density: impl Density + 'static, sense: Sense) -> Self {
        Self::of_boxed(Box::new(density), sense)
    }

    pub(crate) fn of_boxed(density: Box<dyn Density>, sense: Sense) -> Self {
        Self {
            density: density.into(),
            sense,
            beta: 1.0,
            names: Names::NumberedFrom(0),
            fixed: BTreeMap::new(),
            format: None,
            grid: None,
            digest: None,
            warnings: Vec::new(),
        }
    }

    /// Calls the variables by their numbers in a file that counts from `first`.
    pub(crate) fn numbered_from(self, first: usize) -> Self {
        Self { names: Names::NumberedFrom(first), ..self }
    }

    pub(crate) fn read_as(self, format: &'static str) -> Self {
        Self { format: Some(format), ..self }
    }

    pub(crate) fn on_grid(self, grid: Option<(usize, usize)>) -> Self {
        Self { grid, ..self }
    }

    pub(crate) fn with_digest(self, digest: u32) -> Self {
        Self { digest: Some(digest), ..self }
    }

    /// The checksum of the file that the model was read from.
    pub(crate) fn digest(&self) -> Option<u32> {
        self.digest
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// The density over all variables, fixed ones too.
    pub(crate) fn density(&self) -> &dyn Density {
        &*self.density
    }

    /// A lattice's width and height.
    pub(crate) fn grid(&self) -> Option<(usize, usize)> {
        self.grid
    }

    /// Names the variables, in order.
    pub fn with_names(self, names: Vec<String>) -> Result<Self> {
        if names.len() != self.variables() {
            let (found, expected) = (names.len(), self.variables());
            return Err(Error::input(format!("found {found} names for {expected} variables")));
        }
        Ok(Self { names: Names::Given(names.into()), ..self })
    }

    /// Multiplies the log density by `beta`, the inverse temperature. The objective stays as it is.
    pub fn with_beta(self, beta: f64) -> Result<Self> {
        if beta.is_finite() {
            Ok(Self { beta, ..self })
        } else {
            Err(Error::input(format!("beta must be a finite number, not {beta}")))
        }
    }

    /// Holds `variable` at `level`.
    pub fn fix(&mut self, variable: usize, level: u8) -> Result<()> {
        if variable >= self.variables() {
            let count = self.variables();
            return Err(Error::input(format!("no variable {variable}: the model has {count}")));
        }
        let (name, levels) = (self.name(variable).into_owned(), self.levels(variable));
        if usize::from(level) >= levels {
            let top = levels - 1;
            return Err(Error::input(format!(
                "variable {name} has levels 0 to {top}, not {level}"
            )));
        }
        match *self.fixed.entry(variable).or_insert(level) {
            earlier if earlier == level => Ok(()),
            earlier => {
                Err(Error::input(format!("variable {name} is fixed at both {earlier} and {level}")))
            }
        }
    }

    /// The level that `variable` is held at, if any.
    pub fn fixed(&self, variable: usize) -> Option<u8> {
        self.fixed.get(&variable).copied()
    }

    /// The number of variables, fixed ones too.
    pub fn variables(&self) -> usize {
        self.density.shape().variables()
    }

    /// The number of levels of `variable`, or 0 if there is no such variable.
    pub fn levels(&self, variable: usize) -> usize {
        self.density.shape().levels(variable)
    }

    /// The name of `variable`: the one it was given, or else its number.
    pub fn name(&self, variable: usize) -> Cow<'_, str> {
        match &self.names {
            Names::Given(names) => names.get(variable).map_or("", String::as_str).into(),
            Names::NumberedFrom(first) => (first + variable).to_string().into(),
        }
    }

    /// The first variable that is called `name`.
    pub fn find(&self, name: &str) -> Option<usize> {
        match &self.names {
            Names::Given(names) => names.iter().position(|given| given == name),
            Names::NumberedFrom(first) => {
                let variable = name.parse::<usize>().ok()?.checked_sub(*first)?;
                (variable < self.variables()).then_some(variable)
            }
        }
    }

    /// Whether the objective is minimised or maximised.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The inverse temperature.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The name of the format that the model was read in.
    pub fn format(&self) -> Option<&'static str> {
        self.format
    }

    /// What the user should know about how the model was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The objective of `state`, computed afresh in `f64`. It is infinite for a forbidden state.
    pub fn objective(&self, state: &[u8]) -> Result<f64> {
        if !self.density.shape().contains(state) {
            let count = self.variables();
            return Err(Error::input(format!(
                "a state needs one level for each of the {count} variables, within its range"
            )));
        }
        let log_density = self.density.fork(Isa::best()).log_density(state);
        Ok(self.sense.orient(newton_core::Error::check(log_density)?))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("variables", &self.variables())
            .field("sense", &self.sense)
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}
