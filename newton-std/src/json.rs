//! What the JSON results have in common.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

/// The version of every JSON result. Keys are only ever added.
pub(crate) const SCHEMA: u32 = 1;

/// An array that is written straight from an iterator, since it may have millions of entries.
pub(crate) struct Each<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Each<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// Writes one object on one line.
pub(crate) fn write(mut out: impl Write, object: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut out, object)?;
    writeln!(out)
}
