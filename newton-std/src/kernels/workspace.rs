//! The heap memory that the core's kernel borrows.

use newton_core::internal::{Buffers, Conditionals, Isa, Kernel, LANES, Side, Variables};
use newton_core::{Change, Shape, Target, vectorized};

use super::{Walker, with_layout};
use crate::{Error, Result};

/// Tables for blocks of a bounded size.
pub(crate) struct Workspace {
    /// Whether every variable has two levels, so that a table has one row.
    pub binary: bool,
    tables: [Vec<f32>; 4],
    slots: [Vec<u8>; 3],
    changes: Vec<Change>,
}

impl Workspace {
    pub(crate) fn new(shape: Shape<'_>, block_size: usize) -> Self {
        let levels = (0..shape.variables()).map(|i| shape.levels(i)).max().unwrap_or(2);
        let width = block_size.min(shape.variables()).next_multiple_of(LANES);
        let rows = if levels == 2 { 1 } else { levels };
        Self {
            binary: levels == 2,
            tables: std::array::from_fn(|_| vec![0.0; rows * width]),
            slots: std::array::from_fn(|_| vec![0; width]),
            changes: vec![Change::default(); width],
        }
    }

    #[inline(always)]
    pub(crate) fn lend<'a>(&'a mut self, state: &'a mut [u8]) -> Buffers<'a> {
        let ([a, b, c, d], [first, second, tops]) = (&mut self.tables, &mut self.slots);
        let sides = [
            Side { differences: a, probabilities: b, levels: first },
            Side { differences: c, probabilities: d, levels: second },
        ];
        Buffers { state, sides, tops, changes: &mut self.changes }
    }

    /// Moves the walker's `variables` at once. `tested` is false only for the jump rule on
    /// variables that do not interact.
    pub(crate) fn advance(
        &mut self,
        walker: &mut Walker,
        variables: Variables,
        tested: bool,
        out: Option<&mut Conditionals>,
    ) -> Result<()> {
        let Walker { target, state, kernel, isa, .. } = walker;
        self.advance_on((&mut **target, state, kernel, *isa), variables, tested, out)
    }

    /// The same on a walker's parts, so that the target may be a view of its own.
    pub(super) fn advance_on(
        &mut self,
        (target, state, kernel, isa): (&mut dyn Target<Error = Error>, &mut [u8], &mut Kernel, Isa),
        variables: Variables,
        tested: bool,
        out: Option<&mut Conditionals>,
    ) -> Result<()> {
        let (binary, buffers) = (self.binary, &mut self.lend(state));
        with_layout!(binary, L => vectorized!(isa, simd => {
            kernel.prepare::<L, _, _>(simd, target, buffers, variables)?;
            if let Some(out) = out {
                kernel.observe::<L, _>(simd, buffers, variables, out);
            }
            if tested {
                kernel.advance::<L, _, _>(simd, target, buffers, variables)?;
            } else {
                kernel.advance_independent::<L, _, _>(simd, target, buffers, variables);
            }
            Ok(())
        }))
    }
}
