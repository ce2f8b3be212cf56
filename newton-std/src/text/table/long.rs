//! Long tables, which have a row for each pair of a customer and a site.

use std::collections::{HashMap, HashSet};

use super::cell::{Kind, is_digits};
use super::columns::Columns;
use super::head::Head;
use super::options::{Chosen, Layout, TableOptions};
use super::values::Table;
use super::{heading, rows};
use crate::Result;
use crate::text::{Rules, quoted};

/// A table with more columns than this is long only if the user says so.
const MOST_COLUMNS: usize = 6;
/// In fewer rows than this, pairs of small numbers may all differ by chance.
const TELLING_ROWS: usize = 8;

/// The table as a grid, or `None` if it is not long.
pub(super) fn read(head: &Head, options: &TableOptions, rules: &Rules) -> Result<Option<Table>> {
    let is_told = options.layout == Some(Layout::Long);
    if !is_told && (options.layout.is_some() || head.width > MOST_COLUMNS) {
        return Ok(None);
    }
    let refuse = |message: String| head.source().refuse(message);
    let found = options
        .choose(head.header.as_deref(), head.width)
        .map_err(|error| refuse(error.to_string()));
    let found = found.and_then(|chosen| {
        keys_and_values(head, chosen).ok_or_else(|| {
            refuse(
                "a long table needs a column of customers, one of sites and one of values".into(),
            )
        })
    });
    let read = found.and_then(|(keys, columns)| Pairs::read(head, keys, &columns));
    let (pairs, mut table) = match read {
        Ok((pairs, table)) if is_told || rules.adds(pairs.look_long(head, table.columns)) => {
            (pairs, table)
        }
        Err(error) if is_told => return Err(error),
        _ => return Ok(None),
    };
    let other_reading =
        if is_told { "" } else { "; if each row is a customer, give --layout wide" };
    let [customers, sites] = pairs.columns.map(|column| head.label(column));
    if let [first, second, ..] = &table.reading.columns[..] {
        let (first, second) = (quoted(first), quoted(second));
        return Err(refuse(format!(
            "the rows are pairs of a customer and a site, and the values could be {first} or {second}; choose with --columns{other_reading}"
        )));
    }
    pairs.spread(&mut table).map_err(|message| refuse(message + other_reading))?;
    if options.names.is_none() && (!is_told || options.columns.len() < 3) {
        let (customers, sites) = (quoted(&customers), quoted(&sites));
        table.warnings.push(head.note(format!("each row was read as a customer in {customers} and a site in {sites}; --names {sites} exchanges the two{other_reading}")));
    }
    table.reading.left_out.retain(|label| *label != sites);
    table.reading.sites = Some(sites);
    Ok(Some(table))
}

/// The columns of the customers and of the sites, and the uses of the others.
fn keys_and_values(head: &Head, chosen: Chosen) -> Option<([usize; 2], Columns)> {
    let Chosen { names, mut values, weight } = chosen;
    let is_free = |&at: &usize| {
        ![weight, names.flatten()].contains(&Some(at))
            && !values.contains(&at)
            && head.kind(at) != Kind::Blank
    };
    let mut free: Vec<_> = (0..head.width).filter(is_free).collect();
    let needed = usize::from(names.flatten().is_none()) + 1 + usize::from(values.is_empty());
    if free.len() > needed
        && head.heading(free[0]).is_some_and(|text| text.is_empty() || heading::is_index(text))
    {
        free.remove(0);
    }
    let mut free = free.into_iter();
    let keys = match (names.flatten(), &values[..]) {
        (None, &[customers, sites, value]) | (Some(customers), &[sites, value]) => {
            values = vec![value];
            [customers, sites]
        }
        (Some(customers), _) => [customers, free.next()?],
        (None, _) => {
            let (first, second) = (free.next()?, free.next()?);
            let says = |column, words| {
                head.heading(column).is_some_and(|text| heading::mentions(text, words))
            };
            let is_reversed = says(second, &["customer", "client"])
                || says(first, &["site", "facility", "warehouse", "depot"]);
            if is_reversed { [second, first] } else { [first, second] }
        }
    };
    if values.is_empty() {
        values.extend(free.filter(|&at| head.kind(at) == Kind::Number));
    }
    (!values.is_empty())
        .then(|| (keys, Columns { values, weight, names: Some(keys[0]), ..Columns::default() }))
}

