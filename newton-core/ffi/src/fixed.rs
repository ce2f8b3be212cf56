//! The functions of the fixed-point sampler, which call no floating-point routine.

use core::ffi::c_void;

use newton_core::fixed::{self, Method, StepSize};

use crate::calls;
use crate::engine::FixedSampler;
use crate::model::{FixedDifference, FixedLogDensity};
use crate::status::Status;

/// The number 1 in fixed point: every `newton_fixed_` number is a count of 1/65536.
pub const NEWTON_FIXED_ONE: i32 = 65536;

const _: () = assert!(NEWTON_FIXED_ONE == fixed::ONE);

/// As `newton_memory_needed`, for `newton_fixed_init`. There may be at most 16,777,216 variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_memory_needed(
    variables: usize,
    levels: *const u16,
    size: *mut usize,
    alignment: *mut usize,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::memory_needed::<FixedSampler>(variables, levels, size, alignment) }
}

/// As `newton_init`, for a sampler that works in whole numbers alone. Only the `newton_fixed_`
/// functions take it, and none of them uses floating point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_init(
    memory: *mut c_void,
    size: usize,
    variables: usize,
    levels: *const u16,
    log_density: FixedLogDensity,
    context: *mut c_void,
    sampler: *mut *mut FixedSampler,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::init(memory, size, variables, levels, log_density, context, sampler) }
}

/// As `newton_set_seed`. The chain is not the floating-point sampler's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_set_seed(sampler: *mut FixedSampler, seed: u64) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::set(sampler, |open| open.engine.0.seed_from_u64(seed)) }
}

/// As `newton_set_difference`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_set_difference(
    sampler: *mut FixedSampler,
    difference: FixedDifference,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::set(sampler, |open| open.model.callbacks.difference = difference) }
}

/// As `newton_set_beta`, with any `beta` in fixed point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_set_beta(sampler: *mut FixedSampler, beta: i32) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::set(sampler, |open| open.engine.0.set_beta(beta)) }
}

/// As `newton_use_mana` with `NEWTON_ONE_HOT`. `step_size` is in fixed point, and above 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_use_mana(
    sampler: *mut FixedSampler,
    step_size: i32,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { set_method(sampler, StepSize::new(step_size).ok().map(Method::mana)) }
}

/// As `newton_fixed_use_mana`, but without the test. It is biased, and less so for a small step size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_use_una(
    sampler: *mut FixedSampler,
    step_size: i32,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { set_method(sampler, StepSize::new(step_size).ok().map(Method::una)) }
}

/// As `newton_start`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_start(
    sampler: *mut FixedSampler,
    state: *const u8,
    length: usize,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::start(sampler, state, length) }
}

/// As `newton_step`, with all variables in one block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_step(sampler: *mut FixedSampler) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::step(sampler) }
}

/// As `newton_get_state`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_get_state(
    sampler: *mut FixedSampler,
    state: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::get_state(sampler, state, length) }
}

/// As `newton_get_log_density`, in fixed point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_get_log_density(
    sampler: *mut FixedSampler,
    log_density: *mut i64,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::get_log_density(sampler, log_density) }
}

/// As `newton_get_count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_fixed_get_count(
    sampler: *mut FixedSampler,
    what: u32,
    count: *mut u64,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::get_count(sampler, what, count) }
}

unsafe fn set_method(sampler: *mut FixedSampler, method: Option<Method>) -> Status {
    // SAFETY: the caller vouches for the sampler.
    unsafe { calls::change(sampler, |open| method.map(|method| open.engine.0.set_method(method))) }
}
