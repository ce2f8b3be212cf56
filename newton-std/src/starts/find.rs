//! Where chains start: far apart, so that chains which cannot meet are found out.

use newton_core::internal::Random;

use super::mend::Mender;
use super::{feasible, spread};
use crate::enumeration::Enumeration;
use crate::error::Reason;
use crate::model::{Evaluator, Structure};
use crate::random::{Purpose, shuffle, stream};
use crate::{Budget, Error, Reduced, Result};

const ATTEMPTS: usize = 2000;

/// The first attempts are made whatever the time limit, and are uniform draws.
const PLAIN_ATTEMPTS: usize = 4;

/// The lowest and the highest state are tried early by every chain, but not at once: they would
/// otherwise be every chain's start.
const EXTREME_ATTEMPTS: [usize; 2] = [64, 65];

/// The turns that a table's zeros and the constraints take at repairing one state.
const ROUNDS: usize = 8;

/// Terms that a search for constraints may read: for a model with [`FEW_STATES`] or a known state,
/// and where no clock ends the search (some seconds' worth). Each term of the model adds more.
const SHORT_PATIENCE: u64 = 1 << 20;
const LONG_PATIENCE: u64 = 1 << 28;
const PATIENCE_FOR_A_TERM: u64 = 1024;
const FEW_STATES: usize = 1 << 10;

pub(crate) struct StartFinder<'a> {
    model: &'a Reduced,
    evaluator: Evaluator,
    budget: Budget<'a>,
    /// Different allowed states, which stand in once a search has failed.
    known: Vec<Vec<u8>>,
    has_failed: bool,
    spreads: bool,
    /// `None` without constraints.
    mender: Option<Mender>,
}

impl<'a> StartFinder<'a> {
    pub(crate) fn new(model: &'a Reduced, budget: Budget<'a>, given: Vec<Vec<u8>>) -> Self {
        let mender = model.has_rows().then(|| Mender::new(model));
        let (evaluator, known) = (model.evaluator(budget.runtime.isa()), Vec::new());
        let mut finder =
            Self { model, evaluator, budget, known, has_failed: false, spreads: false, mender };
        given.iter().for_each(|state| finder.remember(state));
        finder
    }

    /// Makes its random starts differ in whatever constraints leave open, as a verdict needs.
    pub(crate) fn spreading(self) -> Self {
        Self { spreads: true, ..self }
    }

    /// How many different allowed states it was given or has found, up to a few.
    pub(crate) fn known_states(&self) -> usize {
        self.known.len()
    }

    fn remember(&mut self, state: &[u8]) {
        /// Enough to give chains different states.
        const MOST_KNOWN: usize = 4;
        if self.known.len() < MOST_KNOWN && self.known.iter().all(|known| known != state) {
            self.known.push(state.to_vec());
        }
    }

    /// From now on a search ends with this budget.
    pub(crate) fn set_budget(&mut self, budget: Budget<'a>) {
        self.budget = budget;
    }

    /// Whether a search has given up, so that more are not worth making.
    pub(crate) fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// An allowed state for a chain. Of every four chains one starts with all variables at their
    /// lowest level and one at their highest, which is where ordered modes lie; two start at random.
    pub(crate) fn find(&mut self, chain: usize, random: &mut Random) -> Result<Vec<u8>> {
        self.find_from([None, Some(0.0), Some(1.0), None][chain % 4], chain, random)
    }

    /// An allowed state near `state`, or else any.
    pub(crate) fn find_near(&mut self, mut state: Vec<u8>, random: &mut Random) -> Result<Vec<u8>> {
        match self.repair(&mut state, random)? {
            Some(true) => Ok(state),
            Some(false) => self.find(0, random),
            None => Err(self.failure()),
        }
    }

    /// `first` is what the first attempt gives to [`draw`](Self::draw): `None` for a random state.
    pub(crate) fn find_from(
        &mut self,
        first: Option<f32>,
        chain: usize,
        random: &mut Random,
    ) -> Result<Vec<u8>> {
        if !self.has_failed
            && let Some(state) = self.search(first, random)?
        {
            self.remember(&state);
            return Ok(state);
        }
        self.has_failed = true;
        if let Some(state) = self.rearranged(random)? {
            self.remember(&state);
            return Ok(state);
        }
        self.known.get(chain % self.known.len().max(1)).cloned().ok_or_else(|| self.failure())
    }

    /// A known state with its levels in a random order, if that is allowed. A function may forbid all but
    /// permutations, or all but one count, which no random state would meet.
    fn rearranged(&mut self, random: &mut Random) -> Result<Option<Vec<u8>>> {
        let is_open = self.model.calls_user() && !self.budget.is_spent();
        let Some(mut state) = self.known.first().filter(|_| is_open).cloned() else {
            return Ok(None);
        };
        shuffle(&mut state, random);
        let is_allowed =
            self.model.shape().contains(&state) && self.evaluator.is_allowed(&state)?;
        Ok(is_allowed.then_some(state))
    }

