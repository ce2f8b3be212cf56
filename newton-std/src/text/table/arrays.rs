//! Tables that hold nothing but numbers: `.npy` arrays and Matrix Market files.

use super::options::{Chosen, Layout, TableOptions, label};
use super::reading::TableReading;
use super::values::{Table, reserve};
use crate::text::{Market, Source};
use crate::{Error, Result, limits};

/// The whole matrix, with 0 wherever the file lists nothing.
pub(super) fn from_market(source: &Source, zeros_are_usual: bool) -> Result<Table> {
    let market = Market::read(source)?;
    let (rows, columns, listed) = (market.rows, market.columns, market.elements().count());
    let (cells, mut values) = (rows.saturating_mul(columns), Vec::new());
    if cells > listed + limits::UNLISTED_CELLS {
        let limit = limits::UNLISTED_CELLS;
        return Err(market.sizes.error(format!(
            "a table of {rows} x {columns} leaves more than the limit of {limit} cells unlisted"
        )));
    }
    reserve(&mut values, cells).map_err(|error| market.sizes.error(error))?;
    values.resize(cells, 0.0);
    for element in market.elements() {
        let value = &mut values[element.row * columns + element.column];
        *value += element.value;
        if !value.is_finite() {
            let cause = "the entries for this cell add up to more than a number can hold";
            return Err(source.error(element.line, cause));
        }
    }
    let mut table = Table { rows, columns, values, ..Table::default() };
    if listed < cells && !zeros_are_usual {
        let (file, unlisted) = (source.name(), cells - listed);
        let doubt =
            message!("{file}: {unlisted} of the {cells} cells are not listed, and were read as 0");
        table.warnings.push(doubt);
    }
    Ok(table)
}

/// Keeps the columns that the `options` name by their numbers, or else all.
pub(super) fn select(mut table: Table, options: &TableOptions) -> Result<Table> {
    if options.header == Some(true) || options.layout == Some(Layout::Long) {
        return Err(Error::input(message!(
            [header = "yes"] " and " [layout = "long"] " are for delimited text, not for an array"
        )));
    }
    let Chosen { names, mut values, weight } = options.choose(None, table.columns)?;
    let names = names.flatten();
    let others = (0..table.columns).filter(|&column| ![names, weight].contains(&Some(column)));
    let mut left_out = Vec::new();
    if values.is_empty() {
        values.extend(others)
    } else {
        left_out.extend(others.filter(|at| !values.contains(at)))
    }
    if values.is_empty() {
        return Err(Error::input("no column is left to hold the values"));
    }
    table.row_names =
        names.map(|column| table.column(column).map(|name| name.to_string()).collect());
    table.weights = weight.map(|column| table.column(column).collect());
    if !values.iter().copied().eq(0..table.columns) {
        let rows = table.values.chunks(table.columns);
        table.values = rows.flat_map(|row| values.iter().map(|&column| row[column])).collect();
        table.columns = values.len();
    }
    let label = |column| label(None, column);
    table.reading = TableReading {
        rows: table.rows,
        names: names.map(label),
        columns: values.into_iter().map(label).collect(),
        left_out: left_out.into_iter().map(label).collect(),
        weight: weight.map(label),
        sites: None,
    };
    Ok(table)
}
