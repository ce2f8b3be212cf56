//! The levels that the optimiser tries for a variable.
//!
//! With many levels, most are no good anywhere. So it tries those that other variables are at, as
//! far as a few drawn at random show, and one more at random.

use super::stored::stored;
use super::walk::Walker;
use crate::entries::at;

/// The variables whose levels are tried.
const EXAMPLES: usize = 10;

/// Goes once round a variable's levels, from the present one on.
#[derive(Clone, Debug)]
pub struct Levels {
    /// A bit for each level that is to be tried. Levels that are 32 apart share one.
    wanted: u32,
    last: u8,
    left: u8,
}

stored!(Levels { wanted, last, left });

impl Levels {
    pub const NONE: Self = Self { wanted: 0, last: 0, left: 0 };

    pub fn all(present: u8, levels: usize) -> Self {
        Self { wanted: u32::MAX, last: present, left: levels.saturating_sub(1) as u8 }
    }

    /// Keeps the promising ones alone.
    pub fn thin(&mut self, walker: &mut Walker, state: &[u8]) {
        let others = usize::from(self.left);
        if others > 1 {
            let other = walker.below(others) as u8;
            self.wanted = bit(other + u8::from(other >= self.last));
            for _ in 0..EXAMPLES {
                self.wanted |= bit(at(state, walker.below(state.len())));
            }
        }
    }

    /// Whether the variable has many levels, of which only some are tried.
    pub fn is_thinned(&self) -> bool {
        self.wanted != u32::MAX
    }

    pub fn is_empty(&self) -> bool {
        self.left == 0
    }

    /// The next of so many `levels`. If it is the last, none are left afterwards.
    pub fn next(&mut self, levels: usize) -> Option<u8> {
        let mut found = None;
        while self.left > 0 {
            let level =
                if usize::from(self.last) + 1 < levels { self.last.wrapping_add(1) } else { 0 };
            if self.wanted & bit(level) != 0 {
                if found.is_some() {
                    break;
                }
                found = Some(level);
            }
            (self.last, self.left) = (level, self.left - 1);
        }
        found
    }
}

fn bit(level: u8) -> u32 {
    1_u32.wrapping_shl(level.into())
}
