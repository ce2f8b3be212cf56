//! Replicas that share each round trip to a batched target.
//!
//! Every phase of a step runs twice: once on a stand-in that notes the states it is asked about,
//! and, after one batch has answered for all replicas, again on a stand-in that has the answers.

use newton_core::internal::fearless_simd::Fallback;
use newton_core::internal::{Conditionals, Rule, Test, Variables};
use newton_core::{JumpRate, Shape, Step, Target};

use super::separate::Separate;
use super::{Parts, Replicas, Saved, Start};
use crate::kernels::{Recipe, Single, Walker, Workspace, runs, with_layout};
use crate::model::{Access, Density};
use crate::{Error, Result, Sampler};

pub(super) fn suits(density: &dyn Density, recipe: &Recipe) -> bool {
    use Sampler::{Block, Gibbs, Mana, Una};
    density.access() == Access::Batched && matches!(recipe.sampler, Mana | Una | Block | Gibbs)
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

/// A target that first notes states, and then gives their answers in the same order.
struct StandIn {
    levels: Vec<u16>,
    noted: Vec<u8>,
    /// `None` while noting. The next answer is the last.
    answers: Option<Vec<f64>>,
}

impl Target for StandIn {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(&self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        match &mut self.answers {
            Some(answers) => answers.pop().ok_or_else(|| Error::run("a batch lacks an answer")),
            None => {
                self.noted.extend_from_slice(state);
                Ok(0.0)
            }
        }
    }
}

/// One replica, as a phase sees it.
struct Turn<'a, 'b> {
    walker: &'a mut Walker,
    workspace: &'a mut Workspace,
    single: Option<&'a mut Single>,
    target: &'a mut StandIn,
    out: Option<&'a mut Conditionals<'b>>,
}

impl Batched {
    pub(super) fn new(parts: Parts<'_>) -> Result<Self> {
        let (&Recipe { sampler, step_size, .. }, shape) = (parts.recipe, parts.density.shape());
        let block_size =
            if sampler == Sampler::Block { parts.recipe.block_size } else { usize::MAX };
        let single = match sampler {
            Sampler::Gibbs => Some(Single::gibbs()),
            _ => (block_size == 1).then(|| Single::jump(step_size)),
        };
        let workspaces = parts.randoms.iter().map(|_| Workspace::new(shape, block_size)).collect();
        let levels = (0..shape.variables()).map(|i| shape.levels(i) as u16).collect();
        let stand_in = StandIn { levels, noted: Vec::new(), answers: None };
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
        let variables = self.stand_in.levels.len();
        self.stand_in.noted.clear();
        self.stand_in.answers = None;
        let mut ends = Vec::with_capacity(self.workspaces.len());
        for replica in 0..self.workspaces.len() {
            let walker = &self.each.replicas[replica].0;
            let before = (walker.kernel.clone(), walker.state.clone());
            self.turn(replica, &[], &ask)?;
            let walker = &mut self.each.replicas[replica].0;
            (walker.kernel, walker.state) = before;
            ends.push(self.stand_in.noted.len() / variables);
        }

        let mut answers = vec![0.0; self.stand_in.noted.len() / variables];
        if !answers.is_empty() {
            self.each.replicas[0].0.target.log_densities(&self.stand_in.noted, &mut answers)?;
        }
        for (replica, &end) in ends.iter().enumerate() {
            let first = replica.checked_sub(1).map_or(0, |earlier| ends[earlier]);
            self.stand_in.answers = Some(answers[first..end].iter().rev().copied().collect());
            self.turn(replica, watched, &act)?;
        }
        Ok(())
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
            single: self.single.as_mut(),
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
        if block.count() < self.stand_in.levels.len() {
            self.each.replicas.iter_mut().for_each(|(walker, _)| walker.kernel.forget());
        }
        Ok(())
    }

    fn visit(&mut self, watched: &[usize], variable: usize) -> Result<()> {
        let ask = |Turn { walker, target, .. }: Turn| {
            for level in (0..walker.levels[variable]).map(|level| level as u8) {
                if level != walker.state[variable] {
                    target.difference(&mut walker.state, 0.0, variable, level)?;
                }
            }
            Ok(())
        };
        self.round_trip(watched, ask, |turn| turn.visit(variable))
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

    fn visit(self, variable: usize) -> Result<()> {
        let Walker { state, kernel, levels, .. } = self.walker;
        let (answers, present) = (self.target.answers.clone().unwrap_or_default(), state[variable]);
        let mut line = Along { shape: Shape::mixed(levels), variable, values: answers };
        line.values.reverse();
        line.values.insert(present.into(), kernel.step.log_density);
        if let Some(single) = self.single {
            single.visit(
                kernel,
                &mut line,
                state,
                (variable, levels[variable].into()),
                self.out,
            )?;
        }
        kernel.step.log_density = line.log_density(state)?;
        Ok(())
    }
}

/// Beside a round trip the arithmetic is too little to be worth compiling for each instruction set.
const PORTABLE: Fallback = Fallback::new();

/// A target that is known along one variable.
struct Along<'a> {
    shape: Shape<'a>,
    variable: usize,
    values: Vec<f64>,
}

impl Target for Along<'_> {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.shape
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        Ok(self.values[usize::from(state[self.variable])])
    }
}

impl Replicas for Batched {
    fn start(&mut self, start: &mut Start<'_>) -> Result<()> {
        self.each.start(start)
    }

    fn step(&mut self, watched: &[usize], steps: &mut [Step]) -> Result<()> {
        let variables = self.stand_in.levels.len();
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

    /// A sweep would cost a round trip a variable. Untested jumps cannot stick either.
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
            runs(self.stand_in.levels.len(), self.block_size)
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
