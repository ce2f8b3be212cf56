//! Delimited text as rows of cells.
//!
//! A CSV crate would not do: it cannot split at runs of spaces or take a space before a quote, and
//! it reads to the end of the file after a quote that is never closed.

use std::borrow::Cow;

use super::cell::{self, CellKind};
use crate::text::Source;
use crate::{Result, limits};

/// The separators, each tried before those that its cells may contain. A space stands for any run
/// of white space.
pub(super) const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];

/// One row of cells, each trimmed and unquoted.
#[derive(Clone, Default)]
pub(super) struct Record<'a> {
    pub(super) line: usize,
    pub(super) cells: Vec<Cow<'a, str>>,
    /// The line as written.
    pub(super) text: &'a str,
    /// Whether it starts with `#`: it is then a comment, NumPy's header, or has a name like `#12`.
    pub(super) hashed: bool,
}

impl Record<'_> {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    pub(super) fn is_number(&self, column: usize) -> bool {
        CellKind::of(self.cell(column)) == CellKind::Number
    }

    /// Its first `width` cells, filled up with blank ones.
    pub(super) fn owned_cells(&self, width: usize) -> Vec<String> {
        (0..width).map(|column| self.cell(column).into()).collect()
    }

    /// The number of cells, without blank ones at the end.
    pub(super) fn used(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// A record and the kind of each of its cells.
#[derive(Clone)]
pub(super) struct Sampled<'a> {
    pub(super) record: Record<'a>,
    kinds: Vec<CellKind>,
}

impl<'a> Sampled<'a> {
    pub(super) fn new(record: Record<'a>) -> Self {
        Self { kinds: record.cells.iter().map(|cell| CellKind::of(cell)).collect(), record }
    }

    pub(super) fn kind(&self, column: usize) -> CellKind {
        self.kinds.get(column).copied().unwrap_or(CellKind::Blank)
    }

    pub(super) fn count(&self, kind: CellKind) -> usize {
        self.kinds.iter().filter(|&&found| found == kind).count()
    }

    pub(super) fn filled(&self) -> usize {
        self.kinds.len() - self.count(CellKind::Blank)
    }

    /// The cells that are numbers or stand for one.
    pub(super) fn numeric(&self) -> usize {
        self.count(CellKind::Number) + self.count(CellKind::Spoiled)
    }

    /// Whether `separator` has cut this line into numbers, with none left stuck together.
    fn is_cut_well(&self, separator: char) -> bool {
        let of_numbers =
            |c: char| c.is_ascii_digit() || SEPARATORS.contains(&c) || ".+-eE".contains(c);
        let stuck = |(cell, &kind): (&Cow<str>, &CellKind)| {
            kind == CellKind::Text && cell.contains(SEPARATORS) && cell.chars().all(of_numbers)
        };
        let several = match separator {
            ' ' => 2 * self.numeric() >= self.filled() && !self.record.text.starts_with([',', ';']),
            ',' => self.kinds.len() > 1,
            _ => self.filled() > 1,
        };
        // Under a comma, a first cell like "12 34" may be a name.
        let exempt = usize::from(separator == ',' && !self.record.cell(0).contains([';', '\t']));
        several
            && self.numeric() > 0
            && !self.record.cells.iter().zip(&self.kinds).skip(exempt).any(stuck)
    }
}

/// Reads one record after another.
#[derive(Clone)]
pub(super) struct Records<'a> {
    pub(super) source: &'a Source,
    rest: &'a str,
    line: usize,
    pub(super) separator: char,
}

impl<'a> Records<'a> {
    /// Finds the separator from Excel's `sep=` line, or else from the first rows.
    pub(super) fn new(source: &'a Source) -> Self {
        let with = |separator| Self { source, rest: source.text(), line: 1, separator };
        if source.is_sheet() {
            return with(',');
        }
        if let Some((first, rest)) = source.text().split_once('\n')
            && let Some(separator) = first.trim_matches(['"', ' ']).strip_prefix("sep=")
            && let Some(separator) = separator.chars().next().filter(|c| SEPARATORS.contains(c))
        {
            return Self { rest, line: 2, ..with(separator) };
        }
        let scores = SEPARATORS.map(|separator| {
            let (sample, _) = with(separator).sample();
            sample.iter().filter(|row| !row.record.hashed && row.is_cut_well(separator)).count()
        });
        let best = scores.into_iter().max().unwrap_or(0);
        let first_good = scores.iter().position(|&score| 2 * score > best);
        with(first_good.map_or(',', |index| SEPARATORS[index]))
    }

    /// Those from a `byte` of the text on, which begins a `line`.
    pub(super) fn at(source: &'a Source, byte: usize, line: usize, separator: char) -> Self {
        Self { source, rest: &source.text()[byte..], line, separator }
    }

    /// The byte and the line of the next record.
    pub(super) fn position(&self) -> (usize, usize) {
        (self.source.text().len() - self.rest.len(), self.line)
    }

    pub(super) fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    /// Reads the cells of the next line, whatever it holds.
    pub(super) fn read_any(&mut self, record: &mut Record<'a>) -> Result<()> {
        record.cells.clear();
        // A cell such as "Flat 12 #3" keeps its end.
        record.hashed = true;
        self.split(record)
    }

