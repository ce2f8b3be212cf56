//! Warnings that a program can tell apart.

use std::fmt;

use crate::message::{Message, Setting, Wording};

/// Something that the user should know about a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// The text, as it stands in the result's `warnings`.
    pub message: String,
    pub(crate) parts: Message,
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
    pub(crate) fn of(self, message: impl Into<Message>) -> Warning {
        let parts = message.into();
        Warning { kind: self, message: parts.worded(Setting::plain), parts }
    }
}

impl Warning {
    /// The settings that it speaks of.
    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.parts.settings()
    }

    /// The same warning, with those settings in a front end's own `wording`.
    #[must_use]
    pub fn worded(&self, wording: Wording) -> Self {
        Self { message: self.parts.worded(wording), ..self.clone() }
    }
}

/// The warnings of a model or a collection, which lends them with and without their kinds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    pub typed: Vec<Warning>,
    pub texts: Vec<String>,
}

impl Warnings {
    pub(crate) fn add(&mut self, messages: impl IntoIterator<Item: Into<Message>>) {
        for warning in messages.into_iter().map(|message| WarningKind::Model.of(message)) {
            self.texts.push(warning.message.clone());
            self.typed.push(warning);
        }
    }
}

/// The text of each of the `warnings`.
pub(crate) fn texts(warnings: &[Warning], wording: Wording) -> Vec<String> {
    warnings.iter().map(|warning| warning.parts.worded(wording)).collect()
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
