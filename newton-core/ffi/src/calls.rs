//! The bodies of the C functions, for either kind of sampler.
//!
//! Each is as safe as its namesake in the header: it checks what it can of its pointers, and the
//! caller vouches for the rest.

use core::ffi::c_void;
use core::slice;

use crate::arrays::Plan;
use crate::engine::{Engine, Open};
use crate::memory::{Head, with};
use crate::model::{Callbacks, Score};
use crate::pointers::check;
use crate::status::{self, *};

pub(crate) unsafe fn memory_needed<E: Engine>(
    variables: usize,
    levels: *const u16,
    size: *mut usize,
    alignment: *mut usize,
) -> Status {
    status::of(|| {
        check(size).and(check(alignment))?;
        // SAFETY: the pointers are checked, and the caller vouches for what they point to.
        unsafe {
            size.write(Head::<E>::plan(variables, levels)?.1);
            alignment.write(align_of::<Head<E>>());
        }
        Ok(())
    })
}

pub(crate) unsafe fn init<E: Engine>(
    memory: *mut c_void,
    size: usize,
    variables: usize,
    levels: *const u16,
    log_density: Option<Score<E::Number>>,
    context: *mut c_void,
    sampler: *mut *mut E,
) -> Status {
    status::of(|| {
        let head = memory.cast::<Head<E>>();
        check(head).and(check(sampler))?;
        let callbacks = Callbacks::new(log_density.ok_or(NEWTON_NULL_POINTER)?, context);
        // SAFETY: the pointers and the size are checked, and the caller vouches for the rest.
        unsafe {
            let (plan, needed) = Head::<E>::plan(variables, levels)?;
            if size < needed {
                return Err(NEWTON_SHORT_BUFFER);
            }
            Head::build(head, plan, needed, levels, callbacks);
            sampler.write(head.cast());
        }
        Ok(())
    })
}

/// Applies a setting, which gives `None` if it is refused.
pub(crate) unsafe fn change<E: Engine>(
    sampler: *mut E,
    setting: impl Fn(&mut Open<E>) -> Option<()>,
) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe { with(sampler, &mut |open| setting(open).ok_or(NEWTON_BAD_SETTING)) }
}

/// Applies a setting that cannot be refused.
pub(crate) unsafe fn set<E: Engine>(sampler: *mut E, setting: impl Fn(&mut Open<E>)) -> Status {
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe {
        with(sampler, &mut |open| {
            setting(open);
            Ok(())
        })
    }
}

pub(crate) unsafe fn start<E: Engine>(sampler: *mut E, state: *const u8, length: usize) -> Status {
    // SAFETY: the pointers and the length are checked, and the caller vouches for the rest.
    unsafe {
        with(sampler, &mut |open| {
            let variables = check_state(state, length, open.plan)?;
            E::start(open, Some(slice::from_raw_parts(state, variables)))
        })
    }
}

pub(crate) unsafe fn step<E: Engine>(sampler: *mut E) -> Status {
    let mut body = |open: &mut Open<E>| {
        let counts = E::step(open)?;
        let [totals @ .., evaluations] = open.totals;
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        *evaluations = open.model.callbacks.calls;
        Ok(())
    };
    // SAFETY: `with` checks the pointer, and the caller vouches for the rest.
    unsafe { with(sampler, &mut body) }
}

pub(crate) unsafe fn get_state<E: Engine>(
    sampler: *mut E,
    state: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: the pointers and the length are checked, and the caller vouches for the rest.
    unsafe {
        with(sampler, &mut |open| {
            let variables = check_state(state, length, open.plan)?;
            state.copy_from(E::state(&open.buffers).as_ptr(), variables);
            Ok(())
        })
    }
}

pub(crate) unsafe fn get_log_density<E: Engine>(sampler: *mut E, out: *mut E::Number) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the rest.
    unsafe {
        with(sampler, &mut |open| {
            check(out)?;
            if open.engine.log_density().is_none() {
                E::start(open, None)?;
            }
            out.write(open.engine.log_density().ok_or(NEWTON_FORBIDDEN_START)?);
            Ok(())
        })
    }
}

pub(crate) unsafe fn get_count<E: Engine>(sampler: *mut E, what: u32, count: *mut u64) -> Status {
    // SAFETY: the pointers are checked, and the caller vouches for the rest.
    unsafe {
        with(sampler, &mut |open| {
            check(count)?;
            count.write(*open.totals.get(what as usize).ok_or(NEWTON_BAD_SETTING)?);
            Ok(())
        })
    }
}

/// Returns the number of variables, if the caller's buffer has room for them.
fn check_state(state: *const u8, length: usize, plan: Plan) -> Result<usize, Status> {
    check(state)?;
    if plan.variables <= length { Ok(plan.variables) } else { Err(NEWTON_SHORT_BUFFER) }
}
