//! What a chain has seen, kept in a fixed amount of memory.

use crate::Invalid;
use crate::number::Number;

/// How often each of `D` variables was at each of `L` levels.
///
/// ```
/// let mut marginals = newton_core::Marginals::<2, 3>::new();
/// marginals.record(&[0, 2]).unwrap();
/// marginals.record(&[1, 2]).unwrap();
/// assert_eq!((marginals.probability(0, 1), marginals.probability(1, 2)), (0.5, 1.0));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Marginals<const D: usize, const L: usize> {
    counts: [[u32; L]; D],
    states: u32,
}

impl<const D: usize, const L: usize> Marginals<D, L> {
    /// No states yet.
    pub const fn new() -> Self {
        Self { counts: [[0; L]; D], states: 0 }
    }

    /// Counts a state. Call it after every step, also one whose proposal was rejected.
    ///
    /// It counts nothing, and fails, if a level is `L` or more or `u32::MAX` states are in already.
    pub fn record(&mut self, state: &[u8; D]) -> Result<(), Invalid> {
        if state.iter().any(|&level| usize::from(level) >= L) {
            return Err(Invalid("every level must be one that the marginals have room for"));
        }
        self.states = self.states.checked_add(1).ok_or(Invalid("the marginal counts are full"))?;
        for (counts, &level) in self.counts.iter_mut().zip(state) {
            if let Some(count) = counts.get_mut(usize::from(level)) {
                *count += 1;
            }
        }
        Ok(())
    }

    /// How many states were recorded.
    pub const fn states(&self) -> u32 {
        self.states
    }

    /// The counts, a row a variable and a column a level.
    pub const fn counts(&self) -> &[[u32; L]; D] {
        &self.counts
    }

    /// The share of the states that had `variable` at `level`: 0 if there were none.
    pub fn probability(&self, variable: usize, level: u8) -> f32 {
        let count = self.counts.get(variable).and_then(|counts| counts.get(usize::from(level)));
        count.map_or(0.0, |&count| count as f32 / self.states.max(1) as f32)
    }
}

impl<const D: usize, const L: usize> Default for Marginals<D, L> {
    fn default() -> Self {
        Self::new()
    }
}

/// The `K` distinct states of `D` variables with the highest log densities so far.
///
/// `N` is the type of a log density: `f64`, or `i64` for the [fixed-point](crate::fixed) samplers.
///
/// ```
/// let mut best = newton_core::Best::<2, 2>::new();
/// for (state, log_density) in [([0, 0], 1.0), ([0, 1], 3.0), ([0, 1], 3.0), ([1, 1], 2.0)] {
///     best.record(&state, log_density);
/// }
/// assert!(best.iter().eq([(&[0, 1], 3.0), (&[1, 1], 2.0)]));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Best<const D: usize, const K: usize, N = f64>(heapless::Vec<([u8; D], N), K>);

impl<const D: usize, const K: usize, N: Copy> Best<D, K, N> {
    /// No states yet.
    pub const fn new() -> Self {
        Self(heapless::Vec::new())
    }

    /// Offers a state, and tells whether it joined the list. One that is listed already, or whose
    /// log density is forbidden or not finite, does not. Of two that tie, the earlier stays ahead.
    pub fn record(&mut self, state: &[u8; D], log_density: N) -> bool
    where
        N: Number,
    {
        let outclassed = self.0.is_full() && self.0.last().is_none_or(|last| last.1 >= log_density);
        if outclassed || !log_density.is_ordinary() || self.0.iter().any(|kept| kept.0 == *state) {
            return false;
        }
        // Each worse entry is carried one place down, and a full list drops the last.
        let mut carried = (*state, log_density);
        for kept in self.0.iter_mut().filter(|kept| kept.1 < log_density) {
            core::mem::swap(kept, &mut carried);
        }
        let _dropped = self.0.push(carried);
        true
    }

    /// The best state and its log density.
    pub fn first(&self) -> Option<(&[u8; D], N)> {
        self.iter().next()
    }

    /// The states and their log densities, best first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[u8; D], N)> {
        self.0.iter().map(|(state, log_density)| (state, *log_density))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use std::vec::Vec;

    use super::*;

    #[test]
    fn a_state_that_cannot_be_counted_changes_nothing() {
        let mut marginals = Marginals::<2, 2>::new();
        assert!(marginals.record(&[1, 2]).is_err());
        assert_eq!((marginals.probability(0, 1), &marginals), (0.0, &Marginals::new()));

        marginals.states = u32::MAX;
        assert!(marginals.record(&[1, 1]).is_err());
        assert_eq!((marginals.counts(), marginals.states()), (&[[0; 2]; 2], u32::MAX));
    }

    #[test]
    fn only_finite_scores_join_and_only_if_there_is_room() {
        for score in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert!(!Best::<1, 3>::new().record(&[0], score));
        }
        assert!(!Best::<1, 3, i64>::new().record(&[0], crate::fixed::FORBIDDEN));
        assert!(!Best::<1, 0>::new().record(&[0], 1.0));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn best_is_the_head_of_a_stable_sort(states in prop::collection::vec(0..20_u8, 0..40)) {
            let score = |state: u8| f64::from(state % 7);
            let (mut best, mut distinct) = (Best::<1, 4>::new(), Vec::new());
            for state in states {
                best.record(&[state], score(state));
                if !distinct.contains(&state) {
                    distinct.push(state);
                }
            }
            distinct.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
            distinct.truncate(4);
            prop_assert_eq!(best.iter().map(|(state, _)| state[0]).collect::<Vec<_>>(), distinct);
        }
    }
}
