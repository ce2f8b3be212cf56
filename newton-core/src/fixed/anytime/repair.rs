//! The change that the optimiser tries next, when a move is no good as it stands.

use super::change::Change;
use super::walk::{Rows, Walk};
use crate::entries::at;
use crate::fixed::{Constraint, Target};

/// The most variables that one unit of work looks at.
const CANDIDATES: usize = 16;

/// A change that brings a violated constraint nearer to its bounds, and a second one too if it can.
/// If none is violated, one that completes an exchange.
///
/// The `cursor` goes on through the candidates from call to call. It begins at random if it is beyond
/// them.
pub fn next_change<T: Target, R: Rows + ?Sized>(
    walk: &mut Walk<T, R>,
    cursor: &mut u16,
) -> Option<Change> {
    let (last, variables) = (*walk.walker.trail().last()?, walk.state.len());
    let mut violated =
        walk.problem.constraints.iter().zip(walk.rows.as_ref()).filter_map(|(constraint, row)| {
            let shortfall = constraint.shortfall(row.sum);
            (shortfall != 0).then_some((constraint, if shortfall > 0 { 1 } else { -1 }))
        });
    let (first, second) = (violated.next(), violated.next());
    let terms = first.map_or(variables, |(constraint, _)| constraint.terms(variables));
    if usize::from(*cursor) >= terms {
        *cursor = walk.walker.below(terms) as u16;
    }
    let mut found = None;
    for _ in 0..CANDIDATES {
        *cursor = if usize::from(*cursor) + 1 < terms { *cursor + 1 } else { 0 };
        let term = usize::from(*cursor);
        let variable = first.map_or(term, |(constraint, _)| constraint.variable(term));
        let present = at(walk.state, variable);
        let mended = |(constraint, way): (&Constraint, i32)| {
            i32::from(present) + constraint.coefficient(variable).signum() * way
        };
        let level = match first {
            Some(first) => mended(first),
            None if present == last.to => last.from.into(),
            None => continue,
        };
        let is_new = walk.walker.trail().iter().all(|change| change.variable() != variable);
        let exists = (level as usize) < walk.problem.free_levels(variable);
        if is_new && exists && level != present.into() {
            found = Some(Change::new(variable, present, level as u8));
            if second.is_none_or(|second| mended(second) == level) {
                break;
            }
        }
    }
    found
}
