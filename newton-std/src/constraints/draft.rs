//! A move in the making: changes that keep every one-hot group, and may break other constraints.

use std::sync::Arc;

use newton_core::Change;
use newton_core::internal::Random;

use super::groups::Groups;
use super::ledger::Ledger;

/// Random terms of a constraint to try, before all are gone through in turn.
const RANDOM_TRIES: usize = 8;

/// A state, with the changes that led to it since it was last kept.
pub(crate) struct Draft {
    pub groups: Arc<Groups>,
    pub state: Vec<u8>,
    pub changes: Vec<Change>,
    pub ledger: Ledger,
    /// What the changes add to the ledger's weighted excess.
    pub penalty: f64,
    /// The variable of each group that is 1.
    holders: Vec<u32>,
    /// In a permutation, the group that holds each column.
    occupants: Vec<u32>,
}

impl Draft {
    /// A draft that has yet to [`load`](Self::load) a state.
    pub(crate) fn new(groups: Arc<Groups>) -> Self {
        let count = groups.members.len();
        Self {
            state: vec![0; groups.levels.len()],
            changes: Vec::new(),
            ledger: Ledger::new(groups.rest.clone()),
            penalty: 0.0,
            holders: vec![0; count],
            occupants: vec![0; groups.permuted],
            groups,
        }
    }

    /// Starts from a state in which every group has one holder.
    pub(crate) fn load(&mut self, state: &[u8]) {
        self.state.copy_from_slice(state);
        (0..state.len()).filter(|&i| state[i] == 1).for_each(|i| self.note_holder(i));
        self.ledger.reset(state);
        self.keep();
    }

    #[inline]
    pub(crate) fn keep(&mut self) {
        self.changes.clear();
        self.penalty = 0.0;
    }

    #[inline]
    pub(crate) fn undo(&mut self) {
        self.back_to(0, 0.0);
    }

    /// Takes back all but the first `count` changes, whose penalty was `penalty`.
    #[inline]
    pub(crate) fn back_to(&mut self, count: usize, penalty: f64) {
        while let Some(change) = self.changes.get(count..).and_then(<[_]>::last).copied() {
            self.changes.pop();
            self.write(change.variable(), change.from());
        }
        self.penalty = penalty;
    }

    /// Moves one variable, whatever that does to its group.
    #[inline]
    pub(crate) fn set(&mut self, variable: usize, level: u8) {
        self.changes.push(Change::new(variable, self.state[variable], level));
        self.penalty += self.write(variable, level);
    }

    #[inline]
    fn write(&mut self, variable: usize, level: u8) -> f64 {
        let from = std::mem::replace(&mut self.state[variable], level);
        if level == 1 {
            self.note_holder(variable);
        }
        self.ledger.shift(Change::new(variable, from, level))
    }

    #[inline]
    fn note_holder(&mut self, variable: usize) {
        if let Some(cell) = self.groups.cells[variable] {
            self.holders[cell.group as usize] = variable as u32;
            if self.groups.is_permuted(cell.group) {
                self.occupants[cell.column as usize] = cell.group;
            }
        }
    }

    /// The group that holds a column of a permutation.
    pub(crate) fn occupant(&self, column: usize) -> usize {
        self.occupants[column] as usize
    }

    /// Moves a variable that is in no group to another level, or else its group to another holder.
    /// Every such move is as likely as its reverse. Returns false if the draw came to nothing.
    #[inline]
    pub(crate) fn vary(&mut self, variable: usize, random: &mut Random) -> bool {
        let Some(cell) = self.groups.cells[variable] else {
            let level = self.other_level(variable, random);
            return level.inspect(|&level| self.set(variable, level)).is_some();
        };
        let members = &self.groups.members[cell.group as usize];
        let holder = self.holders[cell.group as usize];
        let last = members.len() - 1;
        let drawn = members[random.below(last)];
        self.hand_to(if drawn == holder { members[last] } else { drawn } as usize)
    }

    /// Half the time a level next to the present one, which suits integers, and otherwise any.
    #[inline]
    pub(crate) fn other_level(&self, variable: usize, random: &mut Random) -> Option<u8> {
        let (level, levels) = (self.state[variable], usize::from(self.groups.levels[variable]));
        match levels {
            2 => Some(level ^ 1),
            _ if levels > 3 && random.uniform() < 0.5 => {
                let next = level.checked_add_signed(if random.uniform() < 0.5 { 1 } else { -1 });
                next.filter(|&next| usize::from(next) < levels)
            }
            _ => Some(((usize::from(level) + 1 + random.below(levels - 1)) % levels) as u8),
        }
    }

