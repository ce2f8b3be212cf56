//! The one error type.

use std::fmt;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, as one message for the user.
#[derive(Clone, Debug)]
pub struct Error(Box<(ErrorKind, String)>);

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
    pub(crate) fn input(message: impl fmt::Display) -> Self {
        Self(Box::new((ErrorKind::Input, message.to_string())))
    }

    pub(crate) fn run(message: impl fmt::Display) -> Self {
        Self(Box::new((ErrorKind::Run, message.to_string())))
    }

    pub(crate) fn interrupted() -> Self {
        Self(Box::new((ErrorKind::Interrupted, "interrupted before there was a result".into())))
    }

    pub(crate) fn impossible() -> Self {
        Self::input(
            "no state is possible: the model gives probability 0 to all that agree with the evidence and the fixed variables",
        )
    }

    /// Puts `place`, such as a file's name, before the message.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.1 = format!("{place}: {}", self.0.1);
        self
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.1)
    }
}

impl std::error::Error for Error {}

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
