//! The files that pgmpy and pyAgrum export. Both list a table's variables in another order than its
//! entries have, so the format's own rule would give a different model, often without any sign.

use crate::text::Source;

/// A row of a conditional table whose sum is within this of 1 was only rounded.
pub(super) const ROUNDING: f64 = 0.02;

/// A factor as the file lists it.
pub(super) struct Listed {
    pub scope: Vec<usize>,
    pub log_table: Vec<f64>,
    /// The lines, from 1, on which the scope and the table begin.
    pub scope_line: usize,
    pub table_line: usize,
}

/// What a writer meant.
pub(super) struct Export {
    /// Each factor's variables, from the slowest to the fastest.
    pub scopes: Vec<Vec<usize>>,
    pub notice: &'static str,
}

/// The meaning of a file that one of the two wrote, where that is not the format's own.
pub(super) fn recognise(
    source: &Source,
    is_bayes: bool,
    levels: &[u16],
    factors: &[Listed],
) -> Option<Export> {
    let export = if is_bayes {
        pyagrum_bayes(source, factors).or_else(|| pgmpy_bayes(source, levels, factors))
    } else {
        pyagrum_markov(source, factors)
    };
    export.filter(|export| {
        export.scopes.iter().zip(factors).any(|(meant, listed)| *meant != listed.scope)
    })
}

/// pyAgrum writes the child's name after each scope, and runs the first parent fastest of the parents.
fn pyagrum_bayes(source: &Source, factors: &[Listed]) -> Option<Export> {
    let lines: Vec<&str> = source.text().lines().take(factors.last()?.scope_line).collect();
    let has_remark =
        |line: &&str| line.starts_with(|c: char| c.is_ascii_digit()) && line.contains('#');
    let shares_lines = factors.windows(2).any(|pair| pair[0].scope_line == pair[1].scope_line);
    // A person who annotates the scopes also annotates the counts above them.
    if shares_lines || lines[..factors[0].scope_line - 1].iter().any(has_remark) {
        return None;
    }
    let meant = |factor: &Listed| {
        let (scope, name) = lines[factor.scope_line - 1].split_once("# ")?;
        let (child, parents) = factor.scope.split_last()?;
        let is_name = scope.ends_with("   ") || !name.trim().contains(' ');
        is_name.then(|| parents.iter().rev().chain([child]).copied().collect())
    };
    Some(Export {
        scopes: factors.iter().map(meant).collect::<Option<_>>()?,
        notice: "a name follows each scope, so it is read as pyAgrum writes it, with the first parent running \
                 faster than the others; remove the names if it follows the UAI format, or export BIF, which is not ambiguous",
    })
}

/// pyAgrum writes a table's variables after its size, as `# {3, 0, 1}`, from the fastest.
fn pyagrum_markov(source: &Source, factors: &[Listed]) -> Option<Export> {
    let (mut lines, mut read) = (source.text().lines(), 0);
    let meant = |factor: &Listed| {
        let line = lines.nth(factor.table_line.checked_sub(read + 1)?)?;
        read = factor.table_line;
        let list = line.split_once("# {")?.1.trim_end().strip_suffix('}')?;
        let scope: Vec<usize> =
            list.rsplit(',').map(|word| word.trim().parse().ok()).collect::<Option<_>>()?;
        let is_same_set =
            scope.len() == factor.scope.len() && factor.scope.iter().all(|v| scope.contains(v));
        is_same_set.then_some(scope)
    };
    Some(Export {
        scopes: factors.iter().map(meant).collect::<Option<_>>()?,
        notice: "a set of variables follows each table's size, so it is read as pyAgrum writes it, with the \
                 first of that set running fastest",
    })
}

/// pgmpy runs the first variable of a scope fastest, and so the child slowest. The sums of the rows
/// tell, unless they are 1 both ways.
fn pgmpy_bayes(source: &Source, levels: &[u16], factors: &[Listed]) -> Option<Export> {
    /// Sums that differ by less may differ by rounding alone.
    const NOISE: f64 = 1e-5;
    let worst = |is_child_slowest: bool| {
        let gap = |factor: &Listed| {
            let width = factor.scope.last().map_or(1, |&child| levels[child].into());
            let sums = row_sums(&factor.log_table, width, is_child_slowest);
            sums.map(|sum| (sum - 1.0).abs()).fold(0.0, f64::max)
        };
        factors.iter().map(gap).fold(0.0, f64::max)
    };
    let (as_specified, is_laid_out) = (worst(false), has_pgmpy_layout(source, factors));
    if as_specified <= NOISE && !is_laid_out {
        return None;
    }
    let reversed = worst(true);
    let fits = reversed <= ROUNDING && 2.0 * reversed < as_specified - NOISE;
    (fits || is_laid_out && reversed <= as_specified + NOISE).then(|| Export {
        scopes: factors.iter().map(|factor| factor.scope.iter().rev().copied().collect()).collect(),
        notice: "the rows add up to 1 with the child running slowest, so it is read as pgmpy writes it, with \
                 each scope reversed; export BIF, which is not ambiguous",
    })
}

/// Whether the lines are just pgmpy's: four, the scopes, a blank one, and two for each table, with
/// no line end after the last, and no entry that is a bare 0 or 1.
fn has_pgmpy_layout(source: &Source, factors: &[Listed]) -> bool {
    let first_table = 6 + factors.len();
    let is_in_place = |(k, factor): (usize, &Listed)| {
        (factor.scope_line, factor.table_line) == (5 + k, first_table + 2 * k)
    };
    let entries =
        || source.text().lines().skip(first_table).step_by(2).flat_map(|line| line.split(' '));
    factors.iter().enumerate().all(is_in_place)
        && !source.text().ends_with(char::is_whitespace)
        && entries().all(|entry| entry.contains(['.', 'e']))
}

/// The sums over the `width` levels of a conditional table's child. Rows of zeros, which stand for
/// parents that cannot occur, are left out.
pub(super) fn row_sums(
    log_table: &[f64],
    width: usize,
    is_child_slowest: bool,
) -> impl Iterator<Item = f64> {
    let rows = log_table.len() / width;
    let (between_rows, between_levels) = if is_child_slowest { (1, rows) } else { (width, 1) };
    let entry = move |row: usize, level: usize| {
        libm::exp(log_table[row * between_rows + level * between_levels])
    };
    (0..rows)
        .map(move |row| (0..width).map(|level| entry(row, level)).sum())
        .filter(|&sum| sum > 0.0)
}
