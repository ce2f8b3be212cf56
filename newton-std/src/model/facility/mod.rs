//! Facility location: every customer goes to the best open site.

mod metric;
pub(crate) mod nearby;
pub(crate) mod points;
pub(crate) mod problem;
mod ranked;
pub(crate) mod served;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

use std::sync::Arc;

pub use metric::Metric;
use nearby::Nearby;
pub(crate) use points::Points;
use problem::{Capacities, Source};
pub(crate) use problem::{Problem, open_sites};
use ranked::Ranked;
use served::Served;
use table::Table;

use super::{Density, Model, Sense};
use crate::Message;
use crate::constraints::Constraint;
use crate::text::quoted;
use crate::{Error, Result};

/// Up to this many utilities, a pass over the whole table costs less than keeping lists.
const SMALL_TABLE: usize = 4096;
/// Squares and sums of numbers up to this size stay finite.
const LARGEST: f64 = 1e100;

/// Builds a model of which sites to open, given that each customer goes to the best open one.
///
/// A variable is a site, and level 1 is open. The model needs a [`count`](Self::count), an
/// [`opening_cost`](Self::opening_cost), or both.
///
/// ```
/// use newton_std::Facility;
///
/// // Three customers, a row each, and two sites.
/// let model = Facility::costs(vec![1.0, 6.0, 2.0, 5.0, 9.0, 1.0], 2).opening_cost(4.0).build()?;
/// assert_eq!(model.objective(&[1, 1])?, 1.0 + 2.0 + 1.0 + 2.0 * 4.0);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Facility {
    kind: Numbers,
    values: Vec<f64>,
    columns: usize,
    opening: Option<Opening>,
    count: Option<usize>,
    keep: Vec<String>,
    site_names: Option<Vec<String>>,
    customer_names: Option<Vec<String>>,
    weights: Option<Vec<f64>>,
    metric: Option<Metric>,
    axes: Option<Vec<String>>,
    capacities: Option<Capacities>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Numbers {
    Utilities,
    Costs,
    Points,
}

#[derive(Clone, Debug)]
enum Opening {
    Same(f64),
    Each(Vec<f64>),
}

impl Facility {
    /// Maximises the customers' utilities less the opening costs; with no site open that is 0.
    /// `table` has a row for each customer, with an entry for each of the `sites`.
    pub fn utilities(table: Vec<f64>, sites: usize) -> Self {
        Self::new(Numbers::Utilities, table, sites)
    }

    /// Minimises the customers' costs plus the opening costs, with at least one site open.
    /// `table` has a row for each customer, with an entry for each of the `sites`.
    pub fn costs(table: Vec<f64>, sites: usize) -> Self {
        Self::new(Numbers::Costs, table, sites)
    }

    /// Like [`costs`](Self::costs), where each row of `coordinates` is both a customer and a site
    /// and the cost is a [distance](Self::metric). Above 5,000 points no table of distances is made.
    pub fn points(coordinates: Vec<f64>, columns: usize) -> Self {
        Self::new(Numbers::Points, coordinates, columns)
    }

    fn new(kind: Numbers, values: Vec<f64>, columns: usize) -> Self {
        Self {
            kind,
            values,
            columns,
            opening: None,
            count: None,
            keep: Vec::new(),
            site_names: None,
            customer_names: None,
            weights: None,
            metric: None,
            axes: None,
            capacities: None,
        }
    }

