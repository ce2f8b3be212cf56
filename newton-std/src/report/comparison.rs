//! The page of a comparison.

use super::chart::{Chart, Mark, Scale, style_of};
use super::page::Page;
use super::{Report, describe};
use crate::text::significant;
use crate::{Comparison, CurvePoint, Trial};

/// An exact answer has no more error than this, and on a logarithmic axis it would flatten all the others.
const ROUNDING: f64 = 1e-10;

impl Report {
    /// Which sampler suits the model, with each one's error by time, steps and evaluations.
    pub fn of_comparison(comparison: &Comparison) -> Self {
        let (rows, best) = (&comparison.rows, comparison.recommended());
        let title = format!("newton compare: {}", describe(comparison.model()));
        let advice = best.map_or("No clear choice.".into(), |row| format!("Use {}.", row.sampler));
        let mut page = Page::new(&title, best.is_some(), [&advice, &comparison.verdict()]);
        page.warnings(&comparison.warnings);
        let skipped: Vec<_> = comparison.skipped.iter().map(|sampler| sampler.name()).collect();
        page.facts(&[
            ("errors are against", Some(comparison.describe_reference())),
            ("cannot run on this model", (!skipped.is_empty()).then(|| skipped.join(", "))),
            ("seed", Some(comparison.seed.to_string())),
        ]);
        let head = cells(&rows[0]).map(|(heading, _)| heading);
        page.table(&head, rows.iter().map(|row| cells(row).map(|(_, cell)| cell)));

        let mut errors = |by: &str, caption: &str, x: fn(&CurvePoint) -> f64| {
            let spent = Scale::Log(format!("{by} after warm-up"));
            let error = Scale::Log("error of the marginals (RMSE)".into());
            let mut chart = Chart::new(&format!("Error by {by}"), spent, error);
            for Trial { sampler, curve, .. } in rows {
                let inexact = curve.iter().filter(|point| point.rmse > ROUNDING);
                let points = inexact.map(|point| (x(point), point.rmse));
                chart.add(sampler.name(), style_of(sampler.name()), Mark::Line, points);
            }
            page.chart(&chart, caption);
        };
        errors(
            "seconds",
            "Lower is better. A line that levels off shows a bias, or the reference's own error. Exact answers are not drawn.",
            |point| point.seconds,
        );
        errors(
            "steps",
            "A step of gibbs, block and sweep visits every variable; one of lb and gwg changes one. Samplers that make the same moves share a line.",
            |point| point.steps as f64,
        );
        errors(
            "evaluations",
            "Log densities and differences, over all chains. This matters most if the model is slow to evaluate.",
            |point| point.evaluations as f64,
        );

        let names = rows.iter().map(|row| row.sampler.to_string()).collect();
        let (x, y) = (Scale::Log("ESS a second".into()), Scale::Names("sampler".into(), names));
        let mut chart = Chart::new("Effective draws a second", x, y);
        let mut dots = |name: &str, style: usize, rate: fn(&Trial) -> Option<f64>| {
            let point = |(place, row)| Some((rate(row)?, place as f64 + 0.3 * style as f64 - 0.15));
            chart.add(name, style, Mark::Dots(8), rows.iter().enumerate().filter_map(point));
        };
        dots("levels (median)", 0, |row| row.ess_per_second);
        dots("log density", 1, |row| row.log_density_ess_per_second);
        page.chart(
            &chart,
            "Higher is better, but says nothing of a sampler that is biased or has not converged.",
        );
        page.finish()
    }
}

/// Each with its column's heading.
fn cells(row: &Trial) -> [(&'static str, String); 9] {
    let (run, figure) =
        (&row.estimates, |value: Option<f64>| value.map_or("–".into(), |v| significant(v, 3)));
    let name = match (row.sampler == run.sampler, run.temperatures) {
        (true, _) => row.sampler.to_string(),
        (false, 1) => format!("{} ({})", row.sampler, run.sampler),
        (false, rungs) => format!("{} ({}, {rungs} temperatures)", row.sampler, run.sampler),
    };
    [
        ("sampler", name),
        ("error (RMSE)", significant(row.rmse, 2)),
        ("ESS a second", figure(row.ess_per_second)),
        ("log density's", figure(row.log_density_ess_per_second)),
        ("acceptance", figure(run.acceptance)),
        ("changed a step", figure(run.changed_per_step)),
        ("chains × steps", format!("{} × {}", run.chains, run.steps)),
        ("evaluations", figure(Some(run.evaluations as f64))),
        ("status", row.status().into()),
    ]
}
