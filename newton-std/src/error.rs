//! The one error type.

use std::any::Any;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::message::{Message, Setting, Wording};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, as one message for the user.
#[derive(Clone)]
pub struct Error(Box<Details>);

/// Nothing changes what is shared, so a panic cannot leave it half changed.
type Shared<T> = Arc<AssertUnwindSafe<Box<T>>>;

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: Message,
    reason: Option<Reason>,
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

/// The failures that the library itself acts on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// No allowed state was found, although there may be one.
    NoStart,
    /// It is proven that no state is allowed.
    Impossible,
    /// A search for a state that meets the constraints gave up.
    Unmet,
    /// The user's code may not be called any more.
    Spent,
    /// Rounding would spoil an exact answer.
    Imprecise,
}

impl Error {
    fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, reason: None, source: None, partial: None }))
    }

    pub(crate) fn input(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn run(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Run, message)
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted before there was a result")
    }

    pub(crate) fn impossible() -> Self {
        let why = "no state is possible: the model gives probability 0 to all that agree with the \
                   evidence and the fixed variables";
        Self::input(why).for_reason(Reason::Impossible)
    }

    /// It is proven that these `constraints` cannot all be met.
    pub(crate) fn unmeetable(constraints: &str) -> Self {
        Self::run(format!(
            "no allowed state exists: it is proven that these cannot all be met: {constraints}"
        ))
    }

    pub(crate) fn for_reason(mut self, reason: Reason) -> Self {
        self.0.reason = Some(reason);
        self
    }

    /// The same, unless it has a reason already.
    pub(crate) fn unless_explained(mut self, reason: Reason) -> Self {
        self.0.reason.get_or_insert(reason);
        self
    }

    pub(crate) fn is(&self, reason: Reason) -> bool {
        self.0.reason == Some(reason)
    }

    pub(crate) fn message(&self) -> Message {
        self.0.message.clone()
    }

    /// Puts `place`, such as a file's name, before the message.
    pub(crate) fn at(mut self, place: impl Into<Message>) -> Self {
        self.0.message = message!({place} ": " {self.0.message});
        self
    }

    /// Puts a `remark` after the message.
    pub(crate) fn and(mut self, remark: impl Into<Message>) -> Self {
        self.0.message = message!({self.0.message} "; " {remark});
        self
    }

    /// Puts `cause` after the message, and keeps it as the error's source.
    pub(crate) fn because(mut self, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.message = message!({self.0.message} ": {cause}");
        self.0.source = Some(Arc::new(AssertUnwindSafe(Box::new(cause))));
        self
    }

    pub(crate) fn with_partial(mut self, result: impl Any + Send + Sync) -> Self {
        self.0.partial = Some(Arc::new(AssertUnwindSafe(Box::new(result))));
        self
    }

    /// The result so far of a run that failed part way. `T` is what the run would have returned,
    /// such as `Estimates` or `Optimum`, and the failure is its first warning.
    pub fn partial<T: Any>(&self) -> Option<&T> {
        self.0.partial.as_ref()?.0.downcast_ref()
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The settings that its message speaks of.
    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.0.message.settings()
    }

    /// Its message, with those settings in a front end's own `wording`.
    pub fn worded(&self, wording: Wording) -> String {
        self.0.message.worded(wording)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Setting::plain))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Error").field(&self.0.kind).field(&self.to_string()).finish()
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
