//! `dsvgd`: gradient-free Stein particles on a relaxation (Han et al., 2020).

use newton_core::internal::chance;
use newton_core::{Change, Error as Fault, Target, vectorized};

use super::relaxed::{Surrogate, changes_to, normals, reflect};
use super::step::Move;
use super::walker::{Sums, Walker};
use crate::{Error, Result, limits};

/// A step moves every particle zᵢ along Σⱼ wⱼ (g(zⱼ) k(zⱼ, zᵢ) + ∇ⱼ k(zⱼ, zᵢ)), scaled by AdaGrad.
///
/// g is the gradient of the surrogate's log density, wⱼ the surrogate's density over the target's,
/// and k a Gaussian kernel whose width follows the median distance. The step's draw is the state
/// of a particle taken at random, so a long run averages over the particles.
pub(super) struct Stein {
    surrogate: Surrogate,
    step_size: f64,
    count: usize,
    /// A row a particle. Empty until the first step.
    z: Vec<f64>,
    /// The sum of each coordinate's squared directions.
    history: Vec<f64>,
    /// Each particle's U([z > 0]).
    log_densities: Vec<f64>,
    gradients: Vec<f64>,
    weights: Vec<f64>,
    /// The squared distance between each two particles, and then their kernel.
    pairs: Vec<f32>,
    sorted: Vec<f32>,
    moved: Vec<f64>,
    changes: Vec<Change>,
}

impl Stein {
    pub(super) fn new(walker: &Walker, count: usize) -> Result<Self> {
        let surrogate = Surrogate::new("dsvgd", walker)?;
        let size = count.saturating_mul(walker.state.len());
        if count < 2 || size.max(count.saturating_mul(count)) > limits::TABLE_CELLS / 8 {
            return Err(Error::input(message!(
                "`dsvgd` cannot move {count} particles of " {walker.state.len()}
                " variables: it needs two, and they must fit in memory; set " [particles]
            )));
        }
        Ok(Self {
            surrogate,
            step_size: 1.0,
            count,
            z: Vec::new(),
            history: vec![0.0; size],
            log_densities: vec![0.0; count],
            gradients: vec![0.0; size],
            weights: vec![0.0; count],
            pairs: vec![0.0; count * count],
            sorted: Vec::new(),
            moved: vec![0.0; size],
            changes: Vec::new(),
        })
    }

    /// Draws the particles. One that is forbidden goes to the walker's state instead.
    fn scatter(&mut self, walker: &mut Walker) -> Result<()> {
        self.z.resize(self.moved.len(), 0.0);
        normals(&mut walker.kernel.random, &mut self.z);
        for (z, log_density) in self.z.chunks_mut(walker.state.len()).zip(&mut self.log_densities) {
            *log_density = evaluate(walker, z)?;
            if *log_density == f64::NEG_INFINITY {
                reflect(z, &walker.state);
                *log_density = evaluate(walker, z)?;
            }
        }
        Ok(())
    }

    fn weigh(&mut self, walker: &mut Walker) {
        let size = walker.state.len();
        let particles = self.z.chunks(size).zip(self.gradients.chunks_mut(size));
        for (j, (z, gradient)) in particles.enumerate() {
            let smooth = self.surrogate.evaluate(walker, z, gradient);
            self.weights[j] = walker.beta() * (smooth - self.log_densities[j]);
        }
        let largest = self.weights.iter().copied().fold(f64::MIN, f64::max);
        self.weights.iter_mut().for_each(|w| *w = chance((*w - largest) as f32).into());
        let total: f64 = self.weights.iter().sum();
        self.weights.iter_mut().for_each(|weight| *weight /= total);
    }

