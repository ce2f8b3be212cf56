//! An inverse temperature whose bytes are 0 while it is 1, so that a new solver takes no flash.

use super::stored::stored;
use crate::fixed::ONE;

/// Its excess over 1, in fixed point. It wraps.
#[derive(Clone, Copy, Debug)]
pub struct Beta(i32);

stored!(Beta { 0 });

impl Beta {
    pub const ONE: Self = Self(0);

    pub const fn get(self) -> i32 {
        self.0.wrapping_add(ONE)
    }

    /// Sets it, and tells whether it was another.
    pub const fn change(&mut self, beta: i32) -> bool {
        let is_new = beta != self.get();
        self.0 = beta.wrapping_sub(ONE);
        is_new
    }
}
