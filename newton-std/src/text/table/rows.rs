//! Reads the rows of a table whose columns are known.

use super::cell::CellKind;
use super::columns::Columns;
use super::decimals::Decimals;
use super::head::Head;
use super::reading::TableReading;
use super::records::Record;
use super::values::{Table, pop_column, reserve};
use crate::text::{counted, quoted};
use crate::{Error, Message, Result};

/// Reads the values and weights, and shows each of their records to `visit`.
pub(super) fn read<'a>(
    head: &Head<'a>,
    columns: &Columns,
    mut visit: impl FnMut(&Record<'a>),
) -> Result<Table> {
    let (source, first_line) = (head.source(), head.first_line());
    if columns.values.is_empty() {
        return Err(source.error(first_line, "expected a column of numbers, found only labels"));
    }
    let numeric: Vec<_> = columns.values.iter().copied().chain(columns.weight).collect();
    let needed = numeric.iter().max().map_or(0, |last| last + 1);
    let warnings = [&head.warnings[..], &columns.warnings].concat();
    let mut table = Table { columns: columns.values.len(), warnings, ..Table::default() };
    let (mut records, mut record, mut decimals) =
        (head.records.clone(), Record::default(), Decimals::default());
    let (mut gap, mut hashed) = (None, None);
    while records.read(&mut record)? {
        let line = record.line;
        if record.hashed {
            // "#12" is a name, if rows have names and numbers follow it.
            let is_row = columns.names == Some(0)
                && record.cell(0)[record.used().min(1)..].starts_with(|c: char| !c.is_whitespace())
                && record.used() <= head.width
                && numeric.iter().all(|&column| record.is_number(column));
            if !is_row {
                continue;
            }
            hashed.get_or_insert((line, quoted(record.cell(0))));
        } else if line < first_line {
            continue;
        } else if record.used() == 0 {
            gap.get_or_insert((line, table.rows));
            continue;
        }
        check_shape(&record, head, columns, needed)
            .map_err(|message| source.error(line, message))?;
        reserve(&mut table.values, numeric.len()).map_err(|error| source.error(line, error))?;
        for &column in &numeric {
            let value = decimals.read(record.cell(column), line, table.values.len());
            table.values.push(value.map_err(|complaint| bad_cell(head, line, column, &complaint))?);
        }
        visit(&record);
        table.rows += 1;
    }
    table.warnings.extend(decimals.finish(&mut table.values, records.separator, source)?);
    if let Some((line, _)) = gap.filter(|&(_, rows)| rows < table.rows) {
        table.warnings.push(source.note(line, "a row of blank cells was left out"));
    }
    if let Some((line, name)) = hashed {
        let doubt = format!("{name} was read as a name; a comment needs a space after the #");
        table.warnings.push(source.note(line, doubt));
    }
    table.weights = columns.weight.map(|_| pop_column(&mut table.values, numeric.len()));
    table.reading = reading(head, columns, table.rows);
    Ok(table)
}

fn bad_cell(head: &Head, line: usize, column: usize, complaint: &str) -> Error {
    let error =
        head.source().refuse(format!("line {line}, {}: {complaint}", head.describe(column)));
    let advice = message!("if this line is a header, give "[header = "yes"]);
    if line == head.first_line() && head.header.is_none() { error.and(advice) } else { error }
}

fn reading(head: &Head, columns: &Columns, rows: usize) -> TableReading {
    let mut is_used = vec![false; head.width];
    for &column in columns.values.iter().chain(&columns.names).chain(&columns.weight) {
        is_used[column] = true;
    }
    // The separators that frame a row leave blank cells at its ends, which are no columns.
    let end = (0..head.width).rfind(|&at| !head.is_empty(at)).map_or(0, |last| last + 1);
    let is_column = |at: usize| at >= head.corner || !head.is_empty(at) || head.header.is_none();
    let unused = (0..end).filter(|&at| !is_used[at] && is_column(at));
    let skipped = head.skipped.iter().map(|line| format!("line {line}"));
    let label = |column: usize| head.label(column);
    TableReading {
        rows,
        names: columns.names.map(label),
        columns: columns.values.iter().copied().map(label).collect(),
        left_out: unused.map(label).chain(skipped).collect(),
        weight: columns.weight.map(label),
        sites: None,
    }
}

/// Checks that `record` has the `needed` cells, no more than the table, and no number that would be lost.
fn check_shape(
    record: &Record,
    head: &Head,
    columns: &Columns,
    needed: usize,
) -> Result<(), Message> {
    let found = record.cells.len();
    if found < needed || record.used() > head.width {
        let (width, start) = (counted(head.width, "cell"), quoted(record.cell(0)));
        return Err(message!(
            "expected {width} like the other rows, found {found} in the row that starts with {start}"
        ));
    }
    let lost = columns.without_numbers.iter().find(|&&column| record.is_number(column));
    let Some(&column) = lost else { return Ok(()) };
    let usual = if head.kind(column) == CellKind::Blank { "blank" } else { "text" };
    let (column, number) = (head.describe(column), quoted(record.cell(column)));
    let cause = format!("{column} holds the number {number}, but is {usual} in other rows");
    Err(message!("{cause}; " [columns] " leaves it out"))
}
