//! A file that may hold text, a workbook or an array.

use super::{Input, Source, workbook};
use crate::{Error, Message, Result};

pub(crate) enum Content {
    Text(Source),
    Array(Input),
}

impl Content {
    /// Also gives the CRC-32 that run folders know it by. A workbook has that of the `sheet` that
    /// is read, since its own bytes change whenever it is saved.
    pub(crate) fn new(input: Input, sheet: Option<&str>) -> Result<(Self, u32)> {
        if workbook::is_workbook(&input.bytes) {
            let source = Source::of_sheet(input, sheet)?;
            let digest = crc32fast::hash(source.text().as_bytes());
            return Ok((Self::Text(source), digest));
        }
        let digest = crc32fast::hash(&input.bytes);
        match sheet {
            Some(_) => {
                Err(Error::input(message!([sheet] " is for an .xlsx workbook")).at(input.name))
            }
            None if input.is_npy() => Ok((Self::Array(input), digest)),
            None => Ok((Self::Text(Source::decode(input)?), digest)),
        }
    }

    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Text(source) => source.name(),
            Self::Array(input) => &input.name,
        }
    }

    pub(crate) fn text(&self) -> Result<&Source> {
        if let Self::Text(source) = self { Ok(source) } else { Err(self.is_no_text()) }
    }

    pub(crate) fn into_text(self) -> Result<Source> {
        if let Self::Text(source) = self { Ok(source) } else { Err(self.is_no_text()) }
    }

    fn is_no_text(&self) -> Error {
        Error::input("expected text, but this is a .npy array").at(self.name())
    }

    /// A notice for the user, if the encoding or the sheet had to be guessed.
    pub(crate) fn warning(&self) -> Option<Message> {
        self.text().ok()?.warning()
    }
}
