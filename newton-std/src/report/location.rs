//! The page of a facility location.

use super::{Report, describe, map, optimum};
use crate::text::{counted, significant};
use crate::{Location, Metric, Sense};

const LISTED: usize = 100;

impl Report {
    /// The open sites and whom they serve, on a map if they are points in two dimensions.
    pub fn of_location(location: &Location) -> Self {
        let model = location.optimum.model();
        let measure = if model.sense() == Sense::Min { "cost" } else { "utility" };
        let (open, total) =
            (counted(location.open.len(), "site"), significant(location.objective, 12));
        let found = format!("Open {open}, for a total {measure} of {total}.");
        let title = format!("newton locate: {}", describe(model));
        let mut page = optimum::open(&title, &found, &location.optimum);
        map::add(&mut page, location);

        let mut served = vec![(0, 0.0); model.variables()];
        for (&site, value) in location.assignment.iter().zip(location.service()) {
            served[site] = (served[site].0 + 1, served[site].1 + value);
        }
        let rows = location.open.iter().take(LISTED).map(|&site| {
            let [value, opening] =
                [served[site].1, location.problem.opening[site]].map(|v| significant(v, 7));
            [location.site_name(site).into(), served[site].0.to_string(), value, opening]
        });
        page.heading("Open sites");
        if let Some(metric) = location.metric() {
            let unit = if metric == Metric::GreatCircle { ", in km" } else { "" };
            let weights =
                if location.problem.weights.is_some() { ", times its weight" } else { "" };
            page.paragraph(&format!(
                "A customer's cost is the {metric} distance to its site{unit}{weights}."
            ));
        }
        page.table(&["site", "customers", &format!("their {measure}"), "opening cost"], rows);
        page.more(LISTED, location.open.len());
        page.finish()
    }
}
