//! The page of a search.

use super::chart::{Chart, Mark, Scale};
use super::lattice::{self, Colouring};
use super::page::Page;
use super::{Report, describe, thinned};
use crate::model::distance;
use crate::text::significant;
use crate::{Improvement, Optimum, Sense};

const LISTED: usize = 50;

impl Report {
    /// The best value over time, and the best state.
    pub fn of_optimum(optimum: &Optimum) -> Self {
        let model = optimum.model();
        let found = format!("Best objective found: {}.", significant(optimum.objective, 12));
        let mut page = open(&format!("newton optimize: {}", describe(model)), &found, optimum);
        if let Some(grid) = model.grid() {
            let level = |site: usize| optimum.state[site].into();
            let colouring = Colouring::Level(model.levels(0), &level);
            lattice::add(&mut page, "Levels of the best state", grid, &colouring);
        }
        if optimum.top.len() > 1 {
            page.heading("The best distinct states");
            let rows = optimum.top.iter().zip(1..=LISTED).map(|(solution, rank)| {
                let apart = distance(&solution.state, &optimum.state);
                [rank.to_string(), significant(solution.objective, 12), apart.to_string()]
            });
            page.table(&["rank", "objective", "variables that differ from the best"], rows);
            page.more(LISTED, optimum.top.len());
        }
        page.heading("The best state");
        let computed = optimum.computed_values(0);
        let row = |(i, &level)| match computed.iter().find(|own| own.0 as usize == i) {
            Some(&(_, value)) => [model.name(i).into(), significant(value, 12)],
            None => [model.name(i).into(), model.level_name(i, level).into()],
        };
        page.table(&["variable", "level"], optimum.state.iter().enumerate().take(LISTED).map(row));
        page.more(LISTED, model.variables());
        page.finish()
    }
}

/// A page that says what was `found` and whether to search longer, and shows the search's progress.
pub(super) fn open(title: &str, found: &str, optimum: &Optimum) -> Page {
    let [best, all] =
        [optimum.seconds_to_best, optimum.seconds].map(|seconds| significant(seconds, 2));
    let settled =
        optimum.proven || optimum.seconds_to_best <= optimum.seconds / 2.0 && !optimum.interrupted;
    let reasons = match settled {
        _ if optimum.proven => "It is proven that no state is better.".into(),
        true => format!(
            "It came after {best} s, and nothing better by {all} s. That does not prove it the best."
        ),
        false => format!("It came after {best} s of {all} s, so a longer search may find better."),
    };
    let mut page = Page::new(title, settled, [found, &reasons]);
    page.warnings(&optimum.warnings);
    let better = if optimum.model().sense() == Sense::Min { "lower" } else { "higher" };
    page.facts(&[
        ("better is", Some(better.into())),
        ("sampler", Some(optimum.method().into())),
        ("seconds", Some(all)),
        ("evaluations", Some(optimum.evaluations.to_string())),
        (
            "fitted series",
            optimum.series.map(|fit| {
                format!(
                    "{} terms up to order {}, error {}",
                    fit.terms,
                    fit.order,
                    significant(fit.error, 2)
                )
            }),
        ),
        ("seed", Some(optimum.seed.to_string())),
        ("table", optimum.model().table().map(ToString::to_string)),
    ]);

    let history = &optimum.history;
    let shown = Vec::from_iter(thinned(history.len(), 500).map(|place| history[place]));
    let mut moments = Vec::from_iter(shown.iter().map(|one| (one.seconds, one.objective)));
    let reached = (optimum.seconds_to_best, optimum.objective);
    moments.retain(|moment| moment.0 < reached.0);
    moments.extend([reached, (optimum.seconds, optimum.objective)]);
    let chart = progress("Best value over time", "seconds", better, &moments);
    page.chart(&chart, "A long flat end suggests that little is left to gain.");

    if let Some(last) = history.last().filter(|_| optimum.evaluations > 0) {
        let earlier = shown.iter().filter(|one| one.evaluations < last.evaluations);
        let end = Improvement { evaluations: optimum.evaluations, ..*last };
        let point = |one: &Improvement| (one.evaluations.max(1) as f64, one.objective);
        let moments = Vec::from_iter(earlier.chain([last, &end]).map(point));
        let chart = progress("Best value by evaluations", "evaluations", better, &moments);
        page.chart(&chart, "An evaluation is the score of one state.");
    }
    page
}

/// The last two `moments` are that of the best value, and the end.
fn progress(title: &str, measure: &str, better: &str, moments: &[(f64, f64)]) -> Chart {
    let stairs = moments.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1)]);
    let y = Scale::Linear(format!("objective ({better} is better)"));
    let mut chart = Chart::new(title, Scale::Log(measure.into()), y);
    chart.add("best so far", 0, Mark::Line, stairs);
    chart.add("best found", 1, Mark::Dots(8), [moments[moments.len() - 2]]);
    chart
}
