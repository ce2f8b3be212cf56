//! The best states for certain, by elimination or enumeration.

use super::incumbent::Incumbent;
use super::strategy::{Outcome, Proposal, Search, Strategy, propose_if};
use crate::enumeration::Enumeration;
use crate::exact::{Attempt, Route};
use crate::sampler::Exactness;
use crate::starts::StartFinder;
use crate::{Budget, Result};

/// The time that a search without a time limit is planned for.
const UNLIMITED_SECONDS: f64 = 1.0;

/// An elimination is reckoned as a sum and its marginals, which take this many times a maximum.
const PASSES: f64 = 2.5;

/// The share of the time that a proof is expected to take at most, and that at which it is given up.
const EXPECTED_SHARE: f64 = 0.4;
const LATEST_SHARE: f64 = 0.7;

/// The share of the time left in which runners-up are listed. The rest goes to reporting them.
const LISTING_SHARE: f64 = 0.6;

/// Annealing reaches a target on a narrow pairwise model in about this long.
const SECONDS_TO_A_TARGET: f64 = 0.002;

pub(crate) fn first(search: &Search, _: &mut Incumbent) -> Proposal {
    let is_required = search.sampler.exactness() == Exactness::Required;
    let is_wanted = is_required || !search.is_one_of_many || search.model.variables() == 0;
    propose_if(is_wanted, Proof { is_hurried: hurries(search) })
}

pub(crate) fn after_trials(search: &Search, _: &mut Incumbent) -> Proposal {
    propose_if(hurries(search), Proof { is_hurried: false })
}

/// Whether annealing goes before any but the quickest proof. On a pairwise model it reaches most
/// targets sooner than an order of elimination is found.
fn hurries(search: &Search) -> bool {
    search.sampler.is_auto()
        && search.goal.is_finite()
        && !search.is_one_of_many
        && search.model.structure().pairwise().is_some()
        && search.model.constraints().is_none()
}

struct Proof {
    is_hurried: bool,
}

impl Strategy for Proof {
    fn name(&self) -> &'static str {
        "exact"
    }

    fn advance(&mut self, search: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        let explain = |error| StartFinder::explain(search.model, slice, error);
        let (&Search { model, sampler, .. }, runtime) = (search, slice.runtime);
        let is_required = sampler.exactness() == Exactness::Required;
        // A default limit is no reason to give up what was asked for.
        let given = if search.has_time_limit { slice } else { Budget::unlimited(runtime) };
        let budget = if is_required { given } else { slice.until(LATEST_SHARE) };
        let limit = if slice.seconds.is_finite() { slice.seconds } else { UNLIMITED_SECONDS };
        let seconds =
            if self.is_hurried { SECONDS_TO_A_TARGET } else { PASSES * EXPECTED_SHARE * limit };
        let attempt = Attempt { model, sampler, beta: 1.0, seconds, budget };
        let route = attempt.route(|narrow| narrow.maximum(budget)).map_err(explain)?;
        let Some(route) = route else { return Ok(Outcome::Open) };
        given.enforce();
        match route {
            Route::Eliminated(whole) => {
                best.method = sampler.eliminating().name();
                search.count(whole.size);
                let mut evaluator = model.evaluator(runtime.isa());
                let listing = given.share_of_rest(LISTING_SHARE);
                for state in whole.best_states(best.capacity) {
                    best.score(&mut evaluator, &state)?;
                    if listing.is_spent() {
                        best.is_cut_short = true;
                        break;
                    }
                }
            }
            Route::Enumerate => {
                // `auto` enumerates only what is quick.
                let budget = if is_required { given } else { Budget::unlimited(runtime) };
                let all = Enumeration::new(model, 1.0, budget).map_err(explain)?;
                search.count(all.len() as u64);
                best.take_best_of(&all);
            }
        }
        Ok(Outcome::Proven)
    }
}
