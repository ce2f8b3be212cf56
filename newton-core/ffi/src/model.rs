//! The caller's functions as a target.

use core::convert::Infallible;
use core::ffi::c_void;

use newton_core::{Shape, Target};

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

#[derive(Clone, Copy)]
pub(crate) struct Callbacks {
    pub log_density: unsafe extern "C" fn(*mut c_void, *const u8, usize) -> f64,
    pub difference: Difference,
    pub context: *mut c_void,
}

pub(crate) struct Model<'a> {
    pub callbacks: Callbacks,
    pub levels: &'a [u16],
}

impl Callbacks {
    fn score(&self, state: &[u8]) -> f64 {
        // SAFETY: the caller of `newton_init` vouched for the function and its context.
        unsafe { (self.log_density)(self.context, state.as_ptr(), state.len()) }
    }
}

impl Target for Model<'_> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        Ok(self.callbacks.score(state))
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        log_density: f64,
        variable: usize,
        level: u8,
    ) -> Result<f64, Infallible> {
        let Some(difference) = self.callbacks.difference else {
            let mut plain = newton_core::from_fn(self.shape(), |x| self.callbacks.score(x));
            return plain.difference(state, log_density, variable, level);
        };
        let context = self.callbacks.context;
        // SAFETY: the caller of `newton_set_difference` vouched for the function.
        Ok(unsafe { difference(context, state.as_ptr(), state.len(), variable, level) })
    }
}
