//! The proposal by itself, for a sampler of the user's own.

use rand_core::Rng;

use super::categorical::Categorical;
use super::layout::{Block, Layout, Side};
use super::rule::{Rule, Test};
use crate::differences::{Variables, narrow};
use crate::entries::at;
use crate::random::RESOLUTION;
use crate::vector::Isa;
use crate::{Encoding, Invalid, JumpRate, StepSize, vectorized};

/// The distribution that one variable of up to `L` levels is proposed from.
///
/// Variables are drawn independently, so a whole state's log probability is the sum of theirs.
/// Each probability is a multiple of 2⁻²⁴, and is exactly the chance that
/// [`draw`](Self::draw) gives that level.
///
/// ```
/// use newton_core::{Encoding, Proposal, StepSize};
///
/// // From level 0, level 1 is better by 4 and level 2 is forbidden.
/// let differences = [0.0, 4.0, f64::NEG_INFINITY];
/// let q = Proposal::<3>::newton(StepSize::DEFAULT, Encoding::OneHot, 0, &differences).unwrap();
/// assert!((q.probabilities()[1] - 0.5).abs() < 1e-6);
/// assert_eq!(q.log_probability(2), f64::NEG_INFINITY);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Proposal<const L: usize> {
    probabilities: [f32; L],
    levels: usize,
}

impl<const L: usize> Proposal<L> {
    /// The Newton proposal from the level `present`, given a difference for each level.
    pub fn newton(
        step_size: StepSize,
        encoding: Encoding,
        present: u8,
        differences: &[f64],
    ) -> Result<Self, Invalid> {
        Self::new(Rule::newton(step_size, encoding), present, differences)
    }

    /// The jump rule: with p = softmax(`differences`), move from c to l ≠ c with probability
    /// τ · p(l) / max(1 − p(c), 1 − p(l)).
    pub fn jump(rate: JumpRate, present: u8, differences: &[f64]) -> Result<Self, Invalid> {
        Self::new(Rule::jump(rate), present, differences)
    }

    fn new(rule: Rule, present: u8, differences: &[f64]) -> Result<Self, Invalid> {
        let levels = differences.len();
        if levels > L.min(256) || usize::from(present) >= levels {
            return Err(Invalid("the levels must fit the proposal and include the present one"));
        }
        let mut probabilities = [0.0; L];
        let mut side = Side {
            differences: &mut core::array::from_fn::<_, L, _>(|l| narrow(at(differences, l))),
            probabilities: &mut probabilities,
            levels: &mut [present],
        };
        let variables = Variables::Run { first: 0, len: 1 };
        let block = Block { variables, tops: &[(levels - 1) as u8], stride: 1 };
        let test = Test::Metropolis;
        if vectorized!(Isa::best(), simd => Categorical::weigh(simd, rule, test, 1.0, block, &mut side))
        {
            Ok(Self { probabilities, levels })
        } else {
            Err(Invalid("a difference must not be NaN or +inf"))
        }
    }

    /// The probability of each level. They sum to exactly 1.
    pub fn probabilities(&self) -> &[f32] {
        self.probabilities.get(..self.levels).unwrap_or_default()
    }

    /// The logarithm of a level's probability.
    pub fn log_probability(&self, level: u8) -> f64 {
        libm::log(at(self.probabilities(), level.into()).into())
    }

    /// Draws a level.
    pub fn draw(&self, rng: &mut (impl Rng + ?Sized)) -> u8 {
        let mut left = (rng.next_u32() >> 8) as f32 * RESOLUTION;
        let passed = self.probabilities().iter().take_while(|&&probability| {
            left -= probability;
            left >= 0.0
        });
        passed.count() as u8
    }
}
