//! Kernels for subsets, which exchange a member for an outsider.
//!
//! Under a count no single flip is allowed, and under a full cost limit no addition, so a sampler
//! runs here with the exchange that matches its own rule:
//!
//! | sampler | exchange | flips, unless under a count |
//! |---|---|---|
//! | `gibbs`, `block` | [`Bath`] | its sweep |
//! | `mana`, `una` | [`Informed`], with the step size | its step |
//! | `lb` | [`Informed`], of one pair | its step |

mod bath;
mod informed;
#[cfg(test)]
mod tests;

use newton_core::internal::{Conditionals, Test};
use newton_core::{Change, Error as Fault};

use super::{Move, Recipe, Single, Walker};
use crate::model::{Budget, Density};
use crate::{Error, Result, Sampler};
use bath::Bath;
use informed::Informed;

/// A sampler's flips, and then its exchanges.
struct Exchanging {
    flips: Option<Box<dyn Move>>,
    exchanges: Exchanges,
    /// Also settles and descends, whatever the exchanges are.
    bath: Bath,
}

enum Exchanges {
    None,
    Bath,
    Informed(Box<Informed>),
}

/// The kernel for `recipe`, of which `flips` builds the part that needs no exchange.
pub(super) fn mover(
    recipe: &Recipe,
    walker: &mut Walker,
    flips: impl FnOnce(&mut Walker) -> Result<Box<dyn Move>>,
) -> Result<Box<dyn Move>> {
    let Some(pivot) = walker.target.pivot() else { return flips(walker) };
    let informed = |informed| Exchanges::Informed(Box::new(informed));
    let exchanges = match recipe.sampler {
        _ if walker.target.budget().is_none() && !recipe.exchanges => Exchanges::None,
        Sampler::Gibbs | Sampler::Block => Exchanges::Bath,
        Sampler::Mana => informed(Informed::newton(Test::Metropolis)),
        Sampler::Una => informed(Informed::newton(Test::Unadjusted)),
        Sampler::Lb => informed(Informed::one_pair()),
        other => {
            return Err(Error::input(format!(
                "`{other}` cannot keep to a count or a budget; use --sampler auto, mana, una, lb \
                 or gibbs"
            )));
        }
    };
    let counted = walker.target.budget().is_some_and(Budget::is_count);
    let flips: Option<Box<dyn Move>> = match () {
        () if counted => None,
        () if flips_a_few(recipe, &*walker.target) => Some(Box::new(Few(Single::gibbs()))),
        () => Some(flips(walker)?),
    };
    Ok(Box::new(Exchanging { flips, exchanges, bath: Bath::new(pivot, !counted) }))
}

/// Whether a step flips only [`Few`] variables. With pivot 0 each outsider's difference is worked
/// out when it is asked for, so a sweep of many would dwarf the exchanges and a time limit.
pub(super) fn flips_a_few(recipe: &Recipe, density: &dyn Density) -> bool {
    recipe.exchanges && density.pivot() == Some(0) && density.shape().variables() > 8 * bath::MOST
}

/// Draws a few variables, chosen at random, from their conditional distributions.
struct Few(Single);

impl Move for Few {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        let Walker { target, state, kernel, .. } = walker;
        (0..bath::MOST).try_for_each(|_| {
            let variable = kernel.random.below(state.len());
            self.0.visit(kernel, &mut **target, state, (variable, 2), None)
        })
    }

    fn settle(&mut self, walker: &mut Walker) -> Result<()> {
        self.step(walker, None)
    }
}

impl Move for Exchanging {
    fn step(&mut self, walker: &mut Walker, out: Option<&mut Conditionals>) -> Result<()> {
        if let Some(flips) = &mut self.flips {
            flips.step(walker, out)?;
        }
        let changed = walker.kernel.step.changed;
        match &mut self.exchanges {
            Exchanges::None => {}
            Exchanges::Bath => self.bath.step(walker)?,
            Exchanges::Informed(informed) => informed.step(walker)?,
        }
        if walker.kernel.step.changed == changed { Ok(()) } else { self.restart(walker) }
    }

    fn set_step_size(&mut self, walker: &mut Walker, step_size: f32) -> Result<()> {
        if let Exchanges::Informed(informed) = &mut self.exchanges {
            informed.set_step_size(step_size);
        }
        self.flips.as_mut().map_or(Ok(()), |flips| flips.set_step_size(walker, step_size))
    }

    fn restart(&mut self, walker: &mut Walker) -> Result<()> {
        walker.kernel.forget();
        self.flips.as_mut().map_or(Ok(()), |flips| flips.restart(walker))
    }

    fn settle(&mut self, walker: &mut Walker) -> Result<()> {
        if let Some(flips) = &mut self.flips {
            flips.settle(walker)?;
        }
        self.bath.step(walker)?;
        self.restart(walker)
    }

    fn descend(&mut self, walker: &mut Walker) -> Result<bool> {
        let unfinished = self.bath.descend(walker)?;
        self.restart(walker).map(|()| unfinished)
    }

    fn barriers(&mut self, walker: &mut Walker) -> Result<Vec<f64>> {
        self.bath.barriers(walker)
    }

    fn save(&self) -> Vec<f64> {
        self.flips.as_ref().map_or_else(Vec::new, |flips| flips.save())
    }

    fn restore(&mut self, walker: &mut Walker, saved: &[f64]) -> Result<()> {
        self.flips.as_mut().map_or(Ok(()), |flips| flips.restore(walker, saved))
    }
}

/// Makes `changes`, and keeps them if `verdict` holds of the new log density, which is finite.
/// The walker's own log density is still the old one when `verdict` sees it.
pub(super) fn attempt(
    walker: &mut Walker,
    changes: &[Change],
    verdict: impl FnOnce(&mut Walker, f64) -> Result<bool>,
) -> Result<bool> {
    let before = walker.log_density();
    walker.kernel.step.evaluations += 1;
    let after = Fault::check(walker.target.apply(&mut walker.state, before, changes));
    let kept = after.map_err(Error::from).and_then(|after| {
        Ok((after > f64::NEG_INFINITY && verdict(walker, after)?).then_some(after))
    });
    if let Ok(Some(after)) = kept {
        walker.kernel.step.log_density = after;
        walker.kernel.step.changed += changes.len() as u64;
    } else {
        walker.target.undo(&mut walker.state, changes);
    }
    kept.map(|kept| kept.is_some())
}

fn flip(state: &[u8], variable: u32) -> Change {
    let level = state[variable as usize];
    Change::new(variable as usize, level, level ^ 1)
}

/// Lists the variables at each level.
fn split(state: &[u8], levels: &mut [Vec<u32>; 2]) {
    levels.iter_mut().for_each(Vec::clear);
    for (variable, &level) in state.iter().enumerate() {
        levels[usize::from(level)].push(variable as u32);
    }
}

/// A number in [0, 1) of 48 bits, fine enough to choose among a great many.
pub(super) fn fine_uniform(walker: &mut Walker) -> f64 {
    let random = &mut walker.kernel.random;
    f64::from(random.uniform()) + f64::from(random.uniform()) / f64::from(1 << 24)
}

/// Draws a place with probability in proportion to its weight, of which one must be above 0.
fn choose(walker: &mut Walker, weights: impl Iterator<Item = f64> + Clone) -> usize {
    let mut left = fine_uniform(walker) * weights.clone().sum::<f64>();
    let mut chosen = 0;
    for (place, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
        (chosen, left) = (place, left - weight);
        if left < 0.0 {
            break;
        }
    }
    chosen
}
