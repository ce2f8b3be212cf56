//! Sums for many cases at once, each with its own evidence and its own lane of a vector.
//!
//! Evidence multiplies a level by 0 or 1, so all cases share one tree. It is compiled to a list of
//! the entries of each clique that the tables allow. The way up fills those in, and the way down
//! turns them into probabilities (Jensen, Lauritzen and Olesen, 1990).

use std::ops::Range;
use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::vectorized;

use super::narrow::Narrow;
use super::network::Network;
use super::reduction::Reduction;

/// The cases that go through together.
pub(crate) const WIDTH: usize = 8;

type Lanes = [f64; WIDTH];

/// Beyond this many entries in all cliques, one case after another is quicker.
const MOST_ENTRIES: f64 = 4e6;

/// What an entry takes at most: its lanes, a share of those of two messages, and its places.
const BYTES_FOR_AN_ENTRY: f64 = 160.0;

/// A case is given up if a product of its tables may fall below this.
const LEAST_PRODUCT: f64 = 1e-280;

pub(crate) struct CaseTree {
    reduction: Arc<Reduction>,
    buckets: Vec<Bucket>,
    /// The entries of all cliques.
    entries: usize,
    /// The logarithm of what the tables were divided by.
    log_scale: f64,
    /// Where each variable of the reduced network begins among the levels of them all.
    starts: Vec<usize>,
}

struct Bucket {
    variable: usize,
    is_root: bool,
    /// Its place among the entries of all messages.
    message: Range<usize>,
    /// The buckets that send it messages.
    children: Vec<usize>,
    entries: Vec<Entry>,
    /// For each of those in turn, where it reads each child's message.
    reads: Vec<u32>,
    least_weight: f64,
}

struct Entry {
    /// The product of the bucket's tables.
    weight: f64,
    /// Where it is added in the message, and among the levels.
    place: u32,
    level: u32,
}

/// What a case comes to.
pub(crate) enum Sum {
    /// Log Z, and the probabilities of all variables' levels end to end.
    Known(f64, Vec<f64>),
    Impossible,
    /// It needs logarithms.
    OutOfRange,
}

/// The memory of one thread.
#[derive(Default)]
pub(crate) struct Workspace {
    cliques: Vec<Lanes>,
    messages: Vec<Lanes>,
    /// The probabilities of the separators.
    beliefs: Vec<Lanes>,
    /// The evidence on the way up, and the marginals on the way down.
    levels: Vec<Lanes>,
    /// For each bucket, what its message was divided by, and then its least entry above 0.
    totals: Vec<Lanes>,
    leasts: Vec<Lanes>,
}

impl Narrow {
    /// `None` if it has long constraints, needs logarithms, or would take a thread more than these
    /// `bytes`.
    pub(crate) fn for_cases(&self, beta: f64, bytes: f64) -> Option<CaseTree> {
        let (Self { reduction, tree }, beta) = (self, beta.abs());
        let fits = tree.size <= MOST_ENTRIES.min(bytes / BYTES_FOR_AN_ENTRY);
        (fits && tree.path.is_empty() && reduction.check_sum(beta, 0.0, 0.0).is_ok())
            .then_some(())?;
        let (network, order) = (&reduction.network, tree.order());
        let mut ranks = vec![0; order.len()];
        let mut factors = Vec::from_iter(order.iter().map(|_| Vec::new()));
        order.iter().enumerate().for_each(|(rank, &variable)| ranks[variable as usize] = rank);
        for factor in network.factors() {
            factors[factor.scope.iter().map(|&v| ranks[v as usize]).min()?].push(factor);
        }

        let (starts, mut log_scale) = (network.level_starts(), beta * reduction.constant);
        let mut buckets: Vec<Bucket> = Vec::new();
        for (&variable, factors) in order.iter().zip(factors) {
            let (node, levels) = (&tree.nodes[variable as usize], network.levels_of(variable));
            let clique = [&node.separator[..], &[variable]].concat();
            let mut logs = vec![0.0; node.size as usize];
            for factor in factors {
                let places = places(network, &clique, factor.scope);
                logs.iter_mut().zip(places).for_each(|(log, at)| *log += factor.table[at as usize]);
            }
            let peak = logs.iter().copied().fold(f64::MIN, f64::max);
            log_scale += beta * peak;
            let allowed = Vec::from_iter((0..logs.len()).filter(|&at| logs[at].is_finite()));
            let first = buckets.last().map_or(0, |last| last.message.end);
            let entries = Vec::from_iter(allowed.iter().map(|&at| Entry {
                weight: libm::exp(beta * (logs[at] - peak)),
                place: (first + at / levels) as u32,
                level: (starts[variable as usize] + at % levels) as u32,
            }));
            let children = Vec::from_iter(node.children.iter().map(|&child| ranks[child as usize]));
            let mut reads = vec![0; allowed.len() * children.len()];
            for (number, &child) in children.iter().enumerate() {
                let places = places(network, &clique, &tree.nodes[order[child] as usize].separator);
                let own = reads.iter_mut().skip(number).step_by(children.len()).zip(&allowed);
                own.for_each(|(read, &at)| {
                    *read = buckets[child].message.start as u32 + places[at]
                });
            }
            let least_weight = entries.iter().map(|entry| entry.weight).fold(1.0, f64::min);
            (least_weight >= LEAST_PRODUCT).then_some(())?;
            let (variable, message) = (variable as usize, first..first + logs.len() / levels);
            let is_root = node.parent.is_none();
            buckets.push(Bucket {
                variable,
                is_root,
                message,
                children,
                entries,
                reads,
                least_weight,
            });
        }
        let entries = buckets.iter().map(|bucket| bucket.entries.len()).sum();
        Some(CaseTree { reduction: reduction.clone(), buckets, entries, log_scale, starts })
    }
}

