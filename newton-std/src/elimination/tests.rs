//! Elimination against enumeration.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use newton_core::internal::{Isa, Random};

use super::graph::Graph;
use super::network::Network;
use super::order::{Room, find_order, probe};
use super::reduction::Reduction;
use super::{Builder, Eliminated, Narrow, Pool, Refusal, Tables, Temperature, Trials};
use crate::Runtime;
use crate::budget::{Budget, Spent};
use crate::random::{Purpose, shuffle, stream};

const NO_LIMITS: Room = Room { size: f64::INFINITY, bytes: f64::INFINITY };
const FORBIDDEN: f64 = f64::NEG_INFINITY;

fn generator(seed: u64) -> Random {
    stream(seed, Purpose::Chain, 0, 0)
}

/// Tables over up to three of `variables`, with entries up to `scale` and a share of `zeros`.
fn random_network(
    variables: usize,
    factors: usize,
    scale: f64,
    zeros: f32,
    random: &mut Random,
) -> Network {
    let levels: Vec<u16> = (0..variables).map(|_| [1, 2, 2, 2, 3, 4][random.below(6)]).collect();
    let mut network = Network::new(levels.clone());
    for _ in 0..factors {
        let mut scope: Vec<usize> = (0..variables).collect();
        shuffle(&mut scope, random);
        scope.truncate(1 + random.below(3));
        let size = scope.iter().map(|&variable| levels[variable]).product();
        let entry = |_| {
            if random.uniform() < zeros { FORBIDDEN } else { scale * f64::from(random.uniform()) }
        };
        network.add(scope, (0..size).map(entry));
    }
    network
}

fn pairs(variables: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..variables).flat_map(|one| (0..one).map(move |other| [one, other]))
}

/// Each pair of `variables` bits has a table.
fn complete_network(variables: usize, scale: f64) -> Network {
    let (mut network, mut random) = (Network::new(vec![2; variables]), generator(0));
    for pair in pairs(variables) {
        network.add(pair, (0..4).map(|_| scale * f64::from(random.uniform())));
    }
    network
}

/// The answers of enumeration.
struct Truth {
    log_sum: f64,
    largest: f64,
    marginals: Vec<f64>,
    /// The states that agree with the evidence, each with its probability.
    states: Vec<(Vec<u8>, f64)>,
}

fn enumerate(network: &Network, evidence: &[(usize, u8)], temperature: Temperature) -> Truth {
    let mut states = vec![Vec::new()];
    for &levels in network.levels() {
        let extend = |state: &Vec<u8>| {
            (0..levels as u8).map(|level| [state, &[level][..]].concat()).collect::<Vec<_>>()
        };
        states = states.iter().flat_map(extend).collect();
    }
    states.retain(|state| evidence.iter().all(|&(variable, level)| state[variable] == level));
    let logs: Vec<f64> =
        states.iter().map(|state| network.log_density(state, temperature)).collect();
    let largest = logs.iter().copied().fold(FORBIDDEN, f64::max);
    let log_sum = largest + logs.iter().map(|log| (log - largest).exp()).sum::<f64>().ln();
    let states: Vec<_> =
        states.into_iter().zip(logs.iter().map(|log| (log - log_sum).exp())).collect();
    let starts = network.level_starts();
    let mut marginals = vec![0.0; starts[starts.len() - 1]];
    for (state, probability) in &states {
        for (&level, start) in state.iter().zip(&starts) {
            marginals[start + usize::from(level)] += probability;
        }
    }
    Truth { log_sum, largest, marginals, states }
}

impl Truth {
    fn draw(&self, random: &mut Random) -> Vec<u8> {
        let mut left = f64::from(random.uniform());
        let mut allowed = self.states.iter().filter(|state| state.1 > 0.0);
        let last = allowed.next_back().unwrap();
        let is_chosen = |state: &&(Vec<u8>, f64)| {
            left -= state.1;
            left < 0.0
        };
        allowed.find(is_chosen).unwrap_or(last).0.clone()
    }

    /// Checks that `draw` gives independent draws, by the count of each state.
    fn assert_draws(&self, mut draw: impl FnMut() -> Vec<u8>) {
        const DRAWS: f64 = 2000.0;
        let mut counts = vec![0.0; self.states.len()];
        for _ in 0..DRAWS as usize {
            let state = draw();
            counts[self.states.binary_search_by(|known| known.0.cmp(&state)).unwrap()] += 1.0;
        }
        for (count, (state, probability)) in counts.iter().zip(&self.states) {
            let (mean, slack) = (DRAWS * probability, if *probability > 0.0 { 3.0 } else { 0.0 });
            let is_near = (count - mean).abs() <= 5.0 * mean.sqrt() + slack;
            assert!(is_near, "{state:?}: {count}, not {mean}");
        }
    }
}

