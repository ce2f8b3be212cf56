//! The pass from the leaves to the roots, which fills in the messages.

use std::f64::consts::LN_2;
use std::sync::Arc;

use newton_core::internal::Isa;
use rayon::prelude::*;

use super::arithmetic::{Arithmetic, Span, exp};
use super::network::Temperature;
use super::reduction::Reduction;
use super::schedule::{Bucket, Schedule};
use super::tiles::Tiles;
use crate::budget::{Budget, Spent};

/// Entries of a clique that are worth handing to another thread.
pub(super) const TASK: usize = 1 << 15;

/// A message is rescaled once its largest entry is this many binary places from 1.
const DRIFT: i32 = 32;

/// A network's tables at one temperature, and the messages of the last pass over them.
#[derive(Clone)]
pub(crate) struct Tables {
    pub(super) reduction: Arc<Reduction>,
    pub(super) isa: Isa,
    pub(super) arithmetic: Arithmetic,
    /// That of the factors in `entries`, if they have been loaded.
    temperature: Option<Temperature>,
    /// Laid out as the schedule says. Each factor is scaled so that its largest entry is 1.
    pub(super) entries: Vec<f64>,
    /// The logarithm of what each factor was divided by.
    peaks: Vec<f64>,
    /// One for each factor and then, in linear arithmetic, for each message.
    spans: Vec<Span>,
    scratch: Vec<f64>,
    /// How far the result of the last pass lies below the sum of the peaks.
    pub(super) depth: f64,
}

/// What a pass works on.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub schedule: &'a Schedule,
    /// The levels of the held variables.
    pub state: &'a [u8],
    /// `None` for a block, which is soon done.
    pub budget: Option<Budget<'a>>,
}

impl Tables {
    pub(crate) fn new(reduction: &Arc<Reduction>, isa: Isa) -> Self {
        let (temperature, entries, peaks, spans, scratch, depth) = Default::default();
        let (reduction, arithmetic) = (reduction.clone(), Arithmetic::Linear);
        Self { reduction, isa, arithmetic, temperature, entries, peaks, spans, scratch, depth }
    }

    /// Sums the density over the variables that the schedule eliminates, and returns the logarithm.
    /// Factors over held variables alone are left out.
    pub(super) fn sum(&mut self, pass: Pass, temperature: Temperature) -> Result<f64, Spent> {
        self.load(pass.schedule, temperature, Arithmetic::Linear);
        if let Some(log_sum) = self.ascend(pass)? {
            return Ok(log_sum);
        }
        self.load(pass.schedule, temperature, Arithmetic::Logarithmic);
        Ok(self.ascend(pass)?.expect("logarithms stay in range"))
    }

    /// As [`sum`](Self::sum), for the largest log density.
    pub(super) fn maximum(&mut self, pass: Pass) -> Result<f64, Spent> {
        self.load(pass.schedule, Temperature::TARGET, Arithmetic::Maximum);
        Ok(self.ascend(pass)?.expect("logarithms stay in range"))
    }

    /// Makes room for `schedule`, and writes the factors unless they are there.
    fn load(&mut self, schedule: &Schedule, temperature: Temperature, arithmetic: Arithmetic) {
        if self.entries.len() < schedule.entries {
            self.entries = vec![0.0; schedule.entries];
        } else if (self.temperature, self.arithmetic) == (Some(temperature), arithmetic) {
            return;
        }
        (self.temperature, self.arithmetic) = (Some(temperature), arithmetic);
        self.peaks.clear();
        self.spans.clear();
        for factor in self.reduction.network.factors() {
            let peak = factor.largest();
            let mut lowest = 0.0;
            for (entry, &log) in self.entries[factor.place].iter_mut().zip(factor.table) {
                *entry = temperature.apply(log - peak, factor.least - peak);
                lowest = if entry.is_finite() { entry.min(lowest) } else { lowest };
            }
            self.peaks.push(temperature.beta * peak);
            self.spans.push(Span { low: (lowest / LN_2 - 1.0) as i32, high: 0 });
        }
        if arithmetic == Arithmetic::Linear {
            let factors = &mut self.entries[..self.reduction.network.size()];
            factors.iter_mut().for_each(|entry| *entry = exp(*entry));
        }
    }

    /// Writes every message. `None` if the numbers might leave the range of linear arithmetic.
    fn ascend(&mut self, mut pass: Pass) -> Result<Option<f64>, Spent> {
        self.spans.truncate(self.peaks.len());
        let is_linear = self.arithmetic == Arithmetic::Linear;
        let (mut peaks, mut roots, mut halvings) = (0.0, 0.0, 0_i64);
        for bucket in &pass.schedule.buckets {
            let inputs = pass.schedule.inputs(bucket).iter().chain(bucket.carried());
            let inputs = inputs.map(|input| input.table as usize);
            if is_linear && !Span::can_multiply(inputs.clone().map(|table| self.spans[table])) {
                return Ok(None);
            }
            peaks += inputs.filter_map(|table| self.peaks.get(table)).sum::<f64>();
            let mut span = self.eliminate(pass, bucket)?;
            let message = &mut self.entries[bucket.message()];
            if span != Span::EMPTY && span.high.abs() > DRIFT {
                let scale = libm::scalbn(1.0, -span.high);
                message.iter_mut().for_each(|entry| *entry *= scale);
                halvings += i64::from(span.high);
                span = Span { low: span.low - span.high, high: 0 };
            }
            self.spans.push(span);
            if bucket.is_root {
                roots += if is_linear { libm::log(message[0]) } else { message[0] };
            }
            let entries = (bucket.levels * message.len()) as u64;
            pass.budget.iter_mut().try_for_each(|budget| budget.charge(entries))?;
        }
        self.depth = -(roots + halvings as f64 * LN_2);
        Ok(Some(peaks - self.depth))
    }

    /// Writes the message of `bucket`, and returns its span.
    fn eliminate(&mut self, pass: Pass, bucket: &Bucket) -> Result<Span, Spent> {
        let Self { isa, arithmetic, .. } = *self;
        let (tables, later) = self.entries.split_at_mut(bucket.start);
        let message = &mut later[..bucket.message().len()];
        let Pass { schedule, state, budget } = pass;
        let tiles = Tiles { isa, arithmetic, schedule, bucket, tables, state, steady: &[] };
        let tiles = Tiles { steady: &tiles.steady_product(), ..tiles };
        if bucket.levels * message.len() <= 2 * TASK {
            return Ok(tiles.eliminate(0, message, &mut self.scratch));
        }
        let per_task = TASK.div_ceil(tiles.rows());
        (message.par_chunks_mut(per_task * bucket.width).enumerate())
            .map_init(Vec::new, |scratch, (task, part)| {
                budget.iter().try_for_each(Budget::check)?;
                Ok(tiles.eliminate(task * per_task, part, scratch))
            })
            .try_reduce(|| Span::EMPTY, |a, b| Ok(a.union(b)))
    }
}
