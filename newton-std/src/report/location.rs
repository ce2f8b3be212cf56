//! The page of a facility location.

use super::chart::{Chart, Mark, Scale, Series};
use super::page::Page;
use super::{Report, describe, optimum, stride, thinned};
use crate::text::{counted, significant};
use crate::{Location, Sense};

const LISTED: usize = 100;
const PLOTTED: usize = 3000;

impl Report {
    /// The open sites and whom they serve, on a map if they are points in two dimensions.
    pub fn of_location(location: &Location) -> Self {
        let model = location.optimum.model();
        let measure = if model.sense() == Sense::Min { "cost" } else { "utility" };
        let (open, total) =
            (counted(location.open.len(), "site"), significant(location.objective, 12));
        let found = format!("Open {open}, for a total {measure} of {total}.");
        let mut page = optimum::open(
            &format!("newton locate: {}", describe(model)),
            &found,
            &location.optimum,
        );
        if location.problem.point(0).len() == 2 {
            map(&mut page, location);
        }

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
        page.table(&["site", "customers", &format!("their {measure}"), "opening cost"], rows);
        page.more(LISTED, location.open.len());
        page.finish()
    }
}

fn map(page: &mut Page, location: &Location) {
    let (customers, open) = (location.assignment.len(), &location.open);
    let at = |index: usize| (location.problem.point(index)[0], location.problem.point(index)[1]);
    let links = thinned(customers, PLOTTED).flat_map(|j| [at(j), at(location.assignment[j])]);
    let size = |count: usize, large: u32| Mark::Dots(if count > 300 { large / 2 } else { large });
    let series = vec![
        Series::new("served by", 7, Mark::Links, links),
        Series::new("customer", 0, size(customers, 6), thinned(customers, PLOTTED).map(at)),
        Series::new(
            "open site",
            1,
            size(open.len(), 12),
            thinned(open.len(), PLOTTED).map(|k| at(open[k])),
        ),
    ];
    let [x, y] = ["first coordinate", "second coordinate"].map(|title| Scale::Linear(title.into()));
    let mut caption = "A line joins each customer to its site.".to_owned();
    for (count, noun) in [(customers, "customer"), (open.len(), "open site")] {
        if count > PLOTTED {
            caption += &format!(" One {noun} in {} is shown.", stride(count, PLOTTED));
        }
    }
    page.chart(&Chart { is_map: true, ..Chart::new("Map", x, y, series) }, &caption);
}
