//! Finds the totals in a table's last row and last column.

use super::heading::is_total;
use super::options::Purpose;
use super::values::{Table, pop_column};
use crate::message::Message;
use crate::text::{Rules, quoted};

/// Allows for the rounding of what a spreadsheet shows.
const ROUNDED: f64 = 0.01;
const EXACT: f64 = 1e-9;

/// A line that is not called a total is left out only if it holds this many exact sums.
const LEAST_SUMS: usize = 4;

/// The last row or the last column.
struct Margin<'a> {
    table: &'a Table,
    is_row: bool,
    name: Option<&'a str>,
    /// The number of lines that it could sum up, and their length.
    parts: usize,
    length: usize,
}

impl<'a> Margin<'a> {
    fn new(table: &'a Table, is_row: bool) -> Self {
        let (names, lines, length) = match is_row {
            true => (&table.row_names, table.rows, table.columns),
            false => (&table.column_names, table.columns, table.rows),
        };
        let name = names.as_ref().and_then(|names| names.last()).map(String::as_str);
        Self { table, is_row, name, parts: lines - 1, length }
    }

    /// The number at place `at` of a `line` that runs as it does.
    fn value(&self, line: usize, at: usize) -> f64 {
        if self.is_row { self.table.row(line)[at] } else { self.table.row(at)[line] }
    }

    /// Whether each of its numbers is the sum of the others, divided by `divisor`.
    fn sums(&self, divisor: usize, tolerance: f64) -> bool {
        (0..self.length).all(|at| {
            let (sum, scale) = (0..self.parts)
                .map(|line| self.value(line, at))
                .fold((0.0, 0.0), |(sum, scale), part| (sum + part, scale + part.abs()));
            (sum - self.value(self.parts, at) * divisor as f64).abs() <= tolerance * scale
        })
    }

    fn is_named_total(&self) -> bool {
        self.parts > usize::from(!self.is_row) && self.name.is_some_and(is_total)
    }

    fn sums_or_averages(&self) -> bool {
        self.parts > 1 && (self.sums(1, ROUNDED) || self.sums(self.parts, ROUNDED))
    }

    /// Whether it is a sum of so many numbers that chance is an unlikely explanation.
    fn is_plainly_a_sum(&self) -> bool {
        self.parts > 2 && self.length > 1 && self.value(self.parts, 0) != 0.0 && self.sums(1, EXACT)
    }

    /// Whether to leave it out, and what to tell the user. It `is_paired` if the other margin is like it.
    fn judge(&self, is_paired: bool, purpose: Purpose, rules: &Rules) -> (bool, Option<Message>) {
        let is_named = self.is_named_total();
        let is_site = purpose == Purpose::Sites && self.name.is_some();
        let looks_total = is_paired
            || (is_named && self.sums_or_averages())
            || (is_site && self.length >= LEAST_SUMS && self.is_plainly_a_sum());
        let sum = self.name.filter(|_| is_named && self.sums(1, ROUNDED));
        let is_total = rules.is_total(looks_total, sum);
        let line = if self.is_row { "row" } else { "column" };
        let named = |name| format!("the {line} {}", quoted(name));
        let line = self.name.map_or(format!("the last {line}"), named);
        let warning = if is_total {
            let advice = message!("; if it is data, list it in "[columns]);
            let advice = if self.is_row { Message::default() } else { advice };
            Some(message!("{line} sums up the others and was left out" {advice}))
        } else if is_named {
            Some(message!("{line} is not the sum of the others, so it was read as data"))
        } else {
            let doubt = "adds up the others but was read as data; if it is a total, delete it";
            ((self.is_row || is_site) && self.is_plainly_a_sum())
                .then(|| message!("{line} {doubt}"))
        };
        (is_total, warning)
    }
}

/// Takes the totals off a `table` whose last row is on `last_line`, and returns what to tell the user.
/// Columns that the user has chosen all stay.
pub(super) fn remove(
    table: &mut Table,
    last_line: usize,
    has_chosen_columns: bool,
    purpose: Purpose,
    rules: &Rules,
) -> Vec<Message> {
    let (row, column) = (Margin::new(table, true), Margin::new(table, false));
    // A pivot table gives both margins one name, in whatever language and for whatever statistic.
    let is_paired = row.name.is_some()
        && row.name == column.name
        && purpose == Purpose::Sites
        && ((row.is_named_total() && column.is_named_total())
            || (row.sums_or_averages() && column.sums_or_averages()));
    let (drops_row, of_row) = row.judge(is_paired, purpose, rules);
    let (drops_column, of_column) =
        if has_chosen_columns { (false, None) } else { column.judge(is_paired, purpose, rules) };
    if drops_column {
        pop_column(&mut table.values, table.columns);
        table.columns -= 1;
        table.column_names.as_mut().and_then(Vec::pop);
        table.reading.left_out.splice(0..0, table.reading.columns.pop());
    }
    if drops_row {
        table.rows -= 1;
        table.values.truncate(table.rows * table.columns);
        table.row_names.as_mut().and_then(Vec::pop);
        table.weights.as_mut().and_then(Vec::pop);
        table.reading.rows = table.rows;
        table.reading.left_out.push(format!("line {last_line}"));
    }
    of_column.into_iter().chain(of_row).collect()
}
