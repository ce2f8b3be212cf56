//! What a term contributes to each observed difference.

use super::observations::Observations;
use super::term::Term;

/// Keeps a coefficient that few rows bear on from growing without bound. It counts in rows.
const RIDGE: f32 = 1e-3;

pub(super) struct Column {
    pub term: Term,
    /// The rows in which the term changes, each with that change, weighted.
    pub entries: Vec<(u32, f32)>,
    /// The sum of their squares.
    pub norm: f32,
}

impl Column {
    pub(super) fn new(term: Term, observations: &Observations) -> Self {
        let mut entries = Vec::new();
        for (place, variable) in term.variables().enumerate() {
            for &row in &observations.rows_of[variable] {
                let (before, after) = observations.states(row);
                let is_met =
                    term.variables().take(place).any(|other| before[other] != after[other]);
                let change = if is_met { 0.0 } else { term.at(after) - term.at(before) };
                if change != 0.0 {
                    entries.push((row, change * observations.rows[row as usize].weight));
                }
            }
        }
        Self { term, norm: entries.iter().map(|entry| entry.1 * entry.1).sum(), entries }
    }

    pub(super) fn ridge(&self) -> f32 {
        RIDGE * self.norm / self.entries.len() as f32
    }

    #[inline]
    pub(super) fn dot(&self, rows: &[f32]) -> f32 {
        self.entries.iter().map(|&(row, value)| value * rows[row as usize]).sum()
    }

    #[inline]
    pub(super) fn add_to(&self, rows: &mut [f32], factor: f32) {
        self.entries.iter().for_each(|&(row, value)| rows[row as usize] += factor * value);
    }
}
