//! Takes the best of two states of a pairwise model, region by region.
//!
//! The variables on which they differ fall into connected regions that share no edge, so each
//! region can be taken from whichever state does better there (Whitley's partition crossover).

use super::incumbent::Incumbent;
use crate::limits::SUM_ROUNDING;
use crate::model::PairwiseTables;
use crate::presolve::Reduced;

/// Only a graph with at most so many edges for each variable falls into regions.
const MOST_DEGREE: usize = 8;

/// Improves the best state with the regions in which the `others` do better.
pub(super) fn improve(
    model: &Reduced,
    best: &mut Incumbent,
    others: impl Iterator<Item = Vec<u8>>,
) {
    let Some(tables) = model.structure().pairwise() else { return };
    if model.constraints().is_some() || tables.rows.entries() > MOST_DEGREE * tables.linear.len() {
        return;
    }
    let mut state = best.state().to_vec();
    let gain: f64 = others.map(|other| merge(tables, &mut state, &other)).sum();
    best.offer(best.peak() + gain, &state);
}

/// Improves `state` with regions of `other` and of its mirror image, and returns the gain.
fn merge(tables: &PairwiseTables, state: &mut [u8], other: &[u8]) -> f64 {
    let (mut total, mut seen, mut region) = (0.0, vec![false; state.len()], Vec::new());
    let differs: Vec<bool> = state.iter().zip(other).map(|(a, b)| a != b).collect();
    for first in 0..state.len() {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        region.clear();
        region.push(first);
        let (mut gain, mut size, mut next) = (0.0, 0.0, 0);
        while let Some(&i) = region.get(next) {
            // Flipped one after the other, so each sees the earlier flips.
            let mut field = tables.linear[i];
            for (j, weight) in tables.rows.edges(i) {
                field += weight * f64::from(state[j]);
                if differs[j] == differs[first] && !std::mem::replace(&mut seen[j], true) {
                    region.push(j);
                }
            }
            gain += if state[i] == 0 { field } else { -field };
            (state[i], size, next) = (state[i] ^ 1, size + field.abs(), next + 1);
        }
        if gain > SUM_ROUNDING * size {
            total += gain;
        } else {
            region.iter().for_each(|&i| state[i] ^= 1);
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use crate::{Quadratic, Sense};

    #[test]
    fn each_region_comes_from_the_better_parent() {
        // Two pairs that each gain 1 together, and lose alone.
        let mut terms = Quadratic::binary(4);
        terms.add(0, 1, 5.0).add(2, 3, 5.0);
        (0..4).for_each(|i| _ = terms.add_linear(i, -2.0));
        let model = terms.build(Sense::Max).unwrap();
        let mut state = [1, 1, 0, 0];
        let tables = model.density().structure().pairwise().unwrap();
        let gain = super::merge(tables, &mut state, &[0, 0, 1, 1]);
        assert_eq!((gain, state), (1.0, [1; 4]));
    }
}
