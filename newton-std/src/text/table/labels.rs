//! Tells whether a table's first row or first column of numbers holds values or labels.
//!
//! One question serves both: how many signs set this line apart from the lines beside it?

use super::cell::{are_distinct, counts_from, is_digits};
use super::head::Head;
use super::heading;
use super::options::Purpose;
use super::records::Sampled;
use crate::text::finite;

/// From this length on, a line is unlikely to count 0, 1, 2, … by chance.
const LONG_COUNT_FROM_0: usize = 5;
/// The same for a count from any other number.
const LONG_COUNT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judgement {
    Values,
    /// Values, but the user should know of the other reading.
    LikelyValues,
    /// Only the user can tell.
    Undecided,
    Labels,
}

/// A row or column of numbers, with the lines that run beside it.
pub(crate) struct Edge<'a> {
    head: &'a Head<'a>,
    pub(crate) is_row: bool,
    pub(crate) cells: Vec<&'a str>,
    pub(crate) beside: Vec<Vec<&'a str>>,
    /// The name or heading of this line, and then those of the lines beside it. Empty if they have none.
    pub(crate) titles: Vec<&'a str>,
}

fn numbers(cells: &[&str]) -> Vec<f64> {
    cells.iter().map(|cell| finite(cell).unwrap_or(f64::NAN)).collect()
}

fn ascends(line: &[f64]) -> bool {
    line.is_sorted_by(|a, b| a < b)
}

impl<'a> Edge<'a> {
    /// The first row, if the table has a column of numbers.
    pub(super) fn row(head: &'a Head<'a>) -> Option<Self> {
        let values: Vec<_> = (0..head.width).filter(|&at| head.holds_numbers(at)).collect();
        let cells_of = |row: &'a Sampled| values.iter().map(|&at| row.record.cell(at)).collect();
        let mut lines = head.rows.iter().map(cells_of);
        let cells = lines.next().filter(|_| !values.is_empty())?;
        let titles = head.cells(head.corner).filter(|_| head.holds_text(head.corner)).collect();
        Some(Self { head, is_row: true, cells, beside: lines.collect(), titles })
    }

    pub(super) fn column(head: &'a Head<'a>, column: usize, beside: &[usize]) -> Self {
        let titles = [column].iter().chain(beside).filter_map(|&at| head.heading(at)).collect();
        let beside = beside.iter().map(|&at| head.cells(at).collect()).collect();
        Self { head, is_row: false, cells: head.cells(column).collect(), beside, titles }
    }

    pub(crate) fn judge(&self, purpose: Purpose) -> Judgement {
        let is_whole = self.cells.iter().all(|cell| is_digits(cell))
            || self.counts_from(0)
            || self.counts_from(1);
        let is_in_series =
            self.titles.split_first().is_some_and(|(own, others)| heading::is_like(own, others));
        if !is_whole
            || is_in_series
            || self.beside.is_empty()
            || !are_distinct(self.cells.iter().copied())
            || self.is_symmetric()
        {
            return Judgement::Values;
        }
        if purpose == Purpose::Square {
            return if self.makes_square() { Judgement::Labels } else { Judgement::Values };
        }
        let line = numbers(&self.cells);
        let (length, is_ordered, stands_out) =
            (line.len(), self.is_ordered(&line), self.stands_out());
        let is_apart =
            (length > 2 || (length > 1 && self.beside.len() > 2)) && self.is_apart(&line);
        let is_consecutive = is_ordered && line.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        let counts = is_consecutive && (length > 3 || (line[0] <= 1.0 && (stands_out || is_apart)));
        let counts_far =
            is_consecutive && length >= if line[0] == 0.0 { LONG_COUNT_FROM_0 } else { LONG_COUNT };
        let has_odd_title =
            self.titles.split_first().is_some_and(|(own, others)| heading::is_unlike(own, others));
        let signs = [is_ordered, counts, counts_far, stands_out, is_apart, has_odd_title];
        let signs = signs.into_iter().filter(|&sign| sign).count();
        // Without the first of two columns, no choice of site and no second coordinate would be left.
        let leaves_a_table = self.is_row || self.beside.len() > 1;
        // Features differ in size and kind from column to column, and files are often sorted by one.
        let is_comparable = self.is_row || purpose == Purpose::Sites;
        let is_suspect = is_consecutive || has_odd_title || (self.titles.is_empty() && signs > 1);
        match signs {
            0 => Judgement::Values,
            3.. if leaves_a_table && (is_comparable || counts || (is_ordered && has_odd_title)) => {
                Judgement::Labels
            }
            2 if leaves_a_table && purpose == Purpose::Sites => Judgement::Undecided,
            // A bare line that merely ascends is too common to mention.
            1 if is_ordered && self.titles.is_empty() && !is_consecutive => Judgement::Values,
            _ if is_comparable || is_suspect => Judgement::LikelyValues,
            _ => Judgement::Values,
        }
    }

    /// The whole table's rows and columns of numbers, this line included.
    fn shape(&self) -> (usize, usize) {
        (self.head.count_rows(), if self.is_row { self.cells.len() } else { self.beside.len() + 1 })
    }

    pub(crate) fn counts_from(&self, start: u32) -> bool {
        counts_from(start, numbers(&self.cells).into_iter())
    }

    /// Whether this is a square table whose first row equals its first column, as one of distances.
    pub(crate) fn is_symmetric(&self) -> bool {
        let mut pairs = self.cells[1..].iter().zip(&self.beside);
        pairs.all(|(cell, line)| finite(cell) == finite(line[0]))
            && matches!(self.shape(), (rows, columns) if rows == columns)
    }

    /// Whether this line counts, and the table is square without it.
    pub(crate) fn makes_square(&self) -> bool {
        let (rows, columns) = self.shape();
        let counts_on = finite(self.beside[0][0]) == Some(self.cells.len() as f64);
        let is_one_too_many = if self.is_row { rows == columns + 1 } else { columns == rows + 1 };
        is_one_too_many
            && ((self.is_row && self.counts_from(0) && !counts_on)
                || (self.stands_out() && (self.counts_from(0) || self.counts_from(1))))
    }

    /// Whether this line ascends, and most of those beside it do not.
    fn is_ordered(&self, line: &[f64]) -> bool {
        let others = self.beside.iter().filter(|other| ascends(&numbers(other))).count();
        let is_telling = line.len() > 2 && ascends(line) && 2 * others <= self.beside.len();
        is_telling
            || (line.len() > 1 && self.counts_from(0) && (self.stands_out() || self.is_apart(line)))
    }

    /// Whether this line is written in digits alone, and all the others with fractions.
    pub(crate) fn stands_out(&self) -> bool {
        self.beside.len() > 1
            && self.cells.iter().all(|cell| is_digits(cell))
            && self.beside.iter().flatten().all(|cell| cell.contains(['.', ',', 'e']))
    }

    /// Whether this line's numbers are of another size than all the others.
    fn is_apart(&self, line: &[f64]) -> bool {
        let range = |line: &[f64]| {
            line.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)))
        };
        let ((low, high), (least, most)) = (range(line), range(&numbers(&self.beside.concat())));
        low >= 2.0 * most || 2.0 * high <= least || 10.0 * high < self.mean()
    }

    /// The mean of the lines beside this one.
    pub(crate) fn mean(&self) -> f64 {
        let others = numbers(&self.beside.concat());
        others.iter().sum::<f64>() / others.len() as f64
    }
}
