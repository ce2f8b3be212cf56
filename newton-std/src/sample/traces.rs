//! How the log density, and the variables that mix worst, went in each chain.

use crate::Model;
use crate::chains::Setup;
use crate::stats::{Diagnostics, Record};

/// The most points in a chain's trace.
const POINTS: usize = 500;

/// The variables, or pairs of them, that get traces.
const WORST: usize = 3;

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "plots"), expect(dead_code, reason = "only reports show them"))]
pub(crate) struct Traces {
    /// What holds in a share of the draws, or `None` for the log density.
    pub event: Option<String>,
    /// For each chain, steps after warm-up with the mean around each.
    pub chains: Vec<Vec<(f64, f64)>>,
}

impl Traces {
    /// Those of the log density come first. Independent draws have no others.
    pub(super) fn of_a_run(
        model: &Model,
        setup: &Setup,
        records: &[&Record],
        diagnostics: &Diagnostics,
    ) -> Vec<Self> {
        let chains = records.iter().map(|record| record.trace(POINTS)).collect();
        let mut all = vec![Self { event: None, chains }];
        if setup.plan.exact.is_some() {
            return all;
        }
        let (pairs, mut shown) = (setup.watched_pairs(), Vec::new());
        let indicators = Vec::from_iter(records.iter().map(|record| record.indicators()));
        for &column in &diagnostics.slowest_columns {
            let (variables, event) = match pairs.get(column) {
                Some(&[a, b]) => {
                    (vec![a, b], format!("{} and {} share a label", model.name(a), model.name(b)))
                }
                None => {
                    let (free, level) = setup.columns.level(column);
                    let variable = setup.model.original(free);
                    let level = model.level_name(variable, level);
                    (vec![variable], format!("{} = {level}", model.name(variable)))
                }
            };
            if all.len() <= WORST && variables.iter().all(|variable| !shown.contains(variable)) {
                let chains = indicators.iter().map(|batches| batches.trace(column, POINTS));
                all.push(Self { event: Some(event), chains: chains.collect() });
                shown.extend(variables);
            }
        }
        all
    }
}
