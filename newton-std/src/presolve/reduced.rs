//! A model as kernels see it, so that none has to know of fixed variables.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use newton_core::Shape;
use newton_core::internal::Isa;

use super::clamped::Clamped;
use super::conflicts::Conflicts;
use super::formulation::{Formulation, Parts};
use crate::constraints::{Constraint, Constraints, Groups, Ledger};
use crate::model::{
    Access, Clamp, Density, Evaluator, ExactSum, Followed, Followers, Magnitudes, Place, Potts,
    Quadratic, Sense, Structure,
};
use crate::{Error, Model, Result};

/// The free variables, each with at least two levels, and the constraints on them.
#[derive(Clone)]
pub(crate) struct Reduced {
    density: Arc<dyn Density>,
    /// The density that knows the structure: `density` itself, or the one that it wraps.
    source: Arc<dyn Density>,
    constraints: Option<Arc<Constraints>>,
    groups: Arc<OnceLock<Arc<Groups>>>,
    conflicts: Arc<OnceLock<Option<Arc<Conflicts>>>>,
    magnitudes: Arc<OnceLock<Magnitudes>>,
    formulation: Arc<OnceLock<Arc<Formulation>>>,
    /// `None` if every variable is free.
    clamp: Option<Arc<Clamp>>,
    followers: Option<Arc<Followers>>,
    /// With followers, the density without them, unless it is known by its scores alone.
    tables: Option<Arc<dyn Density>>,
    is_exchangeable: bool,
}

impl Model {
    pub(crate) fn reduced(&self) -> Result<Reduced> {
        let held =
            (0..self.variables()).map(|i| self.fixed(i).or((self.levels(i) == 1).then_some(0)));
        if held.clone().all(|level| level.is_none()) {
            let whole = Reduced::new(self.shared_density(), self.shared_constraints());
            return Ok(Reduced { is_exchangeable: self.is_exchangeable(), ..whole });
        }
        let clamp = Clamp::new(held);
        let followed = (self.density() as &dyn Any).downcast_ref::<Followed>();
        let tables =
            followed.map_or(Ok(None), |followed| fold(followed.tables.structure(), &clamp))?;
        let reduced = Reduced::clamped(&self.shared_density(), self.constraints(), clamp)?;
        Ok(Reduced {
            followers: self.followers().cloned(),
            tables: tables.map(Into::into),
            ..reduced
        })
    }
}

/// The density of the free variables, if the structure has tables to fold the others into.
fn fold(structure: Structure, clamp: &Clamp) -> Result<Option<Box<dyn Density>>> {
    Ok(Some(match structure {
        Structure::Pairwise(tables) => {
            Quadratic::of_pairs(tables).held(clamp).density(Sense::Max)?
        }
        Structure::Integers(tables) => {
            Quadratic::of_integers(tables).held(clamp).density(Sense::Max)?
        }
        Structure::Potts(tables) => Box::new(Potts::new(tables.conditioned(clamp))),
        Structure::Factors(tables) => tables.graph.sliced(clamp)?.density()?,
        Structure::Facility(_) | Structure::Opaque(_) => return Ok(None),
    }))
}

impl Reduced {
    /// `density` under `constraints`, with no variable held.
    pub(crate) fn new(density: Arc<dyn Density>, constraints: Arc<Vec<Constraint>>) -> Self {
        let constraints = Constraints::of(constraints, density.shape());
        let (groups, conflicts, magnitudes, formulation, clamp, followers, tables) =
            Default::default();
        Self {
            source: density.clone(),
            density,
            constraints,
            groups,
            conflicts,
            magnitudes,
            formulation,
            clamp,
            followers,
            tables,
            is_exchangeable: false,
        }
    }

    /// The same for the variables that `clamp` leaves free.
    fn clamped(density: &Arc<dyn Density>, all: &[Constraint], clamp: Clamp) -> Result<Self> {
        let (clamp, shape) = (Arc::new(clamp), density.shape());
        let conditioned = |one: &Constraint| one.conditioned(&clamp, |i| shape.levels(i));
        let constraints = all.iter().map(conditioned).collect::<Result<Vec<_>>>()?;
        let reduced = match fold(density.structure(), &clamp)? {
            Some(folded) => Self::new(folded.into(), constraints.into()),
            None => {
                let levels = clamp.free().iter().map(|&i| shape.levels(i as usize) as u16);
                let inner = density.fork(Isa::best());
                let clamped = Clamped::new(inner, clamp.clone(), levels.collect());
                Self { source: density.clone(), ..Self::new(Arc::new(clamped), constraints.into()) }
            }
        };
        Ok(Self { clamp: Some(clamp), ..reduced })
    }

