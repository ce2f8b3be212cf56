//! A table as lines of cells, for a reader that gives the columns their meaning itself.

use std::borrow::Cow;

use super::records::{Record, Records};
use crate::Result;
use crate::text::Source;

/// Calls `take` with the number and the cells of each line that is neither empty nor a comment.
pub(crate) fn for_each_line(
    source: &Source,
    mut take: impl FnMut(usize, &[Cow<'_, str>]) -> Result<()>,
) -> Result<()> {
    let (mut records, mut record) = (Records::new(source), Record::default());
    while records.read(&mut record)? {
        if !record.hashed && record.used() > 0 {
            take(record.line, &record.cells)?;
        }
    }
    Ok(())
}