    /// Multiplies each customer's cost or utility by its weight, such as its demand.
    pub fn weights(self, weights: Vec<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The distance between [`points`](Self::points), which is Euclidean by default.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Names the columns of the points, for a map.
    pub(crate) fn with_axes(self, axes: Option<Vec<String>>) -> Self {
        Self { axes, ..self }
    }

    /// Capacities that the answer is checked against, although the search ignores them.
    pub(crate) fn with_capacities(self, of_sites: Vec<f64>, demands: Vec<f64>) -> Self {
        Self { capacities: Some(Capacities { of_sites, demands }), ..self }
    }

    /// What it costs to open any one site.
    pub fn opening_cost(self, cost: f64) -> Self {
        Self { opening: Some(Opening::Same(cost)), ..self }
    }

    /// What it costs to open each site, in order.
    pub fn opening_costs(self, costs: Vec<f64>) -> Self {
        Self { opening: Some(Opening::Each(costs)), ..self }
    }

    /// Opens exactly `count` sites, those that are kept among them.
    pub fn count(self, count: usize) -> Self {
        Self { count: Some(count), ..self }
    }

    /// Keeps a site open. Sites without names are called by their numbers, from 0.
    pub fn keep(mut self, name: impl Into<String>) -> Self {
        self.keep.push(name.into());
        self
    }

    /// Names the sites, in order. Points take these names as customers too.
    pub fn site_names(self, names: Vec<String>) -> Self {
        Self { site_names: Some(names), ..self }
    }

    /// Names the customers, in order.
    pub fn customer_names(self, names: Vec<String>) -> Self {
        Self { customer_names: Some(names), ..self }
    }

    /// Checks the numbers and the names, and makes the model.
    pub fn build(self) -> Result<Model> {
        self.build_with(density)
    }

    fn build_with(
        mut self,
        density: impl FnOnce(Arc<Problem>) -> Box<dyn Density>,
    ) -> Result<Model> {
        let problem = self.take_problem()?;
        let (sites, blurred) = (problem.sites(), problem.has_many_points() && !problem.fits_grid());
        let density = density(Arc::new(problem));
        let sense = if self.kind == Numbers::Utilities { Sense::Max } else { Sense::Min };
        let mut model = Model::of_boxed(density, sense);
        if let Some(count) = self.count {
            model = model.constrained(Constraint::count(sites, count));
        }
        if blurred {
            model.warn(
                "some points are so far from the others, or the opening cost is so large, that the \
                 search cannot tell the usual distances apart; check for placeholder values",
            );
        }
        if let Some(names) = self.site_names {
            model = model.with_names(names)?;
        }
        for name in &self.keep {
            let site = model.find(name).ok_or_else(|| {
                let (first, last) = (model.name(0), model.name(sites - 1));
                Error::input(message!(
                    [keep] ": no site is called " {quoted(name)} "; the names run from "
                    {quoted(&first)} " to " {quoted(&last)}
                ))
            })?;
            model.fix(site, 1)?;
        }
        let kept = (0..sites).filter(|&site| model.fixed(site).is_some()).count();
        match self.count {
            Some(count) if count < kept => Err(Error::input(message!(
                [keep] " names {kept} sites, but " [count = count] " includes those that are kept"
            ))),
            _ => Ok(model),
        }
    }

    fn take_problem(&mut self) -> Result<Problem> {
        let customers = self.rows()?;
        let sites = if self.kind == Numbers::Points { customers } else { self.columns };
        if let Some(count) = self.count.filter(|count| !(1..=sites).contains(count)) {
            return Err(Error::input(message!(
                [count = count] ": expected from 1 to {sites}, which is the number of sites"
            )));
        }
        let opening = self.opening(sites)?;
        let (customer_names, weights) = (self.customer_names.take(), self.weights.take());
        weights.iter().try_for_each(|weights| check_weights(weights, customers))?;
        if let Some(found) = customer_names.as_ref().map(Vec::len).filter(|&len| len != customers) {
            return Err(Error::input(format!("found {found} names for {customers} customers")));
        }
        let values = std::mem::take(&mut self.values);
        let source = match self.kind {
            Numbers::Utilities | Numbers::Costs if self.metric.is_some() => {
                let why = "a metric is for points, not for a table of costs or utilities";
                return Err(Error::input(why));
            }
            Numbers::Utilities => Source::Table(values),
            Numbers::Costs => Source::Table(values.into_iter().map(|cost| -cost).collect()),
            Numbers::Points => {
                let metric = self.metric.unwrap_or_default();
                let (coordinates, columns) = metric.embed(values, self.columns)?;
                Source::Points(Points { coordinates, columns, metric, axes: self.axes.take() })
            }
        };
        let empty = if self.kind == Numbers::Utilities { 0.0 } else { f64::NEG_INFINITY };
        Ok(Problem {
            source,
            customers,
            opening,
            empty,
            count: self.count,
            weights,
            customer_names,
            capacities: self.capacities.take(),
        })
    }

    /// The number of rows, if the table is whole and its numbers can be used.
    fn rows(&self) -> Result<usize> {
        let (len, columns) = (self.values.len(), self.columns);
        if len == 0 || columns == 0 {
            return Err(Error::input("the table is empty; expected a row for each customer"));
        }
        if len % columns != 0 {
            return Err(Error::input(format!("{len} numbers do not fill rows of {columns}")));
        }
        if let Some(k) = self.values.iter().position(|&value| !is_usable(value)) {
            let (row, column) = (k / columns + 1, k % columns + 1);
            return Err(unusable(self.values[k]).at(format!("row {row}, column {column}")));
        }
        Ok(len / columns)
    }

    fn opening(&self, sites: usize) -> Result<Vec<f64>> {
        let price =
            Message::setting(if self.kind == Numbers::Utilities { "penalty" } else { "open_cost" });
        let costs = match &self.opening {
            Some(Opening::Same(cost)) => vec![*cost; sites],
            Some(Opening::Each(costs)) => costs.clone(),
            None if self.count.is_some() => vec![0.0; sites],
            None => {
                return Err(Error::input(message!(
                    "nothing limits how many sites open: give a number with " [count]
                    ", or a price for opening one with " {price}
                )));
            }
        };
        if costs.len() != sites {
            let found = costs.len();
            return Err(Error::input(format!("found {found} opening costs for {sites} sites")));
        }
        match costs.iter().find(|&&cost| !is_usable(cost)) {
            None => Ok(costs),
            Some(&cost) => Err(unusable(cost).at(message!("the opening cost (" {price} ")"))),
        }
    }
}

fn check_weights(weights: &[f64], customers: usize) -> Result<()> {
    let cause = match weights.iter().position(|&weight| weight < 0.0 || !is_usable(weight)) {
        _ if weights.len() != customers => {
            format!("found {} weights for {customers} customers", weights.len())
        }
        Some(index) => {
            let (row, weight) = (index + 1, weights[index]);
            format!("row {row}: found the weight {weight}, expected one from 0 to {LARGEST:e}")
        }
        None if weights.iter().all(|&weight| weight == 0.0) => {
            "every weight is 0, so no site is better than another".into()
        }
        None => return Ok(()),
    };
    Err(Error::input(cause))
}

fn is_usable(value: f64) -> bool {
    value.abs() <= LARGEST
}

fn unusable(value: f64) -> Error {
    Error::input(format!("found {value:e}, expected a finite number of size at most {LARGEST:e}"))
}

/// The fastest density that the problem's size and numbers allow.
fn density(problem: Arc<Problem>) -> Box<dyn Density> {
    let (sites, size) = (problem.sites(), problem.sites().saturating_mul(problem.customers));
    if problem.has_many_points()
        && let Some(nearby) = Nearby::new(&problem)
    {
        Box::new(Served::new(problem, nearby))
    } else if size > SMALL_TABLE && sites <= Ranked::MOST_SITES && problem.fits_grid() {
        Box::new(Served::new(problem.clone(), Ranked::new(&problem)))
    } else {
        Box::new(Table::new(problem))
    }
}