/// For each entry of a table over `clique`, its place in one over a `part` of those variables.
fn places(network: &Network, clique: &[u32], part: &[u32]) -> Vec<u32> {
    clique.iter().fold(vec![0], |places, &variable| {
        let stride = network.strides(part).find(|own| own.0 == variable).map_or(0, |own| own.1);
        let steps = (0..network.levels_of(variable)).map(|level| (level * stride) as u32);
        places.into_iter().flat_map(|place| steps.clone().map(move |step| place + step)).collect()
    })
}

#[inline(always)]
fn zip(a: Lanes, b: Lanes, combine: impl Fn(f64, f64) -> f64) -> Lanes {
    let mut lanes = a;
    for (lane, other) in lanes.iter_mut().zip(b) {
        *lane = combine(*lane, other);
    }
    lanes
}

#[inline(always)]
fn add_to(sum: &mut Lanes, term: Lanes) {
    *sum = zip(*sum, term, |a, b| a + b);
}

#[inline(always)]
fn times(a: Lanes, b: Lanes) -> Lanes {
    zip(a, b, |a, b| a * b)
}

/// 0 over 0 is 0.
#[inline(always)]
fn over(a: Lanes, b: Lanes) -> Lanes {
    zip(a, b, |a, b| if b > 0.0 { a / b } else { 0.0 })
}

impl CaseTree {
    /// Answers up to [`WIDTH`] `cases`, each a list of variables from before the reduction and
    /// their levels.
    pub(crate) fn sum(
        &self,
        cases: &[&[(usize, u8)]],
        space: &mut Workspace,
        isa: Isa,
    ) -> Vec<Sum> {
        let messages = self.buckets.last().map_or(0, |last| last.message.end);
        for (lanes, size, value) in [
            (&mut space.messages, messages, 0.0),
            (&mut space.beliefs, messages, 0.0),
            (&mut space.levels, self.starts[self.starts.len() - 1], 1.0),
            (&mut space.totals, 0, 0.0),
            (&mut space.leasts, 0, 0.0),
        ] {
            lanes.clear();
            lanes.resize(size, [value; WIDTH]);
        }
        space.cliques.resize(self.entries, [0.0; WIDTH]);
        let observe =
            |(lane, case): (usize, &&[(usize, u8)])| self.observe(case, lane, &mut space.levels);
        let are_possible = Vec::from_iter(cases.iter().enumerate().map(observe));
        let least_products = vectorized!(isa, _ => {
            let least_products = self.ascend(space);
            self.descend(space);
            least_products
        });
        let sum = |(lane, is_possible): (usize, bool)| {
            let log_z =
                self.log_scale + log_of_product(space.totals.iter().map(|total| total[lane]));
            match () {
                () if !is_possible => Sum::Impossible,
                () if least_products[lane] < LEAST_PRODUCT => Sum::OutOfRange,
                () if log_z == f64::NEG_INFINITY => Sum::Impossible,
                () => Sum::Known(
                    log_z,
                    self.reduction.expand_levels(space.levels.iter().map(|level| level[lane])),
                ),
            }
        };
        are_possible.into_iter().enumerate().map(sum).collect()
    }

