//! Results, and their printing without `core::fmt`, which would link its panics.

use newton_core::{Best, Marginals};

/// Where text goes.
pub type Console<'a> = dyn FnMut(&[u8]) + 'a;

/// What a job learnt of `D` variables of `L` levels, with log densities of type `N`.
#[derive(Default)]
pub struct Outcome<const D: usize, const L: usize, N = f64> {
    /// The states of the sampling run.
    pub marginals: Marginals<D, L>,
    /// The best states that the job saw.
    pub best: Best<D, 3, N>,
    pub(crate) chain: Fingerprint,
}

impl<const D: usize, const L: usize, N: Copy> Outcome<D, L, N> {
    pub(crate) fn print(&self, job: &str, console: &mut Console) {
        print_line(console, job, "chain", [self.chain.0]);
        for level in 1..L {
            let counts = self.marginals.counts().iter().filter_map(|row| row.get(level));
            let per_thousand = |count: &u32| (count * 1_000).checked_div(self.marginals.states());
            print_line(console, job, "marginals/1000", counts.filter_map(per_thousand));
        }
        for (state, _) in self.best.iter() {
            print_line(console, job, "best", state.iter().map(|&level| level.into()));
        }
    }
}

/// A hash of every state of a chain and every bit of its log densities, in the manner of FNV-1a.
#[derive(Default)]
pub(crate) struct Fingerprint(pub u32);

impl Fingerprint {
    pub(crate) fn record(&mut self, state: &[u8], log_density: [u8; 8]) {
        for &byte in state.iter().chain(&log_density) {
            self.0 = (self.0 ^ u32::from(byte)).wrapping_mul(16_777_619);
        }
    }
}

/// Prints `job, what: 1 2 3`.
pub fn print_line(
    console: &mut Console,
    job: &str,
    what: &str,
    numbers: impl IntoIterator<Item = u32>,
) {
    for text in [job, ", ", what, ":"] {
        console(text.as_bytes());
    }
    for number in numbers {
        console(b" ");
        print_number(console, number);
    }
    console(b"\n");
}

fn print_number(console: &mut Console, number: u32) {
    if number >= 10 {
        print_number(console, number / 10);
    }
    console(&[b'0' + (number % 10) as u8]);
}
