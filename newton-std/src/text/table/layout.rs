//! Finds a table's header, its first row and the use of each column, from the top of the file.

use std::collections::{BTreeMap, HashSet};

use super::cell::{self, Kind};
use super::records::{Records, Sampled};
use crate::Result;
use crate::text::number::plain;
use crate::text::{Source, counted, quoted};

/// What a column is used for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Values,
    Names,
    /// More labels, which are left out.
    Labels,
    /// Blank from top to bottom.
    Empty,
}

pub(super) struct Layout {
    pub(super) roles: Vec<Role>,
    /// A heading for each column.
    pub(super) header: Option<Vec<String>>,
    /// The line of the first row of values.
    pub(super) first_line: usize,
    /// Whether the first row of values is written in digits alone, and all others with fractions.
    pub(super) first_row_stands_out: bool,
    /// The same for the first column of values.
    pub(super) first_column_stands_out: bool,
    pub(super) warnings: Vec<String>,
}

impl Layout {
    pub(super) fn find(source: &Source, records: Records) -> Result<Self> {
        let spaced = records.separator == ' ';
        let (sample, ending) = records.sample();
        ending?;
        let (comments, rows): (Vec<_>, Vec<_>) =
            sample.into_iter().partition(|row| row.record.hashed);
        let Some(top) = Top::new(source, &rows, spaced) else {
            return Err(match rows.last() {
                None => source.refuse("the file is empty; expected a table of numbers"),
                Some(row) => {
                    let found = quoted(&row.record.cells.join(", "));
                    source.error(
                        row.record.line,
                        format!("expected rows of numbers, found only text, such as {found}"),
                    )
                }
            });
        };
        let mut warnings = Vec::new();
        let (mut header, mut first) = match top.text_header() {
            Some((header, first)) => (top.headings(&rows[header]), first),
            None => (None, top.after_titles(&mut warnings)?),
        };
        if header.is_none() && top.is_numeric_header(first) {
            header =
                Some((0..top.width).map(|column| rows[first].record.cell(column).into()).collect());
            first += 1;
        }
        let Some(first_row) = rows.get(first) else {
            return Err(source.refuse("expected rows of numbers below the header, found none"));
        };
        let first_line = first_row.record.line;
        let header = header.or_else(|| top.commented_header(&comments, first_line));
        let roles = top.roles(header.as_deref(), &rows[first..]);
        let columns = (0..top.width).filter(|&column| roles[column] == Role::Values);
        let cells = || {
            let rows = rows[first..].iter().enumerate();
            rows.flat_map(|(i, row)| {
                columns.clone().enumerate().map(move |(j, at)| (i, j, row.record.cell(at)))
            })
        };
        let is_digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
        let fits = |label: bool, cell: &str| {
            if label { is_digits(cell) } else { cell.contains(['.', ',', 'e']) }
        };
        let first_row_stands_out = cells().all(|(i, _, cell)| fits(i == 0, cell));
        let first_column_stands_out = cells().all(|(_, j, cell)| fits(j == 0, cell));
        Ok(Self {
            roles,
            header,
            first_line,
            first_row_stands_out,
            first_column_stands_out,
            warnings,
        })
    }

    /// How a message refers to `column`.
    pub(super) fn describe(&self, column: usize) -> String {
        match self
            .header
            .as_ref()
            .and_then(|header| header.get(column))
            .filter(|heading| !heading.is_empty())
        {
            Some(heading) => format!("column {} ({})", column + 1, quoted(heading)),
            None => format!("column {}", column + 1),
        }
    }
}

