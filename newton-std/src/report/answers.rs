//! The sections on what a sampling run was asked beside the marginals.

use super::page::Page;
use crate::text::significant;
use crate::{Average, Estimates, Joint};

/// The most rows of a table.
const LISTED: usize = 50;

pub(super) fn add(page: &mut Page, run: &Estimates) {
    statistics(page, run);
    run.joints.iter().for_each(|one| joint(page, run, one));
    groups(page, run);
}

fn figure(value: Option<f64>, digits: usize) -> String {
    value.filter(|value| value.is_finite()).map_or("–".into(), |value| significant(value, digits))
}

fn statistics(page: &mut Page, run: &Estimates) {
    let mut rows = Vec::new();
    for (name, values) in &run.findings.statistics {
        for (place, &Average { mean, standard_error, ess, rhat }) in values.iter().enumerate() {
            let name = if values.len() > 1 { format!("{name}[{place}]") } else { name.clone() };
            let error = figure(standard_error, 2);
            rows.push([name, significant(mean, 6), error, figure(ess, 3), figure(rhat, 5)]);
        }
    }
    if !rows.is_empty() {
        page.heading("Statistics");
        page.table(&["name", "mean", "standard error", "ESS", "R-hat"], rows.iter().take(LISTED));
        page.more(LISTED, rows.len());
    }
}

fn joint(page: &mut Page, run: &Estimates, joint: &Joint) {
    let model = run.model();
    let names = Vec::from_iter(joint.variables.iter().map(|&variable| model.name(variable)));
    let mut cells = Vec::from_iter(0..joint.probabilities.len());
    let is_long = cells.len() > LISTED;
    if is_long {
        cells.sort_by(|&a, &b| joint.probabilities[b].total_cmp(&joint.probabilities[a]));
    }
    let order = if is_long { ", the likeliest first" } else { "" };
    page.heading(&format!("Joint of {}{order}", names.join(", ")));
    let row = |&cell: &usize| {
        let levels = joint.variables.iter().zip(joint.levels(model, cell));
        let levels =
            levels.map(|(&variable, level)| model.level_name(variable, level).into_owned());
        let probability = format!("{:.4}", joint.probabilities[cell]);
        Vec::from_iter(levels.chain([probability, figure(Some(joint.standard_errors[cell]), 2)]))
    };
    let head = names.iter().map(|name| &name[..]).chain(["probability", "standard error"]);
    page.table(&Vec::from_iter(head), cells.iter().take(LISTED).map(row));
    page.more(LISTED, cells.len());
}

fn groups(page: &mut Page, run: &Estimates) {
    let groups = run.groups();
    if groups.is_empty() {
        return;
    }
    page.heading("Shared labels");
    page.paragraph("Each variable of a group shares its label with another of it in most draws.");
    let row = |group: &Vec<usize>| {
        let names = group.iter().take(LISTED).map(|&variable| run.model().name(variable));
        let more = if group.len() > LISTED { ", …" } else { "" };
        [group.len().to_string(), Vec::from_iter(names).join(", ") + more]
    };
    page.table(&["size", "variables"], groups.iter().take(LISTED).map(row));
    page.more(LISTED, groups.len());
}
