//! Finds the numbers in a table that are not data: a numbered header, row numbers and totals.

use super::Table;
use super::cell::{counts_from, heads_labels, is_total};
use super::layout::{Layout, Role};
use crate::text::{Source, quoted};

pub(super) fn review(table: &mut Table, source: &Source, layout: &Layout, want_square: bool) {
    let findings = [
        left_out_columns(layout),
        numbers_as_names(table, layout),
        numbered_header(table, layout, want_square),
        total_column(table),
        total_row(table),
        row_numbers(table, layout, want_square),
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
    let is_labels = |column: usize| {
        let heading = layout.header.as_ref().map(|header| header[column].as_str());
        let expected = heading
            .is_some_and(|heading| heads_labels(heading, false) || (column, heading) == (0, ""));
        roles[column] == Role::Labels && !expected
    };
    let last = roles.iter().rposition(|&role| role != Role::Empty)?;
    let mut left_out = (0..=last).filter(|&column| is_labels(column) || is_gap(column));
    let first = layout.describe(left_out.next()?);
    let others = if left_out.next().is_some() { ", as were others like it" } else { "" };
    Some(format!("{first} holds labels or nothing and was left out{others}"))
}

/// Under a heading like "store", whole numbers could be that store's values.
fn numbers_as_names(table: &Table, layout: &Layout) -> Option<String> {
    let column = layout.roles.iter().position(|&role| role == Role::Names)?;
    let heading = &layout.header.as_ref()?[column];
    let numbers = table.row_names.as_ref()?.iter().all(|name| name.parse::<u64>().is_ok());
    (numbers && heading.contains(char::is_alphabetic) && !heads_labels(heading, false)).then(|| {
        format!(
            "{} was taken as names; if it holds values, change its heading",
            layout.describe(column)
        )
    })
}

/// Whether the first row equals the first column, as in a table of distances.
fn starts_symmetric(table: &Table) -> bool {
    table.rows == table.columns && table.column(0).eq(table.row(0).iter().copied())
}

/// Columns may be headed by numbers, as pandas' unnamed ones are by 0, 1, 2 and so on.
fn numbered_header(table: &mut Table, layout: &Layout, want_square: bool) -> Option<String> {
    /// From this many columns on, a row is unlikely to count by chance.
    const WIDE: usize = 5;
    let (line, rows, columns) = (layout.first_line, table.rows, table.columns);
    if layout.header.is_some()
        || rows < 2
        || starts_symmetric(table)
        || (want_square && rows == columns)
    {
        return None;
    }
    let [from_0, from_1] = [0, 1].map(|start| counts_from(start, table.row(0).iter().copied()));
    let counts_on = table.row(1)[0] == table.row(0)[columns - 1] + 1.0;
    let wide = columns >= WIDE && !counts_on;
    let stands_out = layout.first_row_stands_out && rows > 2;
    let dwarfed = || {
        columns > 2 && table.values.iter().sum::<f64>() > (10 * columns * table.values.len()) as f64
    };
    let is_header = if want_square {
        rows == columns + 1 && ((from_0 && !counts_on) || (from_1 && stands_out))
    } else {
        (from_0 && (wide || stands_out || dwarfed())) || (from_1 && stands_out && columns > 2)
    };
    if is_header && (table.row_names.is_none() || want_square || stands_out) {
        table.values.drain(..columns);
        table.row_names.iter_mut().for_each(|names| drop(names.remove(0)));
        table.rows -= 1;
        let advice = "if it is data, put a header above it";
        return Some(format!("line {line} counts the columns and was taken as a header; {advice}"));
    }
    let advice = "if it is a header, delete it";
    (columns > 1 && (from_0 || (from_1 && wide) || (stands_out && rows > 3)))
        .then(|| format!("line {line} could number the columns but was read as data; {advice}"))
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
    remove_column(table, last);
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

fn row_numbers(table: &mut Table, layout: &Layout, want_square: bool) -> Option<String> {
    let (rows, columns) = (table.rows, table.columns);
    let counts = counts_from(0, table.column(0)) || counts_from(1, table.column(0));
    if !counts || columns < 2 || starts_symmetric(table) || (want_square && rows == columns) {
        return None;
    }
    let stands_out = layout.first_column_stands_out;
    let fits = if want_square {
        columns == rows + 1
    } else {
        rows > 3 && columns > 2 && layout.header.is_none()
    };
    let outcome = if stands_out && fits && table.row_names.is_none() {
        table.row_names = Some(table.column(0).map(|number| number.to_string()).collect());
        remove_column(table, 0);
        "and was taken as their names; if it is data, add a header"
    } else if rows > 3 || (stands_out && rows > 1) {
        "but was read as data; if it numbers them, head it \"id\""
    } else {
        return None;
    };
    Some(format!("the first column of numbers counts the rows {outcome}"))
}

fn remove_column(table: &mut Table, column: usize) {
    let mut columns = (0..table.columns).cycle();
    table.values.retain(|_| columns.next() != Some(column));
    table.column_names.iter_mut().for_each(|names| drop(names.remove(column)));
    table.columns -= 1;
}
