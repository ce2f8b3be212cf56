//! From a file to a table.

use super::options::{Purpose, TableOptions};
use super::records::Records;
use super::values::Table;
use super::{arrays, columns, heading, long, margins, npy, rows, top};
use crate::Result;
use crate::text::{Content, Market, Rules, Source};

impl Table {
    /// Whether the headings of the table in `source` name a latitude and a longitude.
    pub(crate) fn lists_places(source: &Source, header: Option<bool>) -> bool {
        let head = top::find(Records::new(source), header, &Rules::default());
        let headings = head.ok().and_then(|head| head.header).unwrap_or_default();
        let has = |is_it: fn(&str) -> bool| headings.iter().any(|text| is_it(text));
        has(heading::is_latitude) && has(heading::is_longitude)
    }

    /// The table in `content`, whose own warning is the caller's to pass on.
    pub(crate) fn of(
        content: &Content,
        options: &TableOptions,
        purpose: Purpose,
        rules: &Rules,
    ) -> Result<Self> {
        let array = match content {
            Content::Array(input) => {
                npy::parse(&input.bytes).map_err(|error| error.at(&input.name))?
            }
            Content::Text(source) if rules.adds(Market::has_banner(source)) => {
                arrays::from_market(source, purpose != Purpose::Sites)?
            }
            Content::Text(source) => return from_text(source, options, purpose, rules),
        };
        arrays::select(array, options).map_err(|error| error.at(content.name()))
    }
}

fn from_text(
    source: &Source,
    options: &TableOptions,
    purpose: Purpose,
    rules: &Rules,
) -> Result<Table> {
    let mut head = top::find(Records::new(source), options.header, rules)?;
    if purpose == Purpose::Sites
        && let Some(table) = long::read(&head, options, rules)?
    {
        return Ok(table);
    }
    let columns = columns::find(&mut head, options, purpose, rules)?;
    let (mut names, mut last_line) = (Vec::new(), 0);
    let mut table = rows::read(&head, &columns, |record| {
        names.extend(columns.names.map(|column| or_index(record.cell(column), names.len())));
        last_line = record.line;
    })?;
    table.row_names = columns.names.map(|_| names);
    table.column_names = head.header.as_ref().map(|header| {
        let headings = columns.values.iter().map(|&column| &header[column]);
        headings.enumerate().map(|(index, heading)| or_index(heading, index)).collect()
    });
    (table.in_degrees, table.undecided) = (columns.in_degrees, columns.undecided);
    let of_margins =
        margins::remove(&mut table, last_line, !options.columns.is_empty(), purpose, rules);
    table.warnings.extend(of_margins.into_iter().map(|warning| head.note(warning)));
    Ok(table)
}

fn or_index(name: &str, index: usize) -> String {
    if name.is_empty() { index.to_string() } else { name.into() }
}
