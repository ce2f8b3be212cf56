//! Status codes. Their numbers are a contract: add to them, and change none.

use core::convert::Infallible;
use core::ffi::c_char;

use newton_core::Error;

/// `NEWTON_OK`, or what went wrong.
pub type Status = i32;

/// Success.
pub const NEWTON_OK: Status = 0;
/// A pointer that is required was NULL.
pub const NEWTON_NULL_POINTER: Status = 1;
/// A pointer was not aligned.
pub const NEWTON_MISALIGNED: Status = 2;
/// A buffer was too short.
pub const NEWTON_SHORT_BUFFER: Status = 3;
/// A setting was outside its range.
pub const NEWTON_BAD_SETTING: Status = 4;
/// There were no variables or too many, or one had no levels or more than 256.
pub const NEWTON_BAD_SHAPE: Status = 5;
/// A state gave a variable a level that it does not have.
pub const NEWTON_BAD_STATE: Status = 6;
/// A callback returned NaN or positive infinity.
pub const NEWTON_NOT_A_NUMBER: Status = 7;
/// The log density of the starting state was negative infinity, or `NEWTON_FIXED_FORBIDDEN`.
pub const NEWTON_FORBIDDEN_START: Status = 8;
/// The pointer did not come from the `init` function of a kind that this function takes.
pub const NEWTON_NOT_A_SAMPLER: Status = 9;
/// A callback called the sampler that was calling it.
pub const NEWTON_BUSY: Status = 10;
/// The solver has not been given a model.
pub const NEWTON_NO_MODEL: Status = 11;
/// The solver has found no allowed state yet.
pub const NEWTON_NO_ANSWER: Status = 12;
/// A saved state was damaged, of a later version, or of another kind or size of solver.
pub const NEWTON_BAD_SAVE: Status = 13;

/// Describes a status in a static string. It is never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn newton_status_text(status: Status) -> *const c_char {
    let text = match status {
        NEWTON_OK => c"success",
        NEWTON_NULL_POINTER => c"a required pointer is NULL",
        NEWTON_MISALIGNED => c"a pointer is not aligned",
        NEWTON_SHORT_BUFFER => c"a buffer is too short",
        NEWTON_BAD_SETTING => c"a setting is outside its range",
        NEWTON_BAD_SHAPE => c"no variables or too many, or one without 1 to 256 levels",
        NEWTON_BAD_STATE => c"the state has a level that its variable lacks",
        NEWTON_NOT_A_NUMBER => c"a callback returned NaN or +inf",
        NEWTON_FORBIDDEN_START => c"the starting state is forbidden",
        NEWTON_NOT_A_SAMPLER => c"the pointer is not a sampler of this kind",
        NEWTON_BUSY => c"a callback must not call its own sampler",
        NEWTON_NO_MODEL => c"the solver has no model",
        NEWTON_NO_ANSWER => c"no allowed state has been found",
        NEWTON_BAD_SAVE => c"the saved state is damaged or of another kind",
        _ => c"unknown status",
    };
    text.as_ptr()
}

pub(crate) fn of_error(error: Error<Infallible>) -> Status {
    match error {
        Error::NotANumber => NEWTON_NOT_A_NUMBER,
        Error::ForbiddenStart => NEWTON_FORBIDDEN_START,
        // The shape was checked when the sampler was made, so only a state can misfit.
        _ => NEWTON_BAD_STATE,
    }
}

/// Runs a function's body, in which `?` returns a status.
pub(crate) fn of(body: impl FnOnce() -> Result<(), Status>) -> Status {
    body().err().unwrap_or(NEWTON_OK)
}
