//! Moves that no test follows, on a bench where their one uniform number is dictated.

use newton_core::JumpRate;
use newton_core::internal::{Isa, Kernel, LANES, Rule, Site, Test};

use super::rig::{GRID, Rig};
use crate::table::Table;

/// A way to move one variable without a test.
#[derive(Clone, Copy, Debug)]
pub enum Untested {
    /// In a block whose variables do not interact.
    Coloured(JumpRate),
    Alone(Site),
}

impl Untested {
    /// The share of all uniform numbers that take `variable` from `state` to `level`.
    pub fn chance(self, table: &Table, beta: f64, state: &[u8], variable: usize, level: u8) -> f64 {
        let site = match self {
            Self::Alone(site) => site,
            Self::Coloured(rate) => {
                let parts = (Rule::jump(rate), Test::Unadjusted);
                return Rig::with(table, state, parts, beta, Isa::best())
                    .interval(variable, level)
                    .1;
            }
        };
        // Levels take their turns in order, and staying comes last.
        let turn = |step: u32| {
            let mut kernel = Kernel::new(Rule::jump(JumpRate::DEFAULT), Test::Unadjusted);
            let (mut table, mut moved) = (table.clone(), state.to_vec());
            kernel.set_beta(beta);
            kernel.start(&mut table, state).unwrap();
            (kernel.random.spare, kernel.random.used) =
                ([(f64::from(step) / GRID) as f32; LANES], 0);
            match table.levels[variable] {
                2 => kernel.visit_binary(site, &mut table, &mut moved, variable, None),
                _ => kernel.visit(site, &mut table, &mut moved, variable, &mut [0.0; 512], None),
            }
            .unwrap();
            if moved == state { u32::MAX } else { moved[variable].into() }
        };
        let first_from = |level: u32| {
            let (mut low, mut high) = (0, GRID as u32);
            while low < high {
                let middle = low.midpoint(high);
                if turn(middle) < level { low = middle + 1 } else { high = middle }
            }
            f64::from(low) / GRID
        };
        first_from(u32::from(level) + 1) - first_from(level.into())
    }
}
