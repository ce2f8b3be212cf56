//! A fixed-point chain held at one state, to read its probabilities and measure its test.

use std::marker::PhantomData;

use newton_core::Shape;
use newton_core::fixed::internal::{Buffers, CERTAIN, Chain, Layout};
use newton_core::fixed::{Method, StepSize, from_fn};

/// What is to be sampled, and how.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub levels: &'a [u16],
    pub log_density: &'a dyn Fn(&[u8]) -> i64,
    pub method: fn(StepSize) -> Method,
    pub step_size: StepSize,
    pub beta: i32,
}

#[derive(Clone)]
struct Memory {
    state: Vec<u8>,
    other: Vec<u8>,
    tables: [Vec<u32>; 2],
    width: usize,
}

impl Memory {
    fn lend(&mut self) -> Buffers<'_> {
        let Self { state, other, tables: [first, second], width } = self;
        Buffers { state, other, tables: [first, second], width: *width }
    }
}

pub struct Rig<'a, L> {
    problem: Problem<'a>,
    chain: Chain,
    memory: Memory,
    layout: PhantomData<L>,
}

impl<'a, L: Layout> Rig<'a, L> {
    /// A chain that has made one proposal from `state`, which must be allowed.
    pub fn new(problem: Problem<'a>, state: &[u8]) -> Self {
        let width = if L::BINARY { 1 } else { usize::from(*problem.levels.iter().max().unwrap()) };
        let tables = [(); 2].map(|()| vec![0; width * state.len()]);
        let mut memory = Memory { state: state.to_vec(), other: state.to_vec(), tables, width };
        let mut chain = Chain::new((problem.method)(problem.step_size));
        chain.set_beta(problem.beta);
        let mut target = from_fn(Shape::mixed(problem.levels), problem.log_density);
        chain.propose::<L, _>(&mut target, &mut memory.lend()).unwrap();
        Self { problem, chain, memory, layout: PhantomData }
    }

    /// The state that the chain proposed.
    pub fn proposed(&self) -> &[u8] {
        &self.memory.other
    }

    /// One variable's row of the proposal.
    pub fn row(&self, variable: usize) -> &[u32] {
        &self.memory.tables[0][variable * self.memory.width..][..self.memory.width]
    }

    /// ln q(`to` | the rig's state).
    pub fn log_chance(&self, to: &[u8]) -> f64 {
        let chance = |i| L::probability(self.row(i), self.memory.state[i], to[i]);
        (0..to.len()).map(|i| (f64::from(chance(i)) / f64::from(CERTAIN)).ln()).sum()
    }

    /// The share of all uniform numbers with which the chain accepts `to`, found by bisection.
    pub fn acceptance(&self, to: &[u8]) -> f64 {
        let mut target = from_fn(Shape::mixed(self.problem.levels), self.problem.log_density);
        let (mut accepted, mut rejected) = (0, 1_u64 << 32);
        while accepted < rejected {
            let uniform = accepted.midpoint(rejected);
            let (mut chain, mut memory) = (self.chain.clone(), self.memory.clone());
            memory.other.copy_from_slice(to);
            let Ok(step) = chain.decide::<L, _>(&mut target, &mut memory.lend(), uniform as u32);
            assert_eq!(memory.state, if step.accepted { to } else { &self.memory.state });
            assert_eq!(step.log_density, (self.problem.log_density)(&memory.state));
            if step.accepted { accepted = uniform + 1 } else { rejected = uniform }
        }
        accepted as f64 / 2_f64.powi(32)
    }
}