fn budget(limit: Option<Duration>) -> Budget<'static> {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(Runtime::new);
    Budget::new(&RUNTIME, crate::budget::Limits { time: limit, ..Default::default() })
}

fn reduce(network: &Network) -> Reduction {
    Reduction::new(network, &[]).unwrap()
}

fn narrow(reduction: Reduction) -> Narrow {
    let tree = find_order(&reduction.graph, NO_LIMITS, budget(None)).unwrap();
    Narrow { reduction: Arc::new(reduction), tree }
}

fn sum(reduction: Reduction) -> Result<Eliminated, Refusal> {
    narrow(reduction).sum(1.0, budget(None))
}

fn marginals(summed: &Eliminated) -> Vec<f64> {
    summed.marginals(budget(None)).unwrap().concat()
}

#[track_caller]
fn assert_close(ours: &[f64], truth: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-10 * b.abs().max(1.0);
    let are_close = ours.len() == truth.len() && ours.iter().zip(truth).all(is_close);
    assert!(are_close, "{ours:?}, not {truth:?}");
}

#[test]
fn sums_maxima_and_draws_match_enumeration() {
    let (mut possible, mut impossible) = (0, 0);
    for seed in 0..300 {
        let random = &mut generator(seed);
        // The largest scale is beyond linear arithmetic.
        let original = random_network(8, 10, [2.0, 30.0, 3000.0][seed as usize % 3], 0.15, random);
        let evidence = &[(0, 0), (1, original.levels()[1] as u8 - 1)][..random.below(3)];
        let truth = enumerate(&original, evidence, Temperature::TARGET);
        let reduction = || Reduction::new(&original, evidence);
        if truth.largest == FORBIDDEN {
            assert!(reduction().is_none_or(|left| sum(left).err() == Some(Refusal::Impossible)));
            impossible += 1;
            continue;
        }
        let summed = sum(reduction().unwrap()).unwrap();
        assert_close(&[summed.log_value], &[truth.log_sum]);
        assert_close(&marginals(&summed), &truth.marginals);
        truth.assert_draws(|| summed.draw(random));

        let best = narrow(reduction().unwrap()).maximum(budget(None)).unwrap();
        assert_close(&[best.log_value], &[truth.largest]);
        let score = |state: &Vec<u8>| original.log_density(state, Temperature::TARGET);
        let scores = truth.states.iter().map(|state| score(&state.0));
        let mut ranked: Vec<f64> = scores.filter(|score| score.is_finite()).collect();
        ranked.sort_by(|a, b| b.total_cmp(a));
        ranked.truncate(20);
        let found: Vec<_> = best.best_states(20).collect();
        assert_close(&Vec::from_iter(found.iter().map(score)), &ranked);
        assert!((1..found.len()).all(|place| !found[..place].contains(&found[place])));
        possible += 1;
    }
    assert!(possible > 100 && impossible > 20, "{possible} and {impossible}");
}

#[test]
fn large_cliques_give_the_same_bits_for_any_threads_and_vectors() {
    for scale in [0.5, 100.0] {
        let network = complete_network(18, scale);
        let answers = [(1, false), (3, true)].map(|(threads, simd)| {
            let runtime = Runtime::new().threads(threads).simd(simd);
            let answer = || {
                let summed =
                    narrow(reduce(&network)).sum(1.0, Budget::unlimited(&runtime)).unwrap();
                Ok((summed.log_value, marginals(&summed)))
            };
            runtime.install(answer).unwrap()
        });
        assert_eq!(answers[0], answers[1]);
        let truth = enumerate(&network, &[], Temperature::TARGET);
        assert_close(&[answers[0].0], &[truth.log_sum]);
        assert_close(&answers[0].1, &truth.marginals);
    }
}

