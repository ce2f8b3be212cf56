//! Draws states that differ in the choices which constraints make hard to undo.
//!
//! Repair goes the cheapest way, and so settles a large item alike from nearly every random state.
//! Here the large items are decided first, by lot, and the small ones make up the sums.

use std::cmp::Reverse;

use newton_core::Shape;
use newton_core::internal::Random;

use crate::constraints::{Constraints, Reach};
use crate::random::shuffle;

/// Gives each variable in turn a random one of the levels at which the later ones could still meet
/// each of its constraints. The state may yet break some.
pub(super) fn draw(constraints: &Constraints, shape: Shape<'_>, random: &mut Random) -> Vec<u8> {
    let (mut order, bulks) = (Vec::from_iter(0..shape.variables()), constraints.bulks());
    shuffle(&mut order, random);
    order.sort_by_key(|&variable| Reverse(libm::ilogb(bulks[variable])));

    let mut reach = Reach::new(constraints, shape);
    let (mut state, mut open) = (vec![0; shape.variables()], Vec::new());
    for variable in order {
        let levels = (0..shape.levels(variable)).map(|level| level as u8);
        open.clear();
        open.extend(levels.filter(|&level| reach.admits(variable, level)));
        state[variable] = if open.is_empty() { 0 } else { open[random.below(open.len())] };
        reach.decide(variable, state[variable]);
    }
    state
}
