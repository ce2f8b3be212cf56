//! Marginal probabilities in the `MAR` format of the UAI competitions.

use std::io::{self, Write};
use std::path::Path;

use crate::text::{Source, Tokens};
use crate::{Model, Result};

/// Writes one row of probabilities for each variable in UAI's `MAR` format.
///
/// ```
/// let mut file = Vec::new();
/// newton_std::write_marginals(&mut file, [[0.25, 0.75]].iter())?;
/// assert_eq!(file, b"MAR\n1 2 0.25 0.75\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn write_marginals(
    mut out: impl Write,
    rows: impl ExactSizeIterator<Item = impl AsRef<[f64]>>,
) -> io::Result<()> {
    write!(out, "MAR\n{}", rows.len())?;
    for row in rows {
        write!(out, " {}", row.as_ref().len())?;
        for probability in row.as_ref() {
            // Unlike `Display`, this gives a tiny number an exponent.
            write!(out, " {probability:?}")?;
        }
    }
    writeln!(out)
}

impl Model {
    /// Reads a `MAR` file for this model: one row of probabilities for each variable.
    pub fn read_marginals(&self, path: impl AsRef<Path>) -> Result<Vec<Vec<f64>>> {
        let source = Source::read(path.as_ref())?;
        let variables = self.variables();
        let length = 1 + (0..variables).map(|variable| 1 + self.levels(variable)).sum::<usize>();
        // A solver may write other answers first, and better marginals after each -BEGIN-.
        let mut words = last_answer(Tokens::new(&source), &["MAR", "-BEGIN-"], length);
        let count = words.expect("the number of variables")?;
        if count.whole("the number of variables")? != variables {
            let what = format_args!("marginals of the model's {variables} variables");
            return Err(count.expected(what));
        }
        let rows = (0..variables).map(|variable| row(&mut words, variable, self.levels(variable)));
        let rows = rows.collect::<Result<_>>()?;
        words.end("the last variable")?;
        Ok(rows)
    }
}

/// The `words` after the last of the `marks`, without any count of samples, 1, that stands before
/// an answer of this `length`.
pub(super) fn last_answer<'a>(mut words: Tokens<'a>, marks: &[&str], length: usize) -> Tokens<'a> {
    let mut scan = words.clone();
    while scan.any(|word| marks.iter().any(|mark| word.is(mark))) {
        words = scan.clone();
    }
    if words.clone().count() == length + 1 && words.peek().is_some_and(|word| word.is("1")) {
        words.next();
    }
    words
}

fn row(words: &mut Tokens, variable: usize, levels: usize) -> Result<Vec<f64>> {
    let what = format_args!("{levels} as the number of levels of variable {variable}");
    let start = words.expect(what)?;
    if start.whole(what).ok() != Some(levels) {
        return Err(start.expected(what));
    }
    let row =
        (0..levels).map(|_| words.number(format_args!("a probability of variable {variable}")));
    let row = row.collect::<Result<Vec<_>>>()?;
    let sum: f64 = row.iter().sum();
    if row.iter().any(|&probability| probability < 0.0) || (sum - 1.0).abs() > 0.02 {
        return Err(start.error(format!(
            "expected probabilities that add up to 1 for variable {variable}, found {row:?}"
        )));
    }
    Ok(row)
}
