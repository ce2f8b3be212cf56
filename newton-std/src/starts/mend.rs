//! Finds a state that meets linear constraints, or the constraints that stand in the way.
//!
//! A walk from the given state mostly does it. If not, it takes ever longer turns with dives, and with
//! attempts to prove that there is no such state.

use newton_core::internal::Random;

use crate::error::Reason;
use crate::linear::{Dives, Walk, conflict, listed};
use crate::presolve::Reduced;
use crate::random::{Purpose, stream};
use crate::{Budget, Error};

/// The terms that the walk reads in its first turn: so many, and so many more for each of the model's.
const FIRST_TURN: u64 = 1 << 21;
const FIRST_PASSES: u64 = 64;

/// The terms that it reads between two looks at the clock.
const STRETCH: u64 = 1 << 20;

/// The work of a last attempt at a proof, for a message.
const LAST_PROOF: u64 = 1 << 24;

/// The rows that have resisted most are suspects: so many, if they did this share as often as the worst.
const SUSPECTS: usize = 64;
const SUSPECT_SHARE: f64 = 0.125;

pub(crate) struct Mender {
    model: Reduced,
    /// Made by the first search.
    walk: Option<Walk>,
    has_succeeded: bool,
    /// Rows that are proven to conflict.
    conflict: Option<Vec<u32>>,
}

impl Mender {
    pub(crate) fn new(model: &Reduced) -> Self {
        Self { model: model.clone(), walk: None, has_succeeded: false, conflict: None }
    }

    /// Moves `state` to one that meets all constraints, nearby if it can. Returns false if there is
    /// none, or if the clock ran out first or `patience` did, which counts terms read.
    pub(crate) fn search(
        &mut self,
        state: &mut [u8],
        random: &mut Random,
        (budget, patience): (Budget, u64),
    ) -> bool {
        let formulation = self.model.formulation();
        let (program, mut dives) = (&formulation.program, None);
        match &mut self.walk {
            Some(walk) => walk.load(program, formulation.values(state)),
            None => self.walk = Some(Walk::new(program, formulation.values(state))),
        }
        let (mut turn, mut left) = (FIRST_TURN + FIRST_PASSES * program.size(), patience);
        let found = loop {
            let found = self.walk_on(turn.min(left), random, budget);
            left = left.saturating_sub(turn);
            if found.is_some()
                || left < turn
                || budget.is_spent()
                || self.prove(turn / 2, random, budget)
            {
                break found;
            }
            let dives: &mut Dives = dives.get_or_insert_with(|| Dives::new(program));
            let (end, mut found) = (dives.work + turn, None);
            while found.is_none() && dives.work < end && !dives.is_exhausted && !budget.is_spent() {
                found = dives.turn(program, turn, random, budget);
            }
            if found.is_some() {
                break found;
            }
            (left, turn) = (left.saturating_sub(turn + turn / 2), turn.saturating_mul(2));
        };
        self.has_succeeded |= found.is_some();
        found.map(|values| state.copy_from_slice(&formulation.state(&values))).is_some()
    }

    fn walk_on(&mut self, work: u64, random: &mut Random, budget: Budget) -> Option<Vec<f64>> {
        let (formulation, walk) = (self.model.formulation(), self.walk.as_mut()?);
        let end = walk.work().saturating_add(work);
        while !walk.run(&formulation.program, end.min(walk.work() + STRETCH), random) {
            if walk.work() >= end || budget.is_spent() {
                return None;
            }
        }
        Some(walk.values().to_vec())
    }

    /// Those that have resisted most come first.
    fn suspects(&self) -> Vec<u32> {
        let mut rows = Vec::from_iter(self.walk.iter().flat_map(Walk::stresses).zip(0..));
        rows.sort_by(|a, b| b.0.total_cmp(&a.0));
        let suspects = rows.iter().take_while(|row| row.0 > SUSPECT_SHARE * rows[0].0);
        suspects.take(SUSPECTS).map(|row| row.1).collect()
    }

    /// Whether it knows of a conflict, after looking among the suspects and then among all rows.
    fn prove(&mut self, work: u64, random: &mut Random, budget: Budget) -> bool {
        if self.conflict.is_none() && !self.has_succeeded {
            let program = &self.model.formulation().program;
            let (mut suspects, all) = (self.suspects(), program.constraints());
            suspects.sort_unstable();
            let mut sets = [suspects, all].into_iter();
            self.conflict =
                sets.find_map(|rows| conflict(program, &rows, work / 2, random, budget));
        }
        self.conflict.is_some()
    }

    /// What stood in the way, if there were searches and all failed. It `is_certain` if an exact method
    /// has found that no state is allowed.
    pub(super) fn unmet(&mut self, is_certain: bool, budget: Budget) -> Option<Error> {
        if self.walk.is_none() || self.has_succeeded {
            return None;
        }
        let random = &mut stream(0, Purpose::Pilot, 0, 0);
        self.prove(LAST_PROOF, random, Budget::unlimited(budget.runtime));
        let rows = self.conflict.clone().unwrap_or_else(|| self.suspects());
        let rows =
            listed(&self.model.formulation().program, &rows, |row| self.model.row_label(row));
        Some(match (&self.conflict, is_certain) {
            (Some(_), _) => Error::unmeetable(&rows),
            _ if rows.is_empty() => return None,
            (None, true) => Error::run(format!("no allowed state exists, as is proven; the hardest to meet were {rows}")),
            (None, false) => Error::run(format!(
                "no allowed state was found, and there may be none, which is not proven; the hardest to meet were {rows}"
            ))
            .for_reason(Reason::Unmet),
        })
    }
}
