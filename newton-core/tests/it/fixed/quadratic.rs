//! The fixed-point quadratic model against its formula, up to the edge of its range.

use newton_core::fixed::{Quadratic, Target};
use newton_core::models::Graph;
use proptest::collection::vec;
use proptest::prelude::*;

const N: usize = 6;

/// The largest weight of which any variable can have `N`.
const LARGEST: i32 = i32::MAX / N as i32;

/// Makes the `flips`, and checks everything that the model tells on the way.
fn walk(mut model: Quadratic, formula: impl Fn(&[u8]) -> i64, mut state: Vec<u8>, flips: &[usize]) {
    assert_eq!(model.reset(&state), Ok(formula(&state)));
    for &variable in flips {
        let (before, level) = (formula(&state), state[variable] ^ 1);
        let Ok(difference) = model.difference(&mut state, before, variable, level);
        // The second call has nothing left to change.
        model.set(&mut state, variable, level);
        model.set(&mut state, variable, level);
        let after = formula(&state);
        assert_eq!((state[variable], difference), (level, after - before));
        assert_eq!([model.current_log_density(&state), model.log_density(&state)], [Ok(after); 2]);
    }
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn every_sum_is_exact(
        weights in vec(prop_oneof![Just(0), Just(LARGEST), Just(-LARGEST), -LARGEST..LARGEST], N * N),
        state in vec(0..2_u8, N),
        flips in vec(0..N, 30),
    ) {
        // The diagonal of `weights` is b, and what lies above it is W.
        let weight = |i: usize, j: usize| weights[i.min(j) * N + i.max(j)];
        let formula = |x: &[u8]| {
            let terms = (0..N).flat_map(|i| (i..N).map(move |j| (i, j)));
            terms.map(|(i, j)| i64::from(weight(i, j)) * i64::from(x[i] * x[j])).sum()
        };
        let linear: Vec<_> = (0..N).map(|i| weight(i, i)).collect();
        let (mut matrix, mut fields) = ([0; N * N], [0; N]);
        let (mut starts, mut neighbours, mut edges) = (vec![0], vec![], vec![]);
        for i in 0..N {
            for j in (0..N).filter(|&j| j != i && weight(i, j) != 0) {
                matrix[i * N + j] = weight(i, j);
                neighbours.push(j as u32);
                edges.push(weight(i, j));
            }
            starts.push(edges.len() as u32);
        }
        let graph = Graph::new(&starts, &neighbours, &edges).unwrap();
        walk(Quadratic::sparse(&linear, graph, &mut fields).unwrap(), formula, state.clone(), &flips);
        walk(Quadratic::dense(&linear, &matrix, &mut fields).unwrap(), formula, state, &flips);
    }
}

#[test]
fn tables_that_make_no_model_or_could_overflow_are_refused() {
    let is_model =
        |linear: &[i32], matrix: &[i32]| Quadratic::dense(linear, matrix, &mut [0; 2]).is_ok();
    assert!(is_model(&[i32::MAX - 1, 0], &[0, 1, 1, 0]));
    assert!(!is_model(&[i32::MAX, 0], &[0, 1, 1, 0]));
    assert!(!is_model(&[0, i32::MIN], &[0; 4]));
    assert!(!is_model(&[i32::MIN; 2], &[0, i32::MIN, i32::MIN, 0]));
    assert!(!is_model(&[0, 0], &[0, 1, 2, 0]));
    assert!(!is_model(&[0, 0], &[1, 0, 0, 0]));
    assert!(!is_model(&[0], &[0]));
}
