//! Takes note of each draw, for the joints, the statistics and the shared labels.

use super::questions::{Cells, Statistic};
use super::setup::Setup;
use crate::model::first_labelling;
use crate::stats::Answers;
use crate::{Reduced, Result};

/// Statistics get up to so many states at once, or so many bytes of them.
const MOST_ROWS: usize = 4096;
const MOST_BYTES: usize = 1 << 22;

/// That of a group of chains.
pub(super) struct Observer {
    model: Reduced,
    pairs: Vec<[usize; 2]>,
    joints: Vec<Cells>,
    statistics: Vec<Statistic>,
    /// Those of the whole run.
    chains: usize,
    /// The draws that the statistics have yet to see, end to end, and the place of each one's chain.
    states: Vec<u8>,
    places: Vec<usize>,
    /// How many may wait. The first few go alone, so that a statistic that fails does so at once.
    batch: usize,
}

impl Observer {
    /// `None` if there is nothing to note.
    pub(super) fn new(setup @ Setup { model, plan, .. }: &Setup) -> Option<Self> {
        let joints = Vec::from_iter(plan.drawn_joints().iter().map(|one| Cells::new(one, model)));
        let (pairs, statistics) = (setup.watched_pairs(), plan.questions.statistics.clone());
        let (model, chains, states, places) = (model.clone(), plan.chains, Vec::new(), Vec::new());
        (pairs.len() + joints.len() + statistics.len() > 0).then_some(Self {
            model,
            pairs,
            joints,
            statistics,
            chains,
            states,
            places,
            batch: 1,
        })
    }

    /// Notes a draw of the chain at this `place`.
    pub(super) fn note(&mut self, place: usize, state: &[u8], answers: &mut Answers) {
        if !self.pairs.is_empty() {
            let sums = answers.sharing.step().iter_mut().zip(&self.pairs);
            sums.for_each(|(sum, &[a, b])| *sum += f64::from(state[a] == state[b]));
        }
        for (cells, averages) in self.joints.iter().zip(&mut answers.joints) {
            let levels = cells.variables.iter().map(|variable| state[variable.0]);
            let cell = match self.model.is_exchangeable() {
                true => cells.at(first_labelling(&Vec::from_iter(levels))),
                false => cells.at(levels),
            };
            averages.step()[cell] += 1.0;
        }
        if !self.statistics.is_empty() {
            self.states.extend(self.model.expand(state));
            self.places.push(place);
        }
    }

    pub(super) fn is_due(&self) -> bool {
        self.places.len() >= self.batch || self.states.len() >= MOST_BYTES
    }

    /// Adds the statistics of the draws that wait to the `answers` of their chains.
    pub(super) fn flush(&mut self, answers: &mut [&mut Answers]) -> Result<()> {
        let (states, places) = (std::mem::take(&mut self.states), std::mem::take(&mut self.places));
        self.batch = MOST_ROWS.min(2 * self.batch);
        for (number, statistic) in self.statistics.iter().enumerate().filter(|_| !places.is_empty())
        {
            let widths = answers.iter().map(|answers| answers.statistics[number].origins.len());
            let values = statistic.of(&states, places.len(), widths.max().filter(|&n| n > 0))?;
            for (&place, row) in places.iter().zip(values.chunks(values.len() / places.len())) {
                answers[place].statistics[number].add(row, self.chains);
            }
        }
        Ok(())
    }
}
