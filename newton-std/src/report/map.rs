//! The map of a facility location among points in two dimensions.

use super::chart::{Chart, Mark, Scale};
use super::page::Page;
use super::thinning::{stride, thinned};
use crate::model::facility::Points;
use crate::{Location, Metric};

const PLOTTED: usize = 3000;
const LABELLED: usize = 60;

/// Where points go on the page, with north up.
struct Projection<'a> {
    points: &'a Points,
    /// The axes' titles: across, then up.
    titles: [String; 2],
    /// On a plane, whether the first column runs up the page.
    is_transposed: bool,
    /// On the globe, the longitude and latitude of the points' middle.
    centre: Option<(f64, f64)>,
}

/// The longitude and latitude of a direction from the Earth's centre.
fn degrees([x, y, z]: [f64; 3]) -> (f64, f64) {
    (y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees())
}

impl<'a> Projection<'a> {
    fn new(points: &'a Points) -> Option<Self> {
        let is_globe = points.metric == Metric::GreatCircle;
        if !is_globe && (points.columns != 2 || points.metric == Metric::Cosine) {
            return None;
        }
        let mut titles = match &points.axes {
            _ if is_globe => {
                ["longitude (degrees east)", "latitude (degrees north)"].map(String::from)
            }
            Some(headings) => [0, 1].map(|column| headings[column].clone()),
            None => ["first coordinate", "second coordinate"].map(String::from),
        };
        let first = titles[0].to_lowercase();
        let is_transposed = first == "y"
            || ["lat", "north", "y_", "y "].iter().any(|start| first.starts_with(start));
        if is_transposed {
            titles.reverse();
        }
        let sum = |column: usize| (0..points.len()).map(|index| points.get(index)[column]).sum();
        let centre = is_globe.then(|| degrees([0, 1, 2].map(sum)));
        Some(Self { points, titles, is_transposed, centre })
    }

    fn place(&self, index: usize) -> (f64, f64) {
        let point = self.points.get(index);
        match self.centre {
            // Points on both sides of the date line stay together.
            Some((middle, _)) => {
                let (longitude, latitude) = degrees([point[0], point[1], point[2]]);
                (longitude - 360.0 * ((longitude - middle) / 360.0).round(), latitude)
            }
            None if self.is_transposed => (point[1], point[0]),
            None => (point[0], point[1]),
        }
    }

    /// How long a unit across is, beside a unit up. Near a pole it is held to a readable shape.
    fn aspect(&self) -> f64 {
        self.centre.map_or(1.0, |(_, latitude)| latitude.to_radians().cos().max(0.2))
    }
}

/// Adds a map if the problem has one.
pub(super) fn add(page: &mut Page, location: &Location) {
    let Some(projection) = location.problem.points().and_then(Projection::new) else { return };
    let (customers, open) = (location.assignment.len(), &location.open);
    let at = |index: usize| projection.place(index);
    // A line that left the map at one side and came back at the other would cross all of it.
    let links = thinned(customers, PLOTTED).map(|j| [at(j), at(location.assignment[j])]);
    let links =
        links.filter(|[from, to]| projection.centre.is_none() || (from.0 - to.0).abs() <= 180.0);
    let size = |count: usize, large: u32| Mark::Dots(if count > 300 { large / 2 } else { large });
    let [x, y] = projection.titles.clone().map(Scale::Linear);
    let mut chart = Chart { aspect: Some(projection.aspect()), ..Chart::new("Map", x, y) };
    chart.add("served by", 7, Mark::Links, links.flatten());
    chart.add("customer", 0, size(customers, 6), thinned(customers, PLOTTED).map(at));
    let sites = thinned(open.len(), PLOTTED).map(|k| at(open[k]));
    chart.add("open site", 1, size(open.len(), 12), sites);
    let label = |&site: &usize| (location.site_name(site).into(), at(site));
    chart.labels = open.iter().take(LABELLED).map(label).collect();
    let mut caption =
        "A line joins each customer to its site. Sites are named where there is room.".to_owned();
    for (count, noun) in [(customers, "customer"), (open.len(), "open site")] {
        if count > PLOTTED {
            caption += &format!(" One {noun} in {} is shown.", stride(count, PLOTTED));
        }
    }
    page.chart(&chart, &caption);
}
