//! A target that is a table of every state's log density, so that exact answers are at hand.

use std::convert::Infallible;

use newton_core::{Shape, Target};

/// Tests use every target through this one type, so that the kernel is compiled once.
pub type AnyTarget<'a> = dyn Target<Error = Infallible> + 'a;

/// Independent copies of one small model, side by side. The first variable runs fastest.
#[derive(Clone, Debug)]
pub struct Table {
    pub levels: Vec<u16>,
    /// The variables in one copy.
    pub width: usize,
    pub log_densities: Vec<f64>,
}

impl Table {
    pub fn new(levels: &[u16], copies: usize, log_density: impl FnMut(Vec<u8>) -> f64) -> Self {
        let log_densities = states(levels).map(log_density).collect();
        Self { levels: levels.repeat(copies), width: levels.len(), log_densities }
    }

    pub fn score(&self, state: &[u8]) -> f64 {
        let of_copy = |copy: &[u8]| {
            let digits = copy.iter().zip(&self.levels).rev();
            self.log_densities[digits.fold(0, |i, (&x, &base)| i * base as usize + x as usize)]
        };
        state.chunks(self.width).map(of_copy).sum()
    }
}

impl Target for Table {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64, Infallible> {
        Ok(self.score(state))
    }
}

/// Every state of variables with these levels, the first running fastest.
pub fn states(levels: &[u16]) -> impl Iterator<Item = Vec<u8>> {
    (0..levels.iter().map(|&base| usize::from(base)).product()).map(|mut index: usize| {
        let digit = |&base: &u16| {
            let level = index % usize::from(base);
            index /= usize::from(base);
            level as u8
        };
        levels.iter().map(digit).collect()
    })
}
