//! The bytes that an exported model takes on a 32-bit chip. The bare-metal checks compare them with
//! programs that were built from an export.

use super::whole::WholeModel;

/// A constraint in flash, and its running sum in RAM.
const CONSTRAINT: usize = 32;
const ROW: usize = 16;

/// A solver without its arrays, with the problem and the model that it works on.
const SOLVER: usize = 304;

pub(super) fn tables(whole: &WholeModel) -> usize {
    whole.arrays().iter().map(|array| array.bytes()).sum::<usize>()
        + CONSTRAINT * whole.constraints.len()
}

pub(super) fn names(whole: &WholeModel) -> usize {
    const REFERENCE: usize = 8;
    let model = whole.model;
    let of_variables = (0..model.variables()).map(|variable| model.name(variable).len());
    let of_levels = model
        .all_level_names()
        .into_iter()
        .flatten()
        .flat_map(|names| names.iter().map(String::len).chain([0]));
    of_variables.chain(of_levels).map(|length| length + REFERENCE).sum()
}

/// Measured, and rounded up to a kilobyte. C always links the code for constraints.
pub(super) fn code(whole: &WholeModel, in_c: bool) -> usize {
    let has_penalties = !whole.constraints.is_empty() || !whole.is_quadratic();
    1024 * if in_c {
        11
    } else if has_penalties {
        8
    } else {
        6
    }
}

pub(super) fn optimizer(whole: &WholeModel, in_c: bool) -> usize {
    ram(whole, 2, in_c)
}

pub(super) fn sampler(whole: &WholeModel, in_c: bool) -> usize {
    ram(whole, 10 + 16 * whole.most_levels(), in_c)
}

fn ram(whole: &WholeModel, per_variable: usize, in_c: bool) -> usize {
    let (evidence, field) =
        (size_of::<Option<u8>>(), if whole.is_quadratic() { size_of::<i32>() } else { 0 });
    let per_constraint = ROW + if in_c { CONSTRAINT } else { 0 };
    SOLVER
        + (per_variable + evidence + field) * whole.model.variables()
        + per_constraint * whole.constraints.len()
}
