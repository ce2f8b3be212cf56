//! Tells whether a table's first row or first column of numbers holds values or labels.
//!
//! One question serves both: how many signs set this line apart from the lines beside it?

use super::cell::{are_distinct, counts_from, is_digits};
use super::heading;
use super::options::Purpose;
use crate::text::finite;

/// From this length on, a line is unlikely to count 0, 1, 2, … by chance.
const LONG_COUNT_FROM_0: usize = 5;
/// The same for a count from any other number.
const LONG_COUNT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Judgement {
    Values,
    /// Values, but the user should know of the other reading.
    LikelyValues,
    /// Only the user can tell.
    Undecided,
    Labels,
}

/// A row or column of numbers, with the lines that run beside it.
pub(super) struct Edge<'a> {
    pub(super) is_row: bool,
    pub(super) cells: Vec<&'a str>,
    pub(super) beside: Vec<Vec<&'a str>>,
    /// The name or heading of this line, and then those of the lines beside it. Empty if they have none.
    pub(super) titles: Vec<&'a str>,
}

fn numbers(cells: &[&str]) -> Vec<f64> {
    cells.iter().map(|cell| finite(cell).unwrap_or(f64::NAN)).collect()
}

fn ascends(line: &[f64]) -> bool {
    line.is_sorted_by(|a, b| a < b)
}

impl Edge<'_> {
    /// `shape` counts the whole table's rows and columns, this line included.
    pub(super) fn judge(&self, purpose: Purpose, shape: impl Fn() -> (usize, usize)) -> Judgement {
        let is_whole = self.cells.iter().all(|cell| is_digits(cell))
            || self.counts_from(0)
            || self.counts_from(1);
        let is_in_series =
            self.titles.split_first().is_some_and(|(own, others)| heading::is_like(own, others));
        if !is_whole
            || is_in_series
            || self.beside.is_empty()
            || !are_distinct(self.cells.iter().copied())
            || self.is_symmetric(&shape)
        {
            return Judgement::Values;
        }
        if purpose == Purpose::Square {
            return if self.makes_square(shape()) { Judgement::Labels } else { Judgement::Values };
        }
        let line = numbers(&self.cells);
        let (length, is_ordered) = (line.len(), self.is_ordered(&line));
        let (stands_out, is_apart) = (
            self.stands_out(),
            (length > 2 || (length > 1 && self.beside.len() > 2)) && self.is_apart(&line),
        );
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
        match signs {
            0 => Judgement::Values,
            3.. if leaves_a_table && (is_comparable || counts || (is_ordered && has_odd_title)) => {
                Judgement::Labels
            }
            2 if leaves_a_table && purpose == Purpose::Sites => Judgement::Undecided,
            // A bare line that merely ascends is too common to mention.
            1 if is_ordered && self.titles.is_empty() && !is_consecutive => Judgement::Values,
            _ if is_comparable
                || is_consecutive
                || has_odd_title
                || (self.titles.is_empty() && signs > 1) =>
            {
                Judgement::LikelyValues
            }
            _ => Judgement::Values,
        }
    }

    /// Whether release 0.1.0 took this line for labels.
    pub(super) fn was_labels(&self, purpose: Purpose, shape: impl Fn() -> (usize, usize)) -> bool {
        let (from_0, from_1, stands_out) =
            (self.counts_from(0), self.counts_from(1), self.stands_out());
        let (length, is_bare) = (self.cells.len(), self.titles.is_empty());
        if !(from_0 || from_1) || self.beside.is_empty() || self.is_symmetric(&shape) {
            false
        } else if purpose == Purpose::Square {
            self.makes_square(shape())
        } else if self.is_row {
            let is_wide =
                length >= LONG_COUNT_FROM_0 && finite(self.beside[0][0]) != Some(length as f64);
            let is_dwarfed = length > 2 && self.mean() > (10 * length) as f64;
            (stands_out && (from_0 || length > 2)) || (is_bare && from_0 && (is_wide || is_dwarfed))
        } else {
            is_bare && stands_out && length > 3
        }
    }

    fn counts_from(&self, start: u32) -> bool {
        counts_from(start, numbers(&self.cells).into_iter())
    }

    /// Whether this is a square table whose first row equals its first column, as one of distances.
    fn is_symmetric(&self, shape: impl Fn() -> (usize, usize)) -> bool {
        let mut pairs = self.cells[1..].iter().zip(&self.beside);
        pairs.all(|(cell, line)| finite(cell) == finite(line[0]))
            && matches!(shape(), (rows, columns) if rows == columns)
    }

    /// Whether this line counts, and the table is square without it.
    fn makes_square(&self, (rows, columns): (usize, usize)) -> bool {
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
    fn stands_out(&self) -> bool {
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
    fn mean(&self) -> f64 {
        let others = numbers(&self.beside.concat());
        others.iter().sum::<f64>() / others.len() as f64
    }
}
