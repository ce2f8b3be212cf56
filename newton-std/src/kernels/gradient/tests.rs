//! Holds the gradients against the multilinear extension, summed over every state.

use newton_core::internal::{Isa, Random};
use newton_core::{Encoding, Proposal, StepSize, Target};

use super::relaxation::Relaxation;
use crate::random::{Purpose, stream};
use crate::{Facility, FactorGraph, Model, Quadratic, Reduced, Sense};

fn numbers(count: usize, random: &mut Random) -> Vec<f64> {
    (0..count).map(|_| f64::from(random.uniform())).collect()
}

/// Tables over one to three variables, none of which forbids a state.
pub(crate) fn tables(levels: &[u16]) -> Model {
    let (count, random) = (levels.len(), &mut stream(1, Purpose::Pilot, 0, 0));
    let mut graph = FactorGraph::new(levels.to_vec());
    for first in 0..count {
        let scope = &[first, (first + 2) % count, (first + 1) % count][..3 - first % 3];
        let size = scope.iter().map(|&i| usize::from(levels[i])).product();
        graph.add(scope, numbers(size, random).iter().map(|u| 2.0 * u).collect()).unwrap();
    }
    graph.build().unwrap()
}

/// A QUBO with `square` · (xᵢ² − xᵢ) for each even i, which changes no state's value.
pub(crate) fn qubo(count: usize, square: f64) -> Model {
    let (mut terms, random) = (Quadratic::binary(count), &mut stream(2, Purpose::Pilot, 0, 0));
    for i in 0..count {
        let square = if i % 2 == 0 { square } else { 0.0 };
        terms.add(i, i, square).add_linear(i, f64::from(random.uniform()) - 0.3 - square);
        (0..i).for_each(|j| _ = terms.add(i, j, 1.6 * f64::from(random.uniform()) - 0.8));
    }
    terms.build(Sense::Max).unwrap()
}

pub(crate) fn facility(table: fn(Vec<f64>, usize) -> Facility) -> Facility {
    table(numbers(5 * 6, &mut stream(3, Purpose::Pilot, 0, 0)), 5).opening_cost(0.8)
}

/// Every state, with its log density.
pub(crate) fn states(model: &Reduced) -> Vec<(Vec<u8>, f64)> {
    let (shape, mut plain) = (model.shape(), model.evaluator(Isa::best()));
    let mut states = vec![Vec::new()];
    for variable in 0..shape.variables() {
        let longer = |state: &Vec<u8>, level| [&state[..], &[level as u8]].concat();
        let levels = 0..shape.levels(variable);
        states = levels.flat_map(|level| states.iter().map(move |s| longer(s, level))).collect();
    }
    states.into_iter().map(|state| (state.clone(), plain.log_density(&state).unwrap())).collect()
}

/// F(ρ) = E U(x), where variable i is at level l > 0 with probability ρ[i][l], and else at 0.
fn extension(states: &[(Vec<u8>, f64)], rho: &[Vec<f64>]) -> f64 {
    let chance = |(&level, rho): (&u8, &Vec<f64>)| match level {
        0 => 1.0 - rho[1..].iter().sum::<f64>(),
        _ => rho[usize::from(level)],
    };
    states.iter().map(|(x, u)| u * x.iter().zip(rho).map(chance).product::<f64>()).sum()
}

/// ∂F/∂ρ[variable][level], by a central difference.
fn slope(states: &[(Vec<u8>, f64)], rho: &[Vec<f64>], variable: usize, level: usize) -> f64 {
    let moved = |by: f64| {
        let mut rho = rho.to_vec();
        rho[variable][level] += by;
        extension(states, &rho)
    };
    (moved(1e-3) - moved(-1e-3)) / 2e-3
}

#[test]
fn the_multilinear_gradient_gives_the_proposal_of_the_differences() {
    let alpha = StepSize::new(0.7).unwrap();
    for levels in [&[2, 2, 2, 2][..], &[3, 2, 4]] {
        let model = tables(levels).reduced().unwrap();
        let (states, mut target) = (states(&model), model.evaluator(Isa::best()));
        for (mut state, log_density) in states.clone() {
            let one_hot =
                |(&x, &n): (&u8, &u16)| (0..n).map(|l| f64::from(l == u16::from(x))).collect();
            let rho: Vec<Vec<f64>> = state.iter().zip(levels).map(one_hot).collect();
            target.reset(&state).unwrap();
            for (i, &count) in levels.iter().enumerate() {
                let (present, count) = (state[i], usize::from(count));
                // The paper's rule: softmax(∇F·(θ′ − θ)/2 − ‖θ′ − θ‖²/2α), level 0 being θ = 0.
                let weight = |level: usize| {
                    let moves = (1..count).map(|l| (l, f64::from(l == level) - rho[i][l]));
                    let term = |(l, by)| by * slope(&states, &rho, i, l) / 2.0 - by * by / 1.4;
                    moves.map(term).sum::<f64>().exp()
                };
                let total: f64 = (0..count).map(weight).sum();
                let mut difference = |level| target.difference(&mut state, log_density, i, level);
                let differences: Vec<f64> = (0..count as u8)
                    .map(|level| if level == present { 0.0 } else { difference(level).unwrap() })
                    .collect();
                let ours =
                    Proposal::<4>::newton(alpha, Encoding::Multilinear, present, &differences);
                for (level, &probability) in ours.unwrap().probabilities().iter().enumerate() {
                    assert!((f64::from(probability) - weight(level) / total).abs() < 1e-5);
                }
            }
        }
    }
}

#[test]
fn closed_forms_equal_the_extension_between_the_states() {
    let models = [
        qubo(5, 0.0),
        tables(&[2; 5]),
        Model::potts(3, 2, 2, 0.4, 0.3).unwrap(),
        facility(Facility::utilities).build().unwrap(),
        facility(Facility::utilities).keep("2").build().unwrap(),
        facility(Facility::costs).keep("2").build().unwrap(),
    ];
    let random = &mut stream(4, Purpose::Pilot, 0, 0);
    for model in models {
        let reduced = model.reduced().unwrap();
        let (states, count) = (states(&reduced), reduced.variables());
        let mut relaxation = Relaxation::new("rmala", &reduced).unwrap();
        let offsets = [(); 2].map(|()| {
            let (x, mut gradient) = (numbers(count, random), vec![0.0; count]);
            let value = relaxation.evaluate(&reduced, &x, &mut gradient);
            let rho: Vec<_> = x.iter().map(|&x| vec![0.0, x]).collect();
            for (i, found) in gradient.iter().enumerate() {
                assert!((found - slope(&states, &rho, i, 1)).abs() < 1e-8, "{model:?}");
            }
            value - extension(&states, &rho)
        });
        assert!((offsets[0] - offsets[1]).abs() < 1e-8, "{model:?}");
    }
}

#[test]
fn a_square_bends_the_gradient() {
    let x = [0.9, 0.25, 0.5];
    let [plain, bent] = [0.0, 2.0].map(|square| {
        let (model, mut gradient) = (qubo(3, square).reduced().unwrap(), [0.0; 3]);
        let mut relaxation = Relaxation::new("rmala", &model).unwrap();
        relaxation.evaluate(&model, &x, &mut gradient);
        gradient
    });
    for (i, expected) in [4.0 * x[0] - 2.0, 0.0, 4.0 * x[2] - 2.0].iter().enumerate() {
        assert!((bent[i] - plain[i] - expected).abs() < 1e-12);
    }
}
