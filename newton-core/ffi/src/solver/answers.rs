//! The functions that read what a solver has found, for the problem as it was at the last run.

use newton_core::fixed::internal::{Engine, MemoryMut, Strategy, Tour};
use newton_core::fixed::{ONE, Verdict};

use super::head::{Kind, Solver, with};
use crate::pointers::{check, write_if_wanted};
use crate::status::*;

/// A verdict: the chains agree, and the standard error says how closely.
pub const NEWTON_CONVERGED: u32 = 0;
/// There are too few draws to tell, or an enumerator is not done. Grant more work.
pub const NEWTON_TOO_FEW: u32 = 1;
/// The chains disagree. If more work does not mend that, they are caught in separate modes.
pub const NEWTON_DISAGREE: u32 = 2;
/// The chains have not moved, so that their agreement shows nothing.
pub const NEWTON_STUCK: u32 = 3;
/// No allowed state has been found. The constraints or the evidence may be impossible.
pub const NEWTON_NONE_ALLOWED: u32 = 4;

const _: () = assert!(
    Verdict::Converged as u32 == NEWTON_CONVERGED
        && Verdict::TooFew as u32 == NEWTON_TOO_FEW
        && Verdict::Disagree as u32 == NEWTON_DISAGREE
        && Verdict::Stuck as u32 == NEWTON_STUCK
        && Verdict::NoneAllowed as u32 == NEWTON_NONE_ALLOWED
);

/// Copies an optimiser's or an enumerator's best allowed state to `state`, which has `length` bytes,
/// and sets `*log_density`. Either may be NULL. It gives `NEWTON_NO_ANSWER` until there is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_get_best(
    solver: *mut Solver,
    state: *mut u8,
    length: usize,
    log_density: *mut i64,
) -> Status {
    // SAFETY: the pointers and the length are checked, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            let give = |best: Option<(&[u8], i64)>| {
                let (best, score) = best.ok_or(NEWTON_NO_ANSWER)?;
                copy_state(best, state, length).and_then(|()| write_if_wanted(log_density, score))
            };
            match open.kind() {
                Kind::Optimizer(engine, memory) => give(engine.best(&memory.show().records)),
                Kind::Enumerator(engine, memory) => give(engine.best(&memory.show().records)),
                Kind::Sampler(..) => Err(NEWTON_NOT_A_SAMPLER),
            }
        })
    }
}

/// The same for the latest allowed state that a sampler's sweep has ended at. `*draws` counts those
/// since warm-up: each time that it rises, the state is a new draw from the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_get_state(
    solver: *mut Solver,
    state: *mut u8,
    length: usize,
    draws: *mut u32,
) -> Status {
    // SAFETY: the pointers and the length are checked, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            let Kind::Sampler(engine, memory) = open.kind() else {
                return Err(NEWTON_NOT_A_SAMPLER);
            };
            let latest = engine.state(&memory.show().records).ok_or(NEWTON_NO_ANSWER)?;
            copy_state(latest, state, length).and_then(|()| write_if_wanted(draws, engine.draws()))
        })
    }
}

/// Gives a sampler's or an enumerator's marginal of a level and its standard error, both in fixed
/// point, and the verdict on that variable. Any of them may be NULL. While nothing is known the error
/// is `NEWTON_FIXED_ONE`. The work grows with the number of levels alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_get_marginal(
    solver: *mut Solver,
    variable: usize,
    level: u8,
    probability: *mut i32,
    standard_error: *mut i32,
    verdict: *mut u32,
) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            if usize::from(level) >= open.plan.shape().levels(variable) {
                return Err(NEWTON_BAD_STATE);
            }
            let (found, error, judged) = match open.kind() {
                Kind::Optimizer(..) => return Err(NEWTON_NOT_A_SAMPLER),
                Kind::Sampler(engine, memory) => engine
                    .estimate(&memory.show().records, variable, level)
                    .map_or((0, ONE, Verdict::TooFew), |estimate| {
                        (estimate.probability, estimate.standard_error, estimate.verdict)
                    }),
                Kind::Enumerator(engine, memory) => {
                    let exact = engine.probability(&memory.show().records, variable, level);
                    (exact.unwrap_or(0), exact.map_or(ONE, |_| 0), of_tour(engine, &memory))
                }
            };
            write_if_wanted(probability, found)?;
            write_if_wanted(standard_error, error)?;
            write_if_wanted(verdict, judged as u32)
        })
    }
}

/// Gives the worst verdict of any variable, for the work of a marginal of each. Treat one that you do
/// not know as a warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_solver_get_verdict(
    solver: *mut Solver,
    verdict: *mut u32,
) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the rest.
    unsafe {
        with(solver, &mut |open| {
            check(verdict)?;
            verdict.write(match open.kind() {
                Kind::Optimizer(..) => return Err(NEWTON_NOT_A_SAMPLER),
                Kind::Sampler(engine, memory) => engine.verdict(&memory.show().records),
                Kind::Enumerator(engine, memory) => of_tour(engine, &memory),
            } as u32);
            Ok(())
        })
    }
}

fn of_tour(engine: &Engine<Tour>, memory: &MemoryMut<u64>) -> Verdict {
    match (engine.strategy.is_done(), engine.best(&memory.show().records)) {
        (false, _) => Verdict::TooFew,
        (true, None) => Verdict::NoneAllowed,
        (true, Some(_)) => Verdict::Converged,
    }
}

/// # Safety
///
/// `out` is null or has `length` bytes.
unsafe fn copy_state(state: &[u8], out: *mut u8, length: usize) -> Result<(), Status> {
    if !out.is_null() {
        if length < state.len() {
            return Err(NEWTON_SHORT_BUFFER);
        }
        // SAFETY: by this function's contract.
        unsafe { out.copy_from_nonoverlapping(state.as_ptr(), state.len()) };
    }
    Ok(())
}
