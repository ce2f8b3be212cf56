//! The numbers that the proposal's loops work on, `WIDTH` variables at a time.
//!
//! Bare metal has no vectors, or may not use them, and sixteen unrolled lanes would take several
//! times the flash and the stack. There the same loops run one lane wide, and give the same bits.
//! `--cfg newton_one_lane` chooses that on any target, so that the tests can run on it.

#[cfg(any(target_os = "none", newton_one_lane))]
mod single;
#[cfg(not(any(target_os = "none", newton_one_lane)))]
mod wide;

#[cfg(any(target_os = "none", newton_one_lane))]
pub(crate) use single::*;
#[cfg(not(any(target_os = "none", newton_one_lane)))]
pub use wide::Product;
#[cfg(not(any(target_os = "none", newton_one_lane)))]
pub(crate) use wide::*;

/// The lanes whose bits are set, in order.
#[inline(always)]
pub(crate) fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
