//! `exact`: independent draws from an enumerated model.

use std::sync::Arc;

use newton_core::internal::{Conditionals, Random};

use super::{Move, Walker};
use crate::Result;
use crate::model::Enumeration;

#[derive(Clone, Debug)]
pub(crate) struct Draws {
    enumeration: Arc<Enumeration>,
    cumulative: Arc<Vec<f64>>,
}

impl Draws {
    pub(crate) fn new(enumeration: Arc<Enumeration>, beta: f64) -> Self {
        let (mut cumulative, mut total) = (enumeration.probabilities(beta), 0.0);
        cumulative.iter_mut().for_each(|entry| (*entry, total) = (total + *entry, total + *entry));
        Self { enumeration, cumulative: Arc::new(cumulative) }
    }

    fn index(&self, random: &mut Random) -> usize {
        let uniform = f64::from(random.uniform()) + f64::from(random.uniform()) / 16_777_216.0;
        let point = uniform * self.cumulative[self.cumulative.len() - 1];
        self.cumulative.partition_point(|&sum| sum <= point)
    }
}

impl Move for Draws {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        let index = self.index(&mut walker.kernel.random);
        let (state, step) = (self.enumeration.state(index), &mut walker.kernel.step);
        step.changed +=
            state.iter().zip(&walker.state).filter(|(new, old)| new != old).count() as u64;
        (step.proposals, step.accepted) = (step.proposals + 1, step.accepted + 1);
        (step.log_density, walker.state) = (self.enumeration.log_densities[index], state);
        Ok(())
    }
}
