//! Models of 30 to 200 variables, whose truth comes from dynamic programming or from symmetry.

use newton_std::{FactorGraph, Model, Quadratic, Relation, Sense, Shape};

use super::dice::Dice;
use super::problem::Problem;

fn log_add(a: f64, b: f64) -> f64 {
    if a.min(b) == f64::NEG_INFINITY { a.max(b) } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}

/// Items with a size and a value, of which those chosen must fit a load or fill it.
struct Items {
    items: Vec<(usize, f64)>,
    relation: Relation,
    load: usize,
}

impl Items {
    /// The log weights of all allowed choices among `items`, joined by `join`, given `taken` of the load.
    fn total(&self, items: &[(usize, f64)], taken: usize, join: fn(f64, f64) -> f64) -> f64 {
        let mut by_load = vec![f64::NEG_INFINITY; self.load + 1];
        by_load.get_mut(taken).into_iter().for_each(|start| *start = 0.0);
        for &(size, value) in items {
            for load in (size..=self.load).rev() {
                by_load[load] = join(by_load[load], by_load[load - size] + value);
            }
        }
        let least = if self.relation == Relation::Equal { self.load } else { 0 };
        by_load[least..].iter().copied().fold(f64::NEG_INFINITY, join)
    }

    /// The log odds that an item is chosen.
    fn log_odds(&self, item: usize) -> f64 {
        let mut others = self.items.clone();
        let (size, value) = others.remove(item);
        value + self.total(&others, size, log_add) - self.total(&others, 0, log_add)
    }

    fn best(&self) -> Vec<u8> {
        let mut taken = 0;
        let choose = |(item, &(size, value)): (usize, &(usize, f64))| {
            let rest = |taken| self.total(&self.items[item + 1..], taken, f64::max);
            let is_chosen = value + rest(taken + size) > rest(taken);
            taken += size * usize::from(is_chosen);
            u8::from(is_chosen)
        };
        self.items.iter().enumerate().map(choose).collect()
    }
}

/// Many small items, and a few large ones that are worth about as much as those they displace.
pub fn large_items(relation: Relation, dice: &mut Dice) -> Problem {
    let (count, largest, worth) = (30 + dice.below(20), 1 + dice.below(3), dice.between(-0.5, 2.0));
    let mut small = || (1 + dice.below(largest), worth + dice.between(-0.5, 0.5));
    let items = Vec::from_iter((0..count).map(|_| small()));
    let sizes: usize = items.iter().map(|item| item.0).sum();
    let mut case =
        Items { items, relation, load: (dice.between(0.3, 0.9) * sizes as f64) as usize };
    for large in 0..1 + dice.below(3) {
        // From those that exchanges can just replace to those that they never can.
        let size = (case.load as f64).powf(dice.between(0.3, 1.0)) as usize;
        case.items.insert(0, (size, 0.0));
        case.items[0].1 = dice.between(-2.0, 2.0) - case.log_odds(0);
        case.items.swap(0, large + dice.below(count));
    }

    let mut terms = Quadratic::binary(case.items.len());
    let values = Vec::from_iter(case.items.iter().map(|item| item.1));
    values.iter().enumerate().for_each(|(item, &value)| _ = terms.add_linear(item, value));
    let value = move |state: &[u8]| values.iter().zip(state).map(|(v, &x)| v * f64::from(x)).sum();
    let closure = Model::from_fn(Shape::binary(case.items.len()), value).unwrap();
    let constrained = |(form, model): (_, Model)| {
        let sizes = case.items.iter().map(|item| item.0 as f64).enumerate();
        (form, model.with_constraint(sizes, relation, case.load as f64, None).unwrap())
    };
    let chosen = (0..case.items.len()).map(|item| 1.0 / (1.0 + (-case.log_odds(item)).exp()));
    let forms = [("sum", terms.build(Sense::Max).unwrap()), ("closure", closure)];
    let marginals = chosen.map(|chosen| vec![1.0 - chosen, chosen]).collect();
    let log_z = Some(case.total(&case.items, 0, log_add));
    Problem {
        forms: forms.map(constrained).into(),
        marginals,
        log_z,
        best: case.best(),
        start: None,
    }
}

/// A hidden Markov chain that seldom changes its level, under weak observations.
pub fn sticky_chain(dice: &mut Dice) -> Problem {
    let (length, levels, stickiness) =
        (30 + dice.below(171), 2 + dice.below(2), dice.between(0.5, 7.0));
    let strength = dice.between(0.02, 0.8);
    let mut observe = || Vec::from_iter((0..levels).map(|_| dice.between(-strength, strength)));
    let seen = Vec::from_iter((0..length).map(|_| observe()));
    let link = |a: usize, b: usize| if a == b { stickiness } else { 0.0 };
    let mut graph = FactorGraph::new(vec![levels as u16; length]);
    for (i, table) in seen.iter().enumerate() {
        graph.add(&[i], table.clone()).unwrap();
        if i > 0 {
            let links = (0..levels * levels).map(|place| link(place / levels, place % levels));
            graph.add(&[i - 1, i], links.collect()).unwrap();
        }
    }

    // What the variables before each one say of its levels.
    let messages = |order: &mut dyn Iterator<Item = &Vec<f64>>, join: fn(f64, f64) -> f64| {
        Vec::from_iter(order.scan(vec![0.0; levels], |message, seen| {
            let to = |b| {
                (0..levels).map(|a| message[a] + seen[a] + link(a, b)).fold(f64::NEG_INFINITY, join)
            };
            let next = (0..levels).map(to).collect();
            Some(std::mem::replace(message, next))
        }))
    };
    let beliefs = |join| {
        let (forward, backward) =
            (messages(&mut seen.iter(), join), messages(&mut seen.iter().rev(), join));
        let belief = |i: usize, l: usize| forward[i][l] + seen[i][l] + backward[length - 1 - i][l];
        Vec::from_iter((0..length).map(|i| Vec::from_iter((0..levels).map(|l| belief(i, l)))))
    };
    let normalised = |belief: Vec<f64>| {
        let total = belief.iter().copied().fold(f64::NEG_INFINITY, log_add);
        belief.iter().map(|one| (one - total).exp()).collect()
    };
    let likeliest = |belief: Vec<f64>| (0..levels).max_by(|&a, &b| belief[a].total_cmp(&belief[b]));
    let marginals = beliefs(log_add).into_iter().map(normalised).collect();
    let best = beliefs(f64::max).into_iter().map(|one| likeliest(one).unwrap() as u8).collect();
    let log_z = beliefs(log_add)[0].iter().copied().reduce(log_add);
    Problem { forms: vec![("graph", graph.build().unwrap())], marginals, log_z, best, start: None }
}

/// Spins on a random graph that pull towards one pattern or its opposite, with no field.
pub fn symmetric(dice: &mut Dice) -> Problem {
    let (spins, coupling) = (30 + dice.below(171), dice.between(0.1, 0.7));
    let best = Vec::from_iter((0..spins).map(|_| dice.below(2) as u8));
    let mut terms = Quadratic::spins(spins);
    for i in 0..spins {
        for j in [(i + 1) % spins, dice.below(spins)] {
            terms.add(i, j, if best[i] == best[j] { coupling } else { -coupling });
        }
    }
    let forms = vec![("sum", terms.build(Sense::Max).unwrap())];
    Problem { forms, marginals: vec![vec![0.5; 2]; spins], log_z: None, best, start: None }
}
