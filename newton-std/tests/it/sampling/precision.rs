//! "Exact" and "proven" against plain enumeration in whole numbers, on weights of extreme sizes.

use newton_std::{
    Convergence, ErrorKind, FactorGraph, Model, Optimize, Quadratic, Relation, Sample, Sampler,
    Sense, Shape,
};

use super::hostile::dice::Dice;
use super::no_tables;

/// A weight is a whole number of these, so that sums of up to 2⁹⁰ are exact in an `i128`.
const UNIT: f64 = 1.0 / (1 << 30) as f64;

fn units(weight: f64) -> i128 {
    (weight / UNIT) as i128
}

/// A model, and its terms: each is a weight that counts as often as a function of the state says.
struct Case {
    model: Model,
    terms: Vec<(f64, Count)>,
}

type Count = Box<dyn Fn(&[u8]) -> i128>;

/// Mostly near 1, and otherwise one of two huge sizes, so that huge terms also tie and cancel.
fn weights(dice: &mut Dice) -> impl FnMut(&mut Dice) -> f64 + use<> {
    let sizes = [(); 2].map(|()| 3.0 * 2_f64.powi(15 + dice.below(60) as i32));
    let positive_share = [0.0, 0.3][dice.below(2)];
    move |dice| match dice.below(5) {
        0 if dice.between(0.0, 1.0) < positive_share => sizes[dice.below(2)],
        0 => -sizes[dice.below(2)],
        _ => (dice.between(-2.0, 2.0) / UNIT).round() * UNIT,
    }
}

fn tables(dice: &mut Dice) -> Case {
    let (mut weight, most_levels) = (weights(dice), 1 + dice.below(2));
    let levels = Vec::from_iter((0..6).map(|_| 2 + dice.below(most_levels) as u16));
    let (mut graph, mut terms) = (FactorGraph::new(levels.clone()), Vec::<(f64, Count)>::new());
    for i in 0..levels.len() {
        let j = (i + 1 + dice.below(levels.len() - 1)) % levels.len();
        let (width, table) =
            (levels[j], Vec::from_iter((0..levels[i] * levels[j]).map(|_| weight(dice))));
        for (place, &entry) in (0..).zip(&table) {
            let is_there = move |x: &[u8]| u16::from(x[i]) * width + u16::from(x[j]) == place;
            terms.push((entry, Box::new(move |x| is_there(x).into())));
        }
        graph.add(&[i, j], table).unwrap();
    }
    Case { model: graph.build().unwrap(), terms }
}

/// Over bits, spins or integers, with repeated terms and a constant that cancels the huge ones.
fn quadratic(dice: &mut Dice) -> Case {
    const COUNT: usize = 6;
    let (mut sum, lowest, step) = match dice.below(3) {
        0 => (Quadratic::binary(COUNT), 0, 1),
        1 => (Quadratic::spins(COUNT), -1, 2),
        _ => (Quadratic::integers(vec![-3..=-1; COUNT]).unwrap(), -3, 1),
    };
    let (mut weight, mut terms) = (weights(dice), Vec::<(f64, Count)>::new());
    let value = move |state: &[u8], i: usize| lowest + step * i128::from(state[i]);
    for _ in 0..2 * COUNT {
        let (i, j, [pair, single]) =
            (dice.below(COUNT), dice.below(COUNT), [weight(dice), weight(dice)]);
        sum.add(i, j, pair).add_linear(i, single);
        terms.push((pair, Box::new(move |x| value(x, i) * value(x, j))));
        terms.push((single, Box::new(move |x| value(x, i))));
    }
    let mut case = Case { model: sum.clone().build(Sense::Max).unwrap(), terms };
    let constant = -(case.scores().iter().map(|one| one.1).max().unwrap() as f64) * UNIT;
    sum.add_constant(constant);
    case.terms.push((constant, Box::new(|_| 1)));
    Case { model: sum.build(Sense::Max).unwrap(), ..case }
}

/// A ring, on which held neighbours add a huge coupling to a small field.
fn potts(dice: &mut Dice) -> Case {
    const SITES: usize = 5;
    let coupling = [1.0, -1.0][dice.below(2)] * 2_f64.powi(dice.below(70) as i32);
    let mut model = Model::potts(SITES, 1, 3, coupling, 0.375).unwrap();
    model.fix(2, 0).and_then(|()| model.fix(4, 1)).unwrap();
    // Along the side of 1, each site agrees with itself.
    let agreements = |x: &[u8]| SITES + (0..SITES).filter(|&i| x[i] == x[(i + 1) % SITES]).count();
    let zeros = |x: &[u8]| x.iter().filter(|&&level| level == 0).count() as i128;
    let terms: Vec<(f64, Count)> =
        vec![(coupling, Box::new(move |x| agreements(x) as i128)), (0.375, Box::new(zeros))];
    Case { model, terms }
}

