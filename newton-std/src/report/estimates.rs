//! The page of a sampling run.

use super::chart::{Chart, Mark, Point, Scale};
use super::lattice::{self, Colouring};
use super::page::Page;
use super::{Report, answers, bars, describe, stride, thinned};
use crate::sample::Traces;
use crate::text::significant;
use crate::{Estimates, Estimator, LogZ};

/// The most variables that are plotted by name, and listed.
const NAMED: usize = 32;
const LISTED: usize = 50;
/// The most levels that are plotted side by side.
const LEVELS: usize = 6;
const CHAINS: usize = 6;
/// The most points in a trace of the log density, and in one of how often something holds.
const POINTS: usize = 170;
const POINTS_OF_AN_EVENT: usize = 50;

impl Report {
    /// Whether the run converged, its traces, and its marginals with their errors.
    pub fn of_estimates(estimates: &Estimates) -> Self {
        let (model, run) = (estimates.model(), estimates);
        let title = format!("newton sample: {}", describe(model));
        let error = run.max_standard_error.map_or("unknown".into(), |error| significant(error, 2));
        let agreed = format!(
            "The chains agree, and the largest standard error of a probability is {error}."
        );
        let verdict = match run.converged {
            false if run.estimator == Estimator::Exact => {
                ["Not converged.", "The marginals are exact, but not what was averaged over draws."]
            }
            _ if run.estimator == Estimator::Exact => {
                ["Exact.", "The marginals were computed, and have no error beyond rounding."]
            }
            false => ["Not converged.", "Do not rely on these marginals."],
            true if run.sampler.is_biased() => {
                ["Biased.", "The chains agree, but this sampler settles beside the target."]
            }
            true => ["Converged.", &agreed],
        };
        let mut page = Page::new(&title, run.converged && !run.sampler.is_biased(), verdict);
        page.warnings(&run.warnings);
        facts(&mut page, run);

        answers::add(&mut page, run);

        // The marginals of labels are uniform, and not worth a chart.
        let (has_labels, has_named_levels) =
            (model.is_exchangeable(), model.all_level_names().is_some());
        if has_named_levels && !has_labels {
            bars::add(&mut page, run);
        }
        let has_points = |one: &&Traces| one.chains.iter().any(|trace| !trace.is_empty());
        run.traces.iter().filter(has_points).for_each(|one| traces(&mut page, one));
        if has_named_levels || has_labels {
            return page.finish();
        }
        let levels = run.marginals().map(<[f64]>::len).max().unwrap_or(0);
        if let Some(grid) = model.grid() {
            let share = |site| run.marginal(site)[1];
            let likeliest = |site| likeliest(run.marginal(site));
            let (title, colouring) = match levels {
                2 => ("Probability of level 1", Colouring::Share(&share)),
                _ => ("Likeliest level", Colouring::Level(levels, &likeliest)),
            };
            lattice::add(&mut page, title, grid, &colouring);
        }
        marginals(&mut page, run, levels);
        table(&mut page, run);
        page.finish()
    }
}

fn likeliest(marginal: &[f64]) -> usize {
    (0..marginal.len()).rev().max_by(|&a, &b| marginal[a].total_cmp(&marginal[b])).unwrap_or(0)
}

fn facts(page: &mut Page, run: &Estimates) {
    let rounded = |value: Option<f64>, digits| value.map(|value| significant(value, digits));
    let of_draws = |value: Option<f64>, digits| rounded(value.filter(|_| run.steps > 0), digits);
    let steps = format!("{} × {}, after {} of warm-up", run.chains, run.steps, run.warmup);
    let estimated = run.log_z_estimate.map(|LogZ { value, standard_error }| {
        format!("{value:.3} ± {}", significant(standard_error, 2))
    });
    page.facts(&[
        ("sampler", Some(run.sampler.to_string())),
        ("log Z", rounded(run.log_z, 8).or(estimated)),
        ("step size", rounded(run.step_size, 3)),
        ("series", run.series.map(|fit| fit.to_string())),
        ("temperatures", (run.temperatures > 1).then(|| run.temperatures.to_string())),
        ("chains × steps", (run.steps > 0).then_some(steps)),
        ("largest R-hat", of_draws(run.max_rhat, 5)),
        ("least ESS", of_draws(run.ess.min, 3)),
        ("log density's ESS", of_draws(run.ess.log_density, 3)),
        ("acceptance", of_draws(run.acceptance, 3)),
        ("changed a step", of_draws(run.changed_per_step, 3)),
        ("seconds", rounded(Some(run.seconds), 3)),
        ("seed", Some(run.seed.to_string())),
    ]);
}

