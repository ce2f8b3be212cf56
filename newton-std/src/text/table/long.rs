//! Long tables, which have a row for each pair of a customer and a site.

use std::collections::{HashMap, HashSet};

use super::cell::{CellKind, is_digits};
use super::columns::Columns;
use super::head::Head;
use super::options::{Chosen, Layout, TableOptions};
use super::values::Table;
use super::{heading, rows};
use crate::text::{Rules, quoted};
use crate::{Message, Result};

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
    let refuse = |message: Message| head.source().refuse(message);
    let (pairs, mut table) = match likeliest(head, options, is_told) {
        Ok(Some(found)) if is_told || rules.adds(true) => found,
        Ok(None) if is_told => {
            let needs = "a long table needs a column of customers, one of sites and one of values";
            return Err(refuse(needs.into()));
        }
        Err(error) if is_told => return Err(error),
        _ => return Ok(None),
    };
    let other_reading = if is_told {
        Message::default()
    } else {
        message!("; if each row is a customer, give "[layout = "wide"])
    };
    let [customers, sites] = pairs.columns.map(|column| head.label(column));
    if let [first, second, ..] = &table.reading.columns[..] {
        let (first, second) = (quoted(first), quoted(second));
        return Err(refuse(message!(
            "the rows are pairs of a customer and a site, and the values could be {first} or "
            "{second}; choose with " [columns] {other_reading}
        )));
    }
    pairs.spread(&mut table).map_err(|why| refuse(message!({why} {other_reading.clone()})))?;
    if options.names.is_none() && (!is_told || options.columns.len() < 3) {
        let (customers, sites) = (quoted(&customers), quoted(&sites));
        table.warnings.push(head.note(message!(
            "each row was read as a customer in {customers} and a site in {sites}; " [names = sites]
            " exchanges the two" {other_reading}
        )));
    }
    table.reading.left_out.retain(|label| *label != sites);
    table.reading.sites = Some(sites);
    Ok(Some(table))
}

/// How well a choice of columns fits a long table. Earlier fields weigh more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// Whether each pair of a customer and a site has exactly one row.
    is_grid: bool,
    /// How many of their two columns hold text, or have a heading that labels have.
    named: usize,
}

/// The reading that fits best, and of equals the one with the values last. Unless the table
/// `is_told` to be long, it must look so.
fn likeliest(head: &Head, options: &TableOptions, is_told: bool) -> Result<Option<(Pairs, Table)>> {
    const PERFECT: Fit = Fit { is_grid: true, named: 2 };
    let (mut best, mut failure) = (None::<(Fit, Pairs, Table)>, None);
    for (rank, (keys, columns)) in readings(head, head.choose(options)?).into_iter().enumerate() {
        let named = keys.into_iter().filter(|&at| is_named(head, at)).count();
        let are_keys = keys.into_iter().all(|at| is_key(head, at));
        // Among several columns of numbers, some two would make a grid by chance.
        let is_plausible = are_keys && (columns.values.len() == 1 || named == 2);
        if !(is_plausible || rank == 0 && (is_told || are_keys)) {
            continue;
        }
        let (pairs, table) = match Pairs::read(head, keys, &columns) {
            Ok(read) => read,
            Err(error) => {
                failure.get_or_insert(error);
                continue;
            }
        };
        let fit = Fit { is_grid: pairs.is_grid(), named };
        let is_long = is_told || pairs.look_long(named, table.columns);
        let is_telling = rank == 0 || fit.is_grid || named == 2;
        if is_long && is_telling && best.as_ref().is_none_or(|best| fit > best.0) {
            best = Some((fit, pairs, table));
        }
        if is_long && fit == PERFECT {
            break;
        }
    }
    match (best, failure) {
        (None, Some(error)) => Err(error),
        (best, _) => Ok(best.map(|(_, pairs, table)| (pairs, table))),
    }
}

fn is_key(head: &Head, column: usize) -> bool {
    head.holds_text(column) || head.cells(column).all(|cell| is_digits(cell.trim_end_matches(".0")))
}

fn is_named(head: &Head, column: usize) -> bool {
    head.holds_text(column) || head.heading(column).is_some_and(heading::is_corner)
}

