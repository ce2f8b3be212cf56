//! The paper's Ising model: U = 0.2 Σ sᵢsⱼ + 0.2 Σ sᵢ on a periodic lattice, with s = 2x − 1.

use newton_core::models::Quadratic;
use newton_core::{BinarySampler, Encoding, Method, Proposal, StepSize};

use crate::estimates::{Estimates, Sampler};
use crate::table::{Table, states};

/// The L1 distance between UNA's stationary law and the 2 × 2 model, at each step size.
const UNA_BIAS: [(f32, f64); 5] =
    [(0.1, 0.010330), (0.2, 0.116954), (0.5, 0.402798), (1.0, 0.546437), (2.0, 0.618284)];

/// Each site's edge to the right and its edge below.
fn edges(side: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..side * side)
        .flat_map(move |i| [(i, i / side * side + (i + 1) % side), (i, (i + side) % (side * side))])
}

fn two_by_two() -> Table {
    Table::new(&[2; 4], 1, |x| {
        let spin = |i: usize| f64::from(x[i]) * 2.0 - 1.0;
        0.2 * edges(2).map(|(i, j)| spin(i) * spin(j)).chain((0..4).map(spin)).sum::<f64>()
    })
}

fn distance(law: &[f64], table: &Table) -> f64 {
    let total = table.log_densities.iter().map(|u| u.exp()).sum::<f64>();
    law.iter().zip(&table.log_densities).map(|(p, u)| (p - u.exp() / total).abs()).sum()
}

#[test]
fn mana_finds_the_magnetisation_of_four_by_four() {
    // sᵢsⱼ = 4xᵢxⱼ − 2xᵢ − 2xⱼ + 1, and every site has four edges.
    let (linear, mut matrix, mut fields) = ([0.4 - 1.6_f32; 16], [0.0; 256], [0.0; 16]);
    for (i, j) in edges(4) {
        (matrix[i * 16 + j], matrix[j * 16 + i]) = (0.8, 0.8);
    }
    let mut model = Quadratic::dense(&linear, &matrix, &mut fields).unwrap();
    let mut sampler = BinarySampler::<16>::new(Method::mana(StepSize::DEFAULT));
    let estimates = Estimates::new(&mut sampler, &mut model, 200_000);
    estimates.assert_marginals(&[vec![0.2599975, 0.7400025]], "4 × 4");
}

#[test]
fn the_proposal_has_unas_exact_bias_on_two_by_two() {
    let (table, all) = (two_by_two(), states(&[2; 4]).collect::<Vec<_>>());
    for (alpha, bias) in UNA_BIAS {
        let chance = |x: &[u8], y: &[u8], i: usize| {
            let at = |level| table.score(&[&x[..i], &[level], &x[i + 1..]].concat());
            let differences = [at(0) - at(x[i]), at(1) - at(x[i])];
            let alpha = StepSize::new(alpha).unwrap();
            let q = Proposal::<2>::newton(alpha, Encoding::OneHot, x[i], &differences).unwrap();
            f64::from(q.probabilities()[usize::from(y[i])])
        };
        let into = |y| all.iter().map(|x| (0..4).map(|i| chance(x, y, i)).product()).collect();
        let columns: Vec<Vec<f64>> = all.iter().map(|y| into(y)).collect();
        let mut law = vec![1.0 / 16.0; 16];
        for _ in 0..5_000 {
            law = columns.iter().map(|q| q.iter().zip(&law).map(|(q, p)| q * p).sum()).collect();
        }
        // Probabilities as small as 10⁻³ are rounded to 2⁻²⁴.
        assert!((distance(&law, &table) - bias).abs() < 5e-5, "step size {alpha}");
    }
}

#[test]
fn una_shows_that_bias() {
    let mut table = two_by_two();
    for &(alpha, bias) in &UNA_BIAS[2..] {
        let mut sampler = BinarySampler::<4>::new(Method::una(StepSize::new(alpha).unwrap()));
        let mut law = [0.0; 16];
        for _ in 0..100_000 {
            let state = sampler.advance(&mut table).1;
            law[state.iter().rev().fold(0, |index, &bit| 2 * index + usize::from(bit))] += 1e-5;
        }
        // The distance is a mean of ±1, with an autocorrelation time below 4: five standard errors.
        assert!((distance(&law, &table) - bias).abs() < 0.03, "step size {alpha}");
    }
}
