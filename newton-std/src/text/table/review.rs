//! Finds the numbers in a table that are not data: a numbered header, row numbers and totals.

use super::Table;
use super::cell::{counts_from, is_total};
use super::layout::{Layout, Role};
use crate::text::{Source, quoted};

pub(super) fn review(table: &mut Table, source: &Source, layout: &Layout, want_square: bool) {
    let findings = [
        left_out_columns(layout),
        numbered_header(table, layout, want_square),
        total_column(table),
        total_row(table),
        row_numbers(table),
    ];
    table.warnings.extend(
        findings.into_iter().flatten().map(|finding| format!("{}: {finding}", source.name())),
    );
}

fn left_out_columns(layout: &Layout) -> Option<String> {
    let roles = &layout.roles;
    let is_gap = |column: usize| {
        roles[column] == Role::Empty
            && roles[column..].contains(&Role::Values)
            && (column > 0 || layout.header.is_none())
    };
    let last = roles.iter().rposition(|&role| role != Role::Empty)?;
    let mut left_out = (0..=last).filter(|&column| roles[column] == Role::Labels || is_gap(column));
    let first = layout.describe(left_out.next()?);
    let others = if left_out.next().is_some() { ", as were others like it" } else { "" };
    Some(format!("{first} holds labels or nothing and was left out{others}"))
}

/// pandas heads unnamed columns 0, 1, 2, and so on, which a row of values could be too.
fn numbered_header(table: &mut Table, layout: &Layout, want_square: bool) -> Option<String> {
    /// From this many columns on, a row is unlikely to count by chance.
    const WIDE: usize = 5;
    let (line, columns) = (layout.first_line, table.columns);
    if layout.header.is_some() || table.rows < 2 || !counts_from(0, table.row(0).iter().copied()) {
        return None;
    }
    let square = table.rows == columns;
    let counts_on = table.row(1)[0] == columns as f64;
    let is_header = if want_square {
        table.rows == columns + 1
    } else {
        (columns >= WIDE && !square && !counts_on)
            || (layout.first_row_stands_out && table.rows > 2)
    };
    if is_header && table.row_names.is_none() {
        table.values.drain(..columns);
        table.rows -= 1;
        return Some(format!(
            "line {line} counts from 0 and was taken as a header; if it is data, put a header above it"
        ));
    }
    (!square && columns > 1).then(|| {
        format!("line {line} counts from 0 but was read as data; if it is a header, delete it")
    })
}

/// Whether `total` is the sum of `parts`, allowing for the rounding of what a spreadsheet shows.
fn adds_up(parts: impl Iterator<Item = f64>, total: f64, tolerance: f64) -> bool {
    let (sum, scale) =
        parts.fold((0.0, 0.0), |(sum, scale), part| (sum + part, scale + part.abs()));
    (sum - total).abs() <= tolerance * scale
}

fn total_column(table: &mut Table) -> Option<String> {
    let name =
        table.column_names.as_ref()?.last().filter(|name| is_total(name) && table.columns > 2)?;
    let (name, last) = (quoted(name), table.columns - 1);
    if !table
        .values
        .chunks(table.columns)
        .all(|row| adds_up(row[..last].iter().copied(), row[last], 0.01))
    {
        return Some(format!(
            "the column {name} is not the sum of the others, so it was read as data"
        ));
    }
    let mut columns = (0..table.columns).cycle();
    table.values.retain(|_| columns.next() != Some(last));
    table.column_names.as_mut()?.pop();
    table.columns = last;
    Some(format!("the column {name} adds up the others and was left out"))
}

fn total_row(table: &mut Table) -> Option<String> {
    let last = table.rows.checked_sub(1).filter(|&last| last > 0)?;
    let sums = |tolerance| {
        (0..table.columns).all(|column| {
            adds_up(table.column(column).take(last), table.row(last)[column], tolerance)
        })
    };
    let Some(name) =
        table.row_names.as_ref().map(|names| &names[last]).filter(|name| is_total(name))
    else {
        let telling =
            last > 2 && table.columns > 1 && table.row(last).iter().all(|&value| value != 0.0);
        return (telling && sums(1e-9)).then(|| {
            "the last row adds up the others but was read as data; if it is a total, delete it"
                .into()
        });
    };
    let name = quoted(name);
    if !sums(0.01) {
        return Some(format!(
            "the row {name} is not the sum of the others, so it was read as data"
        ));
    }
    table.values.truncate(last * table.columns);
    table.row_names.as_mut()?.pop();
    table.rows = last;
    Some(format!("the row {name} adds up the others and was left out"))
}

fn row_numbers(table: &Table) -> Option<String> {
    let counts = counts_from(0, table.column(0)) || counts_from(1, table.column(0));
    (counts && table.rows > 3 && table.columns > 1 && table.rows != table.columns).then(|| {
        "the first column of numbers counts the rows but was read as data; if it numbers them, head it \"id\"".into()
    })
}
