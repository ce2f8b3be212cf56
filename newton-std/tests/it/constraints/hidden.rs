//! Searches of QUBOs whose constraints are penalties.

use newton_std::{Model, Optimize, Quadratic, Relation, Sampler, Sense};

use super::{Dice, knapsack, lines, tour};

/// Adds `penalty` · (Σ terms − `bound`)².
fn add_square(sum: &mut Quadratic, terms: &[(usize, f64)], bound: f64, penalty: f64) {
    sum.add_constant(penalty * bound * bound);
    for &(i, a) in terms {
        sum.add_linear(i, -2.0 * penalty * bound * a);
        terms.iter().for_each(|&(j, b)| _ = sum.add(i, j, penalty * a * b));
    }
}

fn add_one_hot(sum: &mut Quadratic, variables: impl IntoIterator<Item = usize>, penalty: f64) {
    add_square(sum, &Vec::from_iter(variables.into_iter().map(|i| (i, 1.0))), 1.0, penalty);
}

/// The best that guided moves find, even where `auto` would solve the model exactly.
#[track_caller]
fn least(terms: Quadratic, steps: u64) -> f64 {
    let model = terms.build(Sense::Min).unwrap();
    let found = Optimize::new().steps(steps).run_many(&model, 1).unwrap().remove(0);
    assert_eq!(found.method(), "guided");
    found.objective
}

#[test]
fn a_tour_is_recognised() {
    let (mut terms, shortest) = tour(20);
    for (number, line) in lines(20).enumerate() {
        add_one_hot(&mut terms, line, if number < 20 { 1500.0 } else { 2500.0 });
    }
    assert_eq!(least(terms, 400), shortest);
}

#[test]
fn groups_cool_to_the_scale_of_their_costs() {
    for penalty in [2e3, 1e12] {
        let (mut terms, mut dice) = (Quadratic::binary(300), Dice::new(1));
        let costs: Vec<f64> = (0..300).map(|_| dice.below(100) as f64).collect();
        costs.iter().enumerate().for_each(|(i, &cost)| _ = terms.add_linear(i, cost));
        (0..20).for_each(|group| add_one_hot(&mut terms, 15 * group..15 * (group + 1), penalty));
        let cheapest = costs.chunks(15).map(|group| group.iter().copied().fold(f64::MAX, f64::min));
        assert_eq!(least(terms, 200), cheapest.sum::<f64>(), "with a penalty of {penalty}");
    }
}

#[test]
fn a_capacity_with_slack_variables_is_crossed() {
    let (items, capacity, best) = knapsack(50, 3);
    let mut terms = Quadratic::binary(56);
    items.iter().enumerate().for_each(|(i, item)| _ = terms.add_linear(i, -item.1));
    let slack = (0..6).map(|bit| f64::from(1 << bit));
    let weights: Vec<_> = items.iter().map(|item| item.0).chain(slack).enumerate().collect();
    add_square(&mut terms, &weights, capacity, 100.0);
    let found = -least(terms, 2000);
    assert!((0.99 * best..=best).contains(&found), "{found} against {best}");
}

#[test]
fn a_wrong_guess_cannot_change_the_answer() {
    // These look like groups, but the first is better left empty.
    let (mut terms, mut dice) = (Quadratic::binary(18), Dice::new(2));
    (0..6).for_each(|group| add_one_hot(&mut terms, 3 * group..3 * (group + 1), 10.0));
    (0..18).for_each(|i| _ = terms.add_linear(i, dice.weight()));
    (0..3).for_each(|i| (3..6).for_each(|j| _ = terms.add(i, j, 15.0)));
    let model = terms.clone().build(Sense::Min).unwrap();
    assert_eq!(
        least(terms, 300),
        Optimize::new().sampler(Sampler::Exact).run(&model).unwrap().objective
    );
}

#[test]
fn numbers_are_partitioned_exactly() {
    for seed in 0..3 {
        let mut dice = Dice::new(seed);
        let numbers: Vec<i64> = (0..16).map(|_| dice.below(1_000_000) as i64).collect();
        let mut terms = Quadratic::spins(16);
        for (i, j) in (0..256).map(|k| (k / 16, k % 16)) {
            terms.add(i, j, (numbers[i] * numbers[j]) as f64);
        }
        let signed =
            |sums: Vec<i64>, n: &i64| sums.iter().flat_map(|sum| [sum + n, sum - n]).collect();
        let best = numbers.iter().fold(vec![0], signed).into_iter().map(i64::abs).min().unwrap();
        assert_eq!(least(terms, 200_000), (best * best) as f64);
    }
}

#[test]
fn an_independent_set_is_found_from_conflicts_or_from_penalties() {
    // Each of the 60 runs of five is a clique, and no other edge joins two of their first vertices.
    let mut dice = Dice::new(4);
    let random = (0..2500).map(|_| (dice.below(300), dice.below(300)));
    let mut edges: Vec<_> = random.filter(|&(i, j)| i != j && i % 5 + j % 5 > 0).collect();
    edges.extend((0..300).flat_map(|i| (i - i % 5..i).map(move |j| (i, j))));
    let mut terms = Quadratic::binary(300);
    (0..300).for_each(|i| _ = terms.add_linear(i, -1.0));
    let conflict = |model: Model, &(i, j)| {
        model.with_constraint([(i, 1.0), (j, 1.0)], Relation::AtMost, 1.0, None)
    };
    let stated = edges.iter().try_fold(terms.clone().build(Sense::Min).unwrap(), conflict).unwrap();
    assert_eq!(Optimize::new().steps(1000).run(&stated).unwrap().objective, -60.0);
    edges.iter().for_each(|&(i, j)| _ = terms.add(i, j, 2.0));
    assert_eq!(least(terms, 1000), -60.0);
}
