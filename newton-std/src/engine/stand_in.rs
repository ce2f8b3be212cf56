//! Targets that stand in for a batched one, so that ordinary kernels can share its round trips.

use newton_core::internal::Isa;
use newton_core::{Shape, Target};

use crate::model::{Evaluator, Reduced};
use crate::{Error, Result};

/// States are sent off once they take this many bytes. All neighbours of a large state would not
/// fit in memory, least of all after the user's code has turned them into floats.
const MOST_BYTES: usize = 1 << 25;

/// A target that first notes states, and then gives their scores in the same order.
pub(super) struct StandIn {
    target: Evaluator,
    levels: Vec<u16>,
    /// The states that have no score yet, end to end.
    noted: Vec<u8>,
    scores: Vec<f64>,
    /// The place of the next score to give, or `None` while noting.
    next: Option<usize>,
}

impl StandIn {
    pub(super) fn new(model: &Reduced, isa: Isa) -> Self {
        let levels = (0..model.variables()).map(|i| model.shape().levels(i) as u16).collect();
        Self {
            target: model.evaluator(isa),
            levels,
            noted: Vec::new(),
            scores: Vec::new(),
            next: None,
        }
    }

    /// Forgets the last batch, and notes states from now on.
    pub(super) fn begin(&mut self) {
        self.noted.clear();
        self.scores.clear();
        self.next = None;
    }

    /// The number of states in the batch so far.
    pub(super) fn count(&self) -> usize {
        self.scores.len() + self.noted.len() / self.levels.len()
    }

    /// Adds `state` to the batch, and lends its copy there.
    #[inline]
    pub(super) fn note(&mut self, state: &[u8]) -> Result<&mut [u8]> {
        if self.noted.len() >= MOST_BYTES {
            self.score()?;
        }
        let first = self.noted.len();
        self.noted.extend_from_slice(state);
        Ok(&mut self.noted[first..])
    }

    /// The scores of the whole batch.
    pub(super) fn score(&mut self) -> Result<&[f64]> {
        let known = self.scores.len();
        if !self.noted.is_empty() {
            self.scores.resize(self.count(), 0.0);
            self.target.log_densities(&self.noted, &mut self.scores[known..])?;
            self.noted.clear();
        }
        Ok(&self.scores)
    }

    /// Gives the scores from this `place` in the batch on.
    pub(super) fn answer_from(&mut self, place: usize) {
        self.next = Some(place);
    }
}

impl Target for StandIn {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.levels)
    }

    #[inline]
    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let Some(next) = &mut self.next else {
            return self.note(state).map(|_| 0.0);
        };
        *next += 1;
        self.scores.get(*next - 1).copied().ok_or_else(|| Error::run("a batch lacks an answer"))
    }
}

/// A target that is known along one variable.
pub(super) struct Along<'a> {
    pub shape: Shape<'a>,
    pub variable: usize,
    /// The variable's level, and the log density there.
    pub present: (u8, f64),
    /// The log densities at its other levels, in order.
    pub others: &'a [f64],
}

impl Target for Along<'_> {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.shape
    }

    #[inline]
    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let (level, (present, own)) = (state[self.variable], self.present);
        Ok(if level == present {
            own
        } else {
            self.others[usize::from(level - u8::from(level > present))]
        })
    }
}
