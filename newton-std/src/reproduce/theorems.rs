//! The two theorems, from exact transition matrices over a few bits.

use newton_core::internal::Random;

use super::matrix::{Matrix, normalize};
use super::runner::{Entrant, Runner};
use super::spread::Spread;
use super::{Findings, Lab, Verdict};
use crate::kernels::normals;
use crate::random::{Purpose, stream};
use crate::report::chart::{Chart, Mark, Scale};
use crate::text::significant;
use crate::{Model, Result};

const STEP_SIZES: [f64; 5] = [0.1, 0.2, 0.5, 1.0, 2.0];
const MODELS: usize = 300;

/// The log density of each state, whose index has a bit for each variable.
pub(super) struct Cube(pub Vec<f64>);

impl Cube {
    pub(super) fn of(model: &Model) -> Result<Self> {
        let state = |x: usize| Vec::from_iter((0..model.variables()).map(|i| (x >> i & 1) as u8));
        let values = (0..1 << model.variables()).map(|x| model.objective(&state(x)));
        values.collect::<Result<_>>().map(Self)
    }

    /// U = xᵀAx + bᵀx.
    pub(super) fn quadratic(a: &Matrix, b: &[f64]) -> Self {
        let value =
            |x: usize| ones(x).map(|i| b[i] + ones(x).map(|j| a[(i, j)]).sum::<f64>()).sum();
        Self((0..1 << b.len()).map(value).collect())
    }

    /// Four bits, with A symmetric and zero on its diagonal, as a multilinear extension's is.
    fn random(random: &mut Random) -> (Self, Vec<f64>) {
        let mut numbers = [0.0; 20];
        normals(random, &mut numbers);
        let a =
            Matrix::from_fn(4, |i, j| f64::from(i != j) * numbers[4 * i.min(j) + i.max(j)] / 2.0);
        (Self::quadratic(&a, &numbers[16..]), a.eigen().into_iter().map(|pair| pair.0).collect())
    }

    pub(super) fn target(&self) -> Vec<f64> {
        let mut weights: Vec<f64> = self.0.iter().copied().map(libm::exp).collect();
        normalize(&mut weights);
        weights
    }

    /// q(y | x) ∝ exp(`gain`(x, y)/2 − ‖y − x‖²/2α).
    fn proposal(&self, alpha: f64, gain: impl Fn(usize, usize) -> f64) -> Matrix {
        let logit =
            |x: usize, y: usize| gain(x, y) / 2.0 - f64::from((x ^ y).count_ones()) / (2.0 * alpha);
        Matrix::from_fn(self.0.len(), |x, y| libm::exp(logit(x, y))).normalized()
    }

    /// The Newton proposal, whose gain is the sum of the single differences.
    pub(super) fn newton(&self, alpha: f64) -> Matrix {
        self.proposal(alpha, |x, y| ones(x ^ y).map(|i| self.0[x ^ 1 << i] - self.0[x]).sum())
    }

    /// The L1 distance between the target and where UNA settles.
    pub(super) fn bias(&self, alpha: f64) -> f64 {
        distance(&self.newton(alpha).stationary(), &self.target())
    }

    /// Theorem 1's bound on that, given the least eigenvalue of A.
    pub(super) fn bound(&self, alpha: f64, least: f64) -> f64 {
        self.0.iter().map(|u| libm::exp(u - 1.0 / (2.0 * alpha) - least / 2.0)).sum()
    }

    /// The spectral gap of Metropolis–Hastings with proposal `q`, and each bit's asymptotic variance.
    pub(super) fn efficiency(&self, q: &Matrix) -> (f64, Vec<f64>) {
        let (size, pi) = (q.size, self.target());
        let flow = |x: usize, y: usize| {
            if x == y { 0.0 } else { (pi[x] * q[(x, y)]).min(pi[y] * q[(y, x)]) }
        };
        // I − P, made symmetric. Its eigenvalues are 1 − λ, and the least is 0.
        let laplacian = Matrix::from_fn(size, |x, y| match x == y {
            true => (0..size).map(|z| flow(x, z)).sum::<f64>() / pi[x],
            false => -flow(x, y) / (pi[x] * pi[y]).sqrt(),
        });
        let modes = &laplacian.eigen()[1..];
        let variance = |bit: u32| {
            let raised = || (0..size).filter(|x| x >> bit & 1 == 1);
            let part = |vector: &[f64]| raised().map(|x| pi[x].sqrt() * vector[x]).sum::<f64>();
            modes.iter().map(|(gap, vector)| (2.0 - gap) / gap * part(vector).powi(2)).sum()
        };
        (modes[0].0, (0..size.ilog2()).map(variance).collect())
    }
}

