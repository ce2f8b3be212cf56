//! A file that may hold either text or an array.

use super::{Input, Source};
use crate::{Error, Result};

pub(crate) enum Content {
    Text(Source),
    Array(Input),
}

impl Content {
    pub(crate) fn new(input: Input) -> Result<Self> {
        if input.is_npy() { Ok(Self::Array(input)) } else { Source::decode(input).map(Self::Text) }
    }

    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Text(source) => source.name(),
            Self::Array(input) => &input.name,
        }
    }

    pub(crate) fn text(&self) -> Result<&Source> {
        match self {
            Self::Text(source) => Ok(source),
            Self::Array(_) => {
                Err(Error::input("expected text, but this is a .npy array").at(self.name()))
            }
        }
    }

    /// A notice for the user, if the encoding had to be guessed.
    pub(crate) fn warning(&self) -> Option<&str> {
        self.text().ok()?.warning()
    }
}
