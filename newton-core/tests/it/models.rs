//! Each model's shortcuts against its formula, evaluated plainly.

use newton_core::internal::Variables;
use newton_core::models::{Facility, Graph, Potts, Quadratic, Weight};
use newton_core::rand_core::{Rng, SeedableRng};
use newton_core::{Change, Differences, Target};
use proptest::collection::vec;
use proptest::prelude::*;
use rand_xoshiro::Xoshiro128PlusPlus;

use crate::table::AnyTarget;

const MOST: usize = 7;

/// A model's size and tables, and a walk over its states.
#[derive(Clone, Debug)]
struct Case {
    variables: usize,
    /// A model takes as many as it needs. About a third are 0, and some tie.
    numbers: Vec<f32>,
    /// The states to visit, and how to get to each: by `set`, by `apply`, or not after all.
    walk: Vec<(Vec<u8>, u8)>,
}

fn cases() -> impl Strategy<Value = Case> {
    let numbers = vec(prop_oneof![Just(0.0), (-2..3_i8).prop_map(f32::from), -3.0..3.0_f32], 160);
    let walk = vec((vec(any::<u8>(), MOST), 0..3_u8), 1..20);
    (1..=MOST, numbers, walk).prop_map(|(variables, numbers, walk)| Case {
        variables,
        numbers,
        walk,
    })
}

impl Case {
    fn take<W: Weight>(&self, first: usize, count: usize) -> Vec<W> {
        self.numbers[first..][..count].iter().map(|&number| W::from(number)).collect()
    }

