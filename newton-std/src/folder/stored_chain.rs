//! A single chain as bytes. In version 1 they are a [`Checkpoint`] without chains, the parts that
//! follow one, and a [`Progress`]. The types are frozen.

use newton_core::Step;
use serde::{Deserialize, Serialize};

use super::envelope::{RunKind, decode};
use super::stored::{self, Additions, Checkpoint, Identity, Outline, Replica};
use super::stored_moves::Learnt;
use crate::chains::Setup;
use crate::engine::Saved;
use crate::{Error, Model, Reduced, Result, Runtime, plan};

#[derive(Serialize, Deserialize)]
struct Progress {
    replica: Replica,
    /// Since warm-up.
    proposals: u64,
    accepted: u64,
}

/// All that a single chain needs to go on.
pub(crate) struct SavedChain {
    pub setup: Setup,
    pub replica: Saved,
    /// Warm-up included.
    pub steps: u64,
    pub totals: Step,
}

impl SavedChain {
    pub(crate) fn encode(self, model: &Model) -> Result<Vec<u8>> {
        let Self { setup, replica, steps, totals } = self;
        let checkpoint = Checkpoint {
            identity: Identity { settings: Vec::new(), digest: None, probes: Vec::new() },
            outline: Outline::of(model, setup.runtime.words()),
            plan: stored::Plan::of(&setup, setup.plan.spec.sampler),
            shard: None,
            steps,
            seconds: 0.0,
            simd: String::new(),
            chains: Vec::new(),
            additions: Additions::of(&setup.plan, Vec::new(), None),
            caveats: None,
            learnt: Learnt::of(&setup.plan),
            questions: Default::default(),
            answers: Vec::new(),
        };
        let progress = Progress {
            replica: Replica::of(replica),
            proposals: totals.proposals,
            accepted: totals.accepted,
        };
        RunKind::CHAIN.seal(&(&checkpoint, &checkpoint.additions, &checkpoint.learnt, progress))
    }

    /// For a `model` whose free variables are those of `reduced`.
    pub(crate) fn decode(
        bytes: &[u8],
        model: &Model,
        reduced: &Reduced,
        runtime: &Runtime,
    ) -> Result<Self> {
        let body = RunKind::CHAIN.unseal(bytes)?.1;
        let (checkpoint, additions, learnt, progress): (Checkpoint, _, _, Progress) = decode(body)?;
        let checkpoint = Checkpoint { additions, learnt, ..checkpoint };
        let fits = checkpoint.outline.has_variables_of(&Outline::of(model, runtime.words()))
            && checkpoint.has_sound_plan()
            && checkpoint.plan.ladder.len() == 1
            && reduced.shape().contains(&progress.replica.state);
        if !fits {
            return Err(Error::input("the saved chain is of another model"));
        }
        let (plan, scheme) = checkpoint.plan()?;
        let mut totals = Step::default();
        (totals.proposals, totals.accepted) = (progress.proposals, progress.accepted);
        Ok(Self {
            setup: plan::revive(plan, scheme, reduced, model.beta(), runtime)?,
            replica: progress.replica.revive(),
            steps: checkpoint.steps,
            totals,
        })
    }
}
