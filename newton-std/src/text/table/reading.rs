//! The account of how a table was read.

use std::fmt;

use serde::Serialize;

use crate::text::{counted, quoted};

/// How a table was read. A column without a heading is called `column 1`, `column 2` and so on.
///
/// It displays as one line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TableReading {
    /// The number of rows of values.
    pub rows: usize,
    /// The column that names the rows.
    pub names: Option<String>,
    /// The columns that hold the values.
    pub columns: Vec<String>,
    /// The columns that were not used, and then such rows as titles and totals, called `line 1` and so on.
    pub left_out: Vec<String>,
    /// The column of the customers' weights.
    pub weight: Option<String>,
    /// In a [long](crate::Layout::Long) table, the column that names the sites.
    pub sites: Option<String>,
}

impl fmt::Display for TableReading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&counted(self.rows, "row"))?;
        for (what, column) in
            [("names", &self.names), ("sites", &self.sites), ("weights", &self.weight)]
        {
            column.iter().try_for_each(|column| write!(f, "; {what} in {}", shown(column)))?;
        }
        write!(f, "; values in {}", listed(&self.columns))?;
        if !self.left_out.is_empty() {
            write!(f, "; left out {}", listed(&self.left_out))?;
        }
        Ok(())
    }
}

/// A heading, in quotes unless it is plain words.
fn shown(heading: &str) -> String {
    let quoted = quoted(heading);
    let is_plain = heading.chars().all(|c| c.is_alphanumeric() || " _-".contains(c));
    if is_plain { quoted.trim_matches('"').into() } else { quoted }
}

fn listed(headings: &[String]) -> String {
    const MOST: usize = 6;
    match headings {
        [first, second, .., last] if headings.len() > MOST => {
            let [first, second, last] = [first, second, last].map(|heading| shown(heading));
            format!("{first}, {second}, ..., {last} ({} in all)", headings.len())
        }
        _ => headings.iter().map(|heading| shown(heading)).collect::<Vec<_>>().join(", "),
    }
}
