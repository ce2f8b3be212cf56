//! The paper's two ways to turn a chain's subsets into one answer.

use std::collections::BTreeMap;

/// Which of the summaries that a chain visits is returned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vote {
    /// The one with the highest objective, which is never below greedy's.
    #[default]
    Best,
    /// The one visited most often: the paper's sample-wise majority vote.
    Sample,
}

/// The variables at level 1.
pub(super) fn members(state: &[u8]) -> impl Iterator<Item = usize> {
    state.iter().enumerate().filter(|&(_, &level)| level == 1).map(|(variable, _)| variable)
}

/// The state of `variables` in which the `members` are at level 1.
pub(super) fn state_of(members: impl IntoIterator<Item = usize>, variables: usize) -> Vec<u8> {
    let mut state = vec![0; variables];
    members.into_iter().for_each(|member| state[member] = 1);
    state
}

/// Counts whole subsets.
#[derive(Default)]
pub(super) struct SampleVote(BTreeMap<Vec<usize>, (u64, f64)>);

impl SampleVote {
    pub(super) fn add(&mut self, state: &[u8], objective: f64) {
        self.0.entry(members(state).collect()).or_insert((0, objective)).0 += 1;
    }

    /// The most frequent subset that is not empty. The higher objective breaks a tie.
    pub(super) fn winner(self) -> Option<Vec<usize>> {
        let subsets = self.0.into_iter().filter(|(members, _)| !members.is_empty());
        let winner = subsets.max_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        winner.map(|(members, _)| members)
    }
}

/// Counts each variable apart.
pub(super) struct DimensionVote {
    counts: Vec<u64>,
    states: u64,
}

impl DimensionVote {
    pub(super) fn new(variables: usize) -> Self {
        Self { counts: vec![0; variables], states: 0 }
    }

    pub(super) fn add(&mut self, state: &[u8]) {
        self.counts.iter_mut().zip(state).for_each(|(count, &level)| *count += u64::from(level));
        self.states += 1;
    }

    /// Each variable with the share of the states that held it, the largest first. The earlier
    /// variable wins a tie.
    pub(super) fn ranking(&self) -> Vec<(usize, f64)> {
        let shares = self.counts.iter().map(|&count| count as f64 / self.states.max(1) as f64);
        let mut ranking: Vec<_> = shares.enumerate().collect();
        ranking.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranking
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_frequent_subset_wins_and_then_the_better() {
        let mut vote = SampleVote::default();
        for (state, objective, times) in
            [([0, 0], 0.0, 5), ([1, 0], 2.0, 2), ([0, 1], 1.0, 2), ([1, 1], 9.0, 1)]
        {
            (0..times).for_each(|_| vote.add(&state, objective));
        }
        assert_eq!(vote.winner(), Some(vec![0]));
    }

    #[test]
    fn variables_are_ranked_by_their_counts_and_then_in_order() {
        let mut vote = DimensionVote::new(4);
        [[0, 1, 1, 0], [0, 0, 1, 1]].iter().for_each(|state| vote.add(state));
        assert_eq!(vote.ranking(), [(2, 1.0), (1, 0.5), (3, 0.5), (0, 0.0)]);
    }
}
