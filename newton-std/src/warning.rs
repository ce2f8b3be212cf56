//! Warnings that a program can tell apart.

use std::fmt;

/// Something that the user should know about a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// The text, as it stands in the result's `warnings`.
    pub message: String,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// The model: how its file was read, or how its function behaves.
    Model,
    /// A setting that had no effect, or was not met.
    Setting,
    /// The sampler is biased.
    Biased,
    /// The chains cannot be trusted yet.
    NotConverged,
    /// The run was stopped or failed, or is only a part of the whole.
    Incomplete,
}

impl WarningKind {
    pub(crate) fn of(self, message: impl fmt::Display) -> Warning {
        Warning { kind: self, message: message.to_string() }
    }

    pub(crate) fn each(self, messages: &[String]) -> impl Iterator<Item = Warning> {
        messages.iter().map(move |message| self.of(message))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
