//! Shares a search's budget among its strategies, giving the most to the one that gains.

use std::sync::atomic::Ordering;

use super::incumbent::{Incumbent, exceeds};
use super::strategy::{Outcome, Propose, Search, Strategy};
use crate::meter::GRACE;
use crate::{Budget, Result};

/// The share of the budget that a trial takes, and that of the rest after which a leader who has
/// gained nothing is challenged again.
const TRIAL: f64 = 0.1;
const FIRST_LEAD: f64 = 0.5;

/// The most of the budget that is kept back for the closing strategies.
const RESERVE: f64 = 0.05;

/// When a strategy has its turn. Those of one stage go in the order in which they are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Once, for as long as it needs. After these the incumbent has a state.
    Opening,
    /// It has a trial, and the last one that gains in its trial leads.
    Rival,
    /// Once, if the trials have not reached the goal.
    AfterTrials,
    /// Once, at the end.
    Closing,
}

type LineUp<'a> = &'a [(Stage, Propose)];
type Strategies = Vec<Box<dyn Strategy>>;

/// Improves the `best` with those strategies of the `line_up` that suit the search.
pub(crate) fn run(search: &Search, best: &mut Incumbent, line_up: LineUp) -> Result<Outcome> {
    let (mut scheduler, whole) =
        (Scheduler { search, best, line_up, is_proven: false }, search.budget);
    let outcome = scheduler.once_each(Stage::Opening, whole)?;
    if outcome != Outcome::Open {
        return Ok(outcome);
    }

    // Closing takes about as long as opening did, unless it has runners-up to find.
    let reserve = if scheduler.best.capacity > 1 { RESERVE } else { whole.used().min(RESERVE) };
    let rest = whole.until(1.0 - reserve);
    if !scheduler.is_over(rest) {
        scheduler.race(rest)?;
    }
    if scheduler.is_proven {
        return Ok(Outcome::Proven);
    }

    let method = scheduler.best.method;
    let overtime = (RESERVE * whole.seconds).min(GRACE.as_secs_f64() / 2.0);
    let closed = scheduler.once_each(Stage::Closing, whole.ending_at(whole.seconds + overtime));
    best.method = method;
    closed
}

struct Scheduler<'a> {
    search: &'a Search<'a>,
    best: &'a mut Incumbent,
    line_up: LineUp<'a>,
    is_proven: bool,
}

impl Scheduler<'_> {
    fn all_of(&mut self, stage: Stage) -> Result<Strategies> {
        let lines = self.line_up.iter().filter(|line| line.0 == stage);
        lines.filter_map(|(_, propose)| propose(self.search, self.best).transpose()).collect()
    }

    fn once_each(&mut self, stage: Stage, slice: Budget) -> Result<Outcome> {
        for (_, propose) in self.line_up.iter().filter(|line| line.0 == stage) {
            let Some(mut strategy) = propose(self.search, self.best)? else { continue };
            let outcome = self.turn(&mut *strategy, slice)?.0;
            if outcome != Outcome::Open {
                return Ok(outcome);
            }
        }
        Ok(Outcome::Open)
    }

    /// Also says whether the strategy gained. If so, the result has its name, as it does if the
    /// strategy proves it, or has some time and ends the search.
    fn turn(&mut self, strategy: &mut dyn Strategy, slice: Budget) -> Result<(Outcome, bool)> {
        let (before, had_time) = (self.best.peak(), !slice.is_spent());
        let earlier = std::mem::replace(&mut self.best.method, strategy.name());
        let outcome = strategy.advance(self.search, self.best, slice);
        self.is_proven |= matches!(outcome, Ok(Outcome::Proven));
        let has_gained = exceeds(self.best.peak(), before);
        let has_ended = self.is_proven || had_time && matches!(outcome, Ok(Outcome::Final));
        if !has_gained && !has_ended {
            self.best.method = earlier;
        }
        outcome.map(|outcome| (outcome, has_gained))
    }

    fn is_over(&self, rest: Budget) -> bool {
        self.is_proven || self.best.peak() >= self.search.goal || rest.is_spent()
    }

    /// Spends the `rest`. A lone rival needs no trial.
    fn race(&mut self, mut rest: Budget) -> Result<()> {
        let rivals = &mut self.all_of(Stage::Rival)?;
        let interludes = &mut self.all_of(Stage::AfterTrials)?;
        let (count, mut leader) = (rivals.len(), 0);
        let Some(first) = rivals.first() else { return Ok(()) };
        self.best.method = first.name();
        if count + interludes.len() > 1 {
            leader = self.trials(rivals, 0..count, &mut rest)?.unwrap_or(leader);
        }
        for interlude in interludes {
            if !self.is_over(rest) {
                self.turn(&mut **interlude, rest)?;
            }
        }
        if count > 1 {
            let slice = rest.share_of_rest(FIRST_LEAD);
            rest = rest.without(slice);
            if !self.rival_turn(&mut *rivals[leader], slice)?.1 {
                let others = (0..count).filter(|&place| place != leader);
                leader = self.trials(rivals, others, &mut rest)?.unwrap_or(leader);
            }
        }
        // A leader that has nowhere left to look hands on to the next.
        for place in (leader..count).chain(0..leader) {
            if self.rival_turn(&mut *rivals[place], rest)?.0 == Outcome::Open {
                break;
            }
        }
        Ok(())
    }

    /// Takes a trial for each of these `places` from the `rest`, and returns the last that gained.
    fn trials(
        &mut self,
        rivals: &mut Strategies,
        places: impl Iterator<Item = usize>,
        rest: &mut Budget,
    ) -> Result<Option<usize>> {
        let mut winner = None;
        for place in places {
            let slice = rest.with_steps(self.search.budget.steps).slice(TRIAL);
            *rest = rest.without(slice);
            winner = self.rival_turn(&mut *rivals[place], slice)?.1.then_some(place).or(winner);
        }
        Ok(winner)
    }

    fn rival_turn(&mut self, rival: &mut dyn Strategy, slice: Budget) -> Result<(Outcome, bool)> {
        self.search.steps_given.fetch_add(slice.steps.unwrap_or(0), Ordering::Relaxed);
        if self.is_over(slice) || slice.steps == Some(0) {
            return Ok((Outcome::Open, false));
        }
        self.turn(rival, slice)
    }
}
