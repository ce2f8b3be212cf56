//! Goes through the windows of a step, and stops at each that needs a score. It leaves out the stages that
//! are swept.

use std::sync::Arc;

use newton_core::internal::Isa;

use super::learnt::{Shift, Stage};
use super::lots::Lots;
use super::walk::Walk;
use crate::{Reduced, Result};

pub(crate) struct Proposer {
    stages: Arc<[Stage]>,
    /// For each stage, its walk, and the move at which its next window begins.
    walks: Vec<Walk>,
    cursors: Vec<usize>,
    /// The present stage, or `None` between two steps, and the windows that it has left.
    stage: Option<usize>,
    windows_left: usize,
    /// Of the latest proposal.
    foreseen: f64,
    first: usize,
    /// For each stage, all the windows that it has walked.
    pub walked: Vec<u64>,
}

pub(crate) struct Proposal<'a> {
    pub state: &'a [u8],
    /// What the guide gains.
    pub foreseen: f64,
    pub stage: usize,
    /// The first move of its window.
    pub shift: Shift,
}

impl Proposer {
    pub(crate) fn new(stages: &Arc<[Stage]>, model: &Reduced, isa: Isa) -> Result<Self> {
        let walks = stages.iter().map(|stage| Walk::new(&stage.guide, model, isa));
        Ok(Self {
            stages: stages.clone(),
            walks: walks.collect::<Result<_>>()?,
            cursors: vec![0; stages.len()],
            stage: None,
            windows_left: 0,
            foreseen: 0.0,
            first: 0,
            walked: vec![0; stages.len()],
        })
    }

    /// Makes the step's next proposal that leaves `state`, or returns false at the end of the step.
    pub(crate) fn propose(
        &mut self,
        state: &[u8],
        beta: f64,
        random: &mut impl Lots,
    ) -> Result<bool> {
        while let Some(stage) = self.stage_with_windows(random) {
            self.walks[stage].go_to(state);
            while self.windows_left > 0 {
                self.windows_left -= 1;
                if self.walk_window(stage, beta, random)? && self.walks[stage].state != state {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The one that was just made.
    pub(crate) fn proposal(&self) -> Proposal<'_> {
        let stage = self.stage.unwrap_or(0);
        let shift = self.stages[stage].moves[self.first].0;
        Proposal { state: &self.walks[stage].state, foreseen: self.foreseen, stage, shift }
    }

    pub(super) fn abandon_step(&mut self) {
        (self.stage, self.windows_left) = (None, 0);
    }

    pub(super) fn cursors(&self) -> &[usize] {
        &self.cursors
    }

    pub(super) fn set_cursors(&mut self, cursors: impl Iterator<Item = usize>) {
        for ((own, cursor), stage) in self.cursors.iter_mut().zip(cursors).zip(&*self.stages) {
            *own = cursor % stage.moves.len().max(1);
        }
    }

    fn stage_with_windows(&mut self, random: &mut impl Lots) -> Option<usize> {
        while self.windows_left == 0 {
            let next = self.stage.map_or(0, |stage| stage + 1);
            self.stage = (next < self.walks.len()).then_some(next);
            let stage = &self.stages[self.stage?];
            self.windows_left = if stage.is_swept() { 0 } else { stage.draw_windows(random) };
        }
        self.stage
    }

    /// Says whether any move was made.
    #[inline]
    fn walk_window(&mut self, stage: usize, beta: f64, random: &mut impl Lots) -> Result<bool> {
        let (moves, window) = (&self.stages[stage].moves, self.stages[stage].window);
        let (first, last) = (self.cursors[stage], moves.len() - 1);
        let forwards = |place: usize| if place == last { 0 } else { place + 1 };
        let backwards = |place: usize| if place == 0 { last } else { place - 1 };
        let end = if window == 1 { forwards(first) } else { (first + window) % moves.len() };
        let is_reversed = window > 1 && random.happens(0.5);
        let mut place = if is_reversed { backwards(end) } else { first };
        let (mut foreseen, mut has_moved) = (0.0, false);
        for _ in 0..window {
            let (shift, rate) = moves[place];
            if (rate >= 1.0 || random.happens(rate))
                && let Some(gain) = self.walks[stage].attempt(shift, beta, random)?
            {
                (foreseen, has_moved) = (foreseen + gain, true);
            }
            place = if is_reversed { backwards(place) } else { forwards(place) };
        }
        (self.cursors[stage], self.first, self.foreseen) = (end, first, foreseen);
        self.walked[stage] += 1;
        Ok(has_moved)
    }
}
