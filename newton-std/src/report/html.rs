//! A finished page.

use std::io::{self, Write};

/// A result as one page that works offline, led by a plain verdict.
///
/// ```
/// use newton_std::{Model, Report, Sample};
///
/// let estimates = Sample::new().steps(2000).run(&Model::ising(4, 4, 0.2, 0.2)?)?;
/// let mut html = Vec::new();
/// Report::of_estimates(&estimates).write_html(&mut html)?;
/// assert!(String::from_utf8(html)?.contains("Exact"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) html: String,
}

impl Report {
    /// Writes the page.
    pub fn write_html(&self, mut out: impl Write) -> io::Result<()> {
        out.write_all(self.html.as_bytes())
    }
}