/// The first rows of a file, and what those with numbers have in common.
struct Top<'a> {
    source: &'a Source,
    rows: &'a [Sampled<'a>],
    spaced: bool,
    /// The usual number of cells in a row.
    width: usize,
    /// What each column mostly holds: `Number`, `Text`, or `Blank` if nothing at all.
    kinds: Vec<Kind>,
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
        let kinds: Vec<_> =
            (0..width).map(|column| usual_kind(body.iter().map(|row| row.kind(column)))).collect();
        let corner = kinds.iter().position(|&kind| kind != Kind::Blank)?;
        Some(Self { source, rows, spaced, width, kinds, corner })
    }

    fn value_columns(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.width).filter(|&column| self.kinds[column] == Kind::Number)
    }

    /// The number of columns, without the empty ones at the end.
    fn used(&self) -> usize {
        self.kinds.iter().rposition(|&kind| kind != Kind::Blank).map_or(0, |last| last + 1)
    }

    fn is_complete(&self, row: &Sampled) -> bool {
        row.record.used() <= self.width
            && self.value_columns().all(|column| row.kind(column) == Kind::Number)
    }

    /// The cells of `row` as headings, if it has the right length and is mostly text above the values.
    fn headings(&self, row: &Sampled) -> Option<Vec<String>> {
        let cells = &row.record.cells;
        let shift = usize::from(cells.len() + 1 == self.used() && self.lacks_corner(row));
        let is_title = row.filled() < 2 && self.used() > 1 && row.kind(self.corner) != Kind::Blank;
        if cells.len() + shift < self.used()
            || row.record.used() > self.width
            || (is_title && shift == 0)
        {
            return None;
        }
        let columns = self.value_columns().filter(|&column| column >= shift);
        let above = columns.map(|column| row.kind(column - shift));
        let count = |kind| above.clone().filter(|&found| found == kind).count();
        let (text, numbers) = (count(Kind::Text), count(Kind::Number));
        let worded = text > numbers + count(Kind::Spoiled)
            && text >= count(Kind::Blank)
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
        adjacent
            && (self.kinds[0] == Kind::Text || counts_from(1) || (self.spaced && counts_from(0)))
            && header.filled() > 1
            && !cell::heads_labels(header.record.cell(0), true)
    }

    /// The index of the header, if one stands above the first complete row, and of the row below it.
    fn text_header(&self) -> Option<(usize, usize)> {
        let rows = self.rows;
        let end = rows
            .iter()
            .position(|row| self.is_complete(row) && !self.is_detail(row))
            .unwrap_or(rows.len());
        let is_candidate = |index: usize| self.headings(&rows[index]).is_some();
        let last = (0..end).rfind(|&index| is_candidate(index))?;
        let adjoins = |index: usize| rows[index].record.line + 1 == rows[index + 1].record.line;
        let first = (0..last)
            .rev()
            .take_while(|&index| is_candidate(index) && adjoins(index))
            .last()
            .unwrap_or(last);
        // Group names above the header and units below it repeat themselves; headings do not.
        let merit = |&index: &usize| {
            let cells = self.value_columns().map(|column| rows[index].record.cell(column));
            let distinct = cells.filter(|cell| !cell.is_empty()).collect::<HashSet<_>>().len();
            let place = if self.spaced { index } else { last - index };
            let row = &rows[index];
            (!self.is_units(row), distinct, row.filled(), !row.record.text.contains(", "), place)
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
            && row.kind(0) == Kind::Text
            && self.rows[0].numeric() == 0
            && self.rows.iter().take(5).any(|top| top.record.line == row.record.line)
            && below.any(|pair| {
                pair[1].record.line > pair[0].record.line + 1 && self.headings(&pair[1]).is_some()
            })
    }

    fn is_units(&self, row: &Sampled) -> bool {
        let mut cells = self
            .value_columns()
            .map(|column| row.record.cell(column))
            .filter(|cell| !cell.is_empty());
        let corner = row.record.cell(self.corner);
        let named =
            self.kinds[self.corner] == Kind::Text && !corner.is_empty() && !cell::is_unit(corner);
        !named
            && row.count(Kind::Number) == 0
            && cells.clone().any(|cell| cell != "-")
            && cells.all(cell::is_unit)
    }

    /// The index of the first row of a table that has no header of text.
    fn after_titles(&self, warnings: &mut Vec<String>) -> Result<usize> {
        let rows = self.rows;
        let set_off = |index: usize| rows[index + 1].record.line > rows[index].record.line + 1;
        let complete = rows.iter().position(|row| self.is_complete(row)).unwrap_or(0);
        let is_title = |row: &Sampled| {
            row.numeric() == 0 || (self.spaced && 2 * row.numeric() <= row.filled())
        };
        let is_wordy = |row: &Sampled| {
            is_title(row) || (row.kind(0) == Kind::Text && row.filled() < self.used())
        };
        let preamble = (0..complete).take_while(|&index| is_wordy(&rows[index]));
        let start = preamble.filter(|&index| set_off(index)).last().map_or(0, |index| index + 1);
        let first = (start..complete).find(|&index| !is_title(&rows[index])).unwrap_or(complete);
        if first > start {
            let title = &rows[first - 1];
            if title.filled() > 1 && !self.spaced {
                let (found, used) =
                    (counted(title.filled(), "heading"), counted(self.used(), "cell"));
                return Err(self.source.error(
                    title.record.line,
                    format!("found {found} above rows of {used}; if this line is a title, put an empty line below it"),
                ));
            }
            let text = quoted(title.record.cells.join(" ").trim());
            warnings.push(
                self.source
                    .note(title.record.line, format!("{text} was taken as a title and left out")),
            );
        }
        Ok(first)
    }

    /// Whether the row at `index` labels the columns with numbers, as its corner cell shows.
    fn is_numeric_header(&self, index: usize) -> bool {
        let Some((row, below)) =
            self.rows[index..].split_first().filter(|(_, below)| !below.is_empty())
        else {
            return false;
        };
        let columns = self.corner + 1..self.used();
        let labels: HashSet<_> = columns.clone().map(|column| row.record.cell(column)).collect();
        if columns.is_empty() || labels.len() < columns.len() || labels.contains("") {
            return false;
        }
        let corner = row.record.cell(self.corner);
        if !corner.is_empty() {
            return cell::heads_labels(corner, true)
                && !cell::heads_labels(below[0].record.cell(self.corner), true);
        }
        let across = || columns.clone().map(|column| number(row, column));
        let down = || below.iter().map(|row| number(row, self.corner));
        let whole = |value: f64| value.fract() == 0.0;
        let indexed = cell::counts_from(0, down()) || cell::counts_from(1, down());
        across().all(|label| label.is_nan() || whole(label))
            && (self.kinds[self.corner] == Kind::Text
                || (cell::counts_from(0, across()) && down().all(whole))
                || (indexed && (below.len() > 2 || cell::counts_from(1, across())))
                || across().zip(down()).all(|(label, name)| label == name))
    }

    /// The header that `numpy.savetxt` writes as a comment, told from prose by its lack of spaces.
    fn commented_header(&self, comments: &[Sampled], first_line: usize) -> Option<Vec<String>> {
        let mut record =
            comments.iter().find(|row| row.record.line + 1 == first_line)?.record.clone();
        let text = record.text.trim_start_matches(['#', ' ']);
        if self.spaced || self.used() < 2 || text.contains(", ") || text.contains("; ") {
            return None;
        }
        let corner = record.cells.first_mut().filter(|corner| corner.len() > 1);
        if let Some(corner) = corner {
            *corner = corner.trim_start_matches(['#', ' ']).to_owned().into();
        }
        self.headings(&Sampled::new(record))
    }

    fn roles(&self, header: Option<&[String]>, rows: &[Sampled]) -> Vec<Role> {
        let heading = |column: usize| header.map(|header| header[column].as_str());
        let role = |column: usize| {
            let first = column <= self.corner;
            let kind = usual_kind(rows.iter().map(|row| row.kind(column)));
            // A heading like "store" may stand over that store's costs.
            let has_fraction = |row: &Sampled| row.record.cell(column).contains(['.', ',']);
            let keyed = kind != Kind::Number || !rows.iter().any(has_fraction);
            match (kind, heading(column)) {
                (Kind::Blank, None | Some("")) => Role::Empty,
                (_, Some(heading))
                    if cell::heads_labels(heading, first && keyed)
                        || (first && heading.is_empty()) =>
                {
                    Role::Labels
                }
                // One row is too few to tell a column of text from a mistyped number.
                (Kind::Text, _) if first || header.is_some() || rows.len() > 1 => Role::Labels,
                _ => Role::Values,
            }
        };
        let mut roles: Vec<_> = (0..self.width).map(role).collect();
        let labels = || (0..self.width).filter(|&column| roles[column] == Role::Labels);
        let full = |&column: &usize| {
            rows.iter().filter(|row| row.kind(column) == Kind::Blank).count() * 2 < rows.len()
        };
        let text = labels().filter(full).find(|&column| self.kinds[column] == Kind::Text);
        if let Some(column) = text.or_else(|| labels().find(full)) {
            roles[column] = Role::Names;
        }
        roles
    }
}

fn number(row: &Sampled, column: usize) -> f64 {
    plain(row.record.cell(column)).unwrap_or(f64::NAN)
}

/// `Text` if most of `kinds` are, `Blank` if all are, and otherwise `Number`.
fn usual_kind(kinds: impl Iterator<Item = Kind> + Clone) -> Kind {
    let count = |kind| kinds.clone().filter(|&found| found == kind).count();
    match (count(Kind::Text), count(Kind::Number) + count(Kind::Spoiled)) {
        (0, 0) => Kind::Blank,
        (text, numeric) if text > numeric => Kind::Text,
        _ => Kind::Number,
    }
}
