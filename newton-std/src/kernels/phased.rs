//! The jump rule for single binary variables, each of which carries its uniform number along.
//!
//! A fresh uniform number at every visit makes the waits between flips geometric, and most of a
//! marginal's error comes from their spread. Here a variable has a phase u in [0, 1), which a visit
//! advances by c · min(1, eᵟ), with c near τ. On passing 1 the variable flips, and the phase becomes
//! (u − 1) · e⁻ᵟ. That turns a circle on which each level has an arc as long as its conditional
//! probability, so the target and uniform phases stay as they are (Murray and Elliott, 2012). The
//! flips are as many as before but evenly spaced, which pays where flips are what takes the time.

use newton_core::internal::chance;
use newton_core::{Error as Fault, Target};

use super::single::Single;
use super::step::Move;
use super::walker::{Sums, Walker};
use crate::Result;

/// With odds more even than this a variable takes a fresh phase at half its visits. It flips every
/// few steps, and would otherwise keep time with its like, leaving their joint levels unexplored.
const EVEN: f64 = 0.3;

#[derive(Default)]
pub(super) struct Phased {
    rate: f64,
    /// Empty until the chain has settled. Flips on the way down from a poor start would leave all
    /// phases alike.
    phases: Vec<f64>,
}

impl Move for Phased {
    fn step(&mut self, walker: &mut Walker, mut out: Sums) -> Result<()> {
        let beta = walker.beta();
        let Walker { target, state, kernel, .. } = walker;
        self.phases.resize_with(state.len(), || kernel.random.uniform().into());
        let spread = self.rate.min(1.0 - self.rate);
        for (variable, phase) in self.phases.iter_mut().enumerate() {
            let (other, now) = (state[variable] ^ 1, kernel.step.log_density);
            let difference = Fault::check(target.difference(state, now, variable, other))?;
            let x = if difference.is_finite() { beta * difference } else { difference };
            let odds = f64::from(chance(-x.abs() as f32));
            let (leave, stay) = if x > 0.0 { (1.0, odds) } else { (odds, 1.0) };
            if let Some(out) = &mut out {
                let of_one = if other == 1 { leave } else { stay } / (1.0 + odds);
                out.sums[out.offsets[variable] as usize] += of_one as f32;
            }
            let uniform = f64::from(kernel.random.uniform());
            *phase = match odds > EVEN {
                true if uniform < 0.5 => 2.0 * uniform + self.rate * leave,
                _ => *phase + (self.rate + spread * (2.0 * uniform - 1.0)) * leave,
            };
            if *phase >= 1.0 && leave > 0.0 {
                *phase = (*phase - 1.0) * stay / leave;
                target.set(state, variable, other);
                kernel.step.log_density += difference;
                kernel.step.changed += 1;
            }
        }
        let visits = state.len() as u64;
        kernel.step.proposals += visits;
        kernel.step.accepted += visits;
        kernel.step.evaluations += visits;
        kernel.forget();
        Ok(())
    }

    fn set_step_size(&mut self, _: &mut Walker, tau: f32) -> Result<()> {
        self.rate = tau.into();
        Ok(())
    }

    fn settle(&mut self, walker: &mut Walker) -> Result<()> {
        self.phases.clear();
        Single::gibbs().step(walker, None)
    }

    fn save(&self) -> Vec<f64> {
        self.phases.clone()
    }

    fn restore(&mut self, _: &mut Walker, saved: &[f64]) -> Result<()> {
        saved.clone_into(&mut self.phases);
        Ok(())
    }
}
