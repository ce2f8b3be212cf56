//! Models: a density with constraints, names, a sense and fixed variables.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use newton_core::Target;
use newton_core::internal::Isa;

use super::density::Density;
use super::evaluator::Evaluator;
use super::presolved::Computed;
use super::sense::Sense;
use super::structure::Access;
use crate::constraints::{Constraint, Constraints};
use crate::warning::{Warning, Warnings};
use crate::{Error, Message, Result, TableReading};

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
    pub(super) density: Arc<dyn Density>,
    constraints: Arc<Vec<Constraint>>,
    sense: Sense,
    beta: f64,
    names: Names,
    level_names: Option<Arc<[Vec<String>]>>,
    /// The value of each variable's level 0, unless all are 0.
    lowest: Option<Arc<[i64]>>,
    has_spins: bool,
    is_exchangeable: bool,
    /// Soft evidence that is in the density: variables, each with the logarithms of its levels'
    /// weights.
    pub(super) likelihoods: Arc<Vec<(usize, Vec<f64>)>>,
    computed: Option<Arc<Computed>>,
    fixed: BTreeMap<usize, u8>,
    format: Option<&'static str>,
    grid: Option<(usize, usize)>,
    /// The name of its file, or its program's command line.
    origin: Option<Arc<str>>,
    digest: Option<u32>,
    table: Option<Arc<TableReading>>,
    warnings: Warnings,
    pub(super) known: Arc<Known>,
}