/// Each way to give the columns their uses: those of the customers and of the sites, and the others.
fn readings(head: &Head, chosen: Chosen) -> Vec<([usize; 2], Columns)> {
    let Chosen { names, values, weight } = chosen;
    let reading = |keys: [usize; 2], values: Vec<usize>| {
        (keys, Columns { values, weight, names: Some(keys[0]), ..Columns::default() })
    };
    let customers = names.flatten();
    if let (None, &[customers, sites, value]) | (Some(customers), &[sites, value]) =
        (customers, &values[..])
    {
        let mut listed = [customers, sites, value];
        // The values are the last of them that holds numbers.
        let first = usize::from(names.flatten().is_some());
        let place = (first..listed.len()).rfind(|&place| head.holds_numbers(listed[place]));
        place.into_iter().for_each(|place| listed[place..].rotate_left(1));
        return vec![reading([listed[0], listed[1]], vec![listed[2]])];
    }

    let is_free = |&at: &usize| {
        ![weight, customers].contains(&Some(at))
            && !values.contains(&at)
            && head.kind(at) != CellKind::Blank
    };
    let mut free: Vec<_> = (0..head.width).filter(is_free).collect();
    let needed = usize::from(customers.is_none()) + 1 + usize::from(values.is_empty());
    if free.len() > needed
        && head.heading(free[0]).is_some_and(|text| text.is_empty() || heading::is_index(text))
    {
        free.remove(0);
    }
    let candidates = &free[..free.len().min(MOST_COLUMNS)];
    let pairs = |(place, &second): (usize, &usize)| match customers {
        Some(customers) => vec![[customers, second]],
        None => candidates[..place].iter().map(|&first| ordered(head, first, second)).collect(),
    };
    let with_values = |keys: [usize; 2]| {
        let is_value = |at: &usize| !keys.contains(at) && head.holds_numbers(*at);
        let values = match values.is_empty() {
            true => free.iter().copied().filter(is_value).collect(),
            false => values.clone(),
        };
        (!values.is_empty()).then(|| reading(keys, values))
    };
    candidates.iter().enumerate().flat_map(pairs).filter_map(with_values).collect()
}

/// The columns of the customers and of the sites: in this order, unless their headings say otherwise.
fn ordered(head: &Head, first: usize, second: usize) -> [usize; 2] {
    let says =
        |column, words| head.heading(column).is_some_and(|text| heading::mentions(text, words));
    let is_reversed = says(second, &["customer", "client"])
        || says(first, &["site", "facility", "warehouse", "depot"]);
    if is_reversed { [second, first] } else { [first, second] }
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

    fn distinct(&self) -> usize {
        self.rows.iter().map(|(pair, _)| pair).collect::<HashSet<_>>().len()
    }

    fn is_grid(&self) -> bool {
        let [customers, sites] = self.names.each_ref().map(Vec::len);
        customers.saturating_mul(sites) == self.rows.len() && self.distinct() == self.rows.len()
    }

    /// Whether the two columns repeat as a grid's labels do, given how many of them are `named` and
    /// how many others hold `values`.
    fn look_long(&self, named: usize, values: usize) -> bool {
        let (rows, [customers, sites]) = (self.rows.len(), self.names.each_ref().map(Vec::len));
        if customers == rows || sites == rows || customers.min(sites) < 2 {
            return false;
        }
        let (distinct, cells) = (self.distinct(), customers.saturating_mul(sites));
        match named {
            // Read as wide, it would have a single site.
            2 if values == 1 => true,
            0 if distinct < rows => false,
            0 => (values == 1 && cells == rows) || (rows >= TELLING_ROWS && cells <= 2 * rows),
            _ => cells <= 2 * distinct && 10 * distinct >= 9 * rows,
        }
    }

    /// Turns a `table` with one value for each pair into one with a row for each customer.
    fn spread(self, table: &mut Table) -> Result<(), String> {
        let [customers, sites] = &self.names;
        let describe = |[customer, site]: [usize; 2]| {
            let (customer, site) = (quoted(&customers[customer]), quoted(&sites[site]));
            format!("the customer {customer} and the site {site}")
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
                    let advice = "where a site cannot serve a customer, give a very large cost";
                    return Err(format!("found no row for {}; {advice}", describe(expected)));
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
