//! One chain as the paper runs it: from a random state, without warm-up, counting its states.

use std::time::Instant;

use newton_core::Step;
use newton_core::internal::Conditionals;

use super::targets::Solved;
use crate::kernels::{KernelSpec, Move, Replica, Single, StepSizes, Walker};
use crate::random::{Purpose, stream};
use crate::report::chart::style_of;
use crate::starts::StartFinder;
use crate::stats::{Columns, Diagnostics, Record};
use crate::{Budget, Model, Result, Runtime, Sampler};

/// A sampler with its step size, which is tuned beforehand if it has one and none is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Entrant {
    pub sampler: Sampler,
    step_size: Option<f64>,
    /// For `gibbs`: whether a step is one variable, as in the paper, or all of them.
    is_single: bool,
}

impl Entrant {
    pub(super) const MANA: Self = Self::of(Sampler::Mana);
    pub(super) const UNA: Self = Self::of(Sampler::Una);
    pub(super) const DMALA: Self = Self::of(Sampler::Dmala);
    pub(super) const DULA: Self = Self::of(Sampler::Dula);
    pub(super) const LB: Self = Self::of(Sampler::Lb);
    pub(super) const GWG: Self = Self::of(Sampler::Gwg);
    pub(super) const RMALA: Self = Self::of(Sampler::Rmala);
    pub(super) const DSVGD: Self = Self::of(Sampler::Dsvgd);
    pub(super) const GIBBS: Self = Self { is_single: true, ..Self::SWEEP };
    pub(super) const SWEEP: Self = Self::of(Sampler::Gibbs);

    const fn of(sampler: Sampler) -> Self {
        Self { sampler, step_size: None, is_single: false }
    }

    pub(super) const fn at(self, step_size: f64) -> Self {
        Self { step_size: Some(step_size), ..self }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::GIBBS => "gibbs (one variable)",
            Self::SWEEP => "gibbs (sweep)",
            _ => self.sampler.name(),
        }
    }

    pub(super) fn style(self) -> usize {
        style_of(self.sampler.name()) + if self.is_single { 8 } else { 0 }
    }
}

/// Gibbs sampling of the variables in turn, one a step.
struct OneVariable {
    gibbs: Single,
    next: usize,
}

impl Move for OneVariable {
    fn step(&mut self, walker: &mut Walker, _: Option<&mut Conditionals>) -> Result<()> {
        let Walker { target, state, kernel, levels, .. } = walker;
        let variable = self.next;
        self.next = if variable + 1 == state.len() { 0 } else { variable + 1 };
        self.gibbs.visit(kernel, target, state, (variable, levels[variable].into()), None)
    }
}

pub(super) struct Runner {
    replica: Replica,
    step_size: Option<f64>,
}

/// What a run measured.
pub(super) struct Measurement {
    /// Steps, seconds and the error of the marginals so far.
    pub curve: Vec<[f64; 3]>,
    pub totals: Step,
    /// The median over the levels, and that of the log density. A chain that is stuck has 1.
    pub ess: [f64; 2],
    pub step_size: Option<f64>,
}

impl Measurement {
    pub(super) fn end(&self) -> [f64; 3] {
        self.curve[self.curve.len() - 1]
    }

    /// The error after `seconds`, on the straight line between two points of a log-log plot.
    pub(super) fn error_after(&self, seconds: f64) -> f64 {
        let next = self.curve.partition_point(|point| point[1] < seconds).min(self.curve.len() - 1);
        let ([_, then, before], [_, now, after]) =
            (self.curve[next.saturating_sub(1)], self.curve[next]);
        let share = if now > then { (seconds / then).ln() / (now / then).ln() } else { 1.0 };
        before.powf(1.0 - share.min(1.0)) * after.powf(share.min(1.0))
    }

    pub(super) fn acceptance(&self) -> f64 {
        self.totals.accepted as f64 / self.totals.proposals as f64
    }

    pub(super) fn changed(&self) -> f64 {
        self.totals.changed as f64 / self.end()[0]
    }