    /// Closes the levels of a `lane` that its `case` rules out, unless the reduction has ruled out
    /// the case.
    fn observe(&self, case: &[(usize, u8)], lane: usize, levels: &mut [Lanes]) -> bool {
        case.iter().all(|&(variable, level)| {
            let (reduced, kept) = self.reduction.find(variable);
            let own = reduced.map_or(0..0, |i| self.starts[i]..self.starts[i + 1]);
            levels[own]
                .iter_mut()
                .zip(kept)
                .for_each(|(open, &own)| open[lane] = f64::from(own == level));
            kept.contains(&level)
        })
    }

    /// Returns, for each lane, a lower bound on every product above 0.
    #[inline(always)]
    fn ascend(&self, space: &mut Workspace) -> Lanes {
        let Workspace { cliques, messages, levels, totals, leasts, .. } = space;
        let (mut cliques, mut least_products) = (cliques.iter_mut(), [1.0; WIDTH]);
        for bucket in &self.buckets {
            let children = bucket.children.len();
            for (number, (entry, out)) in bucket.entries.iter().zip(&mut cliques).enumerate() {
                let mut product = times(levels[entry.level as usize], [entry.weight; WIDTH]);
                for &read in &bucket.reads[number * children..][..children] {
                    product = times(product, messages[read as usize]);
                }
                *out = product;
                add_to(&mut messages[entry.place as usize], product);
            }
            let mut bound = [bucket.least_weight; WIDTH];
            for &child in &bucket.children {
                bound = times(bound, leasts[child]);
            }
            least_products = zip(least_products, bound, f64::min);

            let (message, mut total, mut least) =
                (&mut messages[bucket.message.clone()], [0.0; WIDTH], [1.0; WIDTH]);
            for &entry in &*message {
                add_to(&mut total, entry);
            }
            let scale = over([1.0; WIDTH], total);
            for entry in message {
                *entry = times(*entry, scale);
                least = zip(
                    least,
                    *entry,
                    |least, one| if one > 0.0 && one < least { one } else { least },
                );
            }
            totals.push(total);
            leasts.push(least);
        }
        least_products
    }

    #[inline(always)]
    fn descend(&self, space: &mut Workspace) {
        let Workspace { cliques, messages, beliefs, levels, totals, .. } = space;
        levels.fill([0.0; WIDTH]);
        let mut end = cliques.len();
        for (bucket, &total) in self.buckets.iter().zip(&*totals).rev() {
            for place in bucket.message.clone() {
                let belief = if bucket.is_root { [1.0; WIDTH] } else { beliefs[place] };
                beliefs[place] = over(belief, times(messages[place], total));
            }
            let (children, clique) =
                (bucket.children.len(), &cliques[end - bucket.entries.len()..end]);
            for (number, (entry, &product)) in bucket.entries.iter().zip(clique).enumerate() {
                let probability = times(product, beliefs[entry.place as usize]);
                add_to(&mut levels[entry.level as usize], probability);
                for &read in &bucket.reads[number * children..][..children] {
                    add_to(&mut beliefs[read as usize], probability);
                }
            }
            end -= clique.len();

            // Dividing by the sum keeps rounding from making a probability larger than 1.
            let marginal =
                &mut levels[self.starts[bucket.variable]..self.starts[bucket.variable + 1]];
            let mut sum = [0.0; WIDTH];
            for &level in &*marginal {
                add_to(&mut sum, level);
            }
            for level in marginal {
                *level = over(*level, sum);
            }
        }
    }
}

/// It takes a logarithm only when the product has strayed so far that the next factor might underflow.
fn log_of_product(factors: impl Iterator<Item = f64>) -> f64 {
    const SAFE: Range<f64> = 1e-20..1e20;
    let (earlier, latest) =
        factors.fold((0.0, 1.0), |(earlier, latest), factor| match latest * factor {
            product if SAFE.contains(&product) => (earlier, product),
            product => (earlier + libm::log(product), 1.0),
        });
    earlier + libm::log(latest)
}
