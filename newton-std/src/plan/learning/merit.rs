//! What stages gain and what they cost, and how a step is shared out between them.

use crate::Reduced;
use crate::kernels::series::Stage;

/// The least share of a step's cost that a stage gets.
const LEAST_SHARE: f64 = 0.05;

/// The share that the plain moves get for each nat of the series' error, up to half. Walks that change
/// many variables may yet never go where a poor series is wrong.
const SHARE_FOR_A_NAT: f64 = 0.125;

/// The effective draws that a step should give, unless that takes more than a pass of the plain moves.
const DRAWS_OF_A_STEP: f64 = 0.5;

/// The effective draws of a pass that changes this `share` of the variables in which independent states
/// differ. Its autocorrelation is 1 − `share`.
pub(in crate::plan) fn draws_of_a_pass(share: f64) -> f64 {
    share / (2.0 - share.min(1.0))
}

/// What all chains did in one stage.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub windows: f64,
    pub scored: f64,
    /// The variables that the proposals changed, each weighted by its chance of acceptance.
    pub changed: f64,
}

/// What a step of one chain gives and takes, on average.
#[derive(Clone, Copy, Default)]
pub(in crate::plan) struct Yield {
    pub draws: f64,
    pub rows: f64,
    /// Beside those of the user's code.
    pub seconds: f64,
}

/// Some stages of a step, and what they yield.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub stages: Vec<Stage>,
    pub step: Yield,
}

impl Part {
    /// From the `counts` of `stages` that make equally many passes through their lists. `spread` is the
    /// distance between independent states.
    pub(super) fn measured(
        stages: &[Stage],
        counts: &[Counts],
        spread: f64,
        model: &Reduced,
    ) -> Self {
        let steps = counts[0].windows.max(1.0) / f64::from(stages[0].windows);
        let in_a_step = |count: fn(&Counts) -> f64| counts.iter().map(count).sum::<f64>() / steps;
        let passes = passes(&stages[0]);
        let draws = passes * draws_of_a_pass(in_a_step(|one| one.changed) / passes / spread);
        let (rows, seconds) =
            (in_a_step(|one| one.scored), stages.iter().map(|stage| stage.seconds(model)).sum());
        Self { stages: stages.to_vec(), step: Yield { draws, rows, seconds } }
    }

    /// The seconds of its step, if a row takes these.
    fn cost(&self, row_seconds: f64) -> f64 {
        self.step.seconds + self.step.rows * row_seconds
    }

    /// Effective draws a second.
    pub(super) fn merit(&self, row_seconds: f64) -> f64 {
        self.step.draws / self.cost(row_seconds)
    }

    /// Adds the stages of `other`, with so many `times` their windows.
    fn with(mut self, other: &Self, times: f64) -> Self {
        let scaled =
            |stage: &Stage| Stage { windows: stage.windows * times as f32, ..stage.clone() };
        self.stages.extend(other.stages.iter().map(scaled));
        self.step.draws += times * other.step.draws;
        self.step.rows += times * other.step.rows;
        self.step.seconds += times * other.step.seconds;
        self
    }
}

/// The passes through its list that a stage makes in a step. A longer window counts as one.
fn passes(stage: &Stage) -> f64 {
    f64::from(stage.windows) * stage.passes().min(1.0)
}

/// Shares a step between a pass of the `plain` moves, and `walks` on a series with an `error` of so many
/// nats. The better gets more.
pub(super) fn share_out(plain: &Part, walks: &Part, error: f64, row_seconds: f64) -> Part {
    let [of_plain, of_walks] = [plain, walks].map(|part| part.merit(row_seconds).powi(2));
    let least = (SHARE_FOR_A_NAT * error).clamp(LEAST_SHARE, 0.5);
    let share = (of_plain / (of_plain + of_walks)).max(least).min(1.0 - LEAST_SHARE);

    // How often each runs in a second, and the seconds of a step.
    let rates = [share / plain.cost(row_seconds), (1.0 - share) / walks.cost(row_seconds)];
    let enough = DRAWS_OF_A_STEP / (rates[0] * plain.step.draws + rates[1] * walks.step.draws);
    let one_pass = (rates[1] * passes(&walks.stages[0])).recip();
    let seconds = enough.max(one_pass).min(rates[0].recip());
    Part::default().with(plain, seconds * rates[0]).with(walks, seconds * rates[1])
}
