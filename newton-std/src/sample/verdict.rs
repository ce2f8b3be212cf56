//! Whether a run can be trusted, and what to do if not.

use newton_core::Encoding;

use super::findings::Findings;
use super::missing::{self, Missing};
use crate::bridging::Weakness;
use crate::chains::{CommonStart, Setup, Sighting, Trap};
use crate::kernels::Scheme;
use crate::limits::MOST_NOISE;
use crate::plan::has_left_a_mode;
use crate::sampler::StepSizeKind;
use crate::stats::{Diagnostics, Record};
use crate::text::quoted;
use crate::{Message, Model, Sampler};

/// The thresholds of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
const MOST_RHAT: f64 = 1.01;
const LEAST_ESS: f64 = 400.0;

/// Above this R-hat the chains are in different modes, and above that they hardly leave them.
const DISAGREEING_RHAT: f64 = 1.1;
const STUCK_RHAT: f64 = 10.0;

/// Chains that stay in one state for this long, having all come to it, have found all the mass.
const LEAST_STILL_STEPS: u64 = 200;

/// A mode that holds a chain for T steps and has 1% of the mass is entered three times in this many T.
const TIMES_TO_RETURN: f64 = 300.0;

/// Below this share of accepted proposals, the step size is what holds the chains back.
const LEAST_ACCEPTANCE: f64 = 0.02;

/// How far a run's marginals can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convergence {
    /// They were computed, and have no error beyond rounding.
    Exact,
    /// The chains agree, and nothing that the run saw is missing from their draws.
    Converged,
    /// They may be far off. A warning says why.
    NotConverged,
    /// The sampler settles near the target and not on it, however long it runs.
    Biased,
}

impl Convergence {
    /// `"exact"`, `"converged"`, `"not_converged"` or `"biased"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Converged => "converged",
            Self::NotConverged => "not_converged",
            Self::Biased => "biased",
        }
    }
}

/// Why chains have not mixed.
enum Doubt {
    Motionless,
    Disagreeing(f64),
    HighRhat(f64),
    LowEss(f64),
    TooShort,
    LeftAMode,
    Missing(Missing),
    Unreached(Trap),
    /// The chains agree on the levels, but not on the statistic or the joint at this place.
    Statistic(usize, Shortfall),
    Joint(usize, Shortfall),
    LogZ(Weakness),
}

/// How the chains of a series miss the thresholds.
#[derive(Clone, Copy)]
enum Shortfall {
    Rhat(f64),
    Ess(f64),
}

impl Shortfall {
    fn of(rhat: Option<f64>, ess: Option<f64>) -> Option<Self> {
        let high = rhat.filter(|&rhat| rhat >= MOST_RHAT).map(Self::Rhat);
        high.or(ess.filter(|&ess| ess < LEAST_ESS).map(Self::Ess))
    }

    fn of_what(self, what: &str) -> String {
        match self {
            Self::Rhat(rhat) => format!("R-hat of {what} is {rhat:.3}, above {MOST_RHAT}"),
            Self::Ess(ess) => {
                format!("the effective sample size of {what} is {ess:.0}, below {LEAST_ESS}")
            }
        }
    }
}

/// All that the verdict is drawn from.
pub(super) struct Evidence<'a> {
    setup: &'a Setup,
    records: &'a [&'a Record],
    pub diagnostics: Diagnostics,
    pub findings: Findings,
}