    /// Makes `variable` its group's holder: in a permutation, by a swap.
    #[inline]
    fn hand_to(&mut self, variable: usize) -> bool {
        let Some(cell) = self.groups.cells[variable].filter(|_| self.state[variable] == 0) else {
            return false;
        };
        if self.groups.is_permuted(cell.group) {
            return self.swap(cell.group as usize, self.occupant(cell.column as usize));
        }
        self.set(self.holders[cell.group as usize] as usize, 0);
        self.set(variable, 1);
        true
    }

    /// Lets two groups trade columns, if each has a variable in the other's.
    #[inline]
    pub(crate) fn swap(&mut self, first: usize, second: usize) -> bool {
        self.swapping(first, second).map(|changes| self.make(changes)).is_some()
    }

    /// The changes that would do so.
    #[inline]
    pub(crate) fn swapping(&self, first: usize, second: usize) -> Option<[Change; 4]> {
        let (a, b) = (self.holders[first] as usize, self.holders[second] as usize);
        let (from, to) = (self.groups.column(a), self.groups.column(b));
        if from == to || (first < self.groups.permuted) != (second < self.groups.permuted) {
            return None;
        }
        let (after_a, after_b) =
            (self.groups.member(first, to)?, self.groups.member(second, from)?);
        Some([(a, 0), (after_a, 1), (b, 0), (after_b, 1)].map(|(i, to)| Change::new(i, to ^ 1, to)))
    }

    #[inline]
    pub(crate) fn make(&mut self, changes: [Change; 4]) {
        changes.into_iter().for_each(|change| self.set(change.variable(), change.to()));
    }

    /// Changes a random variable of a broken constraint so that its sum moves towards its bounds.
    /// It leaves alone the variables that have changed already.
    pub(crate) fn mend(&mut self, place: usize, random: &mut Random) -> bool {
        let (constraint, gap) = (&self.groups.rest.list[place], self.ledger.gap(place));
        let terms = &constraint.terms;
        let can_help = |&(variable, coefficient): &(u32, f64)| {
            let (variable, rises) = (variable as usize, gap * coefficient > 0.0);
            let end = if rises { self.groups.levels[variable] - 1 } else { 0 };
            let level = self.state[variable];
            let has_way = |table: &Arc<[f64]>| helpful_levels(table, level, gap).next().is_some();
            constraint.table(variable).map_or(u16::from(level) != end, has_way)
                && self.changes.iter().all(|change| change.variable() != variable)
        };
        if terms.is_empty() {
            return false;
        }
        let tries = if terms.len() > 2 { RANDOM_TRIES } else { 0 };
        let drawn = (0..tries).map(|_| terms[random.below(terms.len())]).find(can_help);
        let found = drawn.or_else(|| {
            let (before, after) = terms.split_at(random.below(terms.len()));
            after.iter().chain(before).copied().find(can_help)
        });
        let Some((variable, coefficient)) = found else { return false };
        let (variable, steps) = (variable as usize, gap / coefficient);
        if let Some(table) = constraint.table(variable) {
            let levels = Vec::from_iter(helpful_levels(table, self.state[variable], gap));
            self.set(variable, levels[random.below(levels.len())]);
            return true;
        }
        match self.groups.cells[variable] {
            Some(_) if steps > 0.0 => self.hand_to(variable),
            Some(_) => self.vary(variable, random),
            None => {
                let wanted = f64::from(self.state[variable]) + steps.abs().ceil().copysign(steps);
                let top = f64::from(self.groups.levels[variable] - 1);
                self.set(variable, wanted.clamp(0.0, top) as u8);
                true
            }
        }
    }

    /// Rewrites the changes so that no variable is in two of them.
    pub(crate) fn merge_changes(&mut self) {
        self.changes.sort_by_key(|change| change.variable());
        self.changes.dedup_by(|later, earlier| {
            let is_same = later.variable() == earlier.variable();
            if is_same {
                *earlier = Change::new(earlier.variable(), earlier.from(), later.to());
            }
            is_same
        });
        self.changes.retain(|change| change.from() != change.to());
    }
}

/// The levels at which a term with this `table` would move a sum in the direction of `gap`.
fn helpful_levels(table: &[f64], present: u8, gap: f64) -> impl Iterator<Item = u8> {
    let helps = move |&level: &usize| (table[level] - table[usize::from(present)]) * gap > 0.0;
    (0..table.len()).filter(helps).map(|level| level as u8)
}
