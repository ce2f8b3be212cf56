//! `sweep`: lazy Metropolis sweeps over a binary pairwise model, a replica in each vector lane.
//!
//! It is the limit of `block` for blocks that do not interact, which need no test: each variable
//! in turn flips with probability τ · min(1, exp(β δ)). A field is summed afresh at every visit,
//! which costs the same as updating the neighbours' once any lane flips, and cannot drift.

use std::f32::consts::LOG2_E;

use newton_core::internal::fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};
use newton_core::internal::{Isa, LANES, Streams, exp};
use newton_core::vectorized;

use crate::model::pairwise::Tables;

/// One number for each lane, on a cache line of its own.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Line(pub [f32; LANES]);

/// A model's rows in the order of visits, in `f32` and divided by `scale`.
#[derive(Debug)]
pub(crate) struct Graph {
    visits: Vec<Visit>,
    edges: Vec<(u32, f32)>,
    /// A power of two near the largest field, so that weights of any size fit.
    scale: f64,
}

#[derive(Debug)]
struct Visit {
    variable: u32,
    degree: u32,
    linear: f32,
}

impl Graph {
    pub(crate) fn new(tables: &Tables) -> Self {
        let scale = libm::scalbn(1.0, libm::frexp(tables.largest_field().max(1e-280)).1);
        // Subnormal numbers are slow, and these would change no sum.
        let single = |weight: f64| Some((weight / scale) as f32).filter(|w| w.abs() > 1e-25);
        let (mut visits, mut edges) = (Vec::new(), Vec::with_capacity(tables.rows.entries()));
        // Colour by colour, a visit seldom waits for the one before, so the processor overlaps them.
        for &variable in tables.rows.colouring().order() {
            let row = tables.rows.edges(variable as usize);
            let linear = single(tables.linear[variable as usize]).unwrap_or(0.0);
            visits.push(Visit { variable, degree: row.len() as u32, linear });
            edges.extend(row.map(|(j, weight)| (j as u32, single(weight).unwrap_or(0.0))));
        }
        Self { visits, edges, scale }
    }

    /// Whether rounding the fields to `f32` leaves every probability at this `beta` as it is, to
    /// within 0.1%: they are small enough, or are exact, as whole numbers are.
    pub(crate) fn is_precise(tables: &Tables, beta: f64) -> bool {
        let unit = libm::scalbn(1.0, libm::frexp(tables.largest_field().max(1e-280)).1 - 24);
        let edges = (0..tables.linear.len()).flat_map(|i| tables.rows.edges(i).map(|edge| edge.1));
        let mut weights = edges.chain(tables.linear.iter().copied());
        unit * beta.abs() < 1e-3 || weights.all(|weight| (weight / unit).fract() == 0.0)
    }
}

/// When a variable flips.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flip {
    /// With probability τ · min(1, exp(β δ)), for this τ.
    Exact(f32),
    /// The same to within 6%, which is quicker and good enough for annealing.
    Rough(f32),
    /// If δ > 0.
    Greedy,
}

/// Sixteen replicas.
pub(crate) struct Vector {
    /// Each variable's level, as 0 or 1.
    pub levels: Vec<Line>,
    pub streams: Streams,
    pub betas: [f64; LANES],
    pub log_densities: [f64; LANES],
}

impl Vector {
    pub(crate) fn new(variables: usize) -> Self {
        let (levels, streams) = (vec![Line::default(); variables], Streams::UNSEEDED);
        Self { levels, streams, betas: [1.0; LANES], log_densities: [0.0; LANES] }
    }

    /// Visits every variable, and returns how many flipped in each lane. If there are `tallies`,
    /// their first half gains each variable's new level, and their second its conditional
    /// probability of level 1.
    pub(crate) fn sweep(
        &mut self,
        isa: Isa,
        graph: &Graph,
        flip: Flip,
        tallies: Option<&mut [Line]>,
    ) -> [u32; LANES] {
        match (flip, tallies.map(|lines| lines.split_at_mut(self.levels.len()))) {
            (Flip::Exact(tau) | Flip::Rough(tau), Some((counts, conditionals))) => {
                self.sweep_by(isa, graph, Tallied { tau, counts, conditionals })
            }
            (Flip::Exact(tau), None) => self.sweep_by(isa, graph, Exact { tau }),
            (Flip::Rough(tau), None) => {
                self.sweep_by(isa, graph, Rough { log2_tau: libm::log2f(tau) })
            }
            (Flip::Greedy, _) => self.sweep_by(isa, graph, Greedy),
        }
    }

    #[inline(never)]
    fn sweep_by(&mut self, isa: Isa, graph: &Graph, rule: impl Rule) -> [u32; LANES] {
        vectorized!(isa, simd => self.visit_all(simd, graph, rule))
    }