    /// The `error` of an exact method or, if the constraints are its cause, one that names them.
    pub(crate) fn explain(model: &Reduced, budget: Budget, error: Error) -> Error {
        if !error.is(Reason::Impossible) || !model.has_rows() {
            return error;
        }
        let (mut mender, mut state) = (Mender::new(model), vec![0; model.variables()]);
        mender.search(&mut state, &mut stream(0, Purpose::Pilot, 0, 0), (budget, SHORT_PATIENCE));
        mender.unmet(true, budget).unwrap_or(error)
    }

    fn failure(&mut self) -> Error {
        if self.budget.runtime.is_stopped() {
            return Error::interrupted();
        }
        match self.mender.as_mut().and_then(|mender| mender.unmet(false, self.budget)) {
            Some(unmet) => unmet.unless_explained(Reason::NoStart),
            None => self.lack_of_states().for_reason(Reason::NoStart),
        }
    }

    fn lack_of_states(&self) -> Error {
        match self.model.structure() {
            _ if self.budget.evaluations_left() == 0.0 => Error::run(message!(
                "no allowed state was found within " [max_evaluations] ", and there may be none; give "
                "one with " [start]
            )),
            _ if self.budget.is_spent() => Error::run(message!(
                "no allowed state was found in time, and there may be none; check any evidence and "
                "fixed variables, or raise " [time_limit]
            )),
            Structure::Factors(_) => {
                Error::run("no allowed state was found, nor proof that there is none")
            }
            _ => Error::input(message!(
                "no state to start from: each of {ATTEMPTS} tried has log density -inf; give one "
                "with " [start] ", or make the constraints a finite penalty"
            )),
        }
    }

    fn search(&mut self, first: Option<f32>, random: &mut Random) -> Result<Option<Vec<u8>>> {
        let suggested = self.model.structure().sites().and_then(|sites| sites.start(random));
        if let Some(state) = suggested.map(|whole| self.model.restrict(&whole))
            && self.evaluator.is_allowed(&state)?
        {
            return Ok(Some(state));
        }
        for attempt in 0..ATTEMPTS {
            if attempt >= PLAIN_ATTEMPTS && self.budget.is_spent() {
                break;
            }
            // Constraints often bound a count, so later attempts try every share of raised variables.
            let raised = match attempt {
                0 => first,
                _ if attempt == EXTREME_ATTEMPTS[0] => Some(0.0),
                _ if attempt == EXTREME_ATTEMPTS[1] => Some(1.0),
                1..PLAIN_ATTEMPTS => None,
                _ => Some(random.uniform().powi(1 + attempt as i32 % 2)),
            };
            let mut state = self.draw(raised, random);
            match self.repair(&mut state, random)? {
                Some(true) => return Ok(Some(state)),
                Some(false) => {}
                None => break,
            }
        }
        Ok(None)
    }

    /// A state with about this share of its variables above level 0, or else a uniform draw.
    fn draw(&self, raised: Option<f32>, random: &mut Random) -> Vec<u8> {
        let shape = self.model.shape();
        if let Some(all) = self.model.constraints().filter(|_| self.spreads && raised.is_none()) {
            return spread::draw(all, shape, random);
        }
        let level = |top: usize| match raised {
            None => random.below(top + 1),
            Some(1.0) => top,
            Some(share) if random.uniform() < share => top - random.below(top),
            Some(_) => 0,
        } as u8;
        (0..shape.variables()).map(|variable| shape.levels(variable) - 1).map(level).collect()
    }

    /// Moves `state` to an allowed one nearby if it can, and says whether it is allowed now. `None`
    /// means that a long search gave up, so that other states are not worth trying.
    pub(crate) fn repair(&mut self, state: &mut [u8], random: &mut Random) -> Result<Option<bool>> {
        if self.evaluator.is_allowed(state)? {
            return Ok(Some(true));
        }
        let limits = (self.budget, self.patience());
        for _ in 0..ROUNDS {
            let before = state.to_vec();
            if let Structure::Factors(tables) = self.model.structure()
                && !feasible::search(&tables.graph, state, random, self.budget)?
            {
                return Ok(None);
            }
            if self.mender.as_mut().is_some_and(|mender| !mender.search(state, random, limits)) {
                return Ok(None);
            }
            if state == before {
                break;
            }
            if self.evaluator.is_allowed(state)? {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    fn patience(&self) -> u64 {
        let is_small = Enumeration::states(self.model).is_some_and(|states| states <= FEW_STATES);
        let long = if self.budget.seconds.is_finite() { u64::MAX } else { LONG_PATIENCE };
        let least = if is_small || !self.known.is_empty() { SHORT_PATIENCE } else { long };
        least.saturating_add(PATIENCE_FOR_A_TERM * self.model.constraint_terms())
    }
}
