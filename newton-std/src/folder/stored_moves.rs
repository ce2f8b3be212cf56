//! The learnt moves in a sampling run's checkpoint, from version 4 on. Like the rest, the types are frozen.

use serde::{Deserialize, Serialize};

use crate::chains::Plan;
use crate::kernels::series::{self, Guide};
use crate::{Error, Result, SeriesFit};

/// The most moves in a step: far more than any run learns, and few enough for a step to end.
const MOST_MOVES: f64 = 1e10;

/// Empty unless the sampler is `series`.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Learnt {
    stages: Vec<Stage>,
    /// The order, the terms and the error of the series.
    fit: Option<(u32, u64, f64)>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Stage {
    /// None if it is swept.
    moves: Vec<(Shift, f32)>,
    /// The guide: some free variables, and a value for each combination of their levels.
    tables: Vec<(Vec<u32>, Vec<f64>)>,
    window: u64,
    windows: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Shift {
    Flip(u32),
    Exchange(u32, u32),
    ExchangeWithAny(u32),
}

impl Learnt {
    pub(super) fn of(plan: &Plan) -> Self {
        Self {
            stages: plan.spec.learnt().into_iter().flatten().map(Stage::of).collect(),
            fit: plan.series.map(|fit| (fit.order as u32, fit.terms as u64, fit.error)),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.stages.is_empty()
    }

    pub(super) fn fit(&self) -> Option<SeriesFit> {
        let (order, terms, error) = self.fit?;
        Some(SeriesFit { order: order as usize, terms: terms as usize, error })
    }

    /// An error unless they suit free variables with these `levels`.
    pub(super) fn stages(&self, levels: &[u16]) -> Result<Vec<series::Stage>> {
        self.stages.iter().map(|stage| stage.revive(levels)).collect()
    }
}

impl Stage {
    fn of(stage: &series::Stage) -> Self {
        let stored = |shift| match shift {
            series::Shift::Flip(variable) => Shift::Flip(variable),
            series::Shift::Exchange(a, b) => Shift::Exchange(a, b),
            series::Shift::ExchangeWithAny(variable) => Shift::ExchangeWithAny(variable),
        };
        let table = |(scope, values): &series::Table| {
            (scope.iter().map(|&variable| variable as u32).collect(), values.clone())
        };
        Self {
            moves: stage.moves.iter().map(|&(shift, rate)| (stored(shift), rate)).collect(),
            tables: stage.guide.tables.iter().map(table).collect(),
            window: stage.window as u64,
            windows: stage.windows,
        }
    }

    fn is_sound(&self, variables: usize) -> bool {
        let is_move = |&(shift, rate): &(Shift, f32)| {
            let last = match shift {
                Shift::Flip(variable) | Shift::ExchangeWithAny(variable) => variable,
                Shift::Exchange(a, b) => a.max(b),
            };
            (last as usize) < variables && (0.0..=1.0).contains(&rate)
        };
        let in_a_window =
            self.window as f64 * if self.moves.is_empty() { variables as f64 } else { 1.0 };
        self.moves.iter().all(is_move)
            && self.tables.iter().flat_map(|table| &table.1).all(|value| value.is_finite())
            && self.window > 0
            && self.windows >= 0.0
            && in_a_window * f64::from(self.windows.max(1.0)) < MOST_MOVES
    }

    fn revive(&self, levels: &[u16]) -> Result<series::Stage> {
        if !self.is_sound(levels.len()) {
            return Err(Error::input("the checkpoint's moves do not fit its variables"));
        }
        let revived = |shift| match shift {
            Shift::Flip(variable) => series::Shift::Flip(variable),
            Shift::Exchange(a, b) => series::Shift::Exchange(a, b),
            Shift::ExchangeWithAny(variable) => series::Shift::ExchangeWithAny(variable),
        };
        let table = |(scope, values): &(Vec<u32>, Vec<f64>)| {
            (scope.iter().map(|&variable| variable as usize).collect(), values.clone())
        };
        Ok(series::Stage {
            moves: self.moves.iter().map(|&(shift, rate)| (revived(shift), rate)).collect(),
            guide: Guide::new(levels, self.tables.iter().map(table).collect())?,
            window: self.window as usize,
            windows: self.windows,
        })
    }
}
