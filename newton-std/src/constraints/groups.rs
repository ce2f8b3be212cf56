//! The one-hot groups among a model's constraints, and the columns that cross them.
//!
//! A group is a set of binary variables of which exactly one, its holder, is 1. It moves like one
//! categorical variable. In an assignment each item is a group and each place a column.

use std::cmp::Reverse;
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
    /// Whether every group has a variable in every column, and every column holds exactly one.
    /// Only swaps are then allowed.
    pub is_permutation: bool,
    /// The constraints that moves of groups do not keep by themselves.
    pub rest: Arc<Constraints>,
}

const NO_COLUMN: u32 = u32::MAX;

impl Groups {
    pub(crate) fn new(constraints: &[Constraint], shape: Shape<'_>) -> Self {
        let levels: Vec<u16> = (0..shape.variables()).map(|i| shape.levels(i) as u16).collect();
        let (mut members, mut rest) = (Vec::<Vec<u32>>::new(), Vec::new());
        let mut cells = vec![None; levels.len()];
        for constraint in constraints {
            let is_free = |i: u32| levels[i as usize] == 2 && cells[i as usize].is_none();
            if constraint.raised() == Some(1..=1) && constraint.variables().all(is_free) {
                let cell = Cell { group: members.len() as u32, column: NO_COLUMN };
                constraint.variables().for_each(|i| cells[i as usize] = Some(cell));
                members.push(constraint.variables().collect());
            } else {
                rest.push(constraint.clone());
            }
        }

        let columns = mark_columns(&rest, members.len(), &mut cells);
        let is_full = |&place: &usize| {
            let column = &rest[place];
            column.raised().is_some_and(|raised| *raised.end() == 1)
                && column.terms.len() == members.len()
                && column.variables().all(|i| cells[i as usize].is_some())
        };
        let is_permutation = members.len() > 1
            && columns.len() == members.len()
            && columns.iter().all(is_full)
            && members.iter().all(|group| group.len() == columns.len());
        for group in &mut members {
            // Without a column, a variable is swapped with those at its place in other groups.
            for (place, &variable) in (columns.len() as u32..).zip(group.iter()) {
                let unmarked = cells[variable as usize].as_mut().filter(|c| c.column == NO_COLUMN);
                unmarked.into_iter().for_each(|cell| cell.column = place);
            }
            group.sort_by_key(|&variable| cells[variable as usize].map(|cell| cell.column));
        }
        if is_permutation {
            let mut places = 0..;
            rest.retain(|_| places.next().is_some_and(|place| !columns.contains(&place)));
        }
        Self { rest: Constraints::new(rest, shape).into(), levels, members, cells, is_permutation }
    }

    /// The variable of `group` in `column`, if it has one.
    #[inline]
    pub(crate) fn member(&self, group: usize, column: u32) -> Option<usize> {
        let members = &self.members[group];
        let place = match self.is_permutation {
            true => column as usize,
            false => members.binary_search_by_key(&column, |&i| self.column(i as usize)).ok()?,
        };
        Some(members[place] as usize)
    }

    /// The column of a variable that is in a group.
    #[inline]
    pub(crate) fn column(&self, variable: usize) -> u32 {
        self.cells[variable].map_or(NO_COLUMN, |cell| cell.column)
    }

    /// Whether moves keep two variables from ever being 1 together.
    pub(crate) fn exclude_each_other(&self, i: usize, j: usize) -> bool {
        let crossed = |a: Cell, b: Cell| self.is_permutation && a.column == b.column;
        self.cells[i].zip(self.cells[j]).is_some_and(|(a, b)| a.group == b.group || crossed(a, b))
    }
}

/// Takes as columns the constraints that have one variable in each of most `groups`, and returns
/// their places.
fn mark_columns(rest: &[Constraint], groups: usize, cells: &mut [Option<Cell>]) -> Vec<usize> {
    let mut places = Vec::from_iter((0..rest.len()).filter(|_| groups > 1));
    places.sort_by_key(|&place| Reverse(rest[place].raised().is_some_and(|r| *r.end() == 1)));
    let mut columns = Vec::new();
    for place in places {
        let mut crossed: Vec<Cell> =
            rest[place].variables().filter_map(|i| cells[i as usize]).collect();
        crossed.sort_by_key(|cell| cell.group);
        if 2 * crossed.len() > groups
            && crossed.iter().all(|cell| cell.column == NO_COLUMN)
            && crossed.windows(2).all(|pair| pair[0].group != pair[1].group)
        {
            for variable in rest[place].variables() {
                cells[variable as usize].iter_mut().for_each(|c| c.column = columns.len() as u32);
            }
            columns.push(place);
        }
    }
    columns
}