/// States of all variables that were scored before, each with its objective.
#[derive(Clone, Default)]
pub(crate) struct Known {
    pub scores: Vec<(Vec<u8>, f64)>,
    /// The files that they were read from.
    pub files: Vec<PathBuf>,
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
            constraints: Arc::default(),
            sense,
            beta: 1.0,
            names: Names::NumberedFrom(0),
            level_names: None,
            lowest: None,
            has_spins: false,
            is_exchangeable: false,
            likelihoods: Arc::default(),
            computed: None,
            fixed: BTreeMap::new(),
            format: None,
            grid: None,
            origin: None,
            digest: None,
            table: None,
            warnings: Warnings::default(),
            known: Arc::default(),
        }
    }

    /// The same model, scored through a `density` that wraps its own.
    pub(crate) fn with_density(&self, density: Arc<dyn Density>) -> Self {
        Self { density, ..self.clone() }
    }

    /// Calls the variables by their numbers in a file that counts from `first`.
    pub(crate) fn numbered_from(self, first: usize) -> Self {
        Self { names: Names::NumberedFrom(first), ..self }
    }

    /// Changes the sense alone, for a model whose density is absent or about to be replaced.
    pub(crate) fn standing_in(self, sense: Sense) -> Self {
        Self { sense, ..self }
    }

    /// Makes the levels stand for whole numbers from the `lowest` up, and names them so.
    pub(super) fn counted_from(self, lowest: Vec<i64>) -> Self {
        if lowest.iter().all(|&value| value == 0) {
            return self;
        }
        let names = |(variable, &first): (usize, &i64)| {
            (0..self.levels(variable) as i64).map(|level| (first + level).to_string()).collect()
        };
        let level_names = Some(lowest.iter().enumerate().map(names).collect());
        Self { level_names, lowest: Some(lowest.into()), ..self }
    }

    /// The number that level 0 of `variable` stands for in a constraint.
    pub(super) fn lowest(&self, variable: usize) -> i64 {
        self.lowest.as_ref().map_or(0, |lowest| lowest[variable])
    }

    /// Whether its levels stand for whole numbers. A merged run knows only its format.
    pub(super) fn has_integers(&self) -> bool {
        self.lowest.is_some() || matches!(self.format, Some("lp" | "mps"))
    }

    /// Records what presolve did, with the `level_names` that say so, unless there are none.
    pub(super) fn with_computed(self, computed: Computed, level_names: Vec<Vec<String>>) -> Self {
        let level_names =
            if level_names.is_empty() { self.level_names } else { Some(level_names.into()) };
        Self { computed: Some(computed.into()), level_names, ..self }
    }

    pub(crate) fn computed(&self) -> Option<&Computed> {
        self.computed.as_deref()
    }

    /// Whether `variable` is computed from the others.
    pub(crate) fn is_computed(&self, variable: usize) -> bool {
        self.levels(variable) == 1
            && self.computed().is_some_and(|all| all.variables().any(|i| i == variable))
    }

    /// Says whether levels 0 and 1 stand for −1 and 1.
    pub(crate) fn with_spins(self, has_spins: bool) -> Self {
        Self { has_spins, ..self }
    }

    pub(crate) fn has_spins(&self) -> bool {
        self.has_spins
    }

    /// Says whether the levels are labels.
    pub(crate) fn labelled(self, is_exchangeable: bool) -> Self {
        Self { is_exchangeable, ..self }
    }

    pub(crate) fn is_exchangeable(&self) -> bool {
        self.is_exchangeable
    }

    pub(crate) fn likelihoods(&self) -> &[(usize, Vec<f64>)] {
        &self.likelihoods
    }

    pub(crate) fn read_as(self, format: &'static str) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Records how the model's table was read, and what had to be guessed.
    pub(crate) fn read_from(mut self, table: TableReading, warnings: Vec<Message>) -> Self {
        self.warnings.add(warnings);
        Self { table: Some(table.into()), ..self }
    }

    pub(crate) fn on_grid(self, grid: Option<(usize, usize)>) -> Self {
        Self { grid, ..self }
    }

    pub(crate) fn with_file(self, name: &str, digest: u32) -> Self {
        Self { digest: Some(digest), ..self.with_origin(name) }
    }

    pub(crate) fn with_origin(self, origin: &str) -> Self {
        Self { origin: Some(origin.into()), ..self }
    }

    /// The name of the model's file, or its program's command line.
    #[cfg_attr(not(feature = "plots"), expect(dead_code, reason = "only reports show it"))]
    pub(crate) fn origin(&self) -> Option<&str> {
        self.origin.as_deref()
    }

    /// The checksum of the file that the model was read from.
    pub(crate) fn digest(&self) -> Option<u32> {
        self.digest
    }

    pub(crate) fn warn(&mut self, warning: impl Into<Message>) {
        self.warnings.add([warning]);
    }

    /// Allows only the states that meet `constraint`.
    pub(crate) fn constrained(mut self, constraint: Constraint) -> Self {
        Arc::make_mut(&mut self.constraints).push(constraint);
        self
    }

    pub(crate) fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    pub(crate) fn shared_constraints(&self) -> Arc<Vec<Constraint>> {
        self.constraints.clone()
    }

    /// The model as other solvers take it, if their tolerance lets more sums meet a constraint.
    pub(crate) fn loosened(&self) -> Option<Self> {
        self.constraints.iter().find_map(Constraint::tolerated)?;
        let mut loosened = self.clone();
        for constraint in Arc::make_mut(&mut loosened.constraints) {
            constraint.bounds = constraint.tolerated().unwrap_or(constraint.bounds.clone());
        }
        Some(loosened)
    }

    /// Scores states of all variables, fixed ones too.
    pub(crate) fn evaluator(&self, isa: Isa) -> Evaluator {
        let constraints = Constraints::of(self.shared_constraints(), self.density.shape());
        Evaluator::new(self.density.fork(isa), constraints, self.density.structure().access())
    }

    /// The density over all variables, fixed ones too, and without the constraints.
    pub(crate) fn density(&self) -> &dyn Density {
        &*self.density
    }

    pub(crate) fn shared_density(&self) -> Arc<dyn Density> {
        self.density.clone()
    }

    /// Whether its scores come from the user's own code.
    pub(crate) fn calls_user(&self) -> bool {
        self.density.structure().access() != Access::Incremental
    }

    pub(crate) fn known(&self) -> &Known {
        &self.known
    }

    /// Whether no two variables may share a level.
    pub(crate) fn is_permutation(&self) -> bool {
        self.constraints.iter().any(|constraint| constraint.is_of_permutation)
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

    /// Names the levels of each variable, in order.
    pub fn with_level_names(self, names: Vec<Vec<String>>) -> Result<Self> {
        if !names.iter().map(Vec::len).eq((0..self.variables()).map(|i| self.levels(i))) {
            return Err(Error::input("expected one name for each level of each variable"));
        }
        Ok(Self { level_names: Some(names.into()), ..self })
    }

    /// Multiplies the log density by `beta`, the inverse temperature. The objective stays as it is.
    pub fn with_beta(self, beta: f64) -> Result<Self> {
        if !beta.is_finite() {
            return Err(Error::input(format!("beta must be a finite number, not {beta}")));
        }
        Ok(Self { density: self.density_at(beta)?, beta, ..self })
    }

    /// Holds `variable` at `level`.
    pub fn fix(&mut self, variable: usize, level: u8) -> Result<()> {
        self.check_has_levels(variable, "; bound it in the file")?;
        let (name, levels) = (self.name(variable).into_owned(), self.levels(variable));
        if usize::from(level) >= levels {
            let why = format!("variable {name} has levels 0 to {}, not {level}", levels - 1);
            return Err(Error::input(why));
        }
        let earlier = *self.fixed.entry(variable).or_insert(level);
        if earlier == level {
            return Ok(());
        }
        let [earlier, level] = [earlier, level].map(|level| self.level_name(variable, level));
        Err(Error::input(format!("variable {name} is fixed at both {earlier} and {level}")))
    }

    /// Refuses a `variable` that does not exist or, with some `advice`, one that is computed.
    pub(crate) fn check_has_levels(&self, variable: usize, advice: &str) -> Result<()> {
        Err(Error::input(if variable >= self.variables() {
            format!("no variable {variable}: the model has {}", self.variables())
        } else if self.is_computed(variable) {
            format!("variable {} is computed from the others{advice}", self.name(variable))
        } else {
            return Ok(());
        }))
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

    /// The names of the levels of `variable`, if they were given any.
    pub fn level_names(&self, variable: usize) -> Option<&[String]> {
        self.all_level_names()?.get(variable).map(Vec::as_slice)
    }

    pub(crate) fn all_level_names(&self) -> Option<&[Vec<String>]> {
        self.level_names.as_deref()
    }

    /// The name of a level: the one it was given, or else its number.
    pub(crate) fn level_name(&self, variable: usize, level: u8) -> Cow<'_, str> {
        let given = self.level_names(variable).and_then(|names| names.get(usize::from(level)));
        given.map_or_else(|| level.to_string().into(), Into::into)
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

    /// How the model's table was read, if it came from one.
    pub fn table(&self) -> Option<&TableReading> {
        self.table.as_deref()
    }

    /// What the user should know about how the model was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings.texts
    }

    /// The [`warnings`](Self::warnings), each with its kind and its settings.
    pub fn typed_warnings(&self) -> &[Warning] {
        &self.warnings.typed
    }

    pub(crate) fn check_state(&self, state: &[u8]) -> Result<()> {
        if !self.density.shape().contains(state) {
            let count = self.variables();
            return Err(Error::input(format!(
                "a state needs one level for each of the {count} variables, within its range"
            )));
        }
        Ok(())
    }

    /// The objective of `state`, computed afresh in `f64`. It is infinite for a forbidden state.
    pub fn objective(&self, state: &[u8]) -> Result<f64> {
        self.check_state(state)?;
        let log_density = self.evaluator(Isa::best()).log_density(state);
        let plain = newton_core::Error::check(log_density)?;
        Ok(self.sense.orient(self.density.structure().corrected(state, plain)))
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
