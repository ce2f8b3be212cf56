//! The functions that tell a solver its problem. Each makes the next run begin afresh.

use core::ffi::c_void;
use core::slice;

use newton_core::fixed::{Constraint, FactorTables, Factors, Quadratic, Rounded};
use newton_core::models::Graph;

use super::head::{Open, Solver, with};
use crate::model::{Callbacks, Difference, FixedDifference, FixedLogDensity, LogDensity, Model};
use crate::pointers::{check, table, table_if_any};
use crate::status::*;

/// In a factor's table, the entry that forbids a state.
pub const NEWTON_FACTOR_ZERO: i32 = -2147483647 - 1;

const _: () = assert!(NEWTON_FACTOR_ZERO == Factors::ZERO);

/// For `newton_solver_observe`: lets a variable go.
pub const NEWTON_UNOBSERVED: i32 = -1;

/// Takes U from a function. `difference` may be NULL, and so may the `context` that both are handed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_use_function(
    solver: *mut Solver,
    log_density: FixedLogDensity,
    difference: FixedDifference,
    context: *mut c_void,
) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            let mut callbacks = Callbacks::new(log_density.ok_or(NEWTON_NULL_POINTER)?, context);
            callbacks.difference = difference;
            open.set_target(Model { callbacks, shape: open.plan.shape() })
        })
    }
}

/// The same in floating point, which no other `newton_solver_` function links. U is rounded to fixed
/// point, and must be smaller in size than 2^46.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_use_float_function(
    solver: *mut Solver,
    log_density: LogDensity,
    difference: Difference,
    context: *mut c_void,
) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            let mut callbacks = Callbacks::new(log_density.ok_or(NEWTON_NULL_POINTER)?, context);
            callbacks.difference = difference;
            open.set_target(Rounded::new(Model { callbacks, shape: open.plan.shape() }))
        })
    }
}

/// Takes U = sum of `linear[i]` x[i] + sum over i < j of W[i][j] x[i] x[j], for binary variables.
///
/// If `starts` is NULL, `weights` is all of W, row by row. Otherwise row i has the entries from
/// `starts[i]` up to `starts[i + 1]` of `neighbours`, in ascending order, and of `weights`. W is
/// symmetric with zeros on its diagonal, and the sizes of a variable's weights sum to less than 2^31.
/// `fields` is working memory, with an entry for each variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_use_quadratic(
    solver: *mut Solver,
    linear: *const i32,
    starts: *const u32,
    neighbours: *const u32,
    weights: *const i32,
    fields: *mut i32,
) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the tables' lengths.
    unsafe {
        with(solver, &mut |open| {
            let variables = open.plan.shape().variables();
            if open.plan.levels.is_some_and(|levels| levels.iter().any(|&count| count != 2)) {
                return Err(NEWTON_BAD_SHAPE);
            }
            check(fields)?;
            let (linear, fields) =
                (table(linear, variables)?, slice::from_raw_parts_mut(fields, variables));
            let model = match table_if_any(starts, variables + 1)? {
                None => Quadratic::dense(linear, table(weights, variables * variables)?, fields),
                Some(starts) => Graph::new(
                    starts,
                    table(neighbours, end(starts))?,
                    table(weights, end(starts))?,
                )
                .and_then(|graph| Quadratic::sparse(linear, graph, fields)),
            };
            open.set_target(model.map_err(|_| NEWTON_BAD_SETTING)?)
        })
    }
}

/// Takes U = the sum of one entry from each of so many `factors`. `newton export` writes such tables.
///
/// Factor f is over the variables from `scope_starts[f]` up to `scope_starts[f + 1]` of `scopes`. Its
/// table begins at `table_starts[f]` of the `entry_count` `entries`, and its last variable runs
/// fastest. Variable i has a part in the factors from `member_starts[i]` up to `member_starts[i + 1]`
/// of `members`, in ascending order. If those two are NULL, a difference looks at every factor. The
/// solver must have been given its `levels`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_use_factors(
    solver: *mut Solver,
    factors: usize,
    scope_starts: *const u32,
    scopes: *const u16,
    table_starts: *const u32,
    entry_count: usize,
    entries: *const i32,
    member_starts: *const u32,
    members: *const u32,
) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the tables' lengths.
    unsafe {
        with(solver, &mut |open| {
            let levels = open.plan.levels.ok_or(NEWTON_NULL_POINTER)?;
            let scope_starts = table(scope_starts, factors.saturating_add(1))?;
            let member_starts = table_if_any(member_starts, levels.len() + 1)?.unwrap_or_default();
            let tables = FactorTables {
                levels,
                scope_starts,
                scopes: table(scopes, end(scope_starts))?,
                table_starts: table(table_starts, factors)?,
                entries: table(entries, entry_count)?,
                member_starts,
                members: table(members, end(member_starts))?,
            };
            open.set_target(Factors::new(tables).map_err(|_| NEWTON_BAD_SETTING)?)
        })
    }
}

fn end(starts: &[u32]) -> usize {
    starts.last().map_or(0, |&end| end as usize)
}

/// Sets or replaces the constraint of this `index`: `lower` <= sum of coefficient * level <= `upper`,
/// in plain whole numbers.
///
/// `variables` has so many `terms`, in ascending order, or is NULL for all variables. `coefficients`
/// has one for each, or is NULL for ones, which makes a count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_set_constraint(
    solver: *mut Solver,
    index: usize,
    terms: usize,
    variables: *const u16,
    coefficients: *const i32,
    lower: i64,
    upper: i64,
) -> Status {
    let mut body = |open: &mut Open| {
        // SAFETY: the pointers are checked, and the caller vouches for the tables' lengths.
        let (variables, coefficients) =
            unsafe { (table_if_any(variables, terms)?, table_if_any(coefficients, terms)?) };
        let over_all = coefficients
            .map_or(Constraint::count(lower..=upper), |row| Constraint::linear(row, lower..=upper));
        match variables {
            Some(variables) => open.set_constraint(index, over_all.among(variables)),
            None if terms == open.plan.shape().variables() => open.set_constraint(index, over_all),
            None => Err(NEWTON_BAD_SETTING),
        }
    };
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe { with(solver, &mut body) }
}

/// Holds `variable` at `level`, or lets it go for `NEWTON_UNOBSERVED`. To repeat what is known already
/// changes nothing, so a main loop can pass on every reading.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_observe(
    solver: *mut Solver,
    variable: usize,
    level: i32,
) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            let level = (level != NEWTON_UNOBSERVED).then(|| u8::try_from(level)).transpose();
            let level = level.map_err(|_| NEWTON_BAD_STATE)?;
            open.problem()?.observe(variable, level).map_err(|_| NEWTON_BAD_STATE)
        })
    }
}

/// Says that a function, or a number in a table, has changed. An optimiser goes on from its best
/// state, which it scores afresh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_changed(solver: *mut Solver) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe { with(solver, &mut |open| open.problem().map(|problem| _ = problem.target_mut())) }
}
