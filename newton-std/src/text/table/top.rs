//! Finds a table's header and its first row of values, below any titles.

use std::collections::{BTreeMap, HashSet};

use super::cell::{self, CellKind};
use super::head::Head;
use super::heading;
use super::records::{Records, Sampled};
use crate::text::number::plain;
use crate::text::{Rules, Source, counted, quoted};
use crate::{Message, Result};

/// Reads the top of the table. `has_header` is what the user said about it.
pub(super) fn find<'a>(
    records: Records<'a>,
    has_header: Option<bool>,
    rules: &Rules,
) -> Result<Head<'a>> {
    let (source, spaced) = (records.source, records.separator == ' ');
    let (sample, ending) = records.clone().sample();
    ending?;
    let (comments, mut rows): (Vec<_>, Vec<_>) =
        sample.into_iter().partition(|row| row.record.hashed);
    let top = Top::new(source, &rows, spaced).ok_or_else(|| no_numbers(source, &rows))?;
    let (mut warnings, may_have_header) = (Vec::new(), has_header != Some(false));
    let pivot = top.pivot_header().filter(|_| may_have_header);
    let (mut header, header_rows, mut first) = match (pivot, top.text_header()) {
        (Some((headings, first)), _) => (Some(headings), 0..first, first),
        (None, Some((at, first))) if may_have_header => {
            (top.headings(&rows[at]), at..at + 1, first)
        }
        _ => (None, 0..0, top.after_titles(&mut warnings)?),
    };
    let skipped = (0..first).filter(|index| !header_rows.contains(index));
    let skipped = skipped.map(|index| rows[index].record.line).collect();
    if header.is_none() && may_have_header {
        let commented = top.commented_header(&comments, rows[first].record.line);
        if (has_header.is_some() && commented.is_none()) || top.is_numeric_header(first, rules) {
            header = Some(rows[first].record.owned_cells(top.width));
            first += 1;
        } else {
            header = commented;
        }
    }
    let (width, corner) = (top.width, top.corner);
    rows.drain(..first);
    if rows.is_empty() {
        return Err(source.refuse("expected rows of numbers below the header, found none"));
    }
    Ok(Head { records, header, rows, width, corner, skipped, warnings })
}

fn no_numbers(source: &Source, rows: &[Sampled]) -> crate::Error {
    let Some(Sampled { record, .. }) = rows.last() else {
        return source.refuse("the file is empty; expected a table of numbers");
    };
    let found = quoted(&record.cells.join(", "));
    source.error(record.line, format!("expected rows of numbers, found only text, such as {found}"))
}

/// How well a row would serve as the header. Earlier fields weigh more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_not_units: bool,
    /// Group names above the header and units below it repeat themselves; headings do not.
    distinct_headings: usize,
    filled_cells: usize,
    /// Whether no comma is followed by a space.
    is_not_prose: bool,
    /// Highest for the last candidate between spaces, and otherwise for the first.
    place: usize,
}

/// The first rows of a file, and what those with numbers have in common.
struct Top<'a> {
    source: &'a Source,
    rows: &'a [Sampled<'a>],
    spaced: bool,
    /// The usual number of cells in a row.
    width: usize,
    /// What each column mostly holds: `Number`, `Text`, or `Blank` if nothing at all.
    kinds: Vec<CellKind>,
    /// The first column that holds anything.
    corner: usize,
}

impl<'a> Top<'a> {
    fn new(source: &'a Source, rows: &'a [Sampled<'a>], spaced: bool) -> Option<Self> {
        // Between spaces, a title with a year in it is not a row of numbers.
        let numeric =
            |row: &Sampled| row.numeric() > 0 && (!spaced || 2 * row.numeric() >= row.filled());
        let mut votes = BTreeMap::new();
        for row in rows.iter().filter(|row| numeric(row)) {
            *votes.entry(row.record.cells.len()).or_insert(0) += 2;
        }
        for row in rows.iter().filter(|row| !numeric(row) && row.filled() > 1) {
            votes.entry(row.record.cells.len()).and_modify(|count| *count += 1);
        }
        let (width, _) = votes.into_iter().max_by_key(|&(_, count)| count)?;
        let body: Vec<_> =
            rows.iter().filter(|row| numeric(row) && row.record.cells.len() == width).collect();
        let kinds: Vec<_> = (0..width)
            .map(|column| cell::usual_kind(body.iter().map(|row| row.kind(column))))
            .collect();
        let corner = kinds.iter().position(|&kind| kind != CellKind::Blank)?;
        Some(Self { source, rows, spaced, width, kinds, corner })
    }

    fn value_columns(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.width).filter(|&column| self.kinds[column] == CellKind::Number)
    }

