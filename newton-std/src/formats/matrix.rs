//! A square table Q, for minimising xᵀQx.

use std::collections::HashMap;

use crate::text::{Content, Purpose, Rules, Table, TableOptions, counted};
use crate::{Error, Model, Quadratic, Result, Sense};

pub(super) fn parse(content: &Content, options: &TableOptions, rules: &Rules) -> Result<Model> {
    let refuse = |error: Error| error.at(content.name());
    let mut table = Table::of(content, options, Purpose::Square, rules)?;
    let size = table.columns;
    if table.rows != size {
        let (rows, columns) = (counted(table.rows, "row"), counted(size, "column"));
        return Err(refuse(Error::input(message!(
            "expected a square matrix, found {rows} and {columns} of numbers; " [header] ", "
            [names] " and " [columns] " say which are labels"
        ))));
    }
    let rows = rows_by_name(&table).unwrap_or_else(|| (0..size).collect());
    let entry = |i: usize, j: usize| table.row(rows[i])[j];
    let mut terms = Quadratic::binary(size);
    for i in 0..size {
        terms.add(i, i, entry(i, i));
        let pairs = (0..i).map(|j| (j, entry(i, j) + entry(j, i)));
        for (j, weight) in pairs.filter(|&(_, weight)| weight != 0.0) {
            terms.add(j, i, weight);
        }
    }
    table.values = Vec::new();
    let mut model = terms.build(Sense::Min).map_err(refuse)?;
    if let Some(names) = table.column_names.take().or(table.row_names.take()) {
        table.check_names(content.name(), &names);
        model = model.with_names(names)?;
    }
    Ok(model.read_from(table.reading, table.warnings))
}

/// The row for each column, if both have the same names. Sorting a sheet changes their order.
fn rows_by_name(table: &Table) -> Option<Vec<usize>> {
    let mut rows: HashMap<_, _> = table.row_names.as_ref()?.iter().zip(0..).collect();
    table.column_names.as_ref()?.iter().map(|name| rows.remove(name)).collect()
}
