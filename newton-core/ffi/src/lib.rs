//! The C interface. `include/newton.h` is generated from it, so the comments are written for C.
//!
//! The header has no structure: each setting has a function, and so the interface can grow.
#![cfg_attr(target_os = "none", no_std)]
#![expect(clippy::missing_safety_doc, reason = "the header's opening states the terms for all")]

mod arrays;
mod calls;
mod engine;
mod memory;
mod model;
mod pointers;
mod settings;
mod status;

// Last, so that the header has these functions after their floating-point namesakes.
mod fixed;
mod solver;

use core::ffi::c_void;

pub use engine::{FixedSampler, Sampler};
pub use fixed::*;
pub use memory::NEWTON_ALIGNMENT;
pub use model::{Difference, FixedDifference, FixedLogDensity, LogDensity};
pub use settings::*;
pub use solver::*;
pub use status::*;

/// For `newton_get_count`: proposals made, one for each block of each step.
pub const NEWTON_PROPOSALS: u32 = 0;
/// Proposals accepted, counting those that changed nothing.
pub const NEWTON_ACCEPTED: u32 = 1;
/// Variables that accepted proposals changed.
pub const NEWTON_CHANGED: u32 = 2;
/// Calls of either callback.
pub const NEWTON_EVALUATIONS: u32 = 3;

/// Tells the `size` and `alignment` of the memory that `newton_init` needs for these variables.
///
/// `levels` has each variable's number of levels, from 1 to 256, or is NULL if all have two.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_memory_needed(
    variables: usize,
    levels: *const u16,
    size: *mut usize,
    alignment: *mut usize,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::memory_needed::<Sampler>(variables, levels, size, alignment) }
}

/// Makes a sampler in the `size` bytes at `memory`, and points `*sampler` to it. If it fails, it
/// writes to neither.
///
/// `levels` is as for `newton_memory_needed`, and is copied, so it must lie outside `memory`.
/// `context` is handed to the callbacks, and may be NULL. The sampler uses MANA with step size 0.5,
/// a fixed seed and a beta of 1, and starts with every variable at level 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_init(
    memory: *mut c_void,
    size: usize,
    variables: usize,
    levels: *const u16,
    log_density: LogDensity,
    context: *mut c_void,
    sampler: *mut *mut Sampler,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::init(memory, size, variables, levels, log_density, context, sampler) }
}

/// Moves the chain to `state`, which has `length` bytes: at least one for each variable.
///
/// Call it again whenever the model changes, because the chain keeps what it has learnt of its
/// state from step to step. If it fails, the chain stays where it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_start(
    sampler: *mut Sampler,
    state: *const u8,
    length: usize,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::start(sampler, state, length) }
}

/// Takes one step, in which every variable may move. It asks for each difference at most twice, for
/// one log density a block, and for one more if the chain has yet to start.
///
/// If it fails, the chain is where it was before the block that failed, and the next step goes on
/// from there. MANA and UNA have a single block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_step(sampler: *mut Sampler) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::step(sampler) }
}

/// Copies the chain's state to `state`, which has `length` bytes: at least one for each variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_get_state(
    sampler: *mut Sampler,
    state: *mut u8,
    length: usize,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::get_state(sampler, state, length) }
}

/// Gives U of the chain's state, whatever beta is. It calls back if the chain has yet to start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_get_log_density(
    sampler: *mut Sampler,
    log_density: *mut f64,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::get_log_density(sampler, log_density) }
}

/// Gives a total from `newton_init` to the last step that succeeded. `what` is `NEWTON_PROPOSALS`,
/// `NEWTON_ACCEPTED`, `NEWTON_CHANGED` or `NEWTON_EVALUATIONS`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_get_count(
    sampler: *mut Sampler,
    what: u32,
    count: *mut u64,
) -> Status {
    // SAFETY: the caller keeps the header's terms.
    unsafe { calls::get_count(sampler, what, count) }
}

/// Rust demands a handler. Nothing calls it, so it is not in the library.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