/// The customer and the site of each row.
struct Pairs {
    columns: [usize; 2],
    /// The customers' names and the sites', in the order in which they first appear.
    names: [Vec<String>; 2],
    /// For each row, its places among those names, and its line.
    rows: Vec<([usize; 2], usize)>,
}

impl Pairs {
    fn read(head: &Head, keys: [usize; 2], columns: &Columns) -> Result<(Self, Table)> {
        let mut pairs = Self { columns: keys, names: Default::default(), rows: Vec::new() };
        let mut places: [HashMap<String, usize>; 2] = Default::default();
        let table = rows::read(head, columns, |record| {
            let place = |side: usize| {
                let (name, names) = (record.cell(keys[side]), &mut pairs.names[side]);
                places[side].get(name).copied().unwrap_or_else(|| {
                    places[side].insert(name.into(), names.len());
                    names.push(name.into());
                    names.len() - 1
                })
            };
            let pair = [0, 1].map(place);
            pairs.rows.push((pair, record.line));
        })?;
        Ok((pairs, table))
    }

    /// Whether the first two columns repeat as a grid's labels do. `values` counts the other numeric columns.
    fn look_long(&self, head: &Head, values: usize) -> bool {
        let (rows, [customers, sites]) = (self.rows.len(), self.names.each_ref().map(Vec::len));
        let is_key = |at: usize| {
            head.kind(at) == Kind::Text
                || head.cells(at).all(|cell| is_digits(cell.trim_end_matches(".0")))
        };
        let is_named = |at: usize| {
            head.kind(at) == Kind::Text || head.heading(at).is_some_and(heading::is_corner)
        };
        if customers == rows
            || sites == rows
            || customers.min(sites) < 2
            || !self.columns.into_iter().all(is_key)
        {
            return false;
        }
        let distinct = self.rows.iter().map(|(pair, _)| pair).collect::<HashSet<_>>().len();
        let cells = customers.saturating_mul(sites);
        match self.columns.into_iter().filter(|&at| is_named(at)).count() {
            // Read as wide, it would have a single site.
            2 if values == 1 => true,
            0 => {
                distinct == rows
                    && ((values == 1 && cells == rows)
                        || (rows >= TELLING_ROWS && cells <= 2 * rows))
            }
            _ => cells <= 2 * distinct && 10 * distinct >= 9 * rows,
        }
    }

    /// Turns a `table` with one value for each pair into one with a row for each customer.
    fn spread(self, table: &mut Table) -> Result<(), String> {
        let [customers, sites] = &self.names;
        let describe = |[customer, site]: [usize; 2]| {
            format!(
                "the customer {} and the site {}",
                quoted(&customers[customer]),
                quoted(&sites[site])
            )
        };
        let mut order: Vec<_> = (0..self.rows.len()).collect();
        order.sort_by_key(|&row| self.rows[row].0);
        for place in 0..customers.len().saturating_mul(sites.len()).max(order.len()) {
            let expected = [place / sites.len(), place % sites.len()];
            match order.get(place).map(|&row| self.rows[row]) {
                Some((pair, _)) if pair == expected => {}
                Some((pair, line)) if pair < expected => {
                    return Err(format!("line {line}: a second row for {}", describe(pair)));
                }
                _ => {
                    return Err(format!(
                        "found no row for {}; where a site cannot serve a customer, give a very large cost",
                        describe(expected)
                    ));
                }
            }
        }
        if let Some(weights) = &mut table.weights {
            let weight_of =
                |rows: &[usize]| match rows.iter().find(|&&row| weights[row] != weights[rows[0]]) {
                    None => Ok(weights[rows[0]]),
                    Some(&row) => Err(format!(
                        "line {}: this customer has another weight on line {}",
                        self.rows[row].1, self.rows[rows[0]].1
                    )),
                };
            *weights = order.chunks(sites.len()).map(weight_of).collect::<Result<_, _>>()?;
        }
        table.values = order.iter().map(|&row| table.values[row]).collect();
        (table.rows, table.columns) = (customers.len(), sites.len());
        [table.row_names, table.column_names] = self.names.map(Some);
        Ok(())
    }
}
