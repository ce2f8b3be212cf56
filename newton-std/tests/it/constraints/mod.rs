//! Constraints, stated or hidden, against enumeration and against problems with known answers.

mod computed;
mod exact;
mod hidden;
mod sampling;
mod searches;

use newton_std::{Model, Quadratic, Relation, Sense};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

struct Dice(SplitMix64);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed))
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    /// Between −1 and 1.
    fn weight(&mut self) -> f64 {
        self.below(2001) as f64 / 1000.0 - 1.0
    }
}

fn one_hot(model: Model, variables: impl IntoIterator<Item = usize>) -> Model {
    let terms = variables.into_iter().map(|variable| (variable, 1.0));
    model.with_constraint(terms, Relation::Equal, 1.0, None).unwrap()
}

/// The rows, and then the columns, of a square of variables.
fn lines(side: usize) -> impl Iterator<Item = Vec<usize>> {
    let rows = (0..side).map(move |row| (0..side).map(|column| row * side + column).collect());
    rows.chain((0..side).map(move |column| (0..side).map(|row| row * side + column).collect()))
}

/// Nine binary variables, which may be groups or an assignment, three more and two integers, under
/// random constraints of every kind that some state meets.
fn mixed(seed: u64) -> Model {
    let mut dice = Dice::new(seed);
    let ranges = (0..12).map(|_| 0..=1).chain([-1..=2, 1..=5]);
    let count = if seed.is_multiple_of(2) { 14 } else { 12 };
    let mut terms = Quadratic::integers(ranges.take(count)).unwrap();
    for i in 0..count {
        terms.add_linear(i, 0.5 * dice.weight()).add(i, dice.below(count), 0.2 * dice.weight());
    }
    let mut model = terms.build(Sense::Min).unwrap();
    model = lines(3).take([0, 2, 3, 5, 6][seed as usize % 5]).fold(model, one_hot);
    let values = [1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 2];
    for relation in [Relation::AtMost, Relation::Equal, Relation::AtLeast] {
        let mut term = |_| (dice.below(count), [1.0, 1.0, 2.0, 3.0, -1.0, 0.7][dice.below(6)]);
        let terms: Vec<_> = (0..6).map(&mut term).collect();
        let sum = terms.iter().map(|&(i, weight)| weight * f64::from(values[i])).sum();
        model = model.with_constraint(terms, relation, sum, None).unwrap();
    }
    if seed.is_multiple_of(3) {
        model.fix(9, 1).unwrap();
    }
    model
}

/// The length of a tour of cities that stand evenly round a circle, in a scrambled order, and its
/// least value. Variable `side * position + city` says where a city is visited.
fn tour(side: usize) -> (Quadratic, f64) {
    let chord =
        |steps: usize| (1000.0 * (std::f64::consts::PI * steps as f64 / side as f64).sin()).round();
    let mut terms = Quadratic::binary(side * side);
    for (position, a) in (0..side * side).map(|i| (i / side, i % side)) {
        for b in 0..side {
            let next = (position + 1) % side * side + b;
            terms.add(position * side + a, next, chord((7 * a % side).abs_diff(7 * b % side)));
        }
    }
    (terms, side as f64 * chord(1))
}

fn knapsack_model(items: usize, seed: u64) -> (Model, f64) {
    let ((items, capacity, best), mut terms) = (knapsack(items, seed), Quadratic::binary(items));
    items.iter().enumerate().for_each(|(i, item)| _ = terms.add_linear(i, item.1));
    let (model, weights) = (terms.build(Sense::Max).unwrap(), items.iter().map(|item| item.0));
    (model.with_constraint(weights.enumerate(), Relation::AtMost, capacity, None).unwrap(), best)
}

/// The weights and values of items, a capacity, and the best value by dynamic programming.
fn knapsack(items: usize, seed: u64) -> (Vec<(f64, f64)>, f64, f64) {
    let mut dice = Dice::new(seed);
    let mut item = |_| {
        let weight = 10 + dice.below(90);
        (weight, weight + dice.below(40) - 9)
    };
    let items: Vec<_> = (0..items).map(&mut item).collect();
    let capacity = items.iter().map(|item| item.0).sum::<usize>() / 4;
    let mut best = vec![0; capacity + 1];
    for &(weight, value) in &items {
        (weight..=capacity).rev().for_each(|c| best[c] = best[c].max(best[c - weight] + value));
    }
    let items = items.iter().map(|&(weight, value)| (weight as f64, value as f64));
    (items.collect(), capacity as f64, best[capacity] as f64)
}