fn states(model: &Model) -> Vec<Vec<u8>> {
    (0..model.variables()).fold(vec![Vec::new()], |states, i| {
        let levels =
            (0..model.levels(i) as u8).filter(|&l| model.fixed(i).is_none_or(|at| at == l));
        levels.flat_map(|l| states.iter().map(move |state| [state, &[l][..]].concat())).collect()
    })
}

impl Case {
    fn score(&self, state: &[u8]) -> i128 {
        self.terms.iter().map(|(weight, count)| units(*weight) * count(state)).sum()
    }

    fn scores(&self) -> Vec<(Vec<u8>, i128)> {
        states(&self.model).into_iter().map(|state| (state.clone(), self.score(&state))).collect()
    }

    /// Checks every result that is called exact, and returns their number.
    fn check_exact(&self, samplers: &[Sampler], tolerance: f64) -> usize {
        let (scores, beta) = (self.scores(), self.model.beta());
        let sign = beta.signum() as i128;
        let peak = sign * scores.iter().map(|one| sign * one.1).max().unwrap();
        let weight = |one: &(Vec<u8>, i128)| (beta * UNIT * (one.1 - peak) as f64).exp();
        let total: f64 = scores.iter().map(weight).sum();
        let log_z = beta * UNIT * peak as f64 + total.ln();
        let run =
            |&sampler: &Sampler| Sample::new().sampler(sampler).steps(4).run(&self.model).ok();
        let mut exact = Vec::from_iter(samplers.iter().filter_map(run));
        exact.retain(|found| found.verdict == Convergence::Exact);
        for found in &exact {
            let miss = (found.log_z.unwrap() - log_z).abs();
            assert!(miss <= tolerance * log_z.abs().max(1.0), "{:?}, not {log_z}", found.log_z);
            for (i, marginal) in found.marginals().enumerate() {
                let truth =
                    scores.iter().filter(|one| one.0[i] == 1).map(weight).sum::<f64>() / total;
                assert!((marginal[1] - truth).abs() < tolerance, "{marginal:?}, not {truth}");
            }
        }
        exact.len()
    }

    /// The same for proofs. A state may be worse than the best by `slack` times its objective.
    fn check_proven(&self, samplers: &[Sampler], slack: f64) -> usize {
        let best = self.scores().iter().map(|one| one.1).max().unwrap();
        let run =
            |&sampler: &Sampler| Optimize::new().sampler(sampler).steps(4).run(&self.model).ok();
        let proven = Vec::from_iter(samplers.iter().filter_map(run).filter(|found| found.proven));
        for found in &proven {
            let (score, size) = (self.score(&found.state), (best as f64 * UNIT).abs().max(1.0));
            assert!((best - score) as f64 * UNIT <= slack * size, "{found:?}, not {best}");
            assert!((found.objective - score as f64 * UNIT).abs() <= 1e-9 * size, "{found:?}");
        }
        proven.len()
    }
}

#[test]
fn exact_and_proven_results_equal_plain_enumeration() {
    let mut eliminated = 0;
    for seed in 0..300 {
        let dice = &mut Dice::new(seed);
        let mut case = [tables, quadratic, potts][seed as usize % 3](dice);
        if dice.below(2) == 0 {
            case.model.fix(0, 1).unwrap();
        }
        assert_eq!(case.check_proven(&[Sampler::Auto, Sampler::Exact], 0.0), 2, "seed {seed}");
        eliminated += case.check_proven(&[Sampler::Tree], 1e-12);
        case.model = case.model.with_beta([1.0, 0.3, -0.7][dice.below(3)]).unwrap();
        assert_eq!(case.check_exact(&[Sampler::Exact], 1e-8), 1, "seed {seed}");
        case.check_exact(&[Sampler::Auto], 1e-8);
        eliminated += case.check_exact(&[Sampler::Tree], 1e-5);
    }
    // Elimination may decline, but not always.
    assert!(eliminated > 100, "{eliminated}");
}

/// Bit 0 gains 1, but only beside bit 1, which gains 0.5. Any further bits gain 0.3.
fn masked(mask: f64, bits: usize) -> Model {
    let mut graph = FactorGraph::new(vec![2; bits]);
    graph.add(&[0, 1], vec![0.0, 0.0, mask, 0.0]).unwrap();
    let gains = [1.0, 0.5].into_iter().chain(std::iter::repeat(0.3));
    (0..bits).zip(gains).for_each(|(i, gain)| graph.add(&[i], vec![0.0, gain]).unwrap());
    graph.build().unwrap()
}

#[test]
fn a_huge_entry_stands_for_a_zero() {
    let cases = [(-1e12, 3), (-1e30, 3), (-1e300, 3), (f64::MIN, 3), (-1e30, 60), (-1e300, 60)];
    for (mask, bits) in cases {
        let (model, others) = (masked(mask, bits), (bits - 2) as f64);
        let best = Optimize::new().run(&model).unwrap();
        assert!(best.proven && (best.objective - 1.5 - 0.3 * others).abs() < 1e-12, "{best:?}");
        let found = Sample::new().run(&model).unwrap();
        let log_z = (1.0 + 0.5_f64.exp() + 1.5_f64.exp()).ln() + others * 0.3_f64.exp().ln_1p();
        assert!((found.log_z.unwrap() - log_z).abs() < 1e-12);
        assert!((found.marginal(0)[1] - 0.628_531_719_2).abs() < 1e-9);

        let annealed = Optimize::new().runtime(no_tables()).steps(200).run(&model).unwrap();
        assert_eq!(annealed.state, best.state);
    }
}

