//! Fits Newton's series to the differences that all tactics have seen, and scores the series' best
//! state. It also takes differences of its own, at fresh states, for the variables that fit badly.

use super::space::Move;
use super::trials::{Point, Tactic, Trials, Turn};
use crate::random::shuffle;
use crate::series::{Fit, Prior, Series};
use crate::{Reduced, SeriesFit};

/// The series is fitted again once the evaluations have grown by this factor, in up to so many rounds.
const REFITTED_AFTER: f64 = 1.15;
const MOST_ROUNDS: usize = 8;

/// The operations that fitting may take for each evaluation or, under a time limit, for each second
/// of the search. The second is about half of that time.
const WORK_FOR_AN_EVALUATION: u64 = 70_000;
const WORK_FOR_A_SECOND: f64 = 4e8;

/// The share of its allowance that the search of a series gets, if the series is good and if not.
const SEARCH_SHARES: [f64; 2] = [0.03, 0.003];
const SEARCH_STEPS: [f64; 2] = [4.0, 2000.0];

/// A series is good if it leaves no more than this share of the differences' variance unexplained.
const GOOD: f64 = 0.2;

/// A variable whose misfit is below this is known, and only checked with the second figure's chance.
const KNOWN: f32 = 1e-4;
const RECHECKED: f32 = 0.15;

/// A series is still learning if its error has fallen below this share of the least so far, or if its
/// terms have grown by the second factor.
const FALLING: f64 = 0.85;
const GROWING: f64 = 1.05;

pub(super) struct Fitting {
    series: Series,
    /// See [`Fit::misfits`].
    misfits: Vec<f32>,
    /// Fresh states at which to take differences.
    bases: Vec<Point>,
    /// The evaluations of all tactics, and the allowance of work, at the last fit.
    fitted_at: (u64, u64),
    work: u64,
    /// Of its own differences since then, the sums of the series' squared errors and of their squares.
    errors: f64,
    squares: f64,
    /// The least ratio of those so far.
    least_unexplained: f64,
}

impl Fitting {
    pub(super) fn new(trials: &Trials) -> Self {
        Self {
            series: Series::default(),
            misfits: vec![1.0; trials.space.levels.len()],
            bases: Vec::new(),
            fitted_at: (0, 0),
            work: 0,
            errors: 0.0,
            squares: 0.0,
            least_unexplained: 1.0,
        }
    }

    /// Scores fresh states, which the series has not seen, and notes how well it foresaw them.
    fn check(&mut self, trials: &mut Trials) -> Turn {
        self.bases = trials.fresh()?;
        let error = self.series.error(self.bases.iter().map(|one| (&one.state[..], one.score)));
        if let Some(error) = error.filter(|_| self.series.len() > 0) {
            trials.best.series = Some(SeriesFit::of(&self.series, error));
        }
        Ok(())
    }

    /// Takes a difference for each variable that is not known yet.
    fn survey(&mut self, trials: &mut Trials) -> Turn {
        if self.bases.is_empty() {
            self.check(trials)?;
        }
        let Some(base) = self.bases.pop() else { return Ok(()) };
        let random = &mut trials.random;
        let mut open = Vec::from_iter(0..base.state.len());
        open.retain(|&variable| self.misfits[variable] > KNOWN || random.uniform() < RECHECKED);
        shuffle(&mut open, random);
        let at_base = self.series.at(&base.state);
        for variables in open.chunks(trials.width) {
            let Trials { space, random, .. } = trials;
            let neighbour = |&variable: &usize| {
                let levels = usize::from(space.levels[variable]);
                let level = usize::from(base.state[variable]) + 1 + random.below(levels - 1);
                space.moved(
                    &base.state,
                    [Move::Set(variable as u32, (level % levels) as u8)],
                    random,
                )
            };
            let states = variables.iter().filter_map(neighbour).collect();
            for point in trials.score(Some(&base), states)? {
                let difference = point.score - base.score;
                if difference.is_finite() {
                    self.errors += (difference - (self.series.at(&point.state) - at_base)).powi(2);
                    self.squares += difference * difference;
                }
            }
        }
        Ok(())
    }

    fn refit(&mut self, trials: &mut Trials, allowance: u64) -> Turn {
        let mut fit =
            Fit::new(&trials.observations, &self.series, Prior::SPARSE, trials.own_time())?;
        for _ in 0..MOST_ROUNDS {
            if fit.revise()? == 0 || self.work + fit.work > allowance {
                break;
            }
        }
        (self.series, self.misfits) = (fit.series(), fit.misfits());
        self.work += fit.work;
        Ok(())
    }

    /// Scores the best state that about so many `operations` find in the series.
    fn propose(&mut self, trials: &mut Trials, operations: f64) -> Turn {
        let graph = self.series.graph(&trials.space.levels)?;
        let model = Reduced::new(
            graph.density()?.into(),
            trials.search.model.constraint_list().to_vec().into(),
        );
        let work = (model.work() + model.constraint_terms()) as f64;
        let steps = (operations / work).clamp(SEARCH_STEPS[0], SEARCH_STEPS[1]);
        let (budget, seed) =
            (trials.own_time().with_steps(steps as u64), trials.random.fine_uniform());
        let state = (trials.search.solve)(&model, &trials.best.state(), budget, seed.to_bits())?;
        if !trials.is_known(&state) {
            trials.lead =
                trials.score(None, vec![state])?.pop().filter(|one| one.score.is_finite());
        }
        Ok(())
    }
}

impl Tactic for Fitting {
    fn name(&self) -> &'static str {
        "series"
    }

    fn turn(&mut self, trials: &mut Trials) -> Turn<bool> {
        let (scores, (fitted, allowed)) = (trials.scores(), self.fitted_at);
        let allowance = match trials.budget.runtime.meter.is_capped() {
            true => WORK_FOR_AN_EVALUATION * scores,
            false => (WORK_FOR_A_SECOND * trials.budget.elapsed()) as u64,
        };
        self.survey(trials)?;
        let is_due = scores as f64 >= REFITTED_AFTER * fitted as f64 && self.work <= allowance;
        if !is_due || trials.observations.len() == 0 {
            return Ok(false);
        }
        let (terms, unexplained) = (self.series.len(), self.errors / self.squares);
        (self.fitted_at, self.errors, self.squares) = ((scores, allowance), 0.0, 0.0);
        self.refit(trials, allowance)?;
        let is_good = unexplained < GOOD;
        if self.series.len() > 0 {
            // A good series may end the search, whose result is to say how good it was.
            if is_good || trials.best.series.is_none() {
                self.check(trials)?;
            }
            let share = SEARCH_SHARES[usize::from(!is_good)];
            self.propose(trials, share * allowance.saturating_sub(allowed) as f64)?;
        }

        let is_falling = unexplained < FALLING * self.least_unexplained;
        if is_falling {
            self.least_unexplained = unexplained;
        }
        let most = (GROWING * terms as f64).max(trials.space.neighbours as f64);
        Ok(is_falling || unexplained < 1.0 && self.series.len() as f64 > most)
    }
}
