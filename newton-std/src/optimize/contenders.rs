//! The ways of annealing that may suit a model. If there are several, a race decides.

use super::best::Best;
use super::climb::Climber;
use super::hidden;
use super::range::{Costs, Range};
use crate::clock::Clock;
use crate::elimination::suits_blocks;
use crate::kernels::{Guided, KernelSpec, Scheme};
use crate::model::{Access, Reduced};
use crate::random::{Purpose, stream};
use crate::starts::StartFinder;
use crate::{Result, Sampler};

/// Single precision hides what matters if it rounds a difference by this many final temperatures.
const MOST_ROUNDING: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Contender {
    /// The model, perhaps under constraints that were only guessed.
    pub model: Reduced,
    pub spec: KernelSpec,
    pub range: Range,
    /// A state that `model` allows.
    pub start: Vec<u8>,
}

/// What `auto` chooses from, after a first climb.
pub(super) struct Entrants<'a> {
    /// The sampler that the planner chose.
    pub plain: Contender,
    /// What it costs to leave its start, which is a local optimum.
    pub costs: Costs,
    pub seed: u64,
    pub clock: Clock<'a>,
}

impl Entrants<'_> {
    /// The plain one comes first, if it is among them.
    pub(super) fn contenders(self, best: &mut Best) -> Result<Vec<Contender>> {
        let Contender { model, spec, start, .. } = &self.plain;
        if let Some(constraints) = model.constraints() {
            // Sites have exchanges of their own, which are far quicker.
            let is_plain = model.structure().sites().is_some() && constraints.is_count;
            let guided = if is_plain { None } else { self.guided(model.clone(), best)? };
            return Ok(vec![guided.unwrap_or(self.plain)]);
        }
        let mut others = Vec::new();
        if let Some(tables) = model.structure().pairwise() {
            let range = self.costs.through_every_scale();
            let is_blurred = matches!(&spec.scheme, Scheme::Lanes(graph)
                if !graph.is_precise(range.beta(1.0)) && graph.rounding(range.beta(1.0)) > MOST_ROUNDING);
            let groups = hidden::groups(tables, start);
            if let Some(guessed) = groups.or_else(|| hidden::conflicts(tables)) {
                others.extend(self.guided(model.under(&guessed), best)?);
            } else if is_blurred || hidden::is_stiff(tables, start) {
                others.extend(self.guided(model.clone(), best)?);
            } else if self.costs.have_several_scales() {
                others.push(Contender { range, ..self.plain.clone() });
            }
        } else if model.access() != Access::Incremental && !self.clock.is_up() {
            others.extend(self.guided(model.clone(), best)?);
        } else if !spec.is_in_lanes() && suits_blocks(model, self.clock.runtime) {
            let spec = KernelSpec::new(Sampler::Tree);
            others.push(Contender { spec, ..self.plain.clone() });
        }
        others.insert(0, self.plain);
        Ok(others)
    }

    /// Takes the temperatures from the guided moves' own costs, where a descent by them ends.
    /// `None` if no state that meets guessed constraints was found in time.
    fn guided(&self, model: Reduced, best: &mut Best) -> Result<Option<Contender>> {
        let (isa, mut state) = (self.clock.runtime.isa(), self.plain.start.clone());
        if model.constraints().is_some() {
            let mut finder = StartFinder::new(&model, isa, self.clock, Vec::new());
            let random = &mut stream(self.seed, Purpose::Anneal, 0, 2);
            if finder.repair(&mut state, random)? != Some(true) {
                return Ok(None);
            }
        }
        let scheme = Scheme::Guided(Guided::new(&model));
        let spec = KernelSpec { scheme, ..KernelSpec::new(Sampler::Block) };
        let mut climber = Climber::with(&spec, &model, self.seed, isa)?;
        climber.descend(&state, best, self.clock)?;
        let range = Costs::new(climber.barriers()?).through_every_scale();
        Ok(Some(Contender { model, spec, range, start: state }))
    }
}