    /// The first records, and the error that ended them early, if one did.
    pub(super) fn sample(mut self) -> (Vec<Sampled<'a>>, Result<()>) {
        const ROWS: usize = 100;
        const CELLS: usize = 20_000;
        let (mut sample, mut cells, mut numeric) = (Vec::<Sampled>::new(), 0, 0);
        let mut record = Record::default();
        while sample.len() < ROWS && (cells < CELLS || numeric < 4) {
            match self.read(&mut record) {
                Ok(true) if record.used() == 0 => continue,
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => return (sample, Err(error)),
            }
            // Of a run of comments, only the last can be a header.
            if record.hashed {
                sample.pop_if(|last| last.record.hashed);
            }
            let row = Sampled::new(std::mem::take(&mut record));
            cells += row.kinds.len();
            numeric += usize::from(row.numeric() > 0 || row.kinds.len() > CELLS);
            sample.push(row);
        }
        (sample, Ok(()))
    }

    /// Reads the next line that is neither empty nor decoration, or returns false at the end.
    pub(super) fn read(&mut self, record: &mut Record<'a>) -> Result<bool> {
        record.cells.clear();
        loop {
            if self.rest.is_empty() {
                return Ok(false);
            }
            let (line, after) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
            let line = line.trim();
            record.line = self.line;
            record.text = line;
            let first = || line.split(self.separator).next().unwrap_or(line).trim();
            record.hashed = line.starts_with('#') && !cell::is_error(first());
            if record.hashed {
                // A comment is under no duty to close its quotes.
                if (Self { rest: line, ..*self }).split(record).is_err() {
                    record.cells.clear();
                }
            } else if !is_decoration(line) {
                return self.split(record).map(|()| true);
            }
            (self.rest, self.line) = (after, self.line + 1);
            if record.hashed {
                return Ok(true);
            }
        }
    }

    /// Reads cells up to the end of a line that is not inside quotes.
    fn split(&mut self, record: &mut Record<'a>) -> Result<()> {
        let separator = self.separator;
        let spaced = separator == ' ';
        let ends_cell = |c: char| c == separator || c == '\n' || (spaced && c == '\t');
        let padding =
            |c: char| (c.is_whitespace() || c == '\0') && c != '\n' && (spaced || c != separator);
        loop {
            self.rest = self.rest.trim_start_matches(padding);
            let in_quotes = if self.rest.starts_with('"') { Some(self.quoted()?) } else { None };
            let (bare, rest) =
                self.rest.split_at(self.rest.find(ends_cell).unwrap_or(self.rest.len()));
            let bare = bare.trim_end_matches(padding);
            // A comment may follow the numbers of a row.
            let before_comment = bare
                .split_once('#')
                .map(|(number, _)| number)
                .filter(|number| !record.hashed && is_before_comment(number, spaced, record));
            let bare = before_comment.map_or(bare, str::trim_end);
            match in_quotes {
                Some(text) if bare.is_empty() => record.cells.push(text),
                Some(text) => record.cells.push(format!("\"{text}\"{bare}").into()),
                None if spaced && bare.is_empty() => {}
                None => record.cells.push(bare.into()),
            }
            if record.cells.len() > limits::TABLE_COLUMNS {
                let limit = limits::TABLE_COLUMNS;
                let cause = format!("the row has more than the limit of {limit} cells");
                return Err(self.source.error(self.line, cause));
            }
            if before_comment.is_some() || rest.is_empty() || rest.starts_with('\n') {
                self.rest = rest.split_once('\n').map_or("", |(_, after)| after);
                self.line += 1;
                return Ok(());
            }
            self.rest = &rest[1..];
        }
    }

    /// Reads from an opening quote to its closing one. Two quotes in a row stand for one.
    fn quoted(&mut self) -> Result<Cow<'a, str>> {
        let inside = &self.rest[1..];
        let mut end = 0;
        loop {
            let unclosed =
                || self.source.error(self.line, "a quote opens here and is never closed");
            end += inside[end..].find('"').ok_or_else(unclosed)?;
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        self.rest = &inside[end + 1..];
        self.line += inside[..end].matches('\n').count();
        let text = inside[..end].trim_matches(|c: char| c.is_whitespace() || c == '\0');
        Ok(if text.contains('"') { text.replace("\"\"", "\"").into() } else { text.into() })
    }
}

/// Whether a `#` after `text` in a cell starts a comment: it does after a number and a space.
fn is_before_comment(text: &str, spaced: bool, record: &Record) -> bool {
    let is_number = |cell: &str| CellKind::of(cell) == CellKind::Number;
    if spaced && text.is_empty() {
        record.cells.last().is_some_and(|cell| is_number(cell))
    } else {
        text.ends_with([' ', '\t']) && is_number(text.trim_end()) && !record.cells.is_empty()
    }
}

/// Whether this line is empty, a comment that cannot be a row, a code fence or a ruled line.
fn is_decoration(line: &str) -> bool {
    line.is_empty()
        || ["```", "//", "% ", "%%"].iter().any(|start| line.starts_with(start))
        || (line.chars().all(|c| "-=|:+ \t".contains(c))
            && (line.contains("---") || line.contains("===")))
}
