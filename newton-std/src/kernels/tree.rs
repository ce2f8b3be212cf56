//! `tree`: exact draws of all variables, or of a block of them given the others.

use std::sync::Arc;

use super::step::Move;
use super::walker::{Sums, Walker};
use crate::Result;
use crate::elimination::{Eliminated, Pool, Tables, Temperature};
use crate::model::PENALTY;

impl Move for Arc<Eliminated> {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        let state = self.draw(&mut walker.kernel.random);
        walker.jump_to(state);
        walker.kernel.step.evaluations += 1;
        walker.refresh()
    }

    fn settle(&mut self, _: &mut Walker) -> Result<()> {
        Ok(())
    }
}

pub(super) struct BlockDraws {
    pool: Arc<Pool>,
    tables: Tables,
}

impl BlockDraws {
    pub(super) fn new(pool: &Arc<Pool>, walker: &Walker) -> Self {
        Self { pool: pool.clone(), tables: Tables::new(&pool.reduction, walker.isa) }
    }
}

impl Move for BlockDraws {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        let penalty = if walker.is_soft() { PENALTY } else { f64::INFINITY };
        // The sign of β is in the tables.
        let temperature = Temperature { beta: walker.beta().abs(), penalty };
        let (mut state, random) =
            (self.pool.reduction.contract(&walker.state), &mut walker.kernel.random);
        self.pool.choose(random).draw(&mut self.tables, temperature, &mut state, random);
        walker.jump_to(self.pool.reduction.expand(&state));
        walker.kernel.step.evaluations += self.pool.work();
        walker.refresh()
    }

    fn settle(&mut self, _: &mut Walker) -> Result<()> {
        Ok(())
    }
}
