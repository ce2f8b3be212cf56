//! Whether a run can be trusted, and what to do if not.

use newton_core::Encoding;

use super::chains::{Plan, Setup};
use crate::Sampler;
use crate::kernels::sweep::Graph;
use crate::stats::{Diagnostics, Record};

/// The thresholds of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
const MOST_RHAT: f64 = 1.01;
const LEAST_ESS: f64 = 400.0;

/// Chains that stay in one state for this long, having all come to it, have found all the mass.
const LEAST_STILL_STEPS: u64 = 200;

fn least_ess(diagnostics: &Diagnostics) -> Option<f64> {
    diagnostics.min_ess.into_iter().chain(diagnostics.log_density_ess).reduce(f64::min)
}

/// Whether chains were far slower on the way from their starts than since, where `slowest` is
/// their longest autocorrelation time. They then left a mode and have not been back.
pub(super) fn has_left_a_mode(lingering: f64, slowest: f64) -> bool {
    lingering > 8.0 && lingering > 4.0 * slowest
}

/// Whether the run is too short to rule out a mode that the pilot's chains lingered in. One that
/// holds a chain for T steps and has 1% of the mass is entered three times in 300 T.
fn may_miss_a_mode(diagnostics: &Diagnostics, records: &[&Record], plan: &Plan) -> bool {
    let draws = records[0].steps * records.len() as u64;
    has_left_a_mode(plan.lingering, diagnostics.slowest(draws))
        && (draws as f64) < 300.0 * plan.lingering
}

fn agree(diagnostics: &Diagnostics, records: &[&Record]) -> bool {
    match diagnostics.max_rhat.zip(least_ess(diagnostics)) {
        Some((rhat, ess)) => rhat < MOST_RHAT && ess >= LEAST_ESS,
        None => records[0].steps >= LEAST_STILL_STEPS && records.iter().any(|record| record.moved),
    }
}

/// Whether the diagnostics find nothing wrong.
pub(super) fn has_mixed(diagnostics: &Diagnostics, records: &[&Record], plan: &Plan) -> bool {
    agree(diagnostics, records) && !may_miss_a_mode(diagnostics, records, plan)
}

/// Why the run has not converged, with advice, or `None` if it has. `worst` names the variable
/// with the largest R-hat.
pub(super) fn doubt(
    diagnostics: &Diagnostics,
    records: &[&Record],
    setup: &Setup,
    asked: Sampler,
    worst: &str,
) -> Option<String> {
    const LONGER: &str = "run longer (--steps or --time-limit)";
    let has_mixed = has_mixed(diagnostics, records, &setup.plan);
    let why = match (diagnostics.max_rhat, least_ess(diagnostics)) {
        _ if has_mixed && records.len() > 1 => return None,
        _ if has_mixed => {
            "a single chain cannot show that it has found every mode; use --chains 4".to_owned()
        }
        _ if agree(diagnostics, records) => format!(
            "chains lingered in a mode early on and have not been back, so its weight is unknown; \
             {LONGER}, or try --temperatures 16"
        ),
        _ if records[0].steps >= 4 && !records.iter().any(|record| record.moved) => {
            "no chain ever moved; the allowed states may not be joined by small changes".to_owned()
        }
        (Some(rhat), _) if rhat > 1.1 => {
            let advice = match asked {
                _ if setup.plan.ladder.len() > 1 => "or with more --temperatures",
                Sampler::Auto => "or try --temperatures 32",
                _ if asked.is_biased() => "or use --sampler auto",
                _ => "or use --sampler auto or --temperatures 32, which can cross between modes",
            };
            format!(
                "the chains disagree (R-hat {rhat:.2}, most on {worst}), so the marginals may be far off; {LONGER}, {advice}"
            )
        }
        (Some(rhat), _) if rhat >= MOST_RHAT => {
            format!("R-hat is {rhat:.3}, above {MOST_RHAT}; {LONGER}")
        }
        (_, Some(ess)) => {
            format!("the least effective sample size is {ess:.0}, below {LEAST_ESS}; {LONGER}")
        }
        _ => format!("too few steps to tell; {LONGER}"),
    };
    Some(format!("not converged: {why}"))
}

/// What is wrong with the marginals even if the chains agree.
pub(super) fn bias(setup: &Setup) -> Option<String> {
    let (recipe, is_binary) =
        (&setup.plan.recipe, setup.columns.width() == setup.density.shape().variables());
    let is_rough = |tables| !Graph::is_precise(tables, setup.beta);
    Some(match recipe.sampler {
        Sampler::Sweep if setup.density.pairwise().is_some_and(is_rough) => {
            "the weights span more than `sweep`'s single precision holds; use --sampler block"
                .into()
        }
        sampler if !sampler.is_biased() => return None,
        sampler if recipe.encoding == Encoding::Ordinal && !is_binary => format!(
            "`{sampler}` with the ordinal encoding keeps a bias however small the step size; use \
             another --encoding, or --sampler {}",
            sampler.adjusted()
        ),
        sampler => format!(
            "`{sampler}` is biased: its chains settle near the target and not on it; --sampler auto \
             has no bias"
        ),
    })
}
