//! The heap memory that the core's kernel borrows.

use newton_core::internal::{Binary, Buffers, Categorical, LANES, Layout, Side, Variables};
use newton_core::{Change, Shape, Target, vectorized};

use super::estimated::Estimated;
use super::outlined::Outlined;
use super::walker::{Sums, Walker};
use crate::aligned::Aligned;
use crate::{Error, Result};

/// What is done with a block once its differences are known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    Wait,
    MoveAndTest,
    /// Only for the jump rule on variables that do not interact.
    Move,
}

/// Tables for blocks of a bounded size.
pub(super) struct Workspace {
    /// Whether the differences are the gradient's estimates.
    pub estimated: bool,
    /// Whether every variable has two levels, so that a table has one row.
    binary: bool,
    tables: [Aligned<f32>; 4],
    slots: [Vec<u8>; 3],
    changes: Vec<Change>,
}

impl Workspace {
    pub(super) fn new(shape: Shape<'_>, block_size: usize) -> Self {
        let levels = (0..shape.variables()).map(|i| shape.levels(i)).max().unwrap_or(2);
        let width = block_size.min(shape.variables()).next_multiple_of(LANES);
        let rows = if levels == 2 { 1 } else { levels };
        Self {
            estimated: false,
            binary: levels == 2,
            tables: std::array::from_fn(|_| Aligned::new(rows * width)),
            slots: std::array::from_fn(|_| vec![0; width]),
            changes: vec![Change::default(); width],
        }
    }

    /// Moves the walker's `variables` at once.
    pub(super) fn advance(
        &mut self,
        walker: &mut Walker,
        variables: Variables,
        then: Then,
        out: Sums,
    ) -> Result<()> {
        // The binary loops are short, and a small model's step would be mostly calls.
        if self.binary {
            self.advance_as::<Binary>(walker, variables, then, out)
        } else {
            self.advance_as::<Outlined<Categorical>>(walker, variables, then, out)
        }
    }

    #[inline(never)]
    fn advance_as<L: Layout>(
        &mut self,
        walker: &mut Walker,
        variables: Variables,
        then: Then,
        out: Sums,
    ) -> Result<()> {
        let Walker { model, target, state, kernel, isa, .. } = walker;
        let target: &mut dyn Target<Error = Error> =
            if self.estimated { &mut Estimated(target, model) } else { target };
        vectorized!(*isa, simd => {
            let ([a, b, c, d], [first, second, tops]) = (&mut self.tables, &mut self.slots);
            let sides = [
                Side { differences: a, probabilities: b, levels: first },
                Side { differences: c, probabilities: d, levels: second },
            ];
            let buffers = &mut Buffers { state, sides, tops, changes: &mut self.changes };
            kernel.prepare::<L, _, _>(simd, target, buffers, variables)?;
            if let Some(out) = out.filter(|_| !self.estimated) {
                kernel.observe::<L, _>(simd, buffers, variables, out);
            }
            match then {
                Then::Wait => {}
                Then::MoveAndTest => kernel.advance::<L, _, _>(simd, target, buffers, variables)?,
                Then::Move => kernel.advance_independent::<L, _, _>(simd, target, buffers, variables),
            }
            Ok(())
        })
    }
}
