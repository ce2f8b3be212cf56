//! The caller's functions as a target.

use core::borrow::BorrowMut;
use core::convert::Infallible;
use core::ffi::c_void;

use newton_core::{Shape, Target, fixed};

/// Returns U of `state`, up to a constant. Negative infinity forbids the state, and NaN makes the
/// call that asked fail with `NEWTON_NOT_A_NUMBER`. It must return: no `longjmp`, no exception.
/// `state` is valid only during the call.
pub type LogDensity =
    Option<unsafe extern "C" fn(context: *mut c_void, state: *const u8, variables: usize) -> f64>;

/// Returns U(`state` with `variable` at `level`) - U(`state`), where U(`state`) is finite and
/// `level` is not the variable's own. Infinity and NaN mean what they do in a log density.
pub type Difference = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        state: *const u8,
        variables: usize,
        variable: usize,
        level: u8,
    ) -> f64,
>;

/// Returns U of `state` in fixed point, up to a constant, or `NEWTON_FIXED_FORBIDDEN`. Every other
/// value is allowed. It must return, and `state` is valid only during the call.
pub type FixedLogDensity =
    Option<unsafe extern "C" fn(context: *mut c_void, state: *const u8, variables: usize) -> i64>;

/// As `newton_difference_fn`, in fixed point. A move to a forbidden state gives
/// `NEWTON_FIXED_FORBIDDEN`.
pub type FixedDifference = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        state: *const u8,
        variables: usize,
        variable: usize,
        level: u8,
    ) -> i64,
>;

/// A log density of either kind.
pub(crate) type Score<N> = unsafe extern "C" fn(*mut c_void, *const u8, usize) -> N;

pub(crate) struct Callbacks<N> {
    log_density: Score<N>,
    pub difference: Option<unsafe extern "C" fn(*mut c_void, *const u8, usize, usize, u8) -> N>,
    context: *mut c_void,
    /// How often either has been called.
    pub calls: u64,
}

impl<N> Callbacks<N> {
    pub fn new(log_density: Score<N>, context: *mut c_void) -> Self {
        Self { log_density, difference: None, context, calls: 0 }
    }

    fn score(&mut self, state: &[u8]) -> N {
        self.calls += 1;
        // SAFETY: the caller who made the sampler vouched for the function and its context.
        unsafe { (self.log_density)(self.context, state.as_ptr(), state.len()) }
    }

    /// The difference, if the caller gave a quick way to it.
    fn quick_difference(&mut self, state: &[u8], variable: usize, level: u8) -> Option<N> {
        let difference = self.difference?;
        self.calls += 1;
        // SAFETY: the caller who set the function vouched for it.
        Some(unsafe { difference(self.context, state.as_ptr(), state.len(), variable, level) })
    }
}

/// The callbacks, which it owns or borrows, with their variables.
pub(crate) struct Model<'a, C> {
    pub callbacks: C,
    pub shape: Shape<'a>,
}

/// Makes a model a target of one kind.
macro_rules! impl_target {
    ($target:path, $number:ty, $from_fn:path) => {
        impl<C: BorrowMut<Callbacks<$number>>> $target for Model<'_, C> {
            type Error = Infallible;

            fn shape(&self) -> Shape<'_> {
                self.shape
            }

            fn log_density(&mut self, state: &[u8]) -> Result<$number, Infallible> {
                Ok(self.callbacks.borrow_mut().score(state))
            }

            fn difference(
                &mut self,
                state: &mut [u8],
                log_density: $number,
                variable: usize,
                level: u8,
            ) -> Result<$number, Infallible> {
                if let Some(difference) =
                    self.callbacks.borrow_mut().quick_difference(state, variable, level)
                {
                    return Ok(difference);
                }
                let mut plain = $from_fn(self.shape, |x| self.callbacks.borrow_mut().score(x));
                <_ as $target>::difference(&mut plain, state, log_density, variable, level)
            }
        }
    };
}

impl_target!(Target, f64, newton_core::from_fn);
impl_target!(fixed::Target, i64, fixed::from_fn);
