//! The warning about a better state that only just breaks a constraint.
//!
//! Integer programming solvers let a sum miss its bound by a millionth. With weights that were
//! rounded, say to single precision, they then give another answer, and often the one that was meant.

use crate::constraints::linear::SOLVERS_TOLERANCE;
use crate::{Model, Solution};

/// The share of a search's time or steps that goes to this.
pub(super) const SHARE: f64 = 0.05;

/// What to tell the user of a `solution` that `model` forbids and its
/// [loosened](Model::loosened) form allows. `None` if it is allowed in both.
pub(super) fn describe(model: &Model, solution: &Solution) -> Option<String> {
    let Solution { objective, state } = solution;
    let missed = model.constraints().iter().find_map(|one| Some((one.label(), one.miss(state)?)));
    missed.map(|(label, miss)| {
        format!(
            "a state with objective {objective} breaks {label} by only {miss:.1e}, and solvers that \
             tolerate {SOLVERS_TOLERANCE:e} would accept it; if it is meant to be allowed, move the bound"
        )
    })
}
