//! Replicas that share each round trip to a batched target.
//!
//! Every phase of a block's move runs twice: once on a stand-in that notes the states it is asked about,
//! and, after one batch has answered for all replicas, again on a stand-in that has the answers.

use newton_core::internal::fearless_simd::Fallback;
use newton_core::internal::{Conditionals, Rule, Test, Variables};
use newton_core::{JumpRate, Shape, Step, Target};

use super::interface::{Engine, Parts, Saved, Start};
use super::separate::Separate;
use super::stand_in::{Along, StandIn};
use crate::kernels::{KernelSpec, Scheme, Single, Walker, Workspace, runs, with_layout};
use crate::model::{Access, Reduced};
use crate::{Error, Result, Sampler};

pub(super) fn suits(model: &Reduced, spec: &KernelSpec) -> bool {
    use Sampler::{Block, Gibbs, Mana, Una};
    model.access() == Access::Batched
        && model.constraints().is_none()
        && !matches!(spec.scheme, Scheme::Guided(_))
        && matches!(spec.sampler, Mana | Una | Block | Gibbs)
}

pub(super) struct Batched {
    /// Does all but the steps.
    each: Separate,
    workspaces: Vec<Workspace>,
    /// The kernel, if it moves one variable at a time.
    single: Option<Single>,
    block_size: usize,
    step_size: f32,
    stand_in: StandIn,
}

/// One replica, as a phase sees it.
struct Turn<'a, 'b> {
    walker: &'a mut Walker,
    workspace: &'a mut Workspace,
    target: &'a mut StandIn,
    out: Option<&'a mut Conditionals<'b>>,
}

impl Batched {
    pub(super) fn new(parts: Parts<'_>) -> Result<Self> {
        let (&KernelSpec { sampler, step_size, .. }, shape) = (parts.spec, parts.model.shape());
        let block_size = if sampler == Sampler::Block { parts.spec.block_size } else { usize::MAX };
        let single = match sampler {
            Sampler::Gibbs => Some(Single::gibbs()),
            _ => (block_size == 1).then(|| Single::jump(step_size)),
        };
        let workspaces = parts.randoms.iter().map(|_| Workspace::new(shape, block_size)).collect();
        let stand_in = StandIn::new(parts.model, parts.isa);
        Ok(Self {
            each: Separate::new(parts)?,
            workspaces,
            single,
            block_size,
            step_size,
            stand_in,
        })
    }

    /// Runs `ask` on every replica to note its states, has them evaluated, and runs `act` on each.
    fn round_trip(
        &mut self,
        watched: &[usize],
        ask: impl Fn(Turn) -> Result<()>,
        act: impl Fn(Turn) -> Result<()>,
    ) -> Result<()> {
        self.stand_in.begin();
        let mut firsts = Vec::with_capacity(self.workspaces.len());
        for replica in 0..self.workspaces.len() {
            firsts.push(self.stand_in.count());
            let walker = &self.each.replicas[replica].0;
            let before = (walker.kernel.clone(), walker.state.clone());
            let asked = self.turn(replica, &[], &ask);
            let walker = &mut self.each.replicas[replica].0;
            (walker.kernel, walker.state) = before;
            asked?;
        }
        self.stand_in.score()?;
        firsts.into_iter().enumerate().try_for_each(|(replica, first)| {
            self.stand_in.answer_from(first);
            self.turn(replica, watched, &act)
        })
    }

    fn turn(
        &mut self,
        replica: usize,
        watched: &[usize],
        phase: impl Fn(Turn) -> Result<()>,
    ) -> Result<()> {
        let chain = self.each.watcher(watched, replica);
        let Separate { replicas, tallies, columns, .. } = &mut self.each;
        let mut out = chain.map(|chain| columns.conditionals(&mut tallies[chain]));
        phase(Turn {
            walker: &mut replicas[replica].0,
            workspace: &mut self.workspaces[replica],
            target: &mut self.stand_in,
            out: out.as_mut(),
        })
    }

    /// One round trip, and another first if the block's differences are not known yet.
    fn move_block(&mut self, watched: &[usize], block: Variables) -> Result<()> {
        self.round_trip(watched, |turn| turn.prepare(block), |turn| turn.prepare(block))?;
        self.round_trip(
            &[],
            |turn| Ok(turn.evaluate(block).1.map(drop)?),
            |turn| turn.finish(block),
        )?;
        if block.count() < self.stand_in.shape().variables() {
            self.each.replicas.iter_mut().for_each(|(walker, _)| walker.kernel.forget());
        }
        Ok(())
    }