    /// The model of its other variables while one is at `level`, or an error if a constraint alone
    /// rules that out. Its states [`expand`](Self::expand) to those of this one.
    pub(crate) fn holding(&self, variable: usize, level: u8) -> Result<Self> {
        let clamp = Clamp::new((0..self.variables()).map(|i| (i == variable).then_some(level)));
        let held = Self::clamped(&self.density, self.constraint_list(), clamp)?;
        // A wrapper hides how dear the user's code is, and a facility's sites are numbered otherwise.
        Ok(match self.structure() {
            Structure::Opaque(_) => Self { source: self.source.clone(), ..held },
            Structure::Facility(_) => Self { source: held.density.clone(), ..held },
            _ => held,
        })
    }

    /// The same model under other `constraints`.
    pub(crate) fn under(&self, constraints: &[Constraint]) -> Self {
        let constraints = Constraints::of(constraints.to_vec().into(), self.shape());
        let (groups, conflicts, formulation) = Default::default();
        Self { constraints, groups, conflicts, formulation, ..self.clone() }
    }

    /// What one chain scores its states with.
    pub(crate) fn evaluator(&self, isa: Isa) -> Evaluator {
        let mut evaluator =
            Evaluator::new(self.density.fork(isa), self.constraints.clone(), self.access());
        evaluator.has_huge_term = self.magnitudes().has_huge_term();
        evaluator
    }

    pub(crate) fn magnitudes(&self) -> Magnitudes {
        *self.magnitudes.get_or_init(|| self.structure().magnitudes(self.source.shape()))
    }

    /// Adds the log density of an allowed `state` to `sum`, if the structure has terms.
    pub(crate) fn add_terms(&self, state: &[u8], sum: &mut ExactSum) {
        match self.structure() {
            whole @ Structure::Facility(_) => whole.add_terms(&self.expand(state), sum),
            folded => folded.add_terms(state, sum),
        }
    }