    /// Finds each particle's next place. With k = exp(−‖zⱼ − zᵢ‖²/h), its direction is
    /// Σⱼ wⱼ k (g(zⱼ) − 2zⱼ/h) + (2zᵢ/h) Σⱼ wⱼ k.
    #[inline(always)]
    fn steer(&mut self, size: usize) {
        self.sorted.clear();
        for (i, a) in self.z.chunks(size).enumerate() {
            for (j, b) in self.z.chunks(size).enumerate().take(i) {
                let square = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() as f32;
                (self.pairs[i * self.count + j], self.pairs[j * self.count + i]) = (square, square);
                self.sorted.push(square);
            }
            self.pairs[i * self.count + i] = 0.0;
        }
        let middle = self.sorted.len() / 2;
        let median = *self.sorted.select_nth_unstable_by(middle, f32::total_cmp).1;
        let width = median.max(1e-12) / libm::logf(self.count as f32 + 1.0);
        self.pairs.iter_mut().for_each(|pair| *pair = chance(-*pair / width));

        let push = 2.0 / f64::from(width);
        self.gradients.iter_mut().zip(&self.z).for_each(|(slope, z)| *slope -= push * z);
        for (i, moved) in self.moved.chunks_mut(size).enumerate() {
            moved.fill(0.0);
            let mut near = 0.0;
            for (j, pull) in self.gradients.chunks(size).enumerate() {
                let share = self.weights[j] * f64::from(self.pairs[i * self.count + j]);
                moved.iter_mut().zip(pull).for_each(|(sum, pull)| *sum += share * pull);
                near += share;
            }
            let own = self.z[i * size..].iter().zip(&mut self.history[i * size..]);
            for (moved, (z, history)) in moved.iter_mut().zip(own) {
                let direction = *moved + near * push * z;
                *history += direction * direction;
                *moved = z + self.step_size * direction / (history.sqrt() + 1e-12);
            }
        }
    }
}

/// U([z > 0]).
fn evaluate(walker: &mut Walker, z: &[f64]) -> Result<f64> {
    walker.kernel.step.evaluations += 1;
    let state: Vec<u8> = z.iter().map(|&z| u8::from(z > 0.0)).collect();
    Ok(Fault::check(walker.target.log_density(&state))?)
}

impl Move for Stein {
    fn step(&mut self, walker: &mut Walker, _: Sums) -> Result<()> {
        if self.z.is_empty() {
            self.scatter(walker)?;
        }
        let size = walker.state.len();
        self.weigh(walker);
        vectorized!(walker.isa, _ => self.steer(size));
        let particles = self.z.chunks_mut(size).zip(&mut self.log_densities);
        for ((z, log_density), moved) in particles.zip(self.moved.chunks(size)) {
            let crosses = z.iter().zip(moved).any(|(&z, &moved)| (z > 0.0) != (moved > 0.0));
            let after = if crosses { evaluate(walker, moved)? } else { *log_density };
            if after > f64::NEG_INFINITY {
                z.copy_from_slice(moved);
                *log_density = after;
            }
        }

        let drawn = walker.kernel.random.below(self.count);
        changes_to(&self.z[drawn * size..][..size], &walker.state, &mut self.changes);
        walker.kernel.step.proposals += 1;
        walker.kernel.step.accepted += u64::from(walker.attempt(&self.changes, |_, _| Ok(true))?);
        Ok(())
    }

    fn set_step_size(&mut self, _: &mut Walker, step_size: f32) -> Result<()> {
        self.step_size = step_size.into();
        Ok(())
    }

    fn save(&self) -> Vec<f64> {
        [&self.history[..], &self.log_densities, &self.z].concat()
    }

    fn restore(&mut self, _: &mut Walker, saved: &[f64]) -> Result<()> {
        let (size, known) = (self.history.len(), self.history.len() + self.count);
        if saved.len() != known && saved.len() != known + size {
            return Err(Error::input("the checkpoint's particles do not fit this model"));
        }
        self.history.copy_from_slice(&saved[..size]);
        self.log_densities.copy_from_slice(&saved[size..known]);
        self.z = saved[known..].to_vec();
        Ok(())
    }
}