/// Of many chains, it shows those from the lowest mean to the highest, so that none can hide.
fn traces(page: &mut Page, Traces { event, chains: traces }: &Traces) {
    let all = traces.len();
    let mut chains = Vec::from_iter(0..all);
    let sum = |points: &[(f64, f64)]| points.iter().map(|point| point.1).sum::<f64>();
    if all > CHAINS {
        chains.sort_by(|&a, &b| sum(&traces[a]).total_cmp(&sum(&traces[b])));
        chains = (0..CHAINS).map(|place| chains[place * (all - 1) / (CHAINS - 1)]).collect();
        chains.sort_unstable();
    }
    let (title, y, points) = match event {
        Some(event) => (format!("Slow to mix: {event}"), "share of draws", POINTS_OF_AN_EVENT),
        None => ("Traces".into(), "log density", POINTS),
    };
    let x = Scale::Count("steps after warm-up".into());
    let mut chart = Chart::new(&title, x, Scale::Linear(y.into()));
    for (style, &chain) in chains.iter().enumerate() {
        let trace = &traces[chain];
        let merged = trace.chunks_exact(trace.len().div_ceil(points).max(1));
        let means = merged.map(|part| (part[part.len() - 1].0, sum(part) / part.len() as f64));
        chart.add(&format!("chain {chain}"), style, Mark::Line, means);
    }
    let mut caption =
        "Means over stretches of steps. Chains that have mixed overlap and do not drift."
            .to_owned();
    if all > CHAINS {
        caption += &format!(" {CHAINS} of {all} are shown, the lowest and the highest among them.");
    }
    page.chart(&chart, &caption);
}

fn marginals(page: &mut Page, run: &Estimates, levels: usize) {
    const PLOTTED: usize = 250;
    let (model, count) = (run.model(), run.model().variables());
    // `None` stands for each variable's likeliest level.
    let shown: Vec<Option<usize>> = match levels {
        2 => vec![Some(1)],
        _ if levels <= LEVELS && count <= NAMED => (0..levels).map(Some).collect(),
        _ => vec![None],
    };
    let name = |level: Option<usize>| {
        level.map_or("likeliest level".into(), |level| format!("level {level}"))
    };
    let estimate = |variable: usize, level: Option<usize>| {
        let level = level.unwrap_or_else(|| likeliest(run.marginal(variable)));
        let probability = *run.marginal(variable).get(level)?;
        let reach = run.standard_error(variable, level).map(|error| 2.0 * error);
        let spread = reach.map(|by| ((probability - by).max(0.0), (probability + by).min(1.0)));
        Some((probability, spread))
    };
    let (is_named, probability) = (count <= NAMED, Scale::Linear("probability".into()));
    let (x, y) = if is_named {
        let names = (0..count).map(|variable| model.name(variable).into()).collect();
        (probability.clone(), Scale::Names("variable".into(), names))
    } else {
        (Scale::Count("variable, counting from 0".into()), probability.clone())
    };
    let mut chart = Chart::new("Marginals", x, y);
    for (style, &level) in shown.iter().enumerate() {
        let shift = 0.1 * (style as f64 - (shown.len() - 1) as f64 / 2.0);
        let point = |variable: usize| {
            let ((probability, spread), place) = (estimate(variable, level)?, variable as f64);
            let (x, y) = if is_named { (probability, place + shift) } else { (place, probability) };
            Some(Point { x, y, spread })
        };
        let mark = Mark::Dots(if is_named { 7 } else { 4 });
        chart.add(&name(level), style, mark, thinned(count, PLOTTED).filter_map(point));
    }
    let mut caption = "A bar reaches two standard errors to each side.".to_owned();
    if count > PLOTTED {
        caption += &format!(" One variable in {} is shown.", stride(count, PLOTTED));
    }
    page.chart(&chart, &caption);
    if is_named {
        return;
    }

    const BINS: usize = 50;
    let mut counts = [0.0; BINS];
    for (probability, _) in (0..count).filter_map(|variable| estimate(variable, shown[0])) {
        counts[((probability * BINS as f64) as usize).min(BINS - 1)] += 1.0;
    }
    let steps = (0..BINS)
        .flat_map(|bin| [bin, bin + 1].map(|edge| (edge as f64 / BINS as f64, counts[bin])));
    let mut chart = Chart::new("All marginals", probability, Scale::Count("variables".into()));
    chart.add(&name(shown[0]), 0, Mark::Line, steps);
    page.chart(&chart, "How many variables fall in each fiftieth of the range.");
}

fn table(page: &mut Page, run: &Estimates) {
    let model = run.model();
    let error = |variable: usize| {
        let levels = 0..model.levels(variable);
        levels.filter_map(|level| run.standard_error(variable, level)).reduce(f64::max)
    };
    let mut variables: Vec<_> =
        (0..model.variables()).map(|variable| (variable, error(variable))).collect();
    if variables.len() > LISTED {
        variables.sort_by(|a, b| b.1.unwrap_or(0.0).total_cmp(&a.1.unwrap_or(0.0)));
        page.heading("Marginals, the least certain first");
    } else {
        page.heading("Marginals");
    }
    let row = |&(variable, error): &(usize, Option<f64>)| {
        let probabilities: Vec<_> =
            run.marginal(variable).iter().map(|p| format!("{p:.4}")).collect();
        let error = error.map_or("–".into(), |error| format!("{error:.4}"));
        let error = if model.fixed(variable).is_some() { "fixed".into() } else { error };
        [model.name(variable).into_owned(), error, probabilities.join(", ")]
    };
    let head = ["variable", "standard error", "probability of level 0, 1, …"];
    page.table(&head, variables.iter().take(LISTED).map(row));
    page.more(LISTED, variables.len());
}