fn ones(x: usize) -> impl Iterator<Item = usize> {
    (0..usize::BITS - x.leading_zeros()).map(|i| i as usize).filter(move |i| x >> i & 1 == 1)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

/// Random models with the eigenvalues of their A, each with one of the step sizes.
fn cases(lab: Lab) -> impl Iterator<Item = (Cube, Vec<f64>, f64)> {
    let mut random = stream(lab.runtime.seed, Purpose::Pilot, 0, 0);
    STEP_SIZES.into_iter().cycle().take(MODELS).map(move |alpha| {
        let (cube, eigenvalues) = Cube::random(&mut random);
        (cube, eigenvalues, alpha)
    })
}

/// A chart of `points` against the line on which a bound is met exactly.
fn against_bound(title: &str, figure: &str, points: &[(f64, f64)]) -> Chart {
    let values = points.iter().map(|point| point.1);
    let ends = [values.clone().fold(f64::MAX, f64::min), values.fold(0.0, f64::max)];
    let mut chart = Chart::new(title, Scale::Log("bound".into()), Scale::Log(figure.into()));
    chart.add("random model", 0, Mark::Dots(4), points.iter().copied());
    chart.add("equal to the bound", 14, Mark::Line, ends.map(|end| (end, end)));
    chart
}

pub(super) fn bias(lab: Lab) -> Result<Findings> {
    const STEPS: u64 = 200_000;
    let model = Model::ising(2, 2, 0.2, 0.2)?;
    let cube = Cube::of(&model)?;
    let runs = lab.repeat("bias", |seed| {
        let run = |&alpha: &f64| {
            let mut runner =
                Runner::new(&model, Entrant::UNA.at(alpha), &lab.runtime.clone().seed(seed))?;
            let mut visits = [0.0; 16];
            for _ in 0..STEPS {
                runner.step()?;
                let index = runner.state().iter().rev().fold(0, |x, &bit| 2 * x + usize::from(bit));
                visits[index] += 1.0;
            }
            normalize(&mut visits);
            Ok(distance(&visits, &cube.target()))
        };
        STEP_SIZES.iter().map(run).collect::<Result<Vec<_>>>()
    })?;

    let mut findings = Findings::new(
        "UNA's bias",
        "The 2 × 2 periodic Ising model with coupling 0.2 and field 0.2. The distance is between the \
         target and UNA's stationary distribution, from its transition matrix and from running it.",
    );
    let exact = STEP_SIZES.map(|alpha| (alpha, cube.bias(alpha)));
    let falls = exact.is_sorted_by(|a, b| a.1 < b.1);
    let [first, last] = [exact[0], exact[4]]
        .map(|(alpha, bias)| format!("{} at α = {alpha}", significant(bias, 3)));
    let ours = (Verdict::of(falls), format!("L1 distance {last}, {first}"));
    let statement = "UNA's bias on the 2 × 2 Ising model shrinks with the step size";
    findings.claim(statement, "a plot", ours);
    let sampled =
        (0..STEP_SIZES.len()).map(|k| Spread::of(runs.iter().map(|run| run[k])).at(STEP_SIZES[k]));
    let (x, y) = (Scale::Log("step size α".into()), Scale::Linear("L1 distance".into()));
    let mut chart = Chart::new("UNA's bias by step size", x, y);
    chart.add("exact", 0, Mark::Line, exact);
    chart.add(&format!("{STEPS} steps of una"), 1, Mark::Dots(7), sampled);
    let caption =
        "At a small step size the chain moves seldom, and a run's noise adds to its bias.";
    findings.chart("una-bias", chart, caption);
    Ok(findings)
}

pub(super) fn first(lab: Lab) -> Findings {
    let mut findings = Findings::new(
        "Theorem 1",
        format!(
            "{MODELS} models U = xᵀAx + bᵀx of four bits, with A zero on its diagonal, its other \
             entries normal with deviation 0.5 and b standard normal, at α from 0.1 to 2. The \
             theorem's distribution is π(x)/q(x | x), normalised, and its bound on the L1 distance \
             from π is Z exp(−1/2α − λ/2), with λ the least eigenvalue of A."
        ),
    );
    let (mut imbalance, mut small, mut points) = (0.0_f64, 0.0_f64, Vec::new());
    for (cube, eigenvalues, alpha) in cases(lab) {
        let (q, mut tilted) = (cube.newton(alpha), cube.target());
        tilted.iter_mut().enumerate().for_each(|(x, weight)| *weight /= q[(x, x)]);
        normalize(&mut tilted);
        for (x, y) in (0..q.size).flat_map(|x| (0..x).map(move |y| (x, y))) {
            imbalance =
                imbalance.max((tilted[x] * q[(x, y)] / (tilted[y] * q[(y, x)]) - 1.0).abs());
        }
        small = small.max(cube.bias(0.03));
        points.push((cube.bound(alpha, eigenvalues[0]), cube.bias(alpha)));
    }
    let ours =
        format!("flows balance to {imbalance:.0e}; L1 distance at most {small:.0e} at α = 0.03");
    let statement = "Theorem 1: on a quadratic U, UNA is reversible for a distribution that tends to the target";
    findings.claim(statement, "a proof", (Verdict::of(imbalance < 1e-9 && small < 1e-4), ours));

    let bits = Cube::quadratic(&Matrix::from_fn(6, |_, _| 0.0), &[-3.0; 6]);
    let (bound, bias) = (bits.bound(0.2, 0.0), bits.bias(0.2));
    let broken = points.iter().filter(|(bound, bias)| bias > bound).count();
    let ours = format!(
        "broken on {broken} of {MODELS} random models; for U = −3 Σ xᵢ on six bits at α = 0.2 the \
         distance is {bias:.3} and the bound {bound:.3}"
    );
    let verdict = Verdict::of(broken == 0 && bias <= bound);
    findings.claim("Theorem 1: its bound on the L1 distance", "a proof", (verdict, ours));
    let mut chart = against_bound("Theorem 1's bound", "L1 distance", &points);
    chart.add("six independent bits", 1, Mark::Dots(9), [(bound, bias)]);
    findings.chart("theorem-1", chart, "A point above the line breaks the bound.");
    findings
}

pub(super) fn second(lab: Lab) -> Findings {
    let mut findings = Findings::new(
        "Theorem 2",
        "The same models. MANA is held against Metropolis–Hastings with the locally balanced \
         proposal over all states, with c = exp(−LD²/2), L = 2‖A‖₂ and D² = 4. The variances are \
         those of each bit.",
    );
    let (mut gaps, mut variances) = (Vec::new(), Vec::new());
    for (cube, eigenvalues, alpha) in cases(lab) {
        let c = libm::exp(-4.0 * eigenvalues[3].max(-eigenvalues[0]));
        let ours = cube.efficiency(&cube.newton(alpha));
        let ideal = cube.efficiency(&cube.proposal(alpha, |x, y| cube.0[y] - cube.0[x]));
        gaps.push((c * ideal.0, ours.0));
        let (pi, bits) = (cube.target(), 0..4);
        let pairs = bits.map(|bit| {
            let p: f64 = (0..pi.len()).filter(|x| x >> bit & 1 == 1).map(|x| pi[x]).sum();
            ((ideal.1[bit] + (1.0 - c) * p * (1.0 - p)) / c, ours.1[bit])
        });
        variances.extend(pairs.max_by(|a, b| (a.1 / a.0).total_cmp(&(b.1 / b.0))));
    }
    let too_low = gaps.iter().filter(|(bound, gap)| gap < bound).count();
    let too_high = variances.iter().filter(|(bound, variance)| variance > bound).count();
    for (name, stem, points, broken, side) in [
        ("spectral gap", "theorem-2-gap", gaps, too_low, "below"),
        ("asymptotic variance", "theorem-2-variance", variances, too_high, "above"),
    ] {
        let ours =
            (Verdict::of(broken == 0), format!("broken on {broken} of {MODELS} random models"));
        findings.claim(&format!("Theorem 2: its bound on MANA's {name}"), "a proof", ours);
        let chart = against_bound(&format!("Theorem 2's bound on the {name}"), name, &points);
        findings.chart(stem, chart, &format!("A point {side} the line would break the bound."));
    }
    findings
}
