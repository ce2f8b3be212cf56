//! Improves a state by trying a batch of changes to it at once.
//!
//! Of those that do no harm, the best is made. The others most likely still do none, so they are tried again
//! together, as one state of the next batch. A batch therefore wastes little beside single trials.

use super::space::Move;
use super::trials::{Point, Trials, Turn};
use crate::random::shuffle;
use crate::search::incumbent::exceeds;

/// A batch is scored at the latest after so many tries for each place in it.
const TRIES: usize = 8;

pub(super) struct Walker {
    pub here: Point,
    /// At 0 it makes no move that does harm.
    pub temperature: f64,
    /// The state with the other harmless changes of the last batch.
    carried: Option<Vec<u8>>,
}

/// What is to be tried next.
pub(super) enum Next<T> {
    /// A state, with a tag by which its gain is returned.
    Try(T, Vec<u8>),
    Skip,
    End,
}

impl Next<()> {
    pub(super) fn after(one: Move, state: &[u8], trials: &mut Trials) -> Self {
        let moved = || trials.space.moved(state, [one], &mut trials.random);
        one.changes(state).then(moved).flatten().map_or(Self::Skip, |moved| Self::Try((), moved))
    }
}

impl Walker {
    pub(super) fn new(here: Point) -> Self {
        Self { here, temperature: 0.0, carried: None }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.carried.is_none()
    }

    /// Scores a batch from `next`, and moves to its best state unless that is worse.
    pub(super) fn step<T>(
        &mut self,
        trials: &mut Trials,
        mut next: impl FnMut(&[u8], &mut Trials) -> Next<T>,
    ) -> Turn<Vec<(T, f64)>> {
        let (mut tags, mut states) = (Vec::new(), Vec::from_iter(self.carried.take()));
        let (first, mut unscored) = (states.len(), states.len());
        for _ in 0..TRIES * trials.width {
            if unscored >= trials.width {
                break;
            }
            match next(&self.here.state, trials) {
                Next::Try(tag, state) if !states.contains(&state) => {
                    unscored += usize::from(!trials.is_known(&state));
                    tags.push(tag);
                    states.push(state);
                }
                Next::Try(..) | Next::Skip => {}
                Next::End => break,
            }
        }
        let mut points = trials.score(Some(&self.here), states)?;
        let gains = points[first..].iter().map(|point| self.gain(point));
        let gains = tags.into_iter().zip(gains).collect();
        let mut bearable = || self.temperature * libm::log(1.0 - trials.random.fine_uniform());
        points.retain(|point| self.gain(point) >= bearable());
        points.sort_by(|a, b| self.gain(b).total_cmp(&self.gain(a)));
        if let Some((best, others)) = points.split_first() {
            let merged = self.merged(best, others);
            self.carried =
                Some(merged).filter(|all| *all != best.state && trials.space.allows(all));
            self.here = best.clone();
        }
        Ok(gains)
    }

    /// Rounding counts as none.
    fn gain(&self, point: &Point) -> f64 {
        let (ours, theirs) = (self.here.score, point.score);
        if exceeds(ours, theirs) || exceeds(theirs, ours) { theirs - ours } else { 0.0 }
    }

    /// The `best` state with the changes of those `others` that touch other variables.
    fn merged(&self, best: &Point, others: &[Point]) -> Vec<u8> {
        let (here, mut merged) = (&self.here.state, best.state.clone());
        for other in others {
            let changed = || (0..here.len()).filter(|&i| other.state[i] != here[i]);
            if changed().all(|i| merged[i] == here[i]) {
                changed().for_each(|i| merged[i] = other.state[i]);
            }
        }
        merged
    }

    /// Goes round all the `moves` until a whole round gains nothing.
    pub(super) fn climb(&mut self, trials: &mut Trials, moves: &mut [Move]) -> Turn {
        shuffle(moves, &mut trials.random);
        let (mut taken, mut end) = (0, moves.len());
        while taken < end || !self.is_settled() {
            let before = self.here.score;
            self.step(trials, |state, trials| {
                if taken == end {
                    return Next::End;
                }
                taken += 1;
                Next::after(moves[taken % moves.len()], state, trials)
            })?;
            if exceeds(self.here.score, before) {
                end = taken + moves.len();
            }
        }
        Ok(())
    }
}
