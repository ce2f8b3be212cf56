//! Facility location problems: OR-Library files, and tables of utilities, costs or points.

use super::Format;
use super::reader::repeated_name;
use crate::text::{Content, Source, Table, Tokens};
use crate::{Facility, Model, Result, limits};

/// What the options, rather than the file, say about opening sites.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub(super) penalty: Option<f64>,
    pub(super) open_cost: Option<f64>,
    pub(super) count: Option<usize>,
    pub(super) keep: Vec<String>,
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
        return Err(header.error(format!(
            "{sites} sites and {customers} customers need more costs than {cause}"
        )));
    }
    let mut opening = Vec::with_capacity(sites);
    for site in 1..=sites {
        words.expect(format_args!("the capacity of site {site} of {sites}"))?;
        opening.push(words.number(format_args!("the opening cost of site {site} of {sites}"))?);
    }
    let mut costs = Vec::with_capacity(cells);
    for customer in 1..=customers {
        words.number(format_args!("the demand of customer {customer} of {customers}"))?;
        for site in 1..=sites {
            costs.push(words.number(format_args!(
                "cost {site} of {sites} for customer {customer} of {customers}"
            ))?);
        }
    }
    words.end(format_args!("{customers} customers with {sites} costs each"))?;
    terms.build(Facility::costs(costs, sites).opening_costs(opening), source.name())
}

pub(super) fn table(content: &Content, format: Format, terms: &Terms) -> Result<Model> {
    let Table { values, columns, row_names, column_names, mut warnings, .. } = Table::of(content)?;
    let (mut problem, sites, customers) = match format {
        Format::Facility => (Facility::utilities(values, columns), column_names, row_names),
        Format::Costs => (Facility::costs(values, columns), column_names, row_names),
        _ => (Facility::points(values, columns), row_names, None),
    };
    if let Some(names) = sites {
        warnings.extend(repeated_name(content.name(), &names));
        problem = problem.site_names(names);
    }
    if let Some(names) = customers {
        problem = problem.customer_names(names);
    }
    let mut model = terms.build(problem, content.name())?;
    warnings.into_iter().for_each(|warning| model.warn(warning));
    Ok(model)
}
