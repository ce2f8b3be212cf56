//! One function for each setting. A setting that is refused changes nothing.

use core::num::NonZeroUsize;

use newton_core::{Encoding, JumpRate, Method, StepSize};

use crate::calls::{change, set};
use crate::engine::Sampler;
use crate::model::Difference;
use crate::status::Status;

/// An encoding: levels have no order. All encodings are the same for two levels.
pub const NEWTON_ONE_HOT: u32 = 0;
/// An encoding: level 0 lies between all others.
pub const NEWTON_MULTILINEAR: u32 = 1;
/// An encoding: levels lie on a line, and a variable needs only one difference.
pub const NEWTON_ORDINAL: u32 = 2;

/// Seeds the sampler. The same seed gives the same chain on every platform, if the callbacks return
/// the same numbers, but not from one release to the next.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_set_seed(sampler: *mut Sampler, seed: u64) -> Status {
    // SAFETY: the caller vouches for the sampler.
    unsafe { set(sampler, |open| open.engine.0.seed_from_u64(seed)) }
}

/// Gives the sampler a quick way to differences. With NULL, as at first, it takes each one from a
/// call of the log density.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_set_difference(
    sampler: *mut Sampler,
    difference: Difference,
) -> Status {
    // SAFETY: the caller vouches for the sampler.
    unsafe { set(sampler, |open| open.model.callbacks.difference = difference) }
}

/// Samples in proportion to exp(`beta` U) from now on; raise it step by step to anneal. It must be
/// finite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_set_beta(sampler: *mut Sampler, beta: f32) -> Status {
    // SAFETY: the caller vouches for the sampler.
    unsafe { change(sampler, |open| open.engine.0.set_beta(beta).ok()) }
}

/// Uses the Newton proposal with a Metropolis-Hastings test, which is exact. `step_size` is finite
/// and above 0; `encoding` is `NEWTON_ONE_HOT`, `NEWTON_MULTILINEAR` or `NEWTON_ORDINAL`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_use_mana(
    sampler: *mut Sampler,
    step_size: f32,
    encoding: u32,
) -> Status {
    // SAFETY: the caller vouches for the sampler.
    unsafe { set_method(sampler, newton(Method::mana, step_size, encoding)) }
}

/// As `newton_use_mana`, but without the test. It is biased, and less so for a small step size,
/// except with `NEWTON_ORDINAL`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_use_una(
    sampler: *mut Sampler,
    step_size: f32,
    encoding: u32,
) -> Status {
    // SAFETY: the caller vouches for the sampler.
    unsafe { set_method(sampler, newton(Method::una, step_size, encoding)) }
}

/// Uses the jump rule on `block_size` variables at a time, which is exact. `rate` is above 0 and
/// below 1, and 0.8 suits most models; `block_size` is at least 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn newton_use_block(
    sampler: *mut Sampler,
    rate: f32,
    block_size: usize,
) -> Status {
    let settings = JumpRate::new(rate).ok().zip(NonZeroUsize::new(block_size));
    // SAFETY: the caller vouches for the sampler.
    unsafe { set_method(sampler, settings.map(|(rate, size)| Method::block(rate, size))) }
}

fn newton(method: fn(StepSize) -> Method, step_size: f32, encoding: u32) -> Option<Method> {
    let encoding = match encoding {
        NEWTON_ONE_HOT => Encoding::OneHot,
        NEWTON_MULTILINEAR => Encoding::Multilinear,
        NEWTON_ORDINAL => Encoding::Ordinal,
        _ => return None,
    };
    Some(method(StepSize::new(step_size).ok()?).with_encoding(encoding))
}

unsafe fn set_method(sampler: *mut Sampler, method: Option<Method>) -> Status {
    // SAFETY: the caller vouches for the sampler.
    unsafe { change(sampler, |open| method.map(|method| open.engine.0.set_method(method))) }
}
