//! `exact`: independent draws from an enumerated model.

use std::sync::Arc;

use newton_core::internal::Random;

use super::step::Move;
use super::walker::{Sums, Walker};
use crate::Result;
use crate::enumeration::Enumeration;

#[derive(Clone, Debug)]
pub(crate) struct IndependentDraws {
    enumeration: Arc<Enumeration>,
    cumulative: Arc<Vec<f64>>,
}

impl IndependentDraws {
    pub(crate) fn new(enumeration: Arc<Enumeration>, probabilities: Vec<f64>) -> Self {
        let (mut cumulative, mut total) = (probabilities, 0.0);
        cumulative.iter_mut().for_each(|entry| (*entry, total) = (total + *entry, total + *entry));
        Self { enumeration, cumulative: Arc::new(cumulative) }
    }

    fn index(&self, random: &mut Random) -> usize {
        let point = random.fine_uniform() * self.cumulative[self.cumulative.len() - 1];
        self.cumulative.partition_point(|&sum| sum <= point)
    }
}

impl Move for IndependentDraws {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        let index = self.index(&mut walker.kernel.random);
        walker.jump_to(self.enumeration.state(index));
        walker.kernel.step.log_density = self.enumeration.log_density(index);
        Ok(())
    }
}