    pub(crate) fn shape(&self) -> Shape<'_> {
        self.density.shape()
    }

    pub(crate) fn variables(&self) -> usize {
        self.shape().variables()
    }

    /// See [`Density::work`].
    pub(crate) fn work(&self) -> u64 {
        self.density.work().max(1)
    }

    pub(crate) fn structure(&self) -> Structure<'_> {
        self.source.structure()
    }

    pub(crate) fn access(&self) -> Access {
        self.structure().access()
    }

    /// See [`Density::workers`].
    pub(crate) fn workers(&self) -> usize {
        self.source.workers()
    }

    /// See [`Density::is_plain`].
    pub(crate) fn is_plain(&self) -> bool {
        self.source.is_plain()
    }

    pub(crate) fn constraints(&self) -> Option<&Constraints> {
        self.constraints.as_deref()
    }

    /// Running sums of its constraints, which have yet to be reset.
    pub(crate) fn ledger(&self) -> Option<Ledger> {
        self.constraints.clone().map(Ledger::new)
    }

    pub(crate) fn constraint_list(&self) -> &[Constraint] {
        self.constraints().map_or(&[], |constraints| &constraints.list)
    }

    pub(crate) fn groups(&self) -> Arc<Groups> {
        self.groups
            .get_or_init(|| Groups::new(self.constraints.as_ref(), self.shape()).into())
            .clone()
    }

    /// If it is a packing.
    pub(crate) fn conflicts(&self) -> Option<Arc<Conflicts>> {
        let find = || Conflicts::of(self.structure().pairwise()?, &self.constraints()?.list);
        self.conflicts.get_or_init(|| find().map(Arc::new)).clone()
    }

    /// Whether its levels are labels.
    pub(crate) fn is_exchangeable(&self) -> bool {
        self.is_exchangeable
    }

    pub(crate) fn has_followers(&self) -> bool {
        self.followers.is_some()
    }

    /// That of its objective, but for what followers cost.
    pub(crate) fn objective(&self) -> Structure<'_> {
        self.tables.as_ref().map_or(self.structure(), |tables| tables.structure())
    }

    /// As a linear program, without the products of its objective.
    pub(crate) fn formulation(&self) -> Arc<Formulation> {
        self.formulation.get_or_init(|| self.formulate(false).into()).clone()
    }

    /// See [`Formulation::new`].
    pub(crate) fn formulate(&self, products: bool) -> Formulation {
        let (shape, constraints, structure) =
            (self.shape(), self.constraint_list(), self.objective());
        let followers = self.followers.as_ref().zip(self.clamp.as_ref());
        Formulation::new(Parts { shape, constraints, structure, followers }, products)
    }

    /// What a message calls a row of that program, if it is one of the user's.
    pub(crate) fn row_label(&self, row: usize) -> Option<String> {
        let list = self.constraint_list();
        let followed = || self.followers.as_ref()?.rows.get(row - list.len());
        list.get(row)
            .map(Constraint::label)
            .or_else(|| Some(format!("constraint {}", followed()?.name)))
    }

    pub(crate) fn clamp(&self) -> Option<&Clamp> {
        self.clamp.as_deref()
    }

    pub(crate) fn place(&self, variable: usize) -> Place {
        self.clamp().map_or(Place::Free(variable), |clamp| clamp.place(variable))
    }

    /// The model's variable that a free one stands for.
    pub(crate) fn original(&self, free: usize) -> usize {
        self.clamp().map_or(free, |clamp| clamp.free()[free] as usize)
    }

    /// The model's state, given that of the free variables.
    pub(crate) fn expand(&self, state: &[u8]) -> Vec<u8> {
        self.clamp().map_or_else(|| state.to_vec(), |clamp| clamp.expand(state).collect())
    }

    /// The free variables' levels in a state of the model.
    pub(crate) fn restrict(&self, state: &[u8]) -> Vec<u8> {
        (0..self.variables()).map(|free| state[self.original(free)]).collect()
    }

    /// The same for a user's state, which `model` must allow, with its fixed variables in place.
    pub(crate) fn checked(&self, model: &Model, state: &[u8]) -> Result<Vec<u8>> {
        model.check_state(state)?;
        let free = self.restrict(state);
        match self.expand(&free).iter().zip(state).position(|(held, given)| held != given) {
            None if self.evaluator(Isa::best()).is_allowed(&free)? => Ok(free),
            None => {
                let broken = model.constraints().iter().find(|c| !c.bounds.contains(&c.sum(state)));
                let followed = self.followers.as_ref().and_then(|all| all.settle(state).1);
                let label = broken
                    .map(Constraint::label)
                    .or(followed.map(|row| format!("constraint {}", row.name)));
                let why = label.map_or(String::new(), |label| format!(", which breaks {label}"));
                Err(Error::input(format!("the model forbids that state{why}")))
            }
            Some(variable) => Err(Error::input(format!(
                "variable {} is at level {}, but is fixed at another",
                model.name(variable),
                model.level_name(variable, state[variable])
            ))),
        }
    }
}

impl Constraint {
    /// The constraint on the free variables, which share what the held ones leave of the bounds.
    fn conditioned(&self, clamp: &Clamp, levels: impl Fn(usize) -> usize) -> Result<Self> {
        let (mut terms, mut tables, mut held, mut reach) = (Vec::new(), Vec::new(), 0.0, [0.0; 2]);
        for (variable, coefficient) in self.terms.iter().map(|term| (term.0 as usize, term.1)) {
            match clamp.place(variable) {
                Place::Held(level) => held += self.term(variable, coefficient, level),
                Place::Free(free) => {
                    terms.push((free as u32, coefficient));
                    tables.extend(self.table(variable).map(|table| (free as u32, table.clone())));
                    let [least, most] = self.span(variable, coefficient, levels(variable));
                    reach = [reach[0] + least, reach[1] + most];
                }
            }
        }
        let [least, most] = reach.map(|sum| held + sum);
        let (lower, upper) = self.bounds.clone().into_inner();
        if most < lower || least > upper {
            let what = if self.is_uniform() { "count" } else { "total" };
            let wanted = if most < lower { lower } else { upper };
            return Err(Error::input(match self.name {
                Some(_) => format!("{} cannot be met with the fixed variables", self.label()),
                None => format!(
                    "the fixed variables allow a {what} from {least} to {most}, not {wanted}"
                ),
            }));
        }
        let bounds = lower - held..=upper - held;
        Ok(Self { terms, tables, bounds, name: self.name.clone(), stated: None, ..*self })
    }
}
