//! The one error type.

use std::any::Any;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

const IMPOSSIBLE: &str = "no state is possible: the model gives probability 0 to all that agree \
                          with the evidence and the fixed variables";

/// What went wrong, as one message for the user.
#[derive(Clone)]
pub struct Error(Box<Details>);

/// Nothing changes what is shared, so a panic cannot leave it half changed.
type Shared<T> = Arc<AssertUnwindSafe<Box<T>>>;

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    source: Option<Shared<dyn std::error::Error + Send + Sync>>,
    partial: Option<Shared<dyn Any + Send + Sync>>,
}

/// Whose move it is after an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a model or a setting cannot be used as it is.
    Input,
    /// Something failed while running: the target, or the disk.
    Run,
    /// The run was told to stop before it had any result.
    Interrupted,
}

impl Error {
    fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self(Box::new(Details { kind, message: message.to_string(), source: None, partial: None }))
    }

    pub(crate) fn input(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn run(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Run, message)
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted before there was a result")
    }

    pub(crate) fn impossible() -> Self {
        Self::input(IMPOSSIBLE)
    }

    pub(crate) fn is_impossible(&self) -> bool {
        self.0.message == IMPOSSIBLE
    }

    /// Puts `place`, such as a file's name, before the message.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    /// Puts a `remark` after the message.
    pub(crate) fn and(mut self, remark: impl fmt::Display) -> Self {
        self.0.message = format!("{}; {remark}", self.0.message);
        self
    }

    /// Puts `cause` after the message, and keeps it as the error's source.
    pub(crate) fn because(mut self, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.message = format!("{}: {cause}", self.0.message);
        self.0.source = Some(Arc::new(AssertUnwindSafe(Box::new(cause))));
        self
    }

    pub(crate) fn with_partial(mut self, result: impl Any + Send + Sync) -> Self {
        self.0.partial = Some(Arc::new(AssertUnwindSafe(Box::new(result))));
        self
    }

    /// The result so far of a run that failed part way. `T` is what the run would have returned,
    /// such as `Estimates` or `Optimum`, and the failure is among its warnings.
    pub fn partial<T: Any>(&self) -> Option<&T> {
        self.0.partial.as_ref()?.0.downcast_ref()
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Error").field(&self.0.kind).field(&self.0.message).finish()
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.0.source.as_ref()?.0)
    }
}

impl From<newton_core::Invalid> for Error {
    fn from(invalid: newton_core::Invalid) -> Self {
        Self::input(invalid)
    }
}

impl From<newton_core::Error<Error>> for Error {
    #[cold]
    fn from(error: newton_core::Error<Error>) -> Self {
        match error {
            newton_core::Error::Target(error) => error,
            newton_core::Error::NotANumber => Self::run(error),
            _ => Self::input(error),
        }
    }
}