#[test]
fn nothing_underflows_along_a_chain_or_at_a_hub() {
    const LINKS: usize = 3000;
    for is_star in [false, true] {
        // The two tables of a link have their largest entries in different places.
        let mut network = Network::new(vec![2; LINKS + 1]);
        for link in 1..=LINKS {
            network.add([if is_star { 0 } else { link - 1 }, link], [-40.0, 0.0, 0.0, -40.0]);
            network.add([if is_star { 0 } else { link - 1 }, link], [0.0, -50.0, -50.0, 0.0]);
        }
        let log_sum = sum(reduce(&network)).unwrap().log_value;
        assert_close(&[log_sum], &[2_f64.ln() + ((-10_f64).exp().ln_1p() - 40.0) * LINKS as f64]);
    }
}

fn lattice(side: usize, size: usize) -> Graph {
    let neighbours = |site: usize| {
        let (x, y) = (site % side, site / side);
        let around = [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))];
        around.into_iter().filter(|&(x, y)| x < side && y < side).map(|(x, y)| y * side + x)
    };
    Graph::part(side * side, size, |_| 2, neighbours)
}

#[test]
fn a_lattice_is_swept_from_a_corner_and_refused_beyond_its_memory() {
    let graph = lattice(20, 400);
    let tree = find_order(&graph, Room { size: 3e8, ..NO_LIMITS }, budget(None)).unwrap();
    let refusal = find_order(&graph, Room { size: 3e8, bytes: 1e6 }, budget(None));
    assert_eq!(refusal.unwrap_err(), Refusal::TooWide { bytes: tree.bytes, or_more: false });
}

#[test]
fn a_huge_lattice_is_refused_by_a_small_part() {
    let part = |size| {
        assert!(size <= 4096);
        lattice(10_000, size)
    };
    let refusal = probe(100_000_000, part, Room { bytes: 2e9, ..NO_LIMITS }, budget(None));
    assert!(matches!(refusal, Err(Refusal::TooWide { bytes, or_more: true }) if bytes > 2e9));
}

#[test]
fn a_pass_gives_up_when_it_is_told_to() {
    let reduction = || reduce(&complete_network(18, 1.0));
    let over = budget(Some(Duration::ZERO));
    assert_eq!(narrow(reduction()).sum(1.0, over).err(), Some(Refusal::Spent));
    assert_eq!(sum(reduction()).unwrap().marginals(over), Err(Spent));
}

#[test]
fn block_draws_keep_the_distribution_at_every_limit_and_temperature() {
    let temperatures =
        [Temperature::TARGET, Temperature::hard(3.0), Temperature { beta: 0.4, penalty: 5.0 }];
    let mut checked = 0;
    for seed in 0..42 {
        let random = &mut generator(seed);
        let original = random_network(7, 12, 2.0, 0.1, random);
        let Some(reduction) = &Reduction::new(&original, &[]).map(Arc::new) else { continue };
        let network = &reduction.network;
        let (bits, temperature) = ((seed % 7) as f64, temperatures[seed as usize % 3]);
        let truth = enumerate(network, &[], temperature);
        if truth.largest == FORBIDDEN {
            continue;
        }
        let builder = Builder { reduction, bytes: f64::INFINITY, budget: budget(None) };
        let pool = Pool::new(&builder, bits..bits, seed).unwrap();
        let tables = &mut Tables::new(reduction, Isa::best());
        let mut has_moved = false;
        truth.assert_draws(|| {
            let start = truth.draw(random);
            let mut state = start.clone();
            (0..3).for_each(|_| pool.choose(random).draw(tables, temperature, &mut state, random));
            has_moved |= state != start;
            state
        });
        checked += usize::from(has_moved);
    }
    assert!(checked > 30, "{checked}");
}

#[test]
fn tuning_frees_variables_that_lock_each_other() {
    // Twelve bits must all be equal, so they move only in a block that has every one.
    let mut network = Network::new(vec![2; 12]);
    pairs(12).for_each(|pair| network.add(pair, [0.0, FORBIDDEN, FORBIDDEN, 0.0]));
    let reduction = &Arc::new(reduce(&network));
    let builder = Builder { reduction, bytes: f64::INFINITY, budget: budget(None) };
    let mut pool = Pool::new(&builder, 5.0..5.0, 0).unwrap();
    let starts = (0..2).map(|level| (vec![level; 12], generator(level.into()))).collect();
    let mut trials = Trials::new(builder, 1.0, starts);
    trials.run(&pool).unwrap();
    assert!(trials.are_apart());
    trials.extend(&mut pool).unwrap();
    trials.run(&pool).unwrap();
    assert!(!trials.are_apart());
}
