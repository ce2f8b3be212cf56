//! The optimiser against a Metropolis annealer whose temperatures are tuned to each job and budget:
//! `cargo run --release --example race`. It prints the table of docs/embedded.md.

use std::convert::Infallible;
use std::time::Instant;

use newton_core::Shape;
use newton_core::fixed::{Optimizer, Problem, Target};
use newton_core::rand_core::{Rng, SeedableRng};
use newton_jobs::sensors;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const BUDGETS: [u32; 3] = [1_000, 10_000, 100_000];
const SEEDS: u64 = 101;
/// The annealer is tuned on other seeds than it races on.
const TUNING_SEEDS: std::ops::Range<u64> = 1_000..1_020;

fn uniform(random: &mut Random) -> f64 {
    f64::from(random.next_u32()) / 2_f64.powi(32)
}

fn below(random: &mut Random, bound: usize) -> usize {
    ((u64::from(random.next_u32()) * bound as u64) >> 32) as usize
}

/// Each pair of variables costs its weight times a function of the distance between their levels.
#[derive(Clone)]
struct Pairs {
    levels: u16,
    neighbours: Vec<Vec<(usize, i64)>>,
    overlap: fn(u8) -> i64,
}

impl Pairs {
    /// The variables stand at random in a unit square, and `weight` is given a pair's distance.
    fn new(
        seed: u64,
        (variables, levels): (usize, u16),
        overlap: fn(u8) -> i64,
        weight: fn(f64, &mut Random) -> f64,
    ) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let places: Vec<_> = (0..variables).map(|_| (uniform(random), uniform(random))).collect();
        let mut neighbours = vec![Vec::new(); variables];
        for (i, j) in (0..variables).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let distance = (places[i].0 - places[j].0).hypot(places[i].1 - places[j].1);
            let weight = weight(distance, random) as i64;
            if weight != 0 {
                neighbours[i].push((j, weight));
                neighbours[j].push((i, weight));
            }
        }
        Self { levels, neighbours, overlap }
    }

    fn cost(&self, state: &[u8], variable: usize, level: u8) -> i64 {
        self.neighbours[variable]
            .iter()
            .map(|&(other, weight)| weight * (self.overlap)(level.abs_diff(state[other])))
            .sum()
    }
}

impl Target for Pairs {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::uniform(self.neighbours.len(), self.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<i64, Infallible> {
        Ok(-(0..state.len()).map(|i| self.cost(state, i, state[i])).sum::<i64>() / 2)
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        _: i64,
        variable: usize,
        level: u8,
    ) -> Result<i64, Infallible> {
        Ok(self.cost(state, variable, state[variable]) - self.cost(state, variable, level))
    }
}

/// Cools from `hot` to `cold` over the budget, from a random state, and gives the best score.
fn anneal(
    target: &mut impl Target<Error = Infallible>,
    seed: u64,
    budget: u32,
    [hot, cold]: [f64; 2],
) -> i64 {
    let (random, variables, levels) =
        (&mut Random::seed_from_u64(seed), target.shape().variables(), target.shape().levels(0));
    let mut state: Vec<_> = (0..variables).map(|_| below(random, levels) as u8).collect();
    let Ok(mut score) = target.reset(&state);
    let (mut best, mut temperature, cooling) =
        (score, hot, (cold / hot).powf(1.0 / f64::from(budget)));
    for _ in 0..budget {
        let variable = below(random, variables);
        let level = ((usize::from(state[variable]) + 1 + below(random, levels - 1)) % levels) as u8;
        let Ok(gain) = target.difference(&mut state, score, variable, level);
        if gain >= 0 || uniform(random) < (gain as f64 / temperature).exp() {
            target.set(&mut state, variable, level);
            score += gain;
            best = best.max(score);
        }
        temperature *= cooling;
    }
    best
}

/// The best of a grid of 80 schedules, by the mean result.
fn tune(target: &mut impl Target<Error = Infallible>, budget: u32) -> [f64; 2] {
    let hottest = (-1..19).map(|octaves| 2_f64.powi(octaves));
    let grid = hottest.flat_map(|hot| [1.0, 3.0, 10.0, 30.0].map(|ratio| [hot, hot / ratio]));
    grid.max_by_key(|&schedule| {
        TUNING_SEEDS.map(|seed| anneal(target, seed, budget, schedule)).sum::<i64>()
    })
    .unwrap_or_default()
}

/// Each seed's result in ascending order, and the seconds for all.
fn results(run: impl FnMut(u64) -> i64) -> (Vec<i64>, f64) {
    let began = Instant::now();
    let mut scores: Vec<_> = (0..SEEDS).map(run).collect();
    scores.sort_unstable();
    (scores, began.elapsed().as_secs_f64())
}

fn race(job: &str, target: impl Target<Error = Infallible>) {
    let mut problem = Problem::new(target);
    let rounds = BUDGETS.map(|budget| {
        let schedule = tune(problem.target_mut(), budget);
        let ours = results(|seed| {
            let mut optimizer = Optimizer::<64>::new().with_seed(seed);
            optimizer.run(&mut problem, budget).expect("every job fits");
            optimizer.best().expect("every state is allowed").1
        });
        [ours, results(|seed| anneal(problem.target_mut(), seed, budget, schedule))]
    });
    let best = rounds.iter().flatten().flat_map(|side| &side.0).copied().max().unwrap_or(0);
    let gap = |scores: &[i64]| 100.0 * (best - scores[scores.len() / 2]) as f64 / best.abs() as f64;
    let cells = rounds
        .each_ref()
        .map(|[ours, theirs]| format!("{:.2} / {:.2}", gap(&ours.0), gap(&theirs.0)));
    let [.., [ours, theirs]] = &rounds;
    println!("| {job} | {} | {:.1} |", cells.join(" | "), ours.1 / theirs.1);
}

fn main() {
    race("32 sensors", sensors::ALL_FIXED.model(&mut [0; 32]).expect("the tables are valid"));
    let (radios, within_five) = ((24, 11), |apart: u8| 5_u8.saturating_sub(apart).into());
    for seed in 201..=203 {
        let fading = |distance: f64, _: &mut Random| 1e3 / (1.0 + 36.0 * distance * distance);
        race(
            &format!("24 radios on 11 channels, layout {}", seed - 200),
            Pairs::new(seed, radios, within_five, fading),
        );
    }
    let at_random = |_, random: &mut Random| 100.0 * uniform(random);
    race("the same, with random weights", Pairs::new(204, radios, within_five, at_random));
    let next_door = |apart: u8| 2_u8.saturating_sub(apart).pow(2).into();
    race(
        "the same, where only next channels overlap",
        Pairs::new(205, radios, next_door, at_random),
    );
    let either_sign = |_, random: &mut Random| 200.0 * uniform(random) - 100.0;
    race(
        "a spin glass of 64 bits",
        Pairs::new(206, (64, 2), |apart| 1 - 2 * i64::from(apart), either_sign),
    );
}
