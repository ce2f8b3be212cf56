//! Compiles each vector loop of the proposal once, as a function of its own.
//!
//! Inlined at every use, the loops make functions that take the compiler minutes.

use std::marker::PhantomData;

use newton_core::Change;
use newton_core::internal::fearless_simd::Simd;
use newton_core::internal::{Block, Conditionals, Layout, Rule, Side, Streams, Test};

/// The layout `L`, called and not inlined.
pub(crate) struct Outlined<L>(PhantomData<L>);

impl<L: Layout> Layout for Outlined<L> {
    const BINARY: bool = L::BINARY;

    #[inline(never)]
    fn weigh<S: Simd>(
        simd: S,
        rule: Rule,
        test: Test,
        beta: f32,
        block: Block,
        side: &mut Side,
    ) -> bool {
        simd.vectorize(
            #[inline(always)]
            || L::weigh(simd, rule, test, beta, block, side),
        )
    }

    #[inline(never)]
    fn draw<S: Simd>(
        simd: S,
        streams: &mut Streams,
        block: Block,
        state: &[u8],
        from: &Side,
        drawn: &mut [u8],
        changed: impl FnMut(usize, Change),
    ) {
        simd.vectorize(
            #[inline(always)]
            || L::draw(simd, streams, block, state, from, drawn, changed),
        );
    }

    #[inline(never)]
    fn ratio<S: Simd>(simd: S, block: Block, from: &Side, to: &Side) -> (f32, i32) {
        simd.vectorize(
            #[inline(always)]
            || L::ratio(simd, block, from, to),
        )
    }

    #[inline(never)]
    fn observe<S: Simd>(
        simd: S,
        beta: f32,
        block: Block,
        state: &[u8],
        side: &Side,
        scratch: &mut [f32],
        out: &mut Conditionals,
    ) {
        simd.vectorize(
            #[inline(always)]
            || L::observe(simd, beta, block, state, side, scratch, out),
        );
    }
}
