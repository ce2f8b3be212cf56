//! The bytes that an exported model takes on a 32-bit chip. The bare-metal checks compare those
//! for C with programs that were built from an export.

use super::whole::WholeModel;

/// A constraint in flash, and its running sum in RAM.
const CONSTRAINT: usize = 32;
const ROW: usize = 16;

/// A solver without its arrays, with the problem and the model that it works on.
const SOLVER: usize = 304;

pub(super) fn tables(whole: &WholeModel) -> usize {
    whole.arrays.iter().map(|array| array.bytes()).sum::<usize>()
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

/// The code of a whole program on a Cortex-M0, as measured: with an optimiser, and what a sampler with
/// its estimates adds.
const RUST_CODE: usize = 4_300;
const C_CODE: usize = 10_300;
const SAMPLER_CODE: usize = 3_200;
/// What these add in Rust. C always links them.
const FACTOR_CODE: usize = 900;
const CONSTRAINT_CODE: usize = 1_800;

/// The flash and the RAM of an optimiser.
pub(super) fn optimizer(whole: &WholeModel, in_c: bool) -> (usize, usize) {
    let of_factors = if whole.is_quadratic() { 0 } else { FACTOR_CODE };
    let of_constraints = if whole.constraints.is_empty() { 0 } else { CONSTRAINT_CODE };
    let code = if in_c { C_CODE } else { RUST_CODE + of_factors + of_constraints };
    (code + tables(whole), ram(whole, 2, in_c))
}

/// Those of a sampler.
pub(super) fn sampler(whole: &WholeModel, in_c: bool) -> (usize, usize) {
    (optimizer(whole, in_c).0 + SAMPLER_CODE, ram(whole, 10 + 16 * whole.most_levels(), in_c))
}

fn ram(whole: &WholeModel, per_variable: usize, in_c: bool) -> usize {
    let per_constraint = ROW + if in_c { CONSTRAINT } else { 0 };
    let arrays = (per_variable + size_of::<Option<u8>>()) * whole.model.variables();
    SOLVER + whole.field_bytes() + arrays + per_constraint * whole.constraints.len()
}
