//! The heap memory that the core's kernel borrows.

use newton_core::internal::{
    Binary, Buffers, Categorical, Conditionals, Isa, Kernel, LANES, Layout, Side, Variables,
};
use newton_core::{Change, Shape, Target, vectorized};

use super::outlined::Outlined;
use super::walker::Walker;
use crate::aligned::Aligned;
use crate::{Error, Result};

/// A walker's target, state, kernel and vector instructions.
type Parts<'a> = (&'a mut dyn Target<Error = Error>, &'a mut [u8], &'a mut Kernel, Isa);

/// What is done with a block once its differences are known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    Wait,
    MoveAndTest,
    /// Only for the jump rule on variables that do not interact.
    Move,
}

/// Tables for blocks of a bounded size.
pub(crate) struct Workspace {
    /// Whether every variable has two levels, so that a table has one row.
    binary: bool,
    tables: [Aligned<f32>; 4],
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
            tables: std::array::from_fn(|_| Aligned::new(rows * width)),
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

    /// Moves the walker's `variables` at once.
    pub(super) fn advance(
        &mut self,
        walker: &mut Walker,
        variables: Variables,
        then: Then,
        out: Option<&mut Conditionals>,
    ) -> Result<()> {
        let Walker { target, state, kernel, isa, .. } = walker;
        self.advance_on((target, state, kernel, *isa), variables, then, out)
    }

    /// The same on a walker's parts, so that the target may be a view of its own.
    #[inline(always)]
    pub(super) fn advance_on(
        &mut self,
        parts: Parts,
        variables: Variables,
        then: Then,
        out: Option<&mut Conditionals>,
    ) -> Result<()> {
        // The binary loops are short, and a small model's step would be mostly calls.
        if self.binary {
            self.advance_as::<Binary>(parts, variables, then, out)
        } else {
            self.advance_as::<Outlined<Categorical>>(parts, variables, then, out)
        }
    }

    #[inline(never)]
    fn advance_as<L: Layout>(
        &mut self,
        (target, state, kernel, isa): Parts,
        variables: Variables,
        then: Then,
        out: Option<&mut Conditionals>,
    ) -> Result<()> {
        vectorized!(isa, simd => {
            let buffers = &mut self.lend(state);
            kernel.prepare::<L, _, _>(simd, target, buffers, variables)?;
            if let Some(out) = out {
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
