//! A sampler's own kernel together with the exchange that matches it.

use newton_core::internal::{Conditionals, Test};

use super::detour::Detours;
use super::heat_bath::{self, HeatBathExchange};
use super::informed::Informed;
use crate::kernels::{KernelSpec, Move, Single, Walker};
use crate::message::message;
use crate::model::Reduced;
use crate::{Error, Result, Sampler};

/// Under more constraints than this few exchanges are allowed, and weighing them all does not pay.
const MOST_CONSTRAINTS: usize = 4;

/// A sampler's flips, then its exchanges, and then any detours.
struct Exchanging {
    flips: Option<Box<dyn Move>>,
    exchanges: Exchanges,
    /// Also settles and descends, whatever the exchanges are. `None` if the state is no subset.
    heat_bath: Option<HeatBathExchange>,
    detours: Option<Detours>,
}

enum Exchanges {
    None,
    HeatBath,
    Informed(Box<Informed>),
}

/// The kernel for `spec`, of which `flips` builds the part that needs no exchange.
pub(crate) fn mover(
    spec: &KernelSpec,
    walker: &mut Walker,
    flips: impl FnOnce(&mut Walker) -> Result<Box<dyn Move>>,
) -> Result<Box<dyn Move>> {
    let Some(exchange_level) = walker.model.exchange_level() else { return flips(walker) };
    let informed = |informed| Exchanges::Informed(Box::new(informed));
    let exchanges = match spec.sampler {
        _ if walker.model.constraints().is_none() && !spec.exchanges => Exchanges::None,
        Sampler::Gibbs | Sampler::Block => Exchanges::HeatBath,
        Sampler::Mana => informed(Informed::newton(Test::Metropolis)),
        Sampler::Una => informed(Informed::newton(Test::Unadjusted)),
        Sampler::Lb => informed(Informed::one_pair()),
        other => {
            return Err(Error::input(message!(
                "`{other}` cannot keep to a count or another constraint; use " [sampler]
                " auto, mana, una, lb or gibbs"
            )));
        }
    };
    let general = walker.model.constraints().filter(|all| !all.is_count && !all.is_capacity);
    let is_subset = general.is_none_or(|all| {
        all.list.len() <= MOST_CONSTRAINTS && walker.levels.iter().all(|&levels| levels == 2)
    });
    let detours = general.map(|_| Detours::new(walker));
    let counted = walker.model.is_counted();
    let flips: Option<Box<dyn Move>> = match () {
        () if counted => None,
        () if flips_a_few(spec, &walker.model) => Some(Box::new(Few(Single::gibbs()))),
        () => Some(flips(walker)?),
    };
    Ok(Box::new(Exchanging {
        flips,
        exchanges: if is_subset { exchanges } else { Exchanges::None },
        heat_bath: is_subset.then(|| HeatBathExchange::new(exchange_level, !counted)),
        detours,
    }))
}

/// Whether a step flips only [`Few`] variables. With exchange level 0 each outsider's difference is worked
/// out when it is asked for, so a sweep of many would dwarf the exchanges and a time limit.
pub(crate) fn flips_a_few(spec: &KernelSpec, model: &Reduced) -> bool {
    spec.exchanges && model.exchange_level() == Some(0) && model.variables() > 8 * heat_bath::MOST
}

/// Draws a few variables, chosen at random, from their conditional distributions.
struct Few(Single);

impl Move for Few {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        let Walker { target, state, kernel, .. } = walker;
        (0..heat_bath::MOST).try_for_each(|_| {
            let variable = kernel.random.below(state.len());
            self.0.visit(kernel, target, state, (variable, 2), None)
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
            Exchanges::HeatBath => {
                self.heat_bath.iter_mut().try_for_each(|bath| bath.step(walker))?
            }
            Exchanges::Informed(informed) => informed.step(walker)?,
        }
        self.detours.iter_mut().try_for_each(|detours| detours.step(walker))?;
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
        self.heat_bath.iter_mut().try_for_each(|bath| bath.step(walker))?;
        self.detours.iter_mut().try_for_each(|detours| detours.step(walker))?;
        self.restart(walker)
    }

    fn descend(&mut self, walker: &mut Walker) -> Result<bool> {
        let unfinished = match &mut self.heat_bath {
            Some(bath) => bath.descend(walker)?,
            None => walker.descend()?,
        };
        self.restart(walker).map(|()| unfinished)
    }

    fn barriers(&mut self, walker: &mut Walker) -> Result<Vec<f64>> {
        match &mut self.heat_bath {
            Some(bath) => bath.barriers(walker),
            None => walker.barriers(),
        }
    }

    fn save(&self) -> Vec<f64> {
        self.flips.as_ref().map_or_else(Vec::new, |flips| flips.save())
    }

    fn restore(&mut self, walker: &mut Walker, saved: &[f64]) -> Result<()> {
        self.flips.as_mut().map_or(Ok(()), |flips| flips.restore(walker, saved))
    }
}
