//! The optimiser, the sampler and the enumerator against exact answers.

mod factors;
mod optimizer;
mod sampler;
mod saved;

use newton_core::fixed::{Constraint, ONE};

/// Twelve loads, of which exactly four are shed, to free enough power at the least cost.
const COSTS: [i32; 12] = [21, 39, 30, 29, 32, 30, 31, 58, 51, 33, 43, 32];
const POWERS: [i32; 12] = [618, 1144, 663, 609, 761, 836, 909, 1215, 980, 495, 1671, 184];
const NEEDED: i64 = 4_200;
static SHEDDING: [Constraint; 2] =
    [Constraint::count(4..=4), Constraint::linear(&POWERS, NEEDED..=i64::MAX)];

fn dot(weights: &[i32], state: &[u8]) -> i64 {
    weights.iter().zip(state).map(|(&weight, &level)| i64::from(weight) * i64::from(level)).sum()
}

fn sheds_enough(state: &[u8]) -> bool {
    dot(&[1; 12], state) == 4 && dot(&POWERS, state) >= NEEDED
}

/// Minus the cost, in units of sixteen.
fn thrift(state: &[u8]) -> i64 {
    -dot(&COSTS, state) * i64::from(ONE / 16)
}

/// A frustrated score of any levels, with many local optima.
fn rugged(state: &[u8]) -> i64 {
    let pairs = (0..state.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let term = |(i, j): (usize, usize)| {
        let key = (i * 31 + j) * 64 + usize::from(state[i]) * 8 + usize::from(state[j]);
        (key as u64)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(29)
            .wrapping_mul(0xBF58_476D_1CE4_E5B9) as i64
            >> 48
    };
    pairs.map(term).sum()
}