    /// One round trip for the other levels of `variable`. Those of all replicas are known in advance,
    /// so the kernel runs only once.
    fn visit(&mut self, watched: &[usize], variable: usize) -> Result<()> {
        let Self { each, stand_in, single: Some(single), .. } = self else { return Ok(()) };
        let levels = stand_in.shape().levels(variable);
        stand_in.begin();
        for (Walker { state, .. }, _) in &each.replicas {
            for other in (0..levels - 1).map(|other| other as u8) {
                stand_in.note(state)?[variable] = other + u8::from(other >= state[variable]);
            }
        }
        let scores = stand_in.score()?;
        for replica in 0..each.replicas.len() {
            let chain = each.watcher(watched, replica);
            let mut out = chain.map(|chain| each.columns.conditionals(&mut each.tallies[chain]));
            let Walker { state, kernel, levels: shape, .. } = &mut each.replicas[replica].0;
            let mut line = Along {
                shape: Shape::mixed(shape),
                variable,
                present: (state[variable], kernel.step.log_density),
                others: &scores[replica * (levels - 1)..][..levels - 1],
            };
            single.visit(kernel, &mut line, state, (variable, levels), out.as_mut())?;
            kernel.step.log_density = line.log_density(state)?;
        }
        Ok(())
    }
}

impl Turn<'_, '_> {
    fn prepare(self, block: Variables) -> Result<()> {
        let (Walker { state, kernel, .. }, binary) = (self.walker, self.workspace.binary);
        let buffers = &mut self.workspace.lend(state);
        with_layout!(binary, L => {
            kernel.prepare::<L, _, _>(PORTABLE, self.target, buffers, block)?;
            if let Some(out) = self.out {
                kernel.observe::<L, _>(PORTABLE, buffers, block, out);
            }
        });
        Ok(())
    }

    /// Draws the proposal and asks about it. The draw repeats, as the generator is put back.
    fn evaluate(self, block: Variables) -> (Self, Result<f64, newton_core::Error<Error>>) {
        let (Walker { state, kernel, .. }, binary) = (&mut *self.walker, self.workspace.binary);
        let buffers = &mut self.workspace.lend(state);
        let evaluated = with_layout!(binary, L => {
            kernel.propose::<L, _>(PORTABLE, buffers, block);
            kernel.evaluate::<L, _>(self.target, buffers, block)
        });
        (self, evaluated)
    }

    fn finish(self, block: Variables) -> Result<()> {
        let (turn, evaluated) = self.evaluate(block);
        let (Walker { state, kernel, .. }, binary) = (turn.walker, turn.workspace.binary);
        let buffers = &mut turn.workspace.lend(state);
        Ok(
            with_layout!(binary, L => kernel.finish::<L, _, _>(PORTABLE, turn.target, buffers, block, evaluated))?,
        )
    }
}

/// Beside a round trip the arithmetic is too little to be worth compiling for each instruction set.
const PORTABLE: Fallback = Fallback::new();

impl Engine for Batched {
    fn start(&mut self, start: &mut Start<'_>) -> Result<()> {
        self.each.start(start)
    }

    fn step(&mut self, watched: &[usize], steps: &mut [Step]) -> Result<()> {
        let variables = self.stand_in.shape().variables();
        if self.single.is_some() {
            (0..variables).try_for_each(|variable| self.visit(watched, variable))?;
        } else {
            runs(variables, self.block_size)
                .try_for_each(|block| self.move_block(watched, block))?;
        }
        let Separate { replicas, tallies, columns, .. } = &mut self.each;
        for (tally, &replica) in tallies.iter_mut().zip(watched) {
            columns.count(&replicas[replica].0.state, tally);
        }
        steps
            .iter_mut()
            .zip(replicas)
            .for_each(|(step, (walker, _))| *step = walker.kernel.take_step());
        Ok(())
    }

    /// A sweep of single variables would cost a round trip for each. Jumps without a test take two in
    /// all, and cannot stick either.
    fn settle(&mut self) -> Result<()> {
        if self.single.is_some() {
            return Ok(());
        }
        let rule = Rule::jump(JumpRate::new(0.3)?);
        self.each
            .replicas
            .iter_mut()
            .for_each(|(walker, _)| walker.kernel.set_rule(rule, Test::Unadjusted));
        for _ in 0..2 {
            runs(self.stand_in.shape().variables(), self.block_size)
                .try_for_each(|block| self.move_block(&[], block))?;
        }
        self.each.set_step_size(self.step_size)
    }

    fn descend(&mut self) -> Result<bool> {
        self.each.descend()
    }

    /// Every log density is one of the target's own answers, so none can drift.
    fn refresh(&mut self) -> Result<()> {
        Ok(())
    }

    fn set_step_size(&mut self, step_size: f32) -> Result<()> {
        self.step_size = step_size;
        self.single.iter_mut().for_each(|single| single.set_rate(step_size));
        self.each.set_step_size(step_size)
    }

    fn set_beta(&mut self, replica: usize, beta: f64) {
        self.each.set_beta(replica, beta);
    }

    fn log_density(&self, replica: usize) -> f64 {
        self.each.log_density(replica)
    }

    fn state(&self, replica: usize) -> Vec<u8> {
        self.each.state(replica)
    }

    fn with_tallies(&mut self, chain: usize, visit: &mut dyn FnMut(&mut [f32])) {
        self.each.with_tallies(chain, visit);
    }

    fn save(&self, replica: usize) -> Saved {
        self.each.save(replica)
    }

    fn restore(&mut self, replica: usize, saved: &Saved, soft: bool) -> Result<()> {
        self.each.restore(replica, saved, soft)
    }
}