    fn coupling(&self, i: usize, j: usize) -> f32 {
        if i == j { 0.0 } else { self.numbers[100 + i.min(j) * MOST + i.max(j)] }
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.variables).flat_map(|i| (0..self.variables).map(move |j| (i, j)))
    }

    /// Σ_{i<j} Wᵢⱼ over the pairs that count.
    fn paired(&self, counts: impl Fn(usize, usize) -> bool) -> f64 {
        let pairs = self.pairs().filter(|&(i, j)| i < j && counts(i, j));
        pairs.map(|(i, j)| f64::from(self.coupling(i, j))).sum()
    }

    fn rows<W: Weight>(&self) -> (Vec<u32>, Vec<u32>, Vec<W>) {
        let edges = || self.pairs().filter(|&(i, j)| self.coupling(i, j) != 0.0);
        let before = |row| edges().filter(|edge| edge.0 < row).count() as u32;
        let (neighbours, weights) =
            edges().map(|(i, j)| (j as u32, W::from(self.coupling(i, j)))).unzip();
        ((0..=self.variables).map(before).collect(), neighbours, weights)
    }

    fn walk(&self, model: &mut AnyTarget, formula: &dyn Fn(&[u8]) -> f64, tolerance: f64) {
        let levels = model.shape().levels(0);
        let mut state = vec![(levels - 1) as u8; self.variables];
        let mut log_density = model.reset(&state).unwrap();
        for (next, how) in &self.walk {
            assert_close(log_density, formula(&state), tolerance);
            assert_differences(model, &mut state, formula, tolerance);
            let next: Vec<_> = next[..self.variables].iter().map(|x| x % levels as u8).collect();
            // Evaluating another state must not disturb the cache.
            assert_close(model.log_density(&next).unwrap(), formula(&next), tolerance);

            let (before, moved) = (state.clone(), (0..next.len()).filter(|&i| state[i] != next[i]));
            let changes: Vec<_> = moved.map(|i| Change::new(i, before[i], next[i])).collect();
            if *how == 0 && formula(&next).is_finite() {
                changes.iter().for_each(|c| model.set(&mut state, c.variable(), c.to()));
                log_density = formula(&next);
                assert_eq!(state, next);
                continue;
            }
            let after = model.apply(&mut state, log_density, &changes).unwrap();
            assert_close(after, formula(&next), tolerance);
            assert_eq!(state, next);
            if *how == 1 && after.is_finite() {
                log_density = after;
            } else {
                model.undo(&mut state, &changes);
                assert_eq!(state, before);
            }
        }
    }

    fn quadratic<W: Weight>(&self, tolerance: f64) {
        let formula = |x: &[u8]| {
            let own = x.iter().zip(&self.numbers).map(|(&x, &b)| f64::from(x) * f64::from(b));
            own.sum::<f64>() + self.paired(|i, j| x[i] & x[j] == 1)
        };
        let (linear, mut fields) =
            (self.take::<W>(0, self.variables), self.take(9, self.variables));
        let matrix: Vec<_> = self.pairs().map(|(i, j)| W::from(self.coupling(i, j))).collect();
        let mut dense = Quadratic::dense(&linear, &matrix, &mut fields).unwrap();
        self.walk(&mut dense, &formula, tolerance);

        let (starts, neighbours, weights) = self.rows();
        let graph = Graph::new(&starts, &neighbours, &weights).unwrap();
        self.walk(
            &mut Quadratic::sparse(&linear, graph, &mut fields).unwrap(),
            &formula,
            tolerance,
        );
    }

    fn potts<W: Weight>(&self, levels: usize, shared: bool, tolerance: f64) {
        let stride = if shared { 0 } else { levels };
        let formula = |x: &[u8]| {
            let own = (0..x.len()).map(|i| f64::from(self.numbers[i * stride + usize::from(x[i])]));
            own.sum::<f64>() + self.paired(|i, j| x[i] == x[j])
        };
        let (starts, neighbours, weights) = self.rows::<W>();
        let graph = Graph::new(&starts, &neighbours, &weights).unwrap();
        let fields = self.take(0, (self.variables - 1) * stride + levels);
        let mut model = Potts::new(graph, levels as u16, &fields).unwrap();
        self.walk(&mut model, &formula, tolerance);

        let mut state: Vec<_> = (0..self.variables).map(|i| (i * i % levels) as u8).collect();
        let (all, tops) = (Variables::Run { first: 0, len: state.len() }, [levels as u8 - 1; MOST]);
        let (mut plain, mut by_line) = ([0.0; 5 * MOST], [0.0; 5 * MOST]);
        model
            .differences(&mut state, 0.0, &mut Differences::of_levels(all, &tops, &mut plain))
            .unwrap();
        let mut request = Differences::of_levels(all, &tops, &mut by_line);
        model.differences_by_line(&state, &mut vec![0.0; levels], &mut request);
        plain.iter().zip(by_line).for_each(|(&a, b)| assert_close(a.into(), b.into(), 1e-4));
    }

    fn facility<W: Weight>(&self, customers: usize, required: bool, tolerance: f64) {
        let formula = |x: &[u8]| {
            let open = || (0..x.len()).filter(|&site| x[site] == 1);
            if open().count() == 0 {
                return if required { f64::NEG_INFINITY } else { 0.0 };
            }
            let best = |j| open().map(|i| self.numbers[i * customers + j]).fold(f32::MIN, f32::max);
            let paid = open().map(|site| -self.numbers[150 + site]);
            (0..customers).map(best).chain(paid).map(f64::from).sum()
        };
        let utilities = self.take::<W>(0, self.variables * customers);
        let (opening, mut cache) = (self.take(150, self.variables), self.take(0, 2 * customers));
        let model = Facility::new(&utilities, &opening, &mut cache).unwrap();
        self.walk(
            &mut if required { model.requiring_a_site() } else { model },
            &formula,
            tolerance,
        );
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(found == expected || (found - expected).abs() < tolerance, "{found}, not {expected}");
}

