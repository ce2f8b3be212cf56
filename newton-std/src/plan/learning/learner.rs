//! A round of learning, which runs on all that those before it have shown.

use std::ops::Range;
use std::sync::Arc;

use super::crew::Crew;
use super::fitting::{Fitting, nat};
use super::merit::{Part, share_out};
use super::walks::{Latest, Walks};
use crate::kernels::series::{Shift, Stage};
use crate::{Budget, Result, SeriesFit};

/// The evaluations of each kind of walk in a round, as a share of those of the plain moves. Walks that
/// do worse than those get less, down to the second share of that.
const TRIAL_SHARE: f64 = 0.1;
const LEAST_TRIAL: f64 = 0.3;

/// The share of a round's turns that look for pairs is this, less the share of flips that succeed, and
/// at least the second.
const MOST_EXPLORING: f64 = 0.6;
const LEAST_EXPLORING: f64 = 0.05;

/// Walks must do this much better for each nat of their series' error. Chains stick where it is too low,
/// and a round is too short to show that.
const HANDICAP_FOR_A_NAT: f64 = 0.3;

/// A series is improving if it has less than this share of the error of the one before.
const IMPROVING: f64 = 0.8;

/// `auto` walks the series if that does at least this share as well as the plain moves. Changes of
/// several variables at once also cross barriers, which no count of changes shows.
const LEAST_LEAD: f64 = 0.5;

/// The operations of fitting for each second that the rows cost.
const FITTING_WORK: f64 = 4e8;

/// How far the best walks have come.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// Grows with their length, and when they move into lanes.
    pub reach: (usize, bool),
    /// That of their series, in nats.
    pub error: f64,
    pub is_improving: bool,
}

pub(super) struct Learner {
    pub crew: Crew,
    pub fitting: Fitting,
    /// What a row costs, in seconds.
    row_seconds: f64,
    /// To try in the next round.
    latest: Option<Latest>,
    /// How the plain moves and the best walks did in the last whole round.
    plain: Option<Part>,
    best: Option<(Walks, Part)>,
    /// The error of those walks' series in that round, in nats, and that of the series which led before.
    error: Option<f64>,
    earlier_error: Option<f64>,
}

impl Learner {
    pub(super) fn new(crew: Crew, row_seconds: f64) -> Self {
        let fitting = Fitting::new(crew.model.levels(), crew.beta);
        let (latest, plain, best, error, earlier_error) = Default::default();
        Self { crew, fitting, row_seconds, latest, plain, best, error, earlier_error }
    }

    /// Takes whole steps, of about so many `evaluations` in all.
    pub(super) fn round(&mut self, evaluations: f64, budget: Budget) -> Result<()> {
        let best = self.best.as_ref().map(|best| &best.0);
        let trials = self.latest.as_ref().map_or(Vec::new(), |latest| latest.trials(best));
        let plain_rows = self.plain_rows();
        let share =
            TRIAL_SHARE * self.lead_of_walks().map_or(1.0, |lead| lead.clamp(LEAST_TRIAL, 1.0));
        let mut stages = self.crew.tally.plain_stages(&self.crew.model, self.crew.beta)?;
        let (plain, moves) = (stages.len(), in_order(&stages));
        for walks in &trials {
            let windows = share * plain_rows.max(walks.passes().recip());
            stages.push(walks.stage(&moves, windows as f32));
        }
        let exploring = (MOST_EXPLORING - self.crew.tally.flip_acceptance()).max(LEAST_EXPLORING);
        let step = plain_rows * (1.0 + share * trials.len() as f64) / (1.0 - exploring);
        let steps = (evaluations / step / self.crew.members.len() as f64).max(1.0) as u64;

        self.crew.align();
        self.crew.tally.fade();
        let stages = Arc::from(stages);
        let counts = self.crew.advance(&stages, exploring, steps, &mut self.fitting, budget)?;
        if budget.is_spent() && self.plain.is_some() {
            return Ok(());
        }
        let spread = self.crew.tally.spread();
        let part = |some: Range<usize>| {
            Part::measured(&stages[some.clone()], &counts[some], spread, &self.crew.model)
        };
        self.plain = Some(part(0..plain));
        let tried = trials.into_iter().zip(plain..).map(|(walks, at)| (walks, part(at..at + 1)));
        let ranked = tried.map(|(walks, part)| {
            let error = self.fitting.error(&walks.fitted);
            let handicap = 1.0 + HANDICAP_FOR_A_NAT * error.unwrap_or(0.0);
            (part.merit(self.row_seconds) / handicap, (walks, part), error)
        });
        let best = ranked.max_by(|a, b| a.0.total_cmp(&b.0));
        self.earlier_error = self.best.as_ref().and_then(|best| self.fitting.error(&best.0.fitted));
        (self.best, self.error) = best.map_or((None, None), |(_, best, error)| (Some(best), error));
        Ok(())
    }

