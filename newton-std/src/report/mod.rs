//! Results as web pages: one file each, with no script and nothing to fetch.

mod axis;
pub(crate) mod chart;
mod comparison;
mod estimates;
mod lattice;
mod location;
mod optimum;
pub(crate) mod page;
mod retrieval;
mod summary;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

/// A result as one page that works offline, led by a plain verdict.
///
/// ```
/// use newton_std::{Model, Report, Sample};
///
/// let estimates = Sample::new().steps(2000).run(&Model::ising(4, 4, 0.2, 0.2)?)?;
/// let mut html = Vec::new();
/// Report::of_estimates(&estimates).write_html(&mut html)?;
/// assert!(String::from_utf8(html)?.contains("Converged"));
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

/// At most `most` of the numbers below `count`, evenly spread.
fn thinned(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).step_by(stride(count, most))
}

/// It is odd, and so seldom falls in step with the rows of a lattice.
fn stride(count: usize, most: usize) -> usize {
    count.div_ceil(most) | 1
}

/// The format that a model was read in, and its size.
fn describe(model: &crate::Model) -> String {
    let variables = crate::text::counted(model.variables(), "variable");
    format!("{}, {variables}", model.format().unwrap_or("function"))
}
