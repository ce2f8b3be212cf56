//! Any of the models behind one type, so that each solver is compiled once and links only the models
//! that the program uses.

use core::convert::Infallible;
use core::mem::ManuallyDrop;

use newton_core::fixed::{Factors, Rounded, Target};
use newton_core::{Error, Shape};

use crate::model::{Callbacks, Model};
use crate::status::{self, Status};

/// Memory for the largest of them.
pub(super) union Room {
    _factors: ManuallyDrop<Factors<'static>>,
    _rounded: ManuallyDrop<Rounded<Model<'static, Callbacks<f64>>>>,
}

/// How a model fails.
pub(super) trait Failure {
    fn status(self) -> Status;
}

impl Failure for Status {
    fn status(self) -> Status {
        self
    }
}

impl Failure for Infallible {
    fn status(self) -> Status {
        match self {}
    }
}

impl Failure for Error<Infallible> {
    fn status(self) -> Status {
        status::of_error(self)
    }
}

/// A model whose errors are statuses.
pub(super) struct Lifted<T>(pub T);

impl<T> Lifted<T> {
    fn get(&self) -> &T {
        &self.0
    }

    fn get_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// Points to the model in a solver's room. Only the copy in the solver's problem is ever used.
#[derive(Clone, Copy)]
pub(super) struct AnyTarget(*mut dyn Target<Error = Status>);

impl AnyTarget {
    /// # Safety
    ///
    /// The model outlives every use of the result, and nothing else uses it.
    pub unsafe fn new(model: *mut dyn Target<Error = Status>) -> Self {
        Self(model)
    }

    fn get(&self) -> &dyn Target<Error = Status> {
        // SAFETY: by the contract of `new`.
        unsafe { &*self.0 }
    }

    fn get_mut(&mut self) -> &mut dyn Target<Error = Status> {
        // SAFETY: by the contract of `new`.
        unsafe { &mut *self.0 }
    }
}

/// Passes every method on to the model inside.
macro_rules! forward {
    () => {
        type Error = Status;

        fn shape(&self) -> Shape<'_> {
            self.get().shape()
        }

        fn log_density(&mut self, state: &[u8]) -> Result<i64, Status> {
            self.get_mut().log_density(state).map_err(Failure::status)
        }

        fn reset(&mut self, state: &[u8]) -> Result<i64, Status> {
            self.get_mut().reset(state).map_err(Failure::status)
        }

        fn difference(
            &mut self,
            state: &mut [u8],
            now: i64,
            variable: usize,
            level: u8,
        ) -> Result<i64, Status> {
            self.get_mut().difference(state, now, variable, level).map_err(Failure::status)
        }

        fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
            self.get_mut().set(state, variable, level);
        }

        fn current_log_density(&mut self, state: &[u8]) -> Result<i64, Status> {
            self.get_mut().current_log_density(state).map_err(Failure::status)
        }

        fn relaxed(&self) -> Option<(i64, u32)> {
            self.get().relaxed()
        }
    };
}

impl<T: Target<Error: Failure>> Target for Lifted<T> {
    forward!();
}

impl Target for AnyTarget {
    forward!();
}
