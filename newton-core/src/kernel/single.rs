//! Moves of one variable, which need neither a vector nor a test.

use super::step::Kernel;
use crate::differences::{LARGEST, Variables, narrow};
use crate::entries::at;
use crate::proposal::{Conditionals, jump};
use crate::random::round_down;
use crate::vector::chance;
use crate::{Change, Differences, Error, Target};

/// How a single variable moves, given its conditional distribution p.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Site {
    /// Draw from p.
    Gibbs,
    /// The jump rule at this rate; see [`Rule::Jump`](crate::internal::Rule::Jump).
    Jump(f32),
}

/// A difference up to this size loses less than 10⁻⁵ in `f32`, and can be added to the log density.
const PRECISE: f32 = 128.0;

/// A sum that ends this many times smaller than its last term has lost digits that matter.
const CANCELLATION: f64 = 1e6;

impl Kernel {
    /// Visits a variable of two levels.
    #[inline(always)]
    pub fn visit_binary<T: Target + ?Sized>(
        &mut self,
        site: Site,
        target: &mut T,
        state: &mut [u8],
        variable: usize,
        out: Option<&mut Conditionals>,
    ) -> Result<(), Error<T::Error>> {
        let other = at(state, variable) ^ 1;
        self.step.evaluations += 1;
        let difference = target.difference(state, self.step.log_density, variable, other);
        let difference = Error::check(difference)?;
        let x = self.temper(narrow(difference));
        let small = chance(-x.abs());
        let (leave, stay) = if x > 0.0 { (1.0, small) } else { (small, 1.0) };
        if let Some(out) = out {
            out.add(variable, 1, 1, if other == 1 { leave } else { stay } / (1.0 + small));
        }
        let probability = match site {
            Site::Gibbs => leave / (1.0 + small),
            Site::Jump(rate) => rate * leave,
        };
        if !self.random.happens(probability) {
            self.record_untested(0, 0.0);
            return Ok(());
        }
        target.set(state, variable, other);
        self.record_untested(1, difference);
        if difference.abs() > CANCELLATION * (1.0 + self.step.log_density.abs()) {
            self.step.evaluations += 1;
            self.step.log_density = Error::check(target.log_density(state))?;
        }
        Ok(())
    }

    /// Visits a variable of any levels. `scratch` has room for two numbers a level.
    #[inline(always)]
    pub fn visit<T: Target + ?Sized>(
        &mut self,
        site: Site,
        target: &mut T,
        state: &mut [u8],
        variable: usize,
        scratch: &mut [f32],
        out: Option<&mut Conditionals>,
    ) -> Result<(), Error<T::Error>> {
        let (levels, present) = (target.shape().levels(variable), at(state, variable));
        let room = scratch.get_mut(..2 * levels).and_then(|room| room.split_at_mut_checked(levels));
        let (differences, weights) = room.ok_or(Error::Shape)?;
        let tops = [levels.saturating_sub(1) as u8];
        let one = Variables::Run { first: variable, len: 1 };
        let mut request = Differences::of_levels(one, &tops, differences);
        self.step.evaluations += u64::from(tops[0]);
        target.differences(state, self.step.log_density, &mut request).map_err(Error::Target)?;
        if !differences.iter().all(|&difference| difference < f32::INFINITY) {
            return Err(Error::NotANumber);
        }

        let largest = differences.iter().fold(0.0, |largest, &d| self.temper(d).max(largest));
        for (weight, &difference) in weights.iter_mut().zip(&*differences) {
            *weight = chance(self.temper(difference) - largest);
        }
        let (total, own) = (weights.iter().sum::<f32>(), at(weights, present.into()));
        if let Some(out) = out {
            for (level, weight) in weights.iter().enumerate() {
                out.add(variable, tops[0], level, weight / total);
            }
        }

        let mut left = self.random.uniform();
        let chosen = weights.iter().enumerate().position(|(level, &weight)| {
            left -= round_down(match site {
                _ if level == usize::from(present) => 0.0,
                Site::Gibbs => weight / total,
                Site::Jump(rate) => jump!(rate, weight, own, total),
            });
            left < 0.0
        });
        match chosen {
            None => self.record_untested(0, 0.0),
            Some(level) => {
                let change = Change::new(variable, present, level as u8);
                self.commit(target, state, change, at(differences, level))?;
            }
        }
        Ok(())
    }

    /// β · δ, which is −∞ only for a forbidden move.
    #[inline(always)]
    fn temper(&self, difference: f32) -> f32 {
        let scaled = (self.beta * difference).clamp(-LARGEST, LARGEST);
        if difference == f32::NEG_INFINITY { difference } else { scaled }
    }

    /// Makes a change whose rounded difference is known.
    fn commit<T: Target + ?Sized>(
        &mut self,
        target: &mut T,
        state: &mut [u8],
        change: Change,
        difference: f32,
    ) -> Result<(), Error<T::Error>> {
        if difference.abs() <= PRECISE {
            target.set(state, change.variable(), change.to());
            self.record_untested(1, difference.into());
        } else {
            self.step.evaluations += 1;
            let after = Error::check(target.apply(state, self.step.log_density, &[change]));
            self.step.log_density = after.inspect_err(|_| target.undo(state, &[change]))?;
            self.record_untested(1, 0.0);
        }
        Ok(())
    }
}