    pub(super) fn evaluations(&self) -> f64 {
        self.totals.evaluations as f64 / self.end()[0]
    }
}

impl Runner {
    pub(super) fn new(model: &Model, entrant: Entrant, runtime: &Runtime) -> Result<Self> {
        let (mut spec, model) = (KernelSpec::new(entrant.sampler), model.reduced()?);
        let started = |spec: &KernelSpec, purpose| -> Result<Self> {
            let random = stream(runtime.seed, purpose, 0, 0);
            let mut replica = Replica::new(spec, &model, runtime.isa(), random)?;
            if entrant.is_single {
                replica.mover = Box::new(OneVariable { gibbs: Single::gibbs(), next: 0 });
            }
            let mut finder = StartFinder::new(&model, Budget::unlimited(runtime), Vec::new());
            let state = finder.find(0, &mut replica.walker.kernel.random)?;
            replica.walker.start(&state)?;
            let step_size = spec.sampler.step_size_kind().map(|_| spec.step_size.into());
            Ok(Self { replica, step_size })
        };
        if let Some(step_size) = entrant.step_size {
            spec.step_size = step_size as f32;
        } else if entrant.sampler.step_size_kind().is_some() {
            let (mut pilot, mut schedule) =
                (started(&spec, Purpose::Pilot)?, StepSizes::tuned(spec.sampler));
            for _ in 0..2000 {
                pilot.replica.step(&mut schedule)?;
            }
            spec.step_size = schedule.end_tuning().unwrap_or(spec.step_size);
        }
        started(&spec, Purpose::Chain)
    }

    pub(super) fn step(&mut self) -> Result<Step> {
        self.replica.step(&mut StepSizes::Fixed)
    }

    pub(super) fn state(&self) -> &[u8] {
        &self.replica.walker.state
    }

    /// Takes `steps`. Only they and the keeping of their states are timed.
    pub(super) fn run(mut self, solved: &Solved, steps: usize) -> Result<Measurement> {
        const POINTS: f64 = 24.0;
        let (size, columns) = (self.state().len(), Columns::new(solved.model.density().shape()));
        let (mut states, mut taken) = (vec![u8::MAX; steps * size], vec![Step::default(); steps]);
        let (mut curve, mut done, mut seconds) = (Vec::new(), 0, 0.0);
        let mut counts: Vec<_> = solved.marginals.iter().map(|row| vec![0.0; row.len()]).collect();
        for point in 0..=POINTS as usize {
            let until = (10.0 * (steps as f64 / 10.0).powf(point as f64 / POINTS)).round() as usize;
            let began = Instant::now();
            for (state, step) in states[done * size..].chunks_mut(size).zip(&mut taken[done..until])
            {
                *step = self.step()?;
                state.copy_from_slice(self.state());
            }
            seconds += began.elapsed().as_secs_f64();
            for (place, &level) in states[done * size..until * size].iter().enumerate() {
                counts[place % size][usize::from(level)] += 1.0;
            }
            done = until;
            let pairs = counts.iter().flatten().zip(solved.marginals.iter().flatten());
            let squares = pairs.clone().map(|(count, exact)| (count / done as f64 - exact).powi(2));
            let error = (squares.sum::<f64>() / pairs.count() as f64).sqrt();
            curve.push([done as f64, seconds, error]);
        }

        let (mut record, mut tally) =
            (Record::new(columns.width(), 1, false), vec![0.0; columns.width()]);
        for (state, &step) in states.chunks(size).zip(&taken) {
            columns.count(state, &mut tally);
            if record.note(step) {
                record.add(&tally);
                tally.fill(0.0);
            }
        }
        let found = Diagnostics::new(&[&record], self.replica.walker.isa);
        let ess = [found.median_ess, found.log_density_ess].map(|ess| ess.unwrap_or(1.0));
        Ok(Measurement { curve, totals: record.totals, ess, step_size: self.step_size })
    }
}
