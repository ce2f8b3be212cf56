//! Long-run averages of a chain, with standard errors from batch means.

use newton_core::{BinarySampler, CategoricalSampler, Step};

use crate::table::{AnyTarget, Table, states};

const BATCHES: usize = 50;

/// Either sampler, of any size.
pub trait Sampler {
    fn advance(&mut self, target: &mut AnyTarget) -> (Step, &[u8]);
}

impl<const D: usize> Sampler for BinarySampler<D> {
    fn advance(&mut self, target: &mut AnyTarget) -> (Step, &[u8]) {
        (self.step(target).unwrap(), self.state())
    }
}

impl<const D: usize, const L: usize> Sampler for CategoricalSampler<D, L> {
    fn advance(&mut self, target: &mut AnyTarget) -> (Step, &[u8]) {
        (self.step(target).unwrap(), self.state())
    }
}

/// The means of one quantity over each batch.
#[derive(Clone)]
pub struct Estimate([f64; BATCHES]);

impl Estimate {
    const ZERO: Self = Self([0.0; BATCHES]);

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / BATCHES as f64
    }

    /// Allows five standard errors, which a right sampler exceeds once in 100,000 comparisons.
    #[track_caller]
    pub fn assert_near(&self, exact: f64, what: &str) {
        let mean = self.mean();
        let squares = self.0.iter().map(|batch| (batch - mean).powi(2)).sum::<f64>();
        let error = (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt();
        assert!(error < 0.02, "{what}: a standard error of {error} proves nothing");
        assert!(
            (mean - exact).abs() <= 5.0 * error + 1e-6,
            "{what}: {mean} ± {error}, not {exact}"
        );
    }
}

pub struct Estimates {
    pub marginals: Vec<Vec<Estimate>>,
    pub acceptance: Estimate,
    pub changed: Estimate,
}

impl Estimates {
    /// Runs `steps` steps after a warm-up of one batch.
    pub fn new(sampler: &mut dyn Sampler, target: &mut AnyTarget, steps: usize) -> Self {
        let shape = target.shape();
        let rows = (0..shape.variables()).map(|i| vec![Estimate::ZERO; shape.levels(i)]);
        let (mut marginals, length) = (rows.collect::<Vec<_>>(), steps / BATCHES);
        let (mut acceptance, mut changed) = (Estimate::ZERO, Estimate::ZERO);
        for _ in 0..length {
            sampler.advance(target);
        }
        let share = 1.0 / length as f64;
        for batch in (0..BATCHES * length).map(|index| index / length) {
            let (step, state) = sampler.advance(target);
            acceptance.0[batch] += share * step.accepted as f64 / step.proposals as f64;
            changed.0[batch] += share * step.changed as f64;
            for (row, &level) in marginals.iter_mut().zip(state) {
                row[usize::from(level)].0[batch] += share;
            }
        }
        Self { marginals, acceptance, changed }
    }

    /// `exact` is repeated for as many copies as the target has.
    #[track_caller]
    pub fn assert_marginals(&self, exact: &[Vec<f64>], what: &str) {
        for (variable, (row, exact)) in self.marginals.iter().zip(exact.iter().cycle()).enumerate()
        {
            assert_eq!(row.len(), exact.len());
            for (level, (estimate, &exact)) in row.iter().zip(exact).enumerate() {
                estimate.assert_near(exact, &format!("{what}: P(x{variable} = {level})"));
            }
        }
    }
}

/// The marginals of one copy of `table` raised to the power `beta`, by enumeration.
pub fn enumerate(table: &Table, beta: f64) -> Vec<Vec<f64>> {
    let levels = &table.levels[..table.width];
    let weight = |&u: &f64| if u.is_finite() { (beta * u).exp() } else { 0.0 };
    let total = table.log_densities.iter().map(weight).sum::<f64>();
    let mut marginals: Vec<_> = levels.iter().map(|&count| vec![0.0; count.into()]).collect();
    for (state, log_density) in states(levels).zip(&table.log_densities) {
        for (row, level) in marginals.iter_mut().zip(state) {
            row[usize::from(level)] += weight(log_density) / total;
        }
    }
    marginals
}
