//! Reads the rows of a table whose layout is known.

use super::Table;
use super::cell::{self, Kind};
use super::decimals::Decimals;
use super::layout::{Layout, Role};
use super::records::{Record, Records};
use crate::text::{Source, counted, quoted};
use crate::{Error, Result, limits};

pub(super) fn read<'a>(
    source: &'a Source,
    mut records: Records<'a>,
    layout: &Layout,
) -> Result<Table> {
    let value_columns: Vec<_> =
        (0..layout.roles.len()).filter(|&column| layout.roles[column] == Role::Values).collect();
    let Some(&last_column) = value_columns.last() else {
        return Err(
            source.error(layout.first_line, "expected a column of numbers, found only labels")
        );
    };
    let name_column = layout.roles.iter().position(|&role| role == Role::Names);
    let mut table = Table {
        columns: value_columns.len(),
        warnings: layout.warnings.clone(),
        ..Table::default()
    };
    let (mut names, mut decimals, mut record) =
        (Vec::new(), Decimals::default(), Record::default());
    let (mut gap, mut hashed) = (None, None);
    while records.read(&mut record)? {
        if record.hashed {
            // "#12" is a name, if rows have names and numbers follow it.
            let is_row = name_column == Some(0)
                && record.cell(0)[record.used().min(1)..].starts_with(|c: char| !c.is_whitespace())
                && record.used() <= layout.roles.len()
                && value_columns
                    .iter()
                    .all(|&column| Kind::of(record.cell(column)) == Kind::Number);
            if !is_row {
                continue;
            }
            hashed.get_or_insert((record.line, quoted(record.cell(0))));
        } else if record.line < layout.first_line {
            continue;
        } else if record.used() == 0 {
            gap.get_or_insert((record.line, table.rows));
            continue;
        }
        check_shape(&record, layout, last_column)
            .map_err(|message| source.error(record.line, message))?;
        reserve(&mut table.values, table.columns)
            .map_err(|error| source.error(record.line, error))?;
        for &column in &value_columns {
            let value = decimals
                .read(record.cell(column), record.line, table.values.len())
                .map_err(|complaint| {
                    Error::input(format!(
                        "line {}, {}: {complaint}",
                        record.line,
                        layout.describe(column)
                    ))
                    .at(source.name())
                });
            table.values.push(value?);
        }
        names.extend(name_column.map(|column| or_index(record.cell(column), table.rows)));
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
    table.row_names = name_column.map(|_| names);
    table.column_names = layout.header.as_ref().map(|header| {
        value_columns
            .iter()
            .enumerate()
            .map(|(index, &column)| or_index(&header[column], index))
            .collect()
    });
    Ok(table)
}

/// Makes room for `more` values, or says why there is none.
pub(super) fn reserve(values: &mut Vec<f64>, more: usize) -> Result<()> {
    if values.len().saturating_add(more) > limits::TABLE_CELLS {
        return Err(Error::input(format!(
            "the table has more than the limit of {} numbers",
            limits::TABLE_CELLS
        )));
    }
    values.try_reserve(more).map_err(|_| Error::input("the table does not fit in memory"))
}

fn or_index(name: &str, index: usize) -> String {
    if name.is_empty() { index.to_string() } else { name.into() }
}

/// Checks that `record` has the table's width, and no number where it would be lost.
fn check_shape(record: &Record, layout: &Layout, last_column: usize) -> Result<(), String> {
    let (found, width) = (record.cells.len(), layout.roles.len());
    if found <= last_column || record.used() > width {
        let (width, start) = (counted(width, "cell"), quoted(record.cell(0)));
        return Err(format!(
            "expected {width} like the other rows, found {found} in the row that starts with {start}"
        ));
    }
    let first = layout.roles.iter().position(|&role| role != Role::Empty);
    for (column, &role) in layout.roles.iter().enumerate() {
        let headed = || {
            layout.header.as_ref().is_some_and(|header| cell::heads_labels(&header[column], false))
        };
        let text = record.cell(column);
        if role != Role::Values
            && (role == Role::Empty || Some(column) != first && !headed())
            && Kind::of(text) == Kind::Number
        {
            let usual = if role == Role::Empty { "blank" } else { "text" };
            let column = layout.describe(column);
            return Err(format!(
                "{column} holds the number {}, but is {usual} in other rows",
                quoted(text)
            ));
        }
    }
    Ok(())
}
