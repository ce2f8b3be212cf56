//! How long work is told to give up.

use crate::clock::Clock;

/// Work gives up when this clock, if there is one, runs out. It looks every few milliseconds.
#[derive(Clone, Copy)]
pub(super) struct Stop<'a>(pub Option<Clock<'a>>);

/// Work was given up, and left nothing that can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

impl Stop<'_> {
    pub(super) const NEVER: Self = Self(None);

    pub(super) fn check(self) -> Result<(), Stopped> {
        if self.0.is_some_and(|clock| clock.is_up()) { Err(Stopped) } else { Ok(()) }
    }

    /// Checks at some of the turns of a loop that takes microseconds for each.
    pub(super) fn check_at(self, turn: usize) -> Result<(), Stopped> {
        const TURNS: usize = 256;
        if (turn + 1).is_multiple_of(TURNS) { self.check() } else { Ok(()) }
    }
}