    /// The evaluations in a pass of the plain moves, as far as they are known.
    fn plain_rows(&self) -> f64 {
        self.plain
            .as_ref()
            .map_or(self.crew.model.variables() as f64, |plain| plain.step.rows.max(1.0))
    }

    /// Fits the series again, unless the work has reached what the evaluations so far allow.
    pub(super) fn refit(&mut self, budget: Budget) -> Result<()> {
        let allowance = FITTING_WORK * self.row_seconds * self.crew.scored as f64;
        let marginals = self.crew.tally.marginals(0.0);
        if let Some(whole) = self.fitting.refit(&marginals, allowance as u64, budget)? {
            let Crew { model, members, .. } = &self.crew;
            let states = members.iter().map(|one| &one.state[..]);
            let pairwise = match model.constraints().is_none() && !model.is_permutation() {
                true => self.fitting.for_lanes(&whole.series, states)?,
                false => None,
            };
            self.latest = Some(Latest { whole, pairwise });
        }
        Ok(())
    }

    /// From now on, rounds have the plain moves alone.
    pub(super) fn give_up_on_series(&mut self) {
        (self.latest, self.fitting.is_listening) = (None, false);
    }

    /// How many times as well as the plain moves the best walks do, if any were tried.
    pub(super) fn lead_of_walks(&self) -> Option<f64> {
        let (plain, best) = self.plain.as_ref().zip(self.best.as_ref())?;
        Some(best.1.merit(self.row_seconds) / plain.merit(self.row_seconds).max(f64::MIN_POSITIVE))
    }

    /// `None` until walks have been tried.
    pub(super) fn progress(&self) -> Option<Progress> {
        let Walks { length, is_swept, .. } = self.best.as_ref()?.0;
        let error = self.error?;
        let is_improving = self.earlier_error.is_none_or(|earlier| error < IMPROVING * earlier);
        Some(Progress { reach: (length, is_swept), error, is_improving })
    }

    /// The kernel, and how well its series fits. The walks are left out if they do not pay, unless the
    /// series `is_named`.
    pub(super) fn outcome(&self, is_named: bool) -> Option<(Part, Option<SeriesFit>)> {
        let plain = self.plain.as_ref()?;
        let pays = is_named || self.lead_of_walks() > Some(LEAST_LEAD);
        let Some(((walks, part), error)) = self.best.as_ref().zip(self.error).filter(|_| pays)
        else {
            return Some((plain.clone(), None));
        };
        let fit = SeriesFit::of(&walks.fitted.series, error * nat(self.crew.beta).abs());
        // Under other labels the series is wrong by any amount.
        let risk = if self.crew.model.is_exchangeable() { f64::INFINITY } else { error };
        Some((share_out(plain, part, risk, self.row_seconds), Some(fit)))
    }
}

/// The moves of all `stages`, variable by variable.
fn in_order(stages: &[Stage]) -> Arc<[(Shift, f32)]> {
    let mut moves = Vec::from_iter(stages.iter().flat_map(|stage| stage.moves.iter().copied()));
    moves.sort_by_key(|&(Shift::Flip(i) | Shift::Exchange(i, _) | Shift::ExchangeWithAny(i), _)| i);
    moves.into()
}
