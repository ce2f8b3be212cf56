//! Which release's rules a file is read by.

use std::cell::Cell;

/// A run folder that release 0.1.0 wrote must go on with the model that it read, even where today's
/// guesses are better. Every guess that has changed since is therefore made through this type.
#[derive(Default)]
pub(crate) struct Rules {
    as_first_release: bool,
    differ: Cell<bool>,
}

impl Rules {
    pub(crate) fn new(as_first_release: bool) -> Self {
        Self { as_first_release, differ: Cell::new(false) }
    }

    /// The guess that holds: `today`'s, or that of the `first_release`.
    pub(crate) fn choose<T: PartialEq>(&self, today: T, first_release: T) -> T {
        self.differ.set(self.differ.get() || today != first_release);
        if self.as_first_release { first_release } else { today }
    }

    /// Whether to act on something that was `found` and that the first release did not look for.
    pub(crate) fn adds(&self, found: bool) -> bool {
        self.choose(found, false)
    }

    pub(crate) fn are_the_first_release(&self) -> bool {
        self.as_first_release
    }

    /// Whether the two sets of rules have disagreed about this file.
    pub(crate) fn differ(&self) -> bool {
        self.differ.get()
    }
}