impl<'a> Evidence<'a> {
    pub(super) fn new(setup: &'a Setup, records: &'a [&'a Record]) -> Self {
        let diagnostics = Diagnostics::new(records, setup.runtime.isa());
        Self { setup, records, diagnostics, findings: Findings::new(setup, records) }
    }

    pub(super) fn has_mixed(&self) -> bool {
        self.doubt().is_none()
    }

    fn doubt(&self) -> Option<Doubt> {
        self.doubt_of_levels().or_else(|| self.doubt_of_answers())
    }

    /// Whether the marginals are exact, and whatever else rests on the draws can be trusted.
    pub(super) fn is_certain(&self) -> bool {
        let Findings { statistics, joints, .. } = &self.findings;
        let has_averages = !statistics.is_empty() || !joints.is_empty();
        let is_short = has_averages && self.records[0].steps < LEAST_STILL_STEPS;
        self.setup.plan.exact.is_some() && !is_short && self.doubt_of_answers().is_none()
    }

    fn doubt_of_answers(&self) -> Option<Doubt> {
        let Findings { log_z, joints, statistics, .. } = &self.findings;
        let of_statistic = statistics.iter().enumerate().find_map(|(place, (_, values))| {
            let shortfall = values.iter().find_map(|one| Shortfall::of(one.rhat, one.ess))?;
            Some(Doubt::Statistic(place, shortfall))
        });
        let of_joint = joints.iter().enumerate().find_map(|(place, joint)| {
            let Diagnostics { max_rhat, min_ess, .. } = joint.diagnostics;
            Some(Doubt::Joint(place, Shortfall::of(max_rhat, min_ess)?))
        });
        of_statistic.or(of_joint).or(log_z.and_then(|(_, weakness)| weakness).map(Doubt::LogZ))
    }

    fn doubt_of_levels(&self) -> Option<Doubt> {
        let (diagnostics, plan) = (&self.diagnostics, &self.setup.plan);
        let steps = self.records[0].steps;
        let sizes = diagnostics.min_ess.into_iter().chain(diagnostics.log_density_ess);
        let least_ess = sizes.reduce(f64::min);
        let has_moved = self.records.iter().any(|record| record.moved);
        match diagnostics.max_rhat.zip(least_ess) {
            _ if steps >= 4 && !has_moved && plan.exact.is_none() && !self.is_trivial() => {
                return Some(Doubt::Motionless);
            }
            Some((rhat, _)) if rhat > DISAGREEING_RHAT => return Some(Doubt::Disagreeing(rhat)),
            Some((rhat, _)) if rhat >= MOST_RHAT => return Some(Doubt::HighRhat(rhat)),
            Some((_, ess)) if ess < LEAST_ESS => return Some(Doubt::LowEss(ess)),
            None if steps < LEAST_STILL_STEPS => return Some(Doubt::TooShort),
            _ => {}
        }
        let (draws, early) = (steps * self.records.len() as u64, plan.autocorrelation_time);
        let is_too_soon = |held: f64| (draws as f64) < TIMES_TO_RETURN * held;
        if has_left_a_mode(early, diagnostics.slowest(draws)) && is_too_soon(early) {
            return Some(Doubt::LeftAMode);
        }
        let trap = missing::deepest_trap(self.setup, self.records);
        if let Some(trap) = trap.filter(|trap| is_too_soon(trap.steps)) {
            return Some(Doubt::Unreached(trap));
        }
        // A biased sampler is not expected to give each mode its true weight.
        let missing = missing::heaviest(self.setup, self.records);
        missing.filter(|_| !plan.spec.sampler.is_biased()).map(Doubt::Missing)
    }

    /// Whether chains may stay still: the answer is known without them, or every scout came to the one
    /// state that they are in, and not because its neighbours are forbidden.
    fn is_trivial(&self) -> bool {
        let is_free = |only: &Sighting| only.is_sticky && !only.has_forbidden_neighbour;
        let is_alone = matches!(&*self.setup.plan.sightings, [only] if is_free(only));
        // Every proposal of `series` is for another state, and the smallest are single flips.
        let could_move = self.is_series() || self.acceptance() > LEAST_ACCEPTANCE;
        self.setup.plan.exact.is_some() || is_alone && could_move
    }

    fn is_series(&self) -> bool {
        self.setup.plan.spec.sampler == Sampler::Series
    }

    /// Whether rounding may hide differences that matter where the chains are.
    fn is_rounded(&self) -> bool {
        let size = self.records.iter().map(|record| record.origin.abs()).fold(0.0, f64::max);
        size * f64::EPSILON + self.setup.plan.caveats.blur > MOST_NOISE
    }

    fn acceptance(&self) -> f64 {
        let accepted: u64 = self.records.iter().map(|record| record.totals.accepted).sum();
        let proposals: u64 = self.records.iter().map(|record| record.totals.proposals).sum();
        accepted as f64 / proposals as f64
    }

    /// Why the run has not converged, with advice, or `None` if it has. `asked` is the sampler that
    /// the user named.
    pub(super) fn objection(&self, model: &Model, asked: Sampler) -> Option<Message> {
        let longer = match self.setup.runtime.meter.is_capped() {
            true => message!("run longer (" [max_evaluations] ")"),
            false => message!("run longer (" [steps] " or " [time_limit] ")"),
        };
        let longer_or = |remedy: Message| message!({longer.clone()} ", or " {remedy});
        let (reduced, remedy) = (&self.setup.model, self.remedy(asked));
        let noise =
            self.setup.plan.noise.map_or(0.0, |[first, second]| self.setup.beta * (first - second));
        let named = |(free, level): (usize, u8)| {
            let variable = reduced.original(free);
            format!("{} = {}", model.name(variable), model.level_name(variable, level))
        };
        let doubt = match self.setup.plan.exact {
            Some(_) => self.doubt_of_answers().or(Some(Doubt::TooShort)),
            None => self.doubt(),
        };
        let why = match doubt {
            _ if noise.abs() > MOST_NOISE => "the scores are not a function of the state".into(),
            _ if self.is_rounded() => {
                "where the chains are, the log density has more digits than double precision holds; \
                 make its largest terms smaller, or forbid those states outright"
                    .into()
            }
            None => self.lacks_independence()?,
            Some(Doubt::Motionless) if self.diagnostics.max_rhat.is_none() => {
                message!("no chain ever moved; " {remedy})
            }
            Some(Doubt::Motionless) => {
                message!("the chains disagree, and no chain ever moved; " {remedy})
            }
            Some(Doubt::Disagreeing(rhat)) => {
                let name = |column: usize| match self.setup.watched_pairs().get(column) {
                    Some(&[a, b]) => {
                        format!("whether {} and {} share a label", model.name(a), model.name(b))
                    }
                    None => {
                        let variable = reduced.original(self.setup.columns.variable(column));
                        format!("variable {}", model.name(variable))
                    }
                };
                let worst = self.diagnostics.worst_column.map_or("the log density".into(), name);
                message!(
                    "the chains disagree (R-hat {rhat:.2}, most on {worst}), so the marginals may "
                    "be far off; " {if rhat > STUCK_RHAT { remedy } else { longer_or(remedy) }}
                )
            }
            Some(Doubt::HighRhat(rhat)) => {
                message!("R-hat is {rhat:.3}, above {MOST_RHAT}; " {longer})
            }
            Some(Doubt::LowEss(ess)) => {
                message!("the least effective sample size is {ess:.0}, below {LEAST_ESS}; " {longer})
            }
            Some(Doubt::TooShort) => message!("too few steps to tell; " {longer}),
            Some(Doubt::LeftAMode) => message!(
                "chains lingered in a mode early on and have not been back, so its weight is "
                "unknown; " {longer_or(remedy)}
            ),
            Some(Doubt::Unreached(Trap { variable, level, steps })) => message!(
                "some allowed states have " {named((variable, level))} ", but no chain ever got to "
                "them, so their weight is unknown; "
                {if steps.is_finite() { longer_or(remedy) } else { remedy }}
            ),
            Some(Doubt::Missing(Missing { share, level })) => {
                let what =
                    level.map_or("a state".into(), |level| format!("a mode with {}", named(level)));
                let percent = 100.0 * share;
                message!(
                    "the chains seldom or never visit {what}, which was seen before they started "
                    "and may hold {percent:.0}% of the probability; " {longer_or(remedy)}
                )
            }
            Some(Doubt::Statistic(place, shortfall)) => {
                let what = format!("statistic {}", quoted(&self.findings.statistics[place].0));
                message!({shortfall.of_what(&what)} "; " {longer})
            }
            Some(Doubt::Joint(place, shortfall)) => {
                let names = self.setup.plan.drawn_joints()[place].iter().map(|&i| model.name(i));
                let what = format!("the joint of {}", Vec::from_iter(names).join(", "));
                message!({shortfall.of_what(&what)} "; " {longer})
            }
            Some(Doubt::LogZ(weakness)) => {
                let (why, advice) = match weakness {
                    Weakness::Unsettled => ("the chains have too few draws for it", longer),
                    Weakness::FewTrips => ("few states have come down the whole ladder", longer),
                    Weakness::RungsApart => (
                        "two rungs of the ladder hardly share a state",
                        longer_or(message!("use more "[temperatures])),
                    ),
                    Weakness::Unlike => (
                        "nothing simple was found that resembles the model",
                        longer_or(message!("try "[temperatures = 16])),
                    ),
                    Weakness::Uncounted => {
                        ("the allowed states are too rare to be counted", longer)
                    }
                };
                message!("log Z cannot be trusted, since {why}; " {advice})
            }
        };
        Some(message!("not converged: " {why}))
    }

    /// Why it shows nothing that the chains agree, if so.
    fn lacks_independence(&self) -> Option<Message> {
        Some(match self.setup.plan.caveats.common_start {
            _ if self.records.len() == 1 => message!(
                "a single chain cannot show that it has found every mode; use "[chains = 4]
            ),
            None => return None,
            Some(CommonStart::Given) => message!(
                "every chain began where " [start] " put it, so they cannot vouch for each "
                "other; with warm-up and more " [chains] " than starts, some begin elsewhere"
            ),
            Some(CommonStart::OnlyOneKnown) => message!(
                "only one allowed state was known to begin from, so the chains cannot vouch for "
                "each other; make the forbidden states a finite penalty, or give the search more time"
            ),
        })
    }

    /// What helps chains to get from one mode to another.
    fn remedy(&self, asked: Sampler) -> Message {
        let (model, plan) = (&self.setup.model, &self.setup.plan);
        let is_walled = plan.sightings.iter().any(|sighting| sighting.has_forbidden_neighbour);
        let has_step_size = plan.spec.sampler.step_size_kind() == Some(StepSizeKind::Alpha)
            || plan.spec.block_size > 1;
        match asked {
            _ if has_step_size && !asked.is_auto() && self.acceptance() < LEAST_ACCEPTANCE => {
                message!(
                    "lower " [step_size] " or use " [sampler = "auto"] ", since nearly every "
                    "proposal is refused"
                )
            }
            _ if is_walled && model.is_plain() && !self.is_series() && !asked.is_auto() => {
                message!("use " [sampler = "auto"] ", whose exchanges may join the allowed states")
            }
            _ if is_walled && !model.can_soften() && model.constraints().is_none() => message!(
                "make the forbidden states a finite penalty, since small changes may not join the "
                "allowed ones"
            ),
            _ if model.needs_detours() => message!(
                "loosen the constraints or make them a finite penalty, since under them the chains "
                "may be unable to reach each other"
            ),
            _ if plan.ladder.len() > 1 => message!("use more "[temperatures]),
            _ if plan.spec.eliminates() => message!(
                "temper the blocks with " [sampler = "tree"] " " [temperatures = 16]
                ", which takes far longer"
            ),
            _ if asked.is_biased() => message!("use "[sampler = "auto"]),
            _ if asked.is_auto() || self.is_series() => message!("try "[temperatures = 32]),
            _ => message!(
                "use " [sampler = "auto"] " or " [temperatures = 32] ", which can cross between "
                "modes"
            ),
        }
    }
}

/// What is wrong with the marginals even if the chains agree.
pub(super) fn bias(setup: &Setup) -> Option<Message> {
    let (spec, is_binary) = (&setup.plan.spec, setup.columns.width() == setup.model.variables());
    let is_rounded = matches!(&spec.scheme, Scheme::Lanes(graph) if !graph.is_precise(setup.beta));
    Some(match spec.sampler {
        // Only a folder of checkpoint version 1 can hold such a run.
        _ if spec.sweeps() && is_rounded => message!(
            "the weights span more than `sweep`'s single precision holds; use "[sampler = "block"]
        ),
        sampler if !sampler.is_biased() => return None,
        sampler if spec.encoding == Encoding::Ordinal && !is_binary => message!(
            "`{sampler}` with the ordinal encoding keeps a bias however small the step size; use "
            "another " [encoding] ", or " [sampler = sampler.adjusted()]
        ),
        sampler => message!(
            "`{sampler}` is biased: its chains settle near the target and not on it; "
            [sampler = "auto"] " has no bias"
        ),
    })
}
