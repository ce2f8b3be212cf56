//! Tables of points: which distance they are measured by, and whether their columns suit it.

use crate::text::{Table, TableOptions, quoted};
use crate::{Error, Facility, Message, Metric, Result};

/// A column that is this many times as wide as all the others together decides every distance.
const DOMINANT: f64 = 10.0;

/// Takes the values of `table` as a problem, and adds to its warnings.
pub(super) fn problem(
    table: &mut Table,
    metric: Option<Metric>,
    options: &TableOptions,
    file: &str,
) -> Result<Facility> {
    let metric =
        metric.unwrap_or(if table.in_degrees { Metric::GreatCircle } else { Metric::Euclidean });
    let doubt = match (metric, &table.reading.columns[..]) {
        (Metric::GreatCircle, [_, _]) if table.in_degrees || !options.columns.is_empty() => None,
        (Metric::GreatCircle, [first, second]) => {
            let (first, second) = (quoted(first), quoted(second));
            Some(message!(
                "{first} was read as the latitude and {second} as the longitude; " [columns]
                " gives another order"
            ))
        }
        (Metric::GreatCircle, columns) => {
            let cause =
                format!("expected a latitude and a longitude, found {} columns", columns.len());
            return Err(Error::input(message!("{file}: {cause}; name the two with "[columns])));
        }
        _ if options.columns.is_empty() => odd_column(table),
        _ => None,
    };
    table.warnings.extend(doubt.map(|doubt| message!("{file}: " {doubt})));
    let points = Facility::points(std::mem::take(&mut table.values), table.columns);
    Ok(points.metric(metric).with_axes(table.column_names.take()))
}

/// A warning about a column that may be no coordinate: by its heading, or by its size.
fn odd_column(table: &Table) -> Option<Message> {
    let headings = &table.reading.columns;
    let width = |column: usize| {
        let values = table.column(column);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let widths: Vec<_> = (0..table.columns).map(width).collect();
    let all: f64 = widths.iter().sum();
    let dominant =
        widths.iter().position(|&width| table.columns > 2 && width > DOMINANT * (all - width));
    let is_axis =
        |heading: &String| ["x", "y", "z"].iter().any(|axis| heading.eq_ignore_ascii_case(axis));
    let has_axes = headings.iter().filter(|heading| is_axis(heading)).count() > 1;
    let beside_axes = headings.iter().position(|heading| has_axes && !is_axis(heading));
    let heading = quoted(&headings[table.likely_weights().or(beside_axes).or(dominant)?]);
    let is_dominant = dominant.is_some_and(|column| quoted(&headings[column]) == heading);
    let size = if is_dominant { ", and it outweighs all the others" } else { "" };
    Some(message!(
        "{heading} was read as a coordinate{size}; give " [weight = heading] " to weigh the "
        "customers by it, or choose the coordinates with " [columns]
    ))
}
