//! Levels that are labels, as of clusters, and mean nothing by themselves.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use newton_core::Target;

use super::definition::Model;
use crate::limits::{LEVELS, MOST_NOISE};
use crate::text::quoted;
use crate::{Error, Result};

impl Model {
    /// Says that the levels are labels, so that swapping two of them in every variable changes no
    /// score. A run's verdict is then about which variables share a label, and every marginal is
    /// uniform.
    pub fn with_exchangeable(self) -> Result<Self> {
        if let Some(i) = (0..self.variables()).find(|&i| self.levels(i) != self.levels(0)) {
            let [first, other] = [0, i].map(|i| (quoted(&self.name(i)), self.levels(i)));
            return Err(Error::input(message!(
                [exchangeable] " needs the same levels for all variables, but " {first.0} " has "
                {first.1} " and " {other.0} " has " {other.1}
            )));
        }
        Ok(self.labelled(true))
    }

    /// Refuses to sample labels that something tells apart.
    pub(crate) fn check_labels(&self) -> Result<()> {
        let has_evidence = (0..self.variables()).any(|i| self.fixed(i).is_some());
        if self.is_exchangeable()
            && (has_evidence || !self.constraints().is_empty() || !self.likelihoods().is_empty())
        {
            return Err(Error::input(message!(
                [exchangeable] " cannot have evidence or constraints, which tell labels apart; put "
                "what must share a label into the scores"
            )));
        }
        Ok(())
    }
}

/// Refuses a `target` on which relabelling one of the `states` changes its score. A swap and a rotation
/// make up all relabellings.
pub(crate) fn check_symmetry(
    target: &mut impl Target<Error = Error>,
    states: &[Vec<u8>],
    beta: f64,
) -> Result<()> {
    let labels = target.shape().levels(0);
    let swap = |level: &u8| if *level < 2 { level ^ 1 } else { *level };
    let rotate = |level: &u8| ((usize::from(*level) + 1) % labels) as u8;
    for state in states {
        let own = target.log_density(state)?;
        for other in [Vec::from_iter(state.iter().map(swap)), state.iter().map(rotate).collect()] {
            let theirs = target.log_density(&other)?;
            let rounding = f64::from(f32::EPSILON) * own.abs().min(theirs.abs());
            if own != theirs && (beta * (own - theirs)).abs() > MOST_NOISE + beta.abs() * rounding {
                return Err(Error::input(message!(
                    [exchangeable] " does not hold: a state has the log density {own}, and "
                    "{theirs} with other labels for the same groups"
                )));
            }
        }
    }
    Ok(())
}

/// The same groups, labelled from 0 in the order of their first members.
pub(crate) fn first_labelling(state: &[u8]) -> Vec<u8> {
    let (mut labels, mut fresh) = ([None; LEVELS], 0..=u8::MAX);
    let relabel =
        |&level: &u8| *labels[usize::from(level)].get_or_insert_with(|| fresh.next().unwrap_or(0));
    state.iter().map(relabel).collect()
}

/// Relabels `state` to be like `pattern`. The groups that overlap most get the same label first.
pub(crate) fn align_labels(state: &mut [u8], pattern: &[u8]) {
    let mut overlaps = BTreeMap::<_, usize>::new();
    state
        .iter()
        .zip(pattern)
        .for_each(|(&own, &theirs)| *overlaps.entry([own, theirs]).or_default() += 1);
    let mut overlaps = Vec::from_iter(overlaps);
    overlaps.sort_by_key(|&(_, size)| Reverse(size));
    // All start as they are, so that swaps keep it a relabelling.
    let (mut labels, mut settled) = (Vec::from_iter(0..=u8::MAX), Vec::<[u8; 2]>::new());
    for ([own, theirs], _) in overlaps {
        if settled.iter().all(|pair| pair[0] != own && pair[1] != theirs) {
            let holder = labels.iter().position(|&label| label == theirs).unwrap_or(0);
            labels.swap(own.into(), holder);
            settled.push([own, theirs]);
        }
    }
    state.iter_mut().for_each(|level| *level = labels[usize::from(*level)]);
}

#[cfg(test)]
mod tests {
    #[test]
    fn aligning_keeps_the_groups_and_takes_the_labels_of_the_pattern() {
        let mut state = [2, 2, 0, 0, 0, 1, 3];
        super::align_labels(&mut state, &[0, 0, 1, 1, 2, 1, 3]);
        assert_eq!(state, [0, 0, 1, 1, 1, 2, 3]);
    }
}