    /// The cells of `row` in the columns of values, without blank ones.
    fn above_values(&self, row: &'a Sampled) -> impl Iterator<Item = &'a str> + Clone {
        self.value_columns().map(|column| row.record.cell(column)).filter(|cell| !cell.is_empty())
    }

    /// The number of columns, without the empty ones at the end.
    fn used(&self) -> usize {
        self.kinds.iter().rposition(|&kind| kind != CellKind::Blank).map_or(0, |last| last + 1)
    }

    fn is_complete(&self, row: &Sampled) -> bool {
        row.record.used() <= self.width
            && self.value_columns().all(|column| row.kind(column) == CellKind::Number)
    }

    /// The cells of `row` as headings, if it has the right length and is mostly text above the values.
    fn headings(&self, row: &Sampled) -> Option<Vec<String>> {
        let cells = &row.record.cells;
        let shift = usize::from(cells.len() + 1 == self.used() && self.lacks_corner(row));
        let is_title =
            row.filled() < 2 && self.used() > 1 && row.kind(self.corner) != CellKind::Blank;
        if cells.len() + shift < self.used()
            || row.record.used() > self.width
            || (is_title && shift == 0)
        {
            return None;
        }
        let columns = self.value_columns().filter(|&column| column >= shift);
        let above = columns.map(|column| row.kind(column - shift));
        let count = |kind| above.clone().filter(|&found| found == kind).count();
        let (text, numbers) = (count(CellKind::Text), count(CellKind::Number));
        let worded = text > numbers + count(CellKind::Spoiled)
            && text >= count(CellKind::Blank)
            && !(self.spaced && numbers > 0);
        let numbered = self.spaced
            && shift == 1
            && cell::counts_from(0, (0..cells.len()).map(|at| number(row, at)));
        let heading = |column: usize| {
            column.checked_sub(shift).map_or("", |column| row.record.cell(column)).into()
        };
        (worded || numbered).then(|| (0..self.width).map(heading).collect())
    }

    /// Whether `header` may lack a cell above the row names, as in what R writes and pandas prints.
    fn lacks_corner(&self, header: &Sampled) -> bool {
        let below = self.rows.iter().filter(|row| row.record.line > header.record.line);
        let adjacent =
            below.clone().next().is_some_and(|row| row.record.line == header.record.line + 1);
        let counts_from = |start| cell::counts_from(start, below.clone().map(|row| number(row, 0)));
        let has_names =
            self.kinds[0] == CellKind::Text || counts_from(1) || (self.spaced && counts_from(0));
        adjacent && has_names && header.filled() > 1 && !heading::is_corner(header.record.cell(0))
    }

    /// The headings of a pivot table as pandas writes it, and the index of the row below them: the
    /// values' names, then the columns' labels, then a row that holds only the name of the index.
    fn pivot_header(&self) -> Option<(Vec<String>, usize)> {
        let [groups, labels, below, ..] = self.rows else { return None };
        let across = |row: &'a Sampled| {
            self.value_columns().skip_while(|&at| at == 0).map(|at| row.record.cell(at))
        };
        let is_pivot = groups.kind(0) == CellKind::Blank
            && across(groups)
                .all(|cell| CellKind::of(cell) == CellKind::Text && !cell::is_unit(cell))
            && !cell::are_distinct(across(groups))
            && across(labels).all(|cell| !cell.is_empty())
            && below.kind(0) == CellKind::Text
            && across(below).all(str::is_empty);
        let has_groups = !cell::are_distinct(across(labels));
        let heading = |column| match (below.record.cell(column), labels.record.cell(column)) {
            ("", label) if has_groups => format!("{} {label}", groups.record.cell(column)),
            ("", label) | (label, _) => label.into(),
        };
        is_pivot.then(|| ((0..self.width).map(heading).collect(), 3))
    }

    /// The index of the header, if one stands above the first complete row, and of the row below it.
    fn text_header(&self) -> Option<(usize, usize)> {
        let rows = self.rows;
        let end = rows.iter().position(|row| self.is_complete(row) && !self.is_detail(row));
        let is_candidate = |index: usize| self.headings(&rows[index]).is_some();
        let last = (0..end.unwrap_or(rows.len())).rfind(|&index| is_candidate(index))?;
        let adjoins = |index: usize| rows[index].record.line + 1 == rows[index + 1].record.line;
        let above = (0..last).rev().take_while(|&index| is_candidate(index) && adjoins(index));
        let first = above.last().unwrap_or(last);
        let merit = |&index: &usize| Merit {
            is_not_units: !self.is_units(&rows[index]),
            distinct_headings: self.above_values(&rows[index]).collect::<HashSet<_>>().len(),
            filled_cells: rows[index].filled(),
            is_not_prose: !rows[index].record.text.contains(", "),
            place: if self.spaced { index } else { last - index },
        };
        let header = (first..=last).max_by_key(merit)?;
        let units = rows.get(header + 1).is_some_and(|row| self.is_units(row));
        Some((header, header + 1 + usize::from(units)))
    }

    /// Whether `row` is a line like `Rows,20` above a table of two columns, set off by an empty line
    /// and a header.
    fn is_detail(&self, row: &Sampled) -> bool {
        let mut below =
            self.rows.windows(2).skip_while(|pair| pair[0].record.line < row.record.line).take(4);
        row.filled() == 2
            && row.kind(0) == CellKind::Text
            && self.rows[0].numeric() == 0
            && self.rows.iter().take(5).any(|top| top.record.line == row.record.line)
            && below.any(|pair| {
                pair[1].record.line > pair[0].record.line + 1 && self.headings(&pair[1]).is_some()
            })
    }

