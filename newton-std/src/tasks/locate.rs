//! Which sites to open, and who goes to which.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;

use super::votes::members;
use crate::json::{self, Each};
use crate::model::Sites;
use crate::model::facility::Problem;
use crate::optimize::Head;
use crate::text::csv_cell;
use crate::{Error, Metric, Model, Optimize, Optimum, Result};

/// Searches a [`Facility`](crate::Facility) model for the best sites to open.
///
/// ```
/// use newton_std::{Facility, Locate, Optimize};
///
/// // Six points on a line.
/// let model = Facility::points(vec![0.0, 1.0, 3.0, 20.0, 21.0, 25.0], 1).count(2).build()?;
/// let location = Locate::new().search(Optimize::new().steps(20)).run(&model)?;
/// assert_eq!((location.objective, location.open), (8.0, vec![1, 4]));
/// assert_eq!(location.assignment, [1, 1, 1, 4, 4, 4]);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Locate {
    search: Optimize,
}

impl Locate {
    /// A search of one second.
    pub fn new() -> Self {
        Self::default()
    }

    /// The search's limits, sampler, seed and threads.
    pub fn search(self, search: Optimize) -> Self {
        Self { search }
    }

    /// Finds the sites. Only the [sampler](crate::Sampler) `exact` proves them the best.
    pub fn run(&self, model: &Model) -> Result<Location> {
        let problem = model.density().structure().sites().map(Sites::problem).ok_or_else(|| {
            let found = model.format().map_or("this model".into(), |name| format!("`{name}`"));
            Error::input(message!(
                "{found} has no sites and customers; expected " [input_format] " orlib, facility, "
                "costs or points (`optimize` takes any model)"
            ))
        })?;
        let located = |optimum| Location::new(problem, optimum);
        self.search.run(model).map(located).map_err(|error| match error.partial().cloned() {
            Some(optimum) => error.with_partial(located(optimum)),
            None => error,
        })
    }
}

/// The sites to open, and who goes to which. Sites and customers count from 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Location {
    /// The total cost or, for utilities, their sum less the opening costs.
    pub objective: f64,
    /// The open sites, in ascending order.
    pub open: Vec<usize>,
    /// Each customer's best open site, the first of equals. Empty if no site is worth opening.
    pub assignment: Vec<usize>,
    /// The search's own result, with its timings and warnings.
    pub optimum: Optimum,
    pub(crate) problem: Arc<Problem>,
}

impl Location {
    fn new(problem: &Arc<Problem>, optimum: Optimum) -> Self {
        Self {
            objective: optimum.objective,
            open: members(&optimum.state).collect(),
            assignment: problem.assignment(&optimum.state),
            problem: Arc::clone(problem),
            optimum,
        }
    }

    /// The name that `site` was given, or else its number.
    pub fn site_name(&self, site: usize) -> Cow<'_, str> {
        self.optimum.model().name(site)
    }

    /// The name that `customer` was given, or else its number.
    pub fn customer_name(&self, customer: usize) -> Cow<'_, str> {
        let given = self.problem.customer_names.as_ref().and_then(|names| names.get(customer));
        match given {
            Some(name) => name.into(),
            None if self.problem.points().is_some() => self.site_name(customer),
            None => customer.to_string().into(),
        }
    }

    /// The distance between the sites and customers, if they are points.
    pub fn metric(&self) -> Option<Metric> {
        self.problem.points().map(|points| points.metric)
    }

    /// The weighted cost, distance or utility of each customer's site, in the order of the assignment.
    pub fn service(&self) -> impl Iterator<Item = f64> {
        let sense = self.optimum.model().sense();
        let served = self.assignment.iter().enumerate();
        served.map(move |(customer, &site)| sense.orient(self.problem.utility(site, customer)))
    }

    /// Writes a CSV table with a row for each customer: its name, its site's name, and the cost or
    /// utility. Give it a buffered writer.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let is_cost = self.optimum.model().sense() == crate::Sense::Min;
        writeln!(out, "customer,site,{}", if is_cost { "cost" } else { "utility" })?;
        for ((customer, &site), value) in self.assignment.iter().enumerate().zip(self.service()) {
            let (customer, site) = (self.customer_name(customer), self.site_name(site));
            writeln!(out, "{},{},{value}", csv_cell(&customer), csv_cell(&site))?;
        }
        Ok(())
    }

    /// Writes the JSON that the command prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let object = Object {
            head: self.optimum.head(),
            metric: self.metric().map(Metric::name),
            open: &self.open,
            open_names: Each(self.open.iter().map(|&site| self.site_name(site))),
            assignment: &self.assignment,
        };
        json::write(out, &object)
    }
}

#[derive(Serialize)]
struct Object<'a, Names> {
    #[serde(flatten)]
    head: Head<'a>,
    metric: Option<&'a str>,
    open: &'a [usize],
    open_names: Names,
    assignment: &'a [usize],
}
