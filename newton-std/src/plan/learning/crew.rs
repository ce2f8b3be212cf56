//! The chains that warm-up learns from. They share batches, and note every proposal.

use std::sync::Arc;

use newton_core::Error as Fault;
use newton_core::internal::Random;

use super::fitting::Fitting;
use super::merit::Counts;
use super::tally::Tally;
use crate::kernels::series::{Origin, Proposer, Shift, Stage, Sweeper, acceptance};
use crate::model::{Evaluator, align_labels, distance};
use crate::{Budget, Error, Reduced, Result};

/// A chain, with the log density of its state.
pub(super) struct Member {
    pub state: Vec<u8>,
    pub score: f64,
    pub random: Random,
}

pub(super) struct Crew {
    pub members: Vec<Member>,
    pub tally: Tally,
    /// The states that it has asked about.
    pub scored: u64,
    pub model: Reduced,
    pub beta: f64,
    evaluator: Evaluator,
}

/// A proposal that waits for its score.
struct Pending {
    member: usize,
    /// `None` for an exchange that is tried to learn whether it is worth a place in the list.
    stage: Option<usize>,
    /// `None` for a walk of several moves.
    shift: Option<Shift>,
    foreseen: f64,
}

impl Crew {
    pub(super) fn new(model: &Reduced, beta: f64, members: Vec<Member>, budget: Budget) -> Self {
        let (tally, evaluator) =
            (Tally::new(model.levels()), model.evaluator(budget.runtime.isa()));
        Self { members, tally, scored: 0, model: model.clone(), evaluator, beta }
    }

    /// If the levels are labels, gives the members the same ones for the same groups, so that what
    /// one learns holds for all.
    pub(super) fn align(&mut self) {
        let members = self.members.split_first_mut().filter(|_| self.model.is_exchangeable());
        if let Some((first, others)) = members {
            others.iter_mut().for_each(|other| align_labels(&mut other.state, &first.state));
        }
    }

    /// Takes `steps` with every member, as far as the `budget` goes, and returns each stage's counts. A
    /// share of the turns goes to `exploring` exchanges.
    pub(super) fn advance(
        &mut self,
        stages: &Arc<[Stage]>,
        exploring: f64,
        steps: u64,
        fitting: &mut Fitting,
        budget: Budget,
    ) -> Result<Vec<Counts>> {
        let proposer = |_| Proposer::new(stages, &self.model, budget.runtime.isa());
        let mut proposers = self.members.iter().map(proposer).collect::<Result<Vec<_>>>()?;
        let mut steps_left = vec![steps; proposers.len()];
        let mut counts = vec![Counts::default(); stages.len()];
        let (mut pending, mut states) = (Vec::new(), Vec::new());
        while steps_left.iter().any(|&left| left > 0) && !budget.is_spent() {
            let room = budget.evaluations_left().ceil() as usize;
            for (member, (proposer, left)) in proposers.iter_mut().zip(&mut steps_left).enumerate()
            {
                let Member { state, random, .. } = &mut self.members[member];
                if *left == 0 || pending.len() == room {
                    continue;
                }
                if random.happens(exploring as f32)
                    && let Some([a, b]) = self.tally.pairs.untried(state, random)
                {
                    let (first, shift) = (states.len(), Shift::Exchange(a as u32, b as u32));
                    states.extend_from_slice(state);
                    states.swap(first + a, first + b);
                    pending.push(Pending {
                        member,
                        stage: None,
                        shift: Some(shift),
                        foreseen: 0.0,
                    });
                } else if proposer.propose(state, self.beta, random)? {
                    let one = proposer.proposal();
                    states.extend_from_slice(one.state);
                    let shift = (stages[one.stage].window == 1).then_some(one.shift);
                    let (stage, foreseen) = (Some(one.stage), one.foreseen);
                    pending.push(Pending { member, stage, shift, foreseen });
                } else {
                    self.tally.visit(state);
                    *left -= 1;
                }
            }
            self.test(&pending, &states, fitting, &mut counts)?;
            pending.clear();
            states.clear();
            budget.runtime.report("tuning", 0.0);
        }
        for (place, stage) in stages.iter().enumerate() {
            counts[place].windows = proposers.iter().map(|one| one.walked[place] as f64).sum();
            if stage.is_swept() {
                let mut sweeper = Sweeper::new(stage, budget.runtime.isa())?;
                let windows = (steps as f64 * f64::from(stage.windows)).ceil() as u64;
                for _ in (0..windows).take_while(|_| !budget.is_spent()) {
                    let room = self.members.len().min(budget.evaluations_left().ceil() as usize);
                    let (pending, states) = self.sweep(&mut sweeper, place, room);
                    self.test(&pending, &states, fitting, &mut counts)?;
                    counts[place].windows += room as f64;
                }
            }
        }
        Ok(counts)
    }

    /// The proposals of one walk in lanes for each of the first `count` members, and their states.
    fn sweep(
        &mut self,
        sweeper: &mut Sweeper,
        stage: usize,
        count: usize,
    ) -> (Vec<Pending>, Vec<u8>) {
        let beta = self.beta;
        let origins = self.members[..count].iter_mut();
        let origins = origins.map(|Member { state, random, .. }| Origin { state, beta, random });
        let ends = sweeper.walk(&mut Vec::from_iter(origins));
        let pending =
            |(member, foreseen)| Pending { member, stage: Some(stage), shift: None, foreseen };
        (ends.walks.into_iter().map(pending).collect(), ends.states)
    }

    /// Scores the `states` of all `pending` proposals in one batch, and decides on each.
    fn test(
        &mut self,
        pending: &[Pending],
        states: &[u8],
        fitting: &mut Fitting,
        counts: &mut [Counts],
    ) -> Result<()> {
        let mut scores = vec![f64::NAN; pending.len()];
        self.evaluator.log_densities(states, &mut scores)?;
        self.scored += pending.len() as u64;
        let answers = states.chunks(self.model.variables()).zip(scores);
        for (one, (state, score)) in pending.iter().zip(answers) {
            let score = Fault::<Error>::check(Ok(score))?;
            let from = &self.members[one.member];
            fitting.observe((&from.state, from.score), (state, score), one.shift.is_none());
            self.decide(one, state, score, counts);
        }
        Ok(())
    }

    fn decide(&mut self, pending: &Pending, state: &[u8], score: f64, counts: &mut [Counts]) {
        let member = &mut self.members[pending.member];
        let gain = score - member.score;
        let [chance, unguided] = [pending.foreseen, 0.0].map(|by| acceptance(self.beta, gain, by));
        if let Some(stage) = pending.stage {
            counts[stage].scored += 1.0;
            counts[stage].changed += f64::from(chance) * distance(&member.state, state) as f64;
        }
        if let Some(shift) = pending.shift {
            self.tally.note(shift, state, chance.into(), unguided.into());
        }
        if member.random.happens(chance) {
            member.state.copy_from_slice(state);
            member.score = score;
        }
    }
}
