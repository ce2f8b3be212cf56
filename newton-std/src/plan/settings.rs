//! What the user asks of a plan.

use super::choice::Choice;
use crate::chains::Questions;
use crate::{Error, Message, Model, Reduced, Result, Warning};

/// The fewest chains that can be relied on to disagree.
pub(super) const LEAST_CHAINS: usize = 4;

const MOST_CHAINS: usize = 1 << 16;
const MOST_TEMPERATURES: usize = 1 << 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub choice: Choice,
    pub temperatures: Option<usize>,
    pub chains: Option<usize>,
    pub warmup: Option<u64>,
    /// States of the free variables.
    pub starts: Vec<Vec<u8>>,
    /// Whether the user gave the time limit, which then cuts short even an elimination.
    pub has_time_limit: bool,
    /// Whether the run ends by the clock alone, so that the plan may depend on the machine.
    pub is_timed: bool,
    /// Whether steps are its only limit, which no function's time or evaluations are measured against.
    pub has_steps_alone: bool,
    /// Whether draws are wanted even if the marginals are exact.
    pub needs_draws: bool,
    pub questions: Questions,
}

impl Settings {
    /// Refuses settings that cannot be used, and returns warnings about doubtful ones.
    pub(crate) fn check(&self) -> Result<Vec<Warning>> {
        let counts = [
            ("chains", self.chains, MOST_CHAINS),
            ("temperatures", self.temperatures, MOST_TEMPERATURES),
        ];
        for (name, count, most) in counts {
            if let Some(count) = count.filter(|count| !(1..=most).contains(count)) {
                return Err(Error::input(message!(
                    {Message::setting(name)} " must be from 1 to {most}, not {count}"
                )));
            }
        }
        let sampler = self.choice.sampler;
        if self.temperatures > Some(1) && (sampler.is_biased() || sampler.is_exact()) {
            return Err(Error::input(message!(
                [temperatures] " needs a Markov chain without bias, such as mana, and not "
                "`{sampler}`"
            )));
        }
        if self.questions.log_z && sampler.is_biased() {
            return Err(Error::input(message!(
                [log_z] " needs a sampler without bias, and not `{sampler}`; use " [sampler = "auto"]
            )));
        }
        self.choice.check()
    }

    /// The same settings, with starts of all of `model`'s variables restricted to the free ones.
    pub(crate) fn restricted(&self, model: &Model, reduced: &Reduced) -> Result<Self> {
        let starts = self.starts.iter().map(|state| reduced.checked(model, state));
        let starts = starts.collect::<Result<_>>().map_err(|error| error.at(message!([start])))?;
        Ok(Self { starts, ..self.clone() })
    }

    /// The chains of a run that has no use for more.
    pub(crate) fn least_chains(&self) -> usize {
        // However many starts are given, as many chains start elsewhere as would beside one.
        let further_starts = if self.tunes() { self.starts.len().saturating_sub(1) } else { 0 };
        self.chains.unwrap_or(LEAST_CHAINS + further_starts)
    }

    /// The chains of a run whose marginals are exact.
    pub(super) fn chains_if_exact(&self) -> usize {
        if self.needs_draws { self.least_chains() } else { 0 }
    }

    /// Whether trial runs may tune the kernel and the ladder.
    pub(super) fn tunes(&self) -> bool {
        self.warmup != Some(0)
    }
}