/// One at a time and in bulk, for a run of variables and for a list, in both layouts.
fn assert_differences(
    model: &mut AnyTarget,
    state: &mut [u8],
    formula: &dyn Fn(&[u8]) -> f64,
    tolerance: f64,
) {
    let (x, levels, here) = (state.to_vec(), model.shape().levels(0) as u8, formula(state));
    let exact = |i: usize, level: u8| formula(&[&x[..i], &[level], &x[i + 1..]].concat()) - here;
    let backwards: Vec<_> = (0..x.len() as u32).rev().collect();
    for variables in [Variables::Run { first: 1, len: x.len() - 1 }, Variables::List(&backwards)] {
        let (tops, mut flips, mut table) = ([levels - 1; MOST], [0.0; MOST], [0.0; 5 * MOST]);
        let mut request = Differences::of_levels(variables, &tops, &mut table);
        model.differences(state, here, &mut request).unwrap();
        if levels == 2 {
            model
                .differences(state, here, &mut Differences::of_flips(variables, &mut flips))
                .unwrap();
        }
        for (slot, i) in (0..variables.count()).map(|slot| (slot, variables.get(slot))) {
            for level in (0..levels).filter(|&level| level != x[i]) {
                let expected = exact(i, level);
                assert_close(model.difference(state, here, i, level).unwrap(), expected, tolerance);
                assert_close(table[usize::from(level) * MOST + slot].into(), expected, 1e-4);
                if levels == 2 {
                    assert_close(flips[slot].into(), expected, 1e-4);
                }
            }
        }
    }
    assert_eq!(state, x);
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    #[test]
    fn quadratic_agrees_with_its_formula(case in cases()) {
        case.quadratic::<f32>(1e-4);
        case.quadratic::<f64>(1e-12);
    }

    #[test]
    fn potts_agrees_with_its_formula(case in cases(), levels in 1..=5_usize, shared: bool) {
        case.potts::<f32>(levels, shared, 1e-4);
        case.potts::<f64>(levels, shared, 1e-12);
    }

    #[test]
    fn facility_agrees_with_its_formula(case in cases(), customers in 1..20_usize, required: bool) {
        case.facility::<f32>(customers, required, 1e-4);
        case.facility::<f64>(customers, required, 1e-12);
    }
}

#[test]
fn single_precision_fields_do_not_drift() {
    const N: usize = 8;
    let mut rng = Xoshiro128PlusPlus::seed_from_u64(1);
    let weight = |i: usize, j: usize| if i == j { 0.0 } else { ((i + 1) * (j + 1)) as f32 }.sin();
    let matrix: Vec<_> = (0..N * N).map(|entry| weight(entry / N, entry % N)).collect();
    let (mut fields, mut state) = ([0.0; N], [0; N]);
    let mut model = Quadratic::dense(&[0.1; N], &matrix, &mut fields).unwrap();
    model.reset(&state).unwrap();
    for _ in 0..200_000 {
        let variable = rng.next_u32() as usize % N;
        let level = state[variable] ^ 1;
        model.set(&mut state, variable, level);
    }
    for (i, field) in fields.into_iter().enumerate() {
        let exact =
            (0..N).map(|j| f64::from(weight(i, j)) * f64::from(state[j])).sum::<f64>() + 0.1;
        assert!((f64::from(field) - exact).abs() < 2e-6, "field {i} is {field}, not {exact}");
    }
}

#[test]
fn tables_that_make_no_model_are_refused() {
    let (one, nan) = ([1.0_f32; 2], [1.0, f32::NAN]);
    let pair = Graph::new(&[0, 1, 2], &[1, 0], &one).unwrap();
    assert!(Graph::new(&[0, 1, 2], &[1, 0], &[1.0_f32, 2.0]).is_err(), "asymmetric");
    assert!(Graph::new(&[0, 1, 2], &[0, 1], &one).is_err(), "loops");
    assert!(Graph::new(&[0, 1, 2], &[1, 7], &one).is_err(), "no such neighbour");
    assert!(Graph::new(&[0, 1, 3], &[1, 0], &one).is_err(), "a row past the end");
    assert!(Quadratic::dense(&one, &[0.0, 1.0, 2.0, 0.0], &mut [0.0; 2]).is_err());
    assert!(Quadratic::dense(&one, &[1.0; 4], &mut [0.0; 2]).is_err());
    assert!(Quadratic::sparse(&nan, pair, &mut [0.0; 2]).is_err());
    assert!(Quadratic::sparse(&one, pair, &mut [0.0; 1]).is_err());
    assert!(Potts::new(pair, 3, &one).is_err() && Potts::new(pair, 0, &[]).is_err());
    assert!(Facility::new(&one, &one, &mut [0.0; 4]).is_err());
    assert!(Facility::new(&nan, &one, &mut [0.0; 2]).is_err());
}
