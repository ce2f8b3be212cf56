//! Estimates as the terminal shows them.

use std::io::{self, Write};

use newton_std::{Convergence, Estimates, Joint, LogZ};

use crate::output::{self, figure, printable};
use crate::{levels, sites};

/// The most rows of a table that the terminal gets.
const ROWS: usize = 40;

pub fn table(out: &mut dyn Write, estimates: &Estimates) -> io::Result<()> {
    let model = estimates.model();
    writeln!(out, "{}", output::describe(model))?;
    writeln!(out, "{}", method(estimates))?;
    estimates.series.iter().try_for_each(|fit| writeln!(out, "fitted series: {fit}"))?;
    writeln!(out)?;
    let groups = estimates.groups();
    if !groups.is_empty() {
        labels(out, estimates, &groups)?;
    } else {
        if sites::has_sites(model) {
            sites::likeliest(out, estimates, ROWS)?;
        } else {
            marginals(out, estimates)?;
        }
        more(out, model.variables(), "; --json or --mar gives them all")?;
    }
    estimates.joints.iter().try_for_each(|one| joint(out, estimates, one))?;
    if let Some(log_z) = estimates.log_z {
        return writeln!(out, "\nexact: {}", levels::constant(model, log_z));
    }
    if let Some(LogZ { value, standard_error, .. }) = estimates.log_z_estimate {
        let doubt = if estimates.converged { "" } else { ", NOT TO BE TRUSTED" };
        writeln!(out, "\nlog Z = {value:.4}, standard error {standard_error:.4}{doubt}")?;
    }
    let (acceptance, changed) =
        (figure(estimates.acceptance, 3), figure(estimates.changed_per_step, 2));
    writeln!(out, "\nacceptance {acceptance}, {changed} variables changed a step")?;
    let [least, median, of_log_density] =
        [estimates.ess.min, estimates.ess.median, estimates.ess.log_density]
            .map(|ess| figure(ess, 0));
    writeln!(out, "effective draws: least {least}, median {median}, log density {of_log_density}")?;
    let (rhat, error) = (figure(estimates.max_rhat, 4), figure(estimates.max_standard_error, 4));
    let verdict = match (estimates.verdict, estimates.converged) {
        (Convergence::Biased, true) => "BIASED, though its chains agree",
        (Convergence::Biased, false) => "BIASED and NOT CONVERGED",
        (_, true) => "converged",
        (_, false) => "NOT CONVERGED",
    };
    writeln!(out, "{verdict}: largest R-hat {rhat}, largest standard error {error}")
}

fn marginals(out: &mut dyn Write, estimates: &Estimates) -> io::Result<()> {
    let model = estimates.model();
    let names: Vec<_> =
        (0..model.variables().min(ROWS)).map(|i| output::printable(&model.name(i))).collect();
    let width = names.iter().map(|name| name.chars().count()).fold("variable".len(), usize::max);
    let which = if model.level_names(0).is_some() { "each level" } else { "level 0, 1, ..." };
    writeln!(out, "{:width$}  {:>6}  probability of {which}", "variable", "error")?;
    for (variable, (name, marginal)) in names.iter().zip(estimates.marginals()).enumerate() {
        let errors =
            (0..marginal.len()).filter_map(|level| estimates.standard_error(variable, level));
        let error = match errors.reduce(f64::max) {
            _ if model.fixed(variable).is_some() => "fixed".into(),
            error => figure(error, 4),
        };
        let probabilities = levels::marginal(model, variable, marginal);
        writeln!(out, "{name:width$}  {error:>6}  {probabilities}")?;
    }
    Ok(())
}

/// The sampler and its settings, which for `auto` is what it chose.
fn method(estimates: &Estimates) -> String {
    let mut parts = vec![format!("sampler: {}", estimates.sampler)];
    parts.extend(
        estimates
            .step_size
            .map(|size| format!("step size {}", output::number((size * 1e4).round() / 1e4))),
    );
    parts.extend(estimates.block_size.map(|size| format!("blocks of {size}")));
    if estimates.temperatures > 1 {
        parts.push(format!("tempered over {} rungs", estimates.temperatures));
    }
    if estimates.steps > 0 {
        parts.push(format!(
            "{} x {} steps after {} of warm-up",
            estimates.chains, estimates.steps, estimates.warmup
        ));
    }
    parts.join(", ")
}

/// The variables that mostly share a label.
fn labels(out: &mut dyn Write, estimates: &Estimates, groups: &[Vec<usize>]) -> io::Result<()> {
    writeln!(out, "size  variables that share a label in most draws")?;
    for group in groups.iter().take(ROWS) {
        let names = group.iter().take(ROWS).map(|&i| printable(&estimates.model().name(i)));
        let more = if group.len() > ROWS { " ..." } else { "" };
        writeln!(out, "{:>4}  {}{more}", group.len(), Vec::from_iter(names).join(" "))?;
    }
    more(out, groups.len(), "")
}

fn joint(out: &mut dyn Write, estimates: &Estimates, joint: &Joint) -> io::Result<()> {
    let (model, probabilities) = (estimates.model(), &joint.probabilities);
    let mut cells = Vec::from_iter(0..probabilities.len());
    if cells.len() > ROWS {
        cells.sort_by(|&a, &b| probabilities[b].total_cmp(&probabilities[a]));
    }
    let head = joint.variables.iter().map(|&variable| printable(&model.name(variable)));
    let mut rows = vec![Vec::from_iter(head.chain(["error".into(), "probability".into()]))];
    for &cell in cells.iter().take(ROWS) {
        let levels = joint.variables.iter().zip(joint.levels(model, cell));
        let name = |(&variable, level): (&usize, u8)| match model.level_names(variable) {
            Some(names) => printable(&names[usize::from(level)]),
            None => level.to_string(),
        };
        let error = figure(Some(joint.standard_errors[cell]).filter(|error| !error.is_nan()), 4);
        rows.push(levels.map(name).chain([error, format!("{:.4}", probabilities[cell])]).collect());
    }
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    writeln!(out)?;
    for row in &rows {
        let padded =
            row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column)));
        writeln!(out, "{}", Vec::from_iter(padded).join("  ").trim_end())?;
    }
    more(out, cells.len(), ", less likely; --json gives them all")
}

/// Says how many of `all` rows were left out, if any.
fn more(out: &mut dyn Write, all: usize, remark: &str) -> io::Result<()> {
    if all > ROWS { writeln!(out, "... and {} more{remark}", all - ROWS) } else { Ok(()) }
}
