//! The sampler's proposals, each as likely as its reverse, and the Metropolis test.

use super::change::Change;
use crate::entries::at;
use crate::fixed::exponential::exp_minus;
use crate::fixed::{Problem, Target};

/// One move in this many is an exchange.
const MOVES_PER_EXCHANGE: usize = 4;

/// With more levels than this, they are likely to be ordered, and steps of one are worth trying.
const FEW_LEVELS: usize = 8;

/// A change of one variable, or of two that trade levels or pass on one level.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The change of the variable whose turn it is.
    pub first: Change,
    /// That of its partner.
    pub second: Option<Change>,
}

impl Move {
    /// Draws a move of `variable`, or `None` to stay. `below(n)` gives a random number below n.
    ///
    /// Which variables move does not depend on the state, and a fair coin gives the direction. So
    /// the symmetry is exact even if the other draws are not quite uniform.
    pub fn draw<T: Target>(
        problem: &Problem<T>,
        state: &[u8],
        variable: usize,
        below: &mut impl FnMut(usize) -> usize,
    ) -> Option<Self> {
        let levels = Some(problem.free_levels(variable)).filter(|&levels| levels > 1)?;
        let is_exchange = below(MOVES_PER_EXCHANGE) == 0;
        let may_be_ordered = levels > FEW_LEVELS || !problem.constraints.is_empty() || is_exchange;
        let is_step = levels > 2 && may_be_ordered && below(2) == 0;
        let change = |variable, to: usize| {
            let change = Change::new(variable, at(state, variable), to as u8);
            (to < problem.free_levels(variable)).then_some(change)
        };
        let from = usize::from(at(state, variable));
        if !is_exchange {
            let distance = if is_step { 1 } else { 1 + below(levels - 1) };
            let to = from + if below(2) == 0 { distance } else { levels - distance };
            let to = if to < levels { to } else { to - levels };
            return Some(Self { first: change(variable, to)?, second: None });
        }
        let partner = partner(problem, state.len(), variable, below);
        let theirs = usize::from(at(state, partner));
        let (to, their_to) = match is_step.then(|| below(2) == 0) {
            None => (theirs, from),
            Some(true) => (from + 1, theirs.checked_sub(1)?),
            Some(false) => (from.checked_sub(1)?, theirs + 1),
        };
        if partner == variable || to == from {
            return None;
        }
        Some(Self { first: change(variable, to)?, second: Some(change(partner, their_to)?) })
    }
}

/// A variable that shares a constraint with this one or, if it has none, any.
fn partner<T>(
    problem: &Problem<T>,
    variables: usize,
    variable: usize,
    below: &mut impl FnMut(usize) -> usize,
) -> usize {
    let shared = || problem.constraints.iter().filter(|row| row.coefficient(variable) != 0);
    match shared().nth(below(shared().count().max(1))) {
        Some(constraint) => constraint.variable(below(constraint.terms(variables))),
        None => below(variables),
    }
}

/// Whether the fraction `uniform` is below e^`log_odds`. Both count 2⁻³².
pub fn passes(log_odds: i64, uniform: u32) -> bool {
    log_odds >= 0 || uniform < exp_minus(log_odds.unsigned_abs())
}
