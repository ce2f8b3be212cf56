//! The solvers that keep to a grant of work. One handle serves all three.

mod answers;
mod head;
mod problem;
mod targets;

use core::ffi::c_void;
use core::slice;

use newton_core::fixed::internal::{Chains, Search, Tour};

pub use answers::*;
pub use head::Solver;
use head::{Kind, each_kind, with};
pub use problem::*;

use crate::pointers::{check, write_if_wanted};
use crate::status::*;

/// Makes an optimiser in the `size` bytes at `memory`, and points `*solver` to it. It looks for the
/// allowed state with the highest U: it descends, and then anneals again and again, at temperatures
/// that it finds itself. Give it a model with one of the `newton_solver_use_` functions.
///
/// `NEWTON_OPTIMIZER_BYTES` is enough. The memory must be aligned to `NEWTON_ALIGNMENT`, and must not
/// be moved. There may be 65,535 variables. `levels` has each one's number of levels, from 1 to 256,
/// or is NULL if all have two. Neither it nor any other table is copied, so they can stay in flash.
/// There is room for so many `constraints`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_init_optimizer(
    memory: *mut c_void,
    size: usize,
    variables: usize,
    levels: *const u16,
    constraints: usize,
    solver: *mut *mut Solver,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { head::init::<Search>(memory, size, variables, levels, constraints, solver) }
}

/// The same for a sampler, in `NEWTON_SAMPLER_BYTES`. Eight chains take turns, with moves of one
/// variable and exchanges between two. It estimates marginals, and says how far they can be trusted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_init_sampler(
    memory: *mut c_void,
    size: usize,
    variables: usize,
    levels: *const u16,
    constraints: usize,
    solver: *mut *mut Solver,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { head::init::<Chains>(memory, size, variables, levels, constraints, solver) }
}

/// The same for an enumerator, in `NEWTON_ENUMERATOR_BYTES`. It visits each state of a tiny model
/// twice, and gives the exact marginals and the best state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_init_enumerator(
    memory: *mut c_void,
    size: usize,
    variables: usize,
    levels: *const u16,
    constraints: usize,
    solver: *mut *mut Solver,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { head::init::<Tour>(memory, size, variables, levels, constraints, solver) }
}

/// Works for at most so many `differences`: each scores one state at most, and takes a bounded time.
/// How the work is cut into calls does not affect the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_run(solver: *mut Solver, differences: u32) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe { with(solver, &mut |open| open.run(differences)) }
}

/// Seeds an optimiser or a sampler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_set_seed(solver: *mut Solver, seed: u64) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            each_kind!(open, |engine, _| engine.seed_from_u64(seed));
            Ok(())
        })
    }
}

/// Makes a sampler or an enumerator weigh states by exp(`beta` U), with `beta` in fixed point. This
/// costs no pass over the variables. The estimates begin again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_set_beta(solver: *mut Solver, beta: i32) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            match open.kind() {
                Kind::Optimizer(..) => return Err(NEWTON_NOT_A_SAMPLER),
                Kind::Sampler(engine, _) => engine.set_beta(beta),
                Kind::Enumerator(engine, _) => engine.set_beta(beta),
            }
            Ok(())
        })
    }
}

/// Makes an optimiser or a sampler begin afresh from `state`, which has `length` bytes: at least one
/// for each variable. This is needed only where a function forbids nearly every state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_start(
    solver: *mut Solver,
    state: *const u8,
    length: usize,
) -> Status {
    // SAFETY: the pointers and the length are checked, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            check(state)?;
            let shape = open.plan.shape();
            let state = slice::from_raw_parts(state, length).get(..shape.variables());
            let state = state.ok_or(NEWTON_SHORT_BUFFER)?;
            if !shape.contains(state) {
                return Err(NEWTON_BAD_STATE);
            }
            each_kind!(open, |engine, memory| engine.start(memory, state)).map_err(of_error)
        })
    }
}

/// Writes all that a solver knows to the `size` bytes at `bytes`, and sets `*length`, which is the same
/// at all times. With `bytes` NULL it only does that. The bytes have a version and a checksum, and are
/// the same on every processor and in Rust.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_save(
    solver: *mut Solver,
    bytes: *mut u8,
    size: usize,
    length: *mut usize,
) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            check(length)?;
            each_kind!(open, |engine, memory| {
                length.write(engine.saved_len(&memory.show()));
                if !bytes.is_null() {
                    let room = slice::from_raw_parts_mut(bytes, size);
                    engine.save(&memory.show(), room).map_err(|_| NEWTON_SHORT_BUFFER)?;
                }
                Ok(())
            })
        })
    }
}

/// Takes over what a solver of the same kind and size has saved. Call it once the model, the
/// constraints and the evidence are set. It scores one state.
///
/// `*resumed`, unless NULL, becomes 1 if the next run goes on where the saved one ended. It becomes 0,
/// and that run begins afresh, if the evidence, a constraint's bounds or the present state's score
/// are not what they were. Other changes go unnoticed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_restore(
    solver: *mut Solver,
    bytes: *const u8,
    size: usize,
    resumed: *mut u8,
) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            check(bytes)?;
            let goes_on = open.restore(slice::from_raw_parts(bytes, size))?;
            write_if_wanted(resumed, goes_on.into())
        })
    }
}