#[test]
fn chains_pass_through_huge_entries_and_keep_their_digits() {
    for relation in [None, Some(Relation::Equal), Some(Relation::AtLeast)] {
        let [zero, huge] = [f64::NEG_INFINITY, -1e300].map(|mask| {
            let (model, ones) = (masked(mask, 5), (0..5).map(|i| (i, 1.0)));
            let Some(relation) = relation else { return model };
            model.with_constraint(ones, relation, 2.0, None).unwrap()
        });
        for sampler in [Sampler::Auto, Sampler::Mana] {
            let sample = Sample::new().sampler(sampler).steps(8000).runtime(no_tables());
            let found = sample.run(&huge).unwrap();
            assert!(found.converged, "{:?}", found.warnings);
            super::assert_near(&found, super::exact(&zero).marginals());
        }
    }
}

#[test]
fn chains_that_cannot_avoid_a_huge_entry_have_not_converged() {
    let mut graph = FactorGraph::new(vec![2; 3]);
    (0..3).for_each(|i| graph.add(&[i, (i + 1) % 3], vec![-1e30, 0.0, 0.4, -1e30]).unwrap());
    let sample = Sample::new().steps(2000).runtime(no_tables());
    let found = sample.run(&graph.build().unwrap()).unwrap();
    assert!(!found.converged && found.warnings[0].contains("more digits"), "{:?}", found.warnings);
}

#[test]
fn whole_and_decimal_constraints_allow_what_whole_numbers_do() {
    let mut refused = 0;
    for seed in 0..400 {
        let dice = &mut Dice::new(seed);
        let (size, scale) = (10_i64.pow(dice.below(16) as u32), [1.0, 100.0][dice.below(2)]);
        let size = if scale == 1.0 { size } else { size.min(10_i64.pow(12)) };
        let lowest = [0, -100_000_000][usize::from(size < 10_000 && dice.below(2) == 0)];
        let mut coefficient =
            || (size * (1 + dice.below(3) as i64) + dice.below(3) as i64) * [1, -1][dice.below(2)];
        let coefficients = [(); 4].map(|()| coefficient());
        let sum = |state: &[u8]| -> i64 {
            coefficients.iter().zip(state).map(|(c, &level)| c * (lowest + i64::from(level))).sum()
        };
        let bound = sum(&[(); 4].map(|()| dice.below(2) as u8)) + dice.below(3) as i64 - 1;
        let relation = [Relation::AtMost, Relation::Equal, Relation::AtLeast][dice.below(3)];

        let free =
            Quadratic::integers(vec![lowest..=lowest + 1; 4]).unwrap().build(Sense::Max).unwrap();
        let terms = coefficients.iter().map(|&c| c as f64 / scale).enumerate();
        let model = match free.with_constraint(terms, relation, bound as f64 / scale, None) {
            Err(error) if error.kind() == ErrorKind::Input && size == 10_i64.pow(15) => {
                refused += 1;
                continue;
            }
            result => result.unwrap(),
        };
        for state in states(&model) {
            let is_allowed = match relation {
                Relation::AtMost => sum(&state) <= bound,
                Relation::Equal => sum(&state) == bound,
                Relation::AtLeast => sum(&state) >= bound,
            };
            assert_eq!(model.objective(&state).unwrap().is_finite(), is_allowed, "seed {seed}");
        }
    }
    assert!(refused > 0);
}

#[test]
fn fractions_that_were_computed_or_printed_short_still_add_up() {
    let allows_all = |coefficients: &[f64], bound: f64| {
        let model = Model::from_fn(Shape::binary(coefficients.len()), |_| 0.0).unwrap();
        let terms = coefficients.iter().copied().enumerate();
        let model = model.with_constraint(terms, Relation::Equal, bound, None).unwrap();
        model.objective(&vec![1; coefficients.len()]).unwrap().is_finite()
    };
    assert!(allows_all(&[0.1, 0.2], 0.3) && allows_all(&[0.1, 0.7], 0.1 + 0.7));
    assert!(allows_all(&[1.0 / 3.0; 3], 1.0) && allows_all(&[0.333_333_333_333; 3], 1.0));
    assert!(allows_all(&[2e17, 3e17], 5e17) && !allows_all(&[2e17, 3e17], 5e17 + 64.0));
}

#[test]
fn a_target_that_is_out_of_reach_still_gets_its_proof() {
    let model = Model::ising(6, 60, -1.0, 0.1).unwrap();
    let best = Optimize::new().target(1e6).steps(100).run(&model).unwrap();
    assert!(best.proven && (best.objective - 720.0).abs() < 1e-9, "{}", best.objective);
}