    fn is_units(&self, row: &Sampled) -> bool {
        let has_names = self.kinds[self.corner] == CellKind::Text;
        let corner = row.record.cell(self.corner);
        let is_named = has_names && !corner.is_empty() && !cell::is_unit(corner);
        // In a table without names, a row of dashes may be one of missing values.
        !is_named
            && row.count(CellKind::Number) == 0
            && self.above_values(row).any(|cell| cell != "-" || has_names)
            && self.above_values(row).all(cell::is_unit)
    }

    /// The index of the first row of a table that has no header of text.
    fn after_titles(&self, warnings: &mut Vec<Message>) -> Result<usize> {
        let rows = self.rows;
        let set_off = |index: usize| rows[index + 1].record.line > rows[index].record.line + 1;
        let complete = rows.iter().position(|row| self.is_complete(row)).unwrap_or(0);
        let is_title = |row: &Sampled| {
            row.numeric() == 0 || (self.spaced && 2 * row.numeric() <= row.filled())
        };
        let is_wordy = |row: &Sampled| {
            is_title(row) || (row.kind(0) == CellKind::Text && row.filled() < self.used())
        };
        let preamble = (0..complete).take_while(|&index| is_wordy(&rows[index]));
        let start = preamble.filter(|&index| set_off(index)).last().map_or(0, |index| index + 1);
        let first = (start..complete).find(|&index| !is_title(&rows[index])).unwrap_or(complete);
        if first > start {
            let (title, line) = (&rows[first - 1], rows[first - 1].record.line);
            if title.filled() > 1 && !self.spaced {
                let found = counted(title.filled(), "heading");
                let cause = format!("found {found} above rows of {}", counted(self.used(), "cell"));
                let advice = "if this line is a title, put an empty line below it";
                return Err(self.source.error(line, cause).and(advice));
            }
            let text = quoted(title.record.cells.join(" ").trim());
            let doubt = format!("{text} was taken as a title and left out");
            warnings.push(self.source.note(line, doubt));
        }
        Ok(first)
    }

    /// Whether the row at `index` labels the columns with numbers, as its corner cell shows.
    fn is_numeric_header(&self, index: usize, rules: &Rules) -> bool {
        let (row, below) = (&self.rows[index], &self.rows[index + 1..]);
        let columns = self.corner + 1..self.used();
        let labels: HashSet<_> = columns.clone().map(|column| row.record.cell(column)).collect();
        let are_labels =
            !labels.is_empty() && labels.len() == columns.len() && !labels.contains("");
        if below.is_empty() || !are_labels {
            return false;
        }
        let is_numbered = labels.len() > 1 && labels.iter().all(|label| cell::is_digits(label));
        let corner = row.record.cell(self.corner);
        if !corner.is_empty() {
            let is_known = heading::is_corner(corner)
                && !heading::is_corner(below[0].record.cell(self.corner));
            let is_over_numbers = self.kinds[self.corner] == CellKind::Number
                && row.kind(self.corner) == CellKind::Text
                && !corner.contains(char::is_numeric);
            return is_known || rules.adds(is_over_numbers && is_numbered);
        }
        let across = || columns.clone().map(|column| number(row, column));
        let down = || below.iter().map(|row| number(row, self.corner));
        let names = below.iter().map(|row| row.record.cell(self.corner));
        let whole = |value: f64| value.fract() == 0.0;
        let indexed = cell::counts_from(0, down()) || cell::counts_from(1, down());
        across().all(|label| label.is_nan() || whole(label))
            && (self.kinds[self.corner] == CellKind::Text
                || (cell::counts_from(0, across()) && down().all(whole))
                || (indexed && (below.len() > 2 || cell::counts_from(1, across())))
                || across().zip(down()).all(|(label, name)| label == name)
                || rules.adds(is_numbered && down().all(whole) && cell::are_distinct(names)))
    }

    /// The header that `numpy.savetxt` writes as a comment, told from prose by its lack of spaces.
    fn commented_header(&self, comments: &[Sampled], first_line: usize) -> Option<Vec<String>> {
        let mut record =
            comments.iter().find(|row| row.record.line + 1 == first_line)?.record.clone();
        let text = record.text.trim_start_matches(['#', ' ']);
        if self.spaced || self.used() < 2 || text.contains(", ") || text.contains("; ") {
            return None;
        }
        if let Some(corner) = record.cells.first_mut().filter(|corner| corner.len() > 1) {
            *corner = corner.trim_start_matches(['#', ' ']).to_owned().into();
        }
        self.headings(&Sampled::new(record))
    }
}

fn number(row: &Sampled, column: usize) -> f64 {
    plain(row.record.cell(column)).unwrap_or(f64::NAN)
}
