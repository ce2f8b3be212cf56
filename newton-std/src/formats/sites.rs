//! Facility location problems: OR-Library files, and tables of utilities, costs or points.

use super::{Format, points};
use crate::text::{Content, Purpose, Rules, Source, Table, TableOptions, Tokens, quoted};
use crate::{Error, Facility, Metric, Model, Result, limits};

/// What the options, rather than the file, say about opening sites.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub(super) penalty: Option<f64>,
    pub(super) open_cost: Option<f64>,
    pub(super) count: Option<usize>,
    pub(super) keep: Vec<String>,
    pub(super) metric: Option<Metric>,
}

impl Terms {
    fn build(&self, mut problem: Facility, file: &str) -> Result<Model> {
        if let Some(price) = self.penalty.or(self.open_cost) {
            problem = problem.opening_cost(price);
        }
        if let Some(count) = self.count {
            problem = problem.count(count);
        }
        self.keep.iter().fold(problem, Facility::keep).build().map_err(|error| error.at(file))
    }
}

pub(super) fn or_library(source: &Source, terms: &Terms) -> Result<Model> {
    let mut words = Tokens::of_list(source);
    let header = words.clone().expect("the numbers of sites and customers")?;
    let sites = words.count_of(1..=limits::VARIABLES, "the number of sites")?;
    let customers = words.count_of(1..=limits::TABLE_CELLS, "the number of customers")?;
    words.skip_remark();
    let cells = sites.saturating_mul(customers);
    if cells > words.room().min(limits::TABLE_CELLS) {
        let cause = if cells > words.room() {
            "the file can hold; is it cut short?"
        } else {
            "the limit allows"
        };
        let need = format!("{sites} sites and {customers} customers need more costs");
        return Err(header.error(format!("{need} than {cause}")));
    }
    let (mut opening, mut capacities, mut demands) = (Vec::new(), Vec::new(), Vec::new());
    for site in 1..=sites {
        // The larger files have the word "capacity" here.
        let capacity = words.expect(format_args!("the capacity of site {site} of {sites}"))?;
        capacities.push(capacity.number("").unwrap_or(f64::INFINITY));
        opening.push(words.number(format_args!("the opening cost of site {site} of {sites}"))?);
    }
    let mut costs = Vec::with_capacity(cells);
    for customer in 1..=customers {
        demands
            .push(words.number(format_args!("the demand of customer {customer} of {customers}"))?);
        for site in 1..=sites {
            let what =
                format_args!("cost {site} of {sites} for customer {customer} of {customers}");
            costs.push(words.number(what)?);
        }
    }
    words.end(format_args!("{customers} customers with {sites} costs each"))?;
    let problem = Facility::costs(costs, sites).opening_costs(opening);
    terms.build(problem.with_capacities(capacities, demands), source.name())
}

pub(super) fn table(
    content: &Content,
    format: Format,
    terms: &Terms,
    options: &TableOptions,
    rules: &Rules,
) -> Result<Model> {
    let purpose = match (format, terms.metric) {
        (Format::Points, None | Some(Metric::GreatCircle)) => Purpose::Places,
        (Format::Points, _) => Purpose::Features,
        _ => Purpose::Sites,
    };
    let (mut table, file) = (Table::of(content, options, purpose, rules)?, content.name());
    let (mut problem, sites) = if format == Format::Points {
        (points::problem(&mut table, terms.metric, options, file)?, table.row_names.take())
    } else {
        check_sites(&mut table, format, options, file)?;
        let new = if format == Format::Costs { Facility::costs } else { Facility::utilities };
        (new(std::mem::take(&mut table.values), table.columns), table.column_names.take())
    };
    if let Some(names) = sites {
        table.check_names(file, &names);
        problem = problem.site_names(names);
    }
    problem = table.row_names.into_iter().fold(problem, Facility::customer_names);
    problem = table.weights.into_iter().fold(problem, Facility::weights);
    Ok(terms.build(problem, file)?.read_from(table.reading, table.warnings))
}

/// Warns of a column that may be no site, and refuses one that could change the answer.
fn check_sites(
    table: &mut Table,
    format: Format,
    options: &TableOptions,
    file: &str,
) -> Result<()> {
    if let Some(doubt) = table.undecided.take() {
        let beats =
            |own: f64, other: f64| if format == Format::Costs { own < other } else { own > other };
        let is_dominated = |by: usize| {
            !table.column(0).zip(table.column(by)).any(|(own, other)| beats(own, other))
        };
        if !(1..table.columns).any(is_dominated) {
            return Err(Error::input(doubt));
        }
        table.warnings.push(doubt);
    }
    let is_guess = options.columns.is_empty() && table.reading.sites.is_none();
    if let Some(column) = table.likely_weights().filter(|_| is_guess) {
        let heading = quoted(&table.reading.columns[column]);
        table.warnings.push(message!(
            "{file}: {heading} was read as a site; give " [weight = heading] " to weigh the "
            "customers by it, or list the sites with " [columns]
        ));
    }
    Ok(())
}
