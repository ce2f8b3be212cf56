//! A tiny problem drawn from raw bytes: a table of scores, constraints and evidence.

use arbitrary::{Result, Unstructured};
use newton_core::Shape;
use newton_core::fixed::{Constraint, FORBIDDEN, Problem, Target, from_fn};

use super::number;
use crate::table::states;

pub const MOST_VARIABLES: usize = 3;
pub const MOST_LEVELS: usize = 10;
pub const MOST_CONSTRAINTS: usize = 2;

pub struct Case {
    pub levels: Vec<u16>,
    pub evidence: Vec<Option<u8>>,
    pub states: Vec<Vec<u8>>,
    scores: Vec<i64>,
    rows: Vec<(Vec<i32>, i64, i64)>,
}

impl Case {
    pub fn draw(bytes: &mut Unstructured) -> Result<Self> {
        let (variables, wild) = (bytes.int_in_range(1..=MOST_VARIABLES)?, bytes.arbitrary()?);
        let (mut levels, mut evidence, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for variable in 0..variables {
            let most = if variable == 0 { MOST_LEVELS as u16 } else { 4 };
            levels.push(most + 1 - bytes.int_in_range(1..=most)?);
            let level = bytes.choose_index(levels[variable].into())? as u8;
            evidence.push((bytes.int_in_range(0..=5)? == 5).then_some(level));
        }
        for _ in 0..bytes.int_in_range(0..=MOST_CONSTRAINTS)? {
            let choices =
                [1, 0, -1, 2, if wild { i32::MAX } else { 3 }, if wild { i32::MIN } else { 1 }];
            let row =
                (0..variables).map(|_| bytes.choose(&choices).copied()).collect::<Result<_>>()?;
            let lower = *bytes.choose(&[i64::MIN, 0, 1, 2, -1, i64::MAX])?;
            rows.push((row, lower, lower.saturating_add(*bytes.choose(&[i64::MAX, 0, 1, 3, -1])?)));
        }
        let states: Vec<_> = states(&levels).collect();
        let scores = states.iter().map(|_| number(bytes, wild)).collect::<Result<_>>()?;
        Ok(Self { levels, evidence, states, scores, rows })
    }

    fn score(&self, state: &[u8]) -> i64 {
        let digits = state.iter().zip(&self.levels).rev();
        self.scores[digits
            .fold(0, |place, (&level, &base)| place * usize::from(base) + usize::from(level))]
    }

    pub fn has_evidence(&self, state: &[u8]) -> bool {
        self.evidence.iter().zip(state).all(|(held, &level)| held.is_none_or(|held| held == level))
    }

    /// The score of a state that the target, the constraints and the evidence all allow.
    pub fn allowed(&self, state: &[u8]) -> Option<i64> {
        let meets = |(row, lower, upper): &(Vec<i32>, i64, i64)| {
            let terms = row.iter().zip(state).map(|(&by, &level)| i64::from(by) * i64::from(level));
            (lower..=upper).contains(&&terms.sum())
        };
        let is_met = self.rows.iter().all(meets) && self.has_evidence(state);
        Some(self.score(state)).filter(|&score| is_met && score != FORBIDDEN)
    }

    pub fn constraints(&self) -> Vec<Constraint<'_>> {
        self.rows
            .iter()
            .map(|(row, lower, upper)| Constraint::linear(row, *lower..=*upper))
            .collect()
    }

    /// The problem, whose target calls `on_score` for each state that it scores.
    pub fn problem<'a>(
        &'a self,
        constraints: &'a [Constraint],
        evidence: &'a mut [Option<u8>],
        on_score: impl Fn() + 'a,
    ) -> Problem<'a, impl Target<Error: std::fmt::Debug> + 'a> {
        let target = from_fn(Shape::mixed(&self.levels), move |state| {
            on_score();
            self.score(state)
        });
        Problem::new(target).with_constraints(constraints).unwrap().with_evidence(evidence).unwrap()
    }
}
