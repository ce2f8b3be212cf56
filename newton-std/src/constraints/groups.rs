//! The one-hot groups among a model's constraints, and the columns that cross them.
//!
//! A group is a set of binary variables of which exactly one, its holder, is 1. It moves like one
//! categorical variable. In an assignment each item is a group and each place a column.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use newton_core::Shape;

use super::constraint::Constraint;
use super::list::Constraints;

/// Where a variable of a group stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub group: u32,
    pub column: u32,
}

#[derive(Debug)]
pub(crate) struct Groups {
    pub levels: Vec<u16>,
    /// The variables of each group, in the order of their columns. No two groups share one.
    pub members: Vec<Vec<u32>>,
    /// `None` for a variable that is in no group.
    pub cells: Vec<Option<Cell>>,
    /// The first so many groups make a permutation: each has a variable in each of as many columns,
    /// and each of those holds exactly one. They move only by swaps.
    pub permuted: usize,
    /// The constraints that moves of groups do not keep by themselves.
    pub rest: Arc<Constraints>,
}

const NO_COLUMN: u32 = u32::MAX;

impl Groups {
    pub(crate) fn new(all: Option<&Arc<Constraints>>, shape: Shape<'_>) -> Self {
        let constraints = all.map_or(&[][..], |all| &all.list);
        let levels: Vec<u16> = (0..shape.variables()).map(|i| shape.levels(i) as u16).collect();
        let live = live_variables(constraints, levels.len());
        let (mut members, mut is_kept) = (Vec::<Vec<u32>>::new(), vec![false; constraints.len()]);
        let mut cells = vec![None; levels.len()];
        let is_one_hot = |&place: &usize| constraints[place].raised() == Some(1..=1);
        for place in by_usual_length((0..constraints.len()).filter(is_one_hot), &live) {
            let is_free = |&i: &u32| levels[i as usize] == 2 && cells[i as usize].is_none();
            if live[place].len() > 1 && live[place].iter().all(is_free) {
                let cell = Cell { group: members.len() as u32, column: NO_COLUMN };
                live[place].iter().for_each(|&i| cells[i as usize] = Some(cell));
                members.push(live[place].clone());
                is_kept[place] = live[place].len() == constraints[place].terms.len();
            }
        }

        // Only the groups of the most usual length can make a permutation.
        let alike = members.iter().take_while(|group| group.len() == members[0].len()).count();
        let is_at_most_one =
            |&place: &usize| constraints[place].raised().is_some_and(|sums| *sums.end() == 1);
        let (single, other): (Vec<_>, Vec<_>) =
            (0..constraints.len()).filter(|&place| !is_kept[place]).partition(is_at_most_one);
        let places = by_usual_length(single.into_iter(), &live).into_iter().chain(other);
        let columns = mark_columns(places.filter(|_| members.len() > 1), &live, alike, &mut cells);
        let is_full = |place: &usize| {
            let is_alike =
                |&i: &u32| cells[i as usize].is_some_and(|cell| (cell.group as usize) < alike);
            is_at_most_one(place)
                && live[*place].len() == alike
                && live[*place].iter().all(is_alike)
        };
        let is_square = alike > 1 && members[0].len() == alike;
        let permuted =
            if is_square && columns.iter().take_while(|place| is_full(place)).count() == alike {
                alike
            } else {
                0
            };
        for group in &mut members {
            // Without a column, a variable is swapped with those at its place in other groups.
            for (place, &variable) in (columns.len() as u32..).zip(group.iter()) {
                let unmarked = cells[variable as usize].as_mut().filter(|c| c.column == NO_COLUMN);
                unmarked.into_iter().for_each(|cell| cell.column = place);
            }
            group.sort_by_key(|&variable| cells[variable as usize].map(|cell| cell.column));
        }
        for &place in &columns[..permuted] {
            is_kept[place] = live[place].len() == constraints[place].terms.len();
        }
        let rest = match all.filter(|_| !is_kept.contains(&true)) {
            Some(all) => all.clone(),
            None => {
                let rest = constraints.iter().zip(is_kept).filter(|pair| !pair.1);
                Constraints::new(Arc::new(rest.map(|pair| pair.0.clone()).collect()), shape).into()
            }
        };
        Self { levels, members, cells, permuted, rest }
    }

    /// Whether `group` is one of the [`permuted`](Self::permuted).
    #[inline]
    pub(crate) fn is_permuted(&self, group: u32) -> bool {
        (group as usize) < self.permuted
    }

    /// The variable of `group` in `column`, if it has one.
    #[inline]
    pub(crate) fn member(&self, group: usize, column: u32) -> Option<usize> {
        let members = &self.members[group];
        let place = match group < self.permuted {
            true => column as usize,
            false => members.binary_search_by_key(&column, |&i| self.column(i as usize)).ok()?,
        };
        members.get(place).map(|&member| member as usize)
    }

    /// The column of a variable that is in a group.
    #[inline]
    pub(crate) fn column(&self, variable: usize) -> u32 {
        self.cells[variable].map_or(NO_COLUMN, |cell| cell.column)
    }

    /// Whether moves keep two variables from ever being 1 together.
    pub(crate) fn exclude_each_other(&self, i: usize, j: usize) -> bool {
        let crossed =
            |a: Cell, b: Cell| self.is_permuted(a.group.max(b.group)) && a.column == b.column;
        self.cells[i].zip(self.cells[j]).is_some_and(|(a, b)| a.group == b.group || crossed(a, b))
    }
}

/// The variables of each constraint, but for those that some constraint holds at 0. Fixing one cell of
/// an assignment leaves the rest of its row and column so.
fn live_variables(constraints: &[Constraint], variables: usize) -> Vec<Vec<u32>> {
    let mut is_held = vec![false; variables];
    let holding =
        constraints.iter().filter(|one| one.raised().is_some_and(|sums| *sums.end() == 0));
    holding.flat_map(Constraint::variables).for_each(|i| is_held[i as usize] = true);
    constraints
        .iter()
        .map(|one| one.variables().filter(|&i| !is_held[i as usize]).collect())
        .collect()
}

/// These `places`, with those first whose length accounts for the most variables. A stray row then
/// cannot take the place of a regular one.
fn by_usual_length(places: impl Iterator<Item = usize>, live: &[Vec<u32>]) -> Vec<usize> {
    let (mut places, mut totals) = (Vec::from_iter(places), HashMap::new());
    places
        .iter()
        .for_each(|&place| *totals.entry(live[place].len()).or_insert(0) += live[place].len());
    places.sort_by_key(|&place| Reverse((totals[&live[place].len()], live[place].len())));
    places
}

/// Takes as columns those of the `places` that have one variable in each of most `groups`.
fn mark_columns(
    places: impl Iterator<Item = usize>,
    live: &[Vec<u32>],
    groups: usize,
    cells: &mut [Option<Cell>],
) -> Vec<usize> {
    let mut columns = Vec::new();
    for place in places {
        let mut crossed = Vec::from_iter(live[place].iter().filter_map(|&i| cells[i as usize]));
        crossed.sort_by_key(|cell| cell.group);
        if 2 * crossed.len() > groups
            && crossed.len() > 1
            && crossed.iter().all(|cell| cell.column == NO_COLUMN)
            && crossed.windows(2).all(|pair| pair[0].group != pair[1].group)
        {
            for &variable in &live[place] {
                cells[variable as usize].iter_mut().for_each(|c| c.column = columns.len() as u32);
            }
            columns.push(place);
        }
    }
    columns
}
