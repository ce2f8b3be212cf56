//! Where each level's statistics stand in a row.

use std::sync::Arc;

use newton_core::Shape;
use newton_core::internal::Conditionals;

/// A variable of two levels has one column, for level 1, and any other a column a level.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns {
    /// Each variable's first column, and last the width.
    offsets: Arc<[u32]>,
}

impl Columns {
    pub(crate) fn new(shape: Shape<'_>) -> Self {
        let mut next = 0;
        let offsets = (0..=shape.variables()).map(|variable| {
            let levels = shape.levels(variable) as u32;
            let first = next;
            next += if levels == 2 { 1 } else { levels };
            first
        });
        Self { offsets: offsets.collect() }
    }

    pub(crate) fn width(&self) -> usize {
        self.offsets.last().map_or(0, |&end| end as usize)
    }

    pub(crate) fn of(&self, variable: usize) -> std::ops::Range<usize> {
        self.offsets[variable] as usize..self.offsets[variable + 1] as usize
    }

    /// The variable that a column belongs to.
    pub(crate) fn variable(&self, column: usize) -> usize {
        self.offsets.partition_point(|&first| first as usize <= column) - 1
    }

    /// The same, and the level.
    pub(crate) fn level(&self, column: usize) -> (usize, u8) {
        let (variable, own) = (self.variable(column), self.of(self.variable(column)));
        (variable, if own.len() == 1 { 1 } else { (column - own.start) as u8 })
    }

    /// Adds a state to the first half of a chain's tallies.
    #[inline]
    pub(crate) fn count(&self, state: &[u8], tally: &mut [f32]) {
        if self.width() == state.len() {
            tally.iter_mut().zip(state).for_each(|(count, &level)| *count += f32::from(level));
            return;
        }
        for (ends, &level) in self.offsets.windows(2).zip(state) {
            match ends[1] - ends[0] {
                1 => tally[ends[0] as usize] += f32::from(level),
                _ => tally[ends[0] as usize + usize::from(level)] += 1.0,
            }
        }
    }

    /// The second half of a chain's tallies.
    #[inline]
    pub(crate) fn conditionals<'a>(&'a self, tally: &'a mut [f32]) -> Conditionals<'a> {
        Conditionals { sums: &mut tally[self.width()..], offsets: &self.offsets }
    }
}
