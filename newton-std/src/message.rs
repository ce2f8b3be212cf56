//! Text for the user that names settings as data, so that each front end can word them its own way.

use std::fmt;

/// A setting that an error or a warning speaks of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setting {
    /// Its name as an identifier, such as `time_limit`.
    pub name: &'static str,
    /// The value that is meant, if any.
    pub value: Option<String>,
}

/// Spells a [`Setting`] as a front end's users would type it.
pub type Wording = fn(&Setting) -> String;

impl Setting {
    pub(crate) fn new(name: &'static str, value: Option<String>) -> Self {
        Self { name, value }
    }

    /// The library's own [`Wording`].
    pub(crate) fn plain(&self) -> String {
        let value = self.value.as_ref().map_or(String::new(), |value| format!(" = {value}"));
        format!("`{}{value}`", self.name)
    }
}

/// It has no `Display`, so that `format!` cannot flatten its settings. [`message!`] joins several.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Message(Vec<(String, Option<Setting>)>);

impl Message {
    /// The setting with this `name`, where that is only known at run time.
    pub(crate) fn setting(name: &'static str) -> Self {
        Setting::new(name, None).into()
    }

    pub(crate) fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(parts.into_iter().flat_map(|part| part.0).collect())
    }

    pub(crate) fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.0.iter().filter_map(|(_, setting)| setting.as_ref())
    }

    pub(crate) fn worded(&self, wording: Wording) -> String {
        let parts = self.0.iter();
        parts
            .map(|(text, setting)| setting.as_ref().map_or_else(|| text.clone(), wording))
            .collect()
    }
}

impl<T: fmt::Display> From<T> for Message {
    fn from(text: T) -> Self {
        Self(vec![(text.to_string(), None)])
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Self(vec![(String::new(), Some(setting))])
    }
}

/// A [`Message`] from a run of format strings, `[settings]` and `{expressions}`:
/// `message!("found " {quoted(name)} " in {file}; give " [header = "no"])`.
macro_rules! message {
    (@ [$name:ident]) => { $crate::Setting::new(stringify!($name), None) };
    (@ [$name:ident = $value:expr]) => {
        $crate::Setting::new(stringify!($name), Some($value.to_string()))
    };
    (@ {$part:expr}) => { $part };
    (@ $text:literal) => { format!($text) };
    ($($part:tt)+) => {
        $crate::message::Message::joined([$(message!(@ $part).into()),+])
    };
}
