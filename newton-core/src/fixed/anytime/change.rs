//! One variable's move, in half the room of the [`Change`](crate::Change) of a full-size model.

use super::stored::stored;

/// One variable's move from a level to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(4))]
pub struct Change {
    variable: u16,
    /// Its level before.
    pub from: u8,
    /// Its level after.
    pub to: u8,
}

stored!(Change { variable, from, to });

impl Change {
    pub(super) const NONE: Self = Self::new(0, 0, 0);

    pub(super) const fn new(variable: usize, from: u8, to: u8) -> Self {
        Self { variable: variable as u16, from, to }
    }

    /// The variable that moves.
    pub const fn variable(self) -> usize {
        self.variable as usize
    }

    /// How far its level rises.
    pub(super) fn step(self) -> i64 {
        i64::from(self.to) - i64::from(self.from)
    }
}
