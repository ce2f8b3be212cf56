//! The walk and the dives in turns, with most of the work for whichever has lately found solutions.

use newton_core::internal::Random;

use super::dives::Dives;
use super::program::Program;
use super::walk::Walk;
use crate::budget::Budget;

/// The work of one turn of the walk, in terms read: some milliseconds' worth.
const TURN: u64 = 1 << 20;

/// The most times as much work as one of the two gets for what the other does.
const MOST_LEAD: f64 = 8.0;

/// Old weights can hold a walk in one valley, unless dives take it elsewhere. Without them it forgets
/// after so much work in vain, which grows by that factor each time.
const FIRST_PATIENCE: f64 = 3e7;
const PATIENCE_GROWTH: f64 = 1.3;

pub(crate) struct Solver {
    walk: Walk,
    /// `None` if it only walks.
    dives: Option<Dives>,
    /// The best solution, and its cost.
    best: Vec<f64>,
    cost: f64,
    /// Whether the walk has yet to hear of that.
    is_news: bool,
    /// The work that the dives get for a unit of the walk's, and how far they are ahead of that.
    ratio: f64,
    ahead: f64,
    /// The walk's work since it last found a solution or forgot, and how much of that it may do.
    idle: u64,
    patience: f64,
}

impl Solver {
    /// From a `solution`, which need not be a good one.
    pub(crate) fn new(program: &Program, solution: Vec<f64>, dives: bool) -> Self {
        let mut solver = Self {
            walk: Walk::new(program, solution.clone()),
            dives: dives.then(|| Dives::new(program)),
            best: Vec::new(),
            cost: f64::INFINITY,
            is_news: false,
            ratio: 1.0,
            ahead: TURN as f64,
            idle: 0,
            patience: if dives { f64::INFINITY } else { FIRST_PATIENCE },
        };
        solver.adopt(program, solution);
        solver
    }

    /// Goes on from another's `solution`, if that is better than its own.
    pub(crate) fn adopt(&mut self, program: &Program, solution: Vec<f64>) {
        let cost = program.cost(&solution);
        if cost <= program.cutoff(self.cost) {
            self.dives.iter_mut().for_each(|dives| dives.adopt(solution.clone()));
            (self.best, self.cost, self.is_news) = (solution, cost, true);
        }
    }

    pub(crate) fn best(&self) -> &[f64] {
        &self.best
    }

    /// Whether no solution is better than that.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.dives.as_ref().is_some_and(|dives| dives.is_exhausted)
    }

    /// The terms that it has read.
    pub(crate) fn work(&self) -> u64 {
        self.walk.work() + self.dives.as_ref().map_or(0, |dives| dives.work)
    }

    /// The states that it has been at.
    pub(crate) fn steps(&self) -> u64 {
        self.walk.steps + self.dives.as_ref().map_or(0, |dives| dives.count)
    }

    /// Does at most about so much `work`, and says whether it has found a better solution.
    pub(crate) fn turn(
        &mut self,
        program: &Program,
        work: u64,
        random: &mut Random,
        budget: Budget,
    ) -> bool {
        let (before, cost) = (self.work(), self.cost);
        let Some(dives) = self.dives.as_mut().filter(|_| self.ahead <= 0.0) else {
            self.walk(program, work.min(TURN.max(program.size())), random);
            self.ahead -= self.ratio * (self.work() - before) as f64;
            if self.cost < cost {
                self.ratio = (self.ratio.min(2.0) / 2.0).max(MOST_LEAD.recip());
            }
            return self.cost < cost;
        };
        // Prices take a while to pay, so they get a start that nothing is charged for.
        let is_charged = !dives.is_starting();
        if let Some(found) = dives.turn(program, work, random, budget) {
            self.adopt(program, found);
        }
        self.ahead += f64::from(is_charged) * (self.work() - before) as f64;
        if self.cost < cost {
            self.ratio = (self.ratio.max(1.0) * 2.0).min(MOST_LEAD);
        }
        self.cost < cost
    }

    fn walk(&mut self, program: &Program, work: u64, random: &mut Random) {
        let Self { walk, best, cost, .. } = self;
        if std::mem::take(&mut self.is_news) {
            walk.load(program, best.clone());
        }
        if self.idle as f64 > self.patience {
            walk.forget(program);
            (self.idle, self.patience) = (0, self.patience * PATIENCE_GROWTH);
        }
        let (end, before) = (walk.work() + work, *cost);
        walk.aim_at(program, program.cutoff(*cost));
        while walk.work() < end && walk.run(program, end, random) {
            *cost = walk.cost(program);
            walk.update(best);
            walk.aim_at(program, program.cutoff(*cost));
        }
        self.idle = if *cost < before { 0 } else { self.idle + work };
        if let Some(dives) = self.dives.as_mut().filter(|_| *cost < before) {
            dives.adopt(best.clone());
        }
    }
}