    #[inline(always)]
    fn visit_all<S: Simd>(&mut self, simd: S, graph: &Graph, mut rule: impl Rule) -> [u32; LANES] {
        let beta = self.betas.map(|beta| (beta * graph.scale).clamp(-1e30, 1e30) as f32);
        let (beta, zero) = (f32x16::load_array(simd, beta), f32x16::splat(simd, 0.0));
        let (levels, mut streams) = (&mut self.levels[..], self.streams);
        let (mut edges, mut changed) = (&graph.edges[..], [0; LANES]);
        // Sums are moved out of `f32` before they can lose much.
        for visits in graph.visits.chunks(1024) {
            let (mut gain, mut count) = (zero, zero);
            for &Visit { variable, degree, linear } in visits {
                let (row, rest) = edges.split_at(degree as usize);
                let (field, variable) = (pull(simd, row, levels) + linear, variable as usize);
                let level = f32x16::load_array_ref(simd, &levels[variable].0);
                let direction = level * -2.0 + 1.0;
                let (difference, uniform) = (field * direction, streams.uniform(simd));
                let (beta_field, beta_difference) = (beta * field, beta * difference);
                let site =
                    Site { variable, level, difference, beta_field, beta_difference, uniform };
                let step = rule.flips(site).select(direction, zero);
                (level + step).store_array(&mut levels[variable].0);
                (gain, count, edges) = (gain + step * field, count + step.abs(), rest);
            }
            for lane in 0..LANES {
                self.log_densities[lane] += f64::from(gain[lane]) * graph.scale;
                changed[lane] += count[lane] as u32;
            }
        }
        self.streams = streams;
        changed
    }

    /// Sums every lane's log density afresh in `f64`.
    pub(crate) fn refresh(&mut self, isa: Isa, tables: &Tables) {
        self.log_densities = [tables.constant; LANES];
        vectorized!(isa, _ => for (i, own) in self.levels.iter().enumerate() {
            let mut field = [tables.linear[i]; LANES];
            for (j, weight) in tables.rows.edges(i).take_while(|edge| edge.0 < i) {
                for (field, &level) in field.iter_mut().zip(&self.levels[j].0) {
                    *field += weight * f64::from(level);
                }
            }
            for ((sum, field), &level) in self.log_densities.iter_mut().zip(field).zip(&own.0) {
                *sum += field * f64::from(level);
            }
        });
    }
}

/// One variable in all lanes.
#[derive(Clone, Copy)]
struct Site<S: Simd> {
    variable: usize,
    level: f32x16<S>,
    difference: f32x16<S>,
    beta_field: f32x16<S>,
    beta_difference: f32x16<S>,
    uniform: f32x16<S>,
}

impl<S: Simd> Site<S> {
    /// 1 in the lanes where `sign` is positive, and exp(−|β δ|) in the others; and that exponential.
    #[inline(always)]
    fn odds(self, sign: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
        let small = exp(-self.beta_field.abs());
        (sign.simd_gt(0.0).select(f32x16::splat(sign.simd, 1.0), small), small)
    }
}

/// A [`Flip`] that is known when the loop is compiled.
trait Rule {
    fn flips<S: Simd>(&mut self, site: Site<S>) -> mask32x16<S>;
}

struct Exact {
    tau: f32,
}

impl Rule for Exact {
    #[inline(always)]
    fn flips<S: Simd>(&mut self, site: Site<S>) -> mask32x16<S> {
        // From the middle of its interval, so that a draw of 0 does not let any move through.
        let uniform = site.uniform + 0.5 / 16_777_216.0;
        uniform.simd_lt(site.odds(site.beta_difference).0 * self.tau)
    }
}

struct Tallied<'a> {
    tau: f32,
    counts: &'a mut [Line],
    conditionals: &'a mut [Line],
}

impl Rule for Tallied<'_> {
    #[inline(always)]
    fn flips<S: Simd>(&mut self, site: Site<S>) -> mask32x16<S> {
        let (flips, (of_one, small)) =
            (Exact { tau: self.tau }.flips(site), site.odds(site.beta_field));
        add(&mut self.counts[site.variable], flips.select(-site.level + 1.0, site.level));
        add(&mut self.conditionals[site.variable], of_one / (small + 1.0));
        flips
    }
}

struct Rough {
    log2_tau: f32,
}

impl Rule for Rough {
    /// A float's bits, read as a whole number, are nearly its logarithm.
    #[inline(always)]
    fn flips<S: Simd>(&mut self, site: Site<S>) -> mask32x16<S> {
        let bits = site.uniform.bitcast::<i32x16<S>>().to_float::<f32x16<S>>();
        let log2_uniform = bits * (1.0 / 8_388_608.0) - (127.0 + self.log2_tau);
        log2_uniform.simd_le((site.beta_difference * LOG2_E).min(0.0))
    }
}

struct Greedy;

impl Rule for Greedy {
    #[inline(always)]
    fn flips<S: Simd>(&mut self, site: Site<S>) -> mask32x16<S> {
        site.difference.simd_gt(0.0)
    }
}

/// Σⱼ Wᵢⱼ xⱼ, in four running sums so that an addition does not wait for the one before.
#[inline(always)]
fn pull<S: Simd>(simd: S, row: &[(u32, f32)], levels: &[Line]) -> f32x16<S> {
    let (fours, rest) = row.as_chunks::<4>();
    let mut sums = [f32x16::splat(simd, 0.0); 4];
    for four in fours {
        for (sum, &(j, weight)) in sums.iter_mut().zip(four) {
            *sum += f32x16::load_array_ref(simd, &levels[j as usize].0) * weight;
        }
    }
    for &(j, weight) in rest {
        sums[0] += f32x16::load_array_ref(simd, &levels[j as usize].0) * weight;
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

#[inline(always)]
fn add<S: Simd>(line: &mut Line, values: f32x16<S>) {
    (f32x16::load_array_ref(values.simd, &line.0) + values).store_array(&mut line.0);
}
