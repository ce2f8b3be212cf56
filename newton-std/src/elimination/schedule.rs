//! An elimination tree, compiled: where every table lies, and how each is read.
//!
//! A *bucket* multiplies the tables that its variable is the first to be eliminated from, and sums
//! the variable out. It does so a *tile* at a time: a run of entries of its message, over the
//! separator's last few variables, that fits in the fastest cache. Separators are sorted by the
//! order, so a message mostly lines up with the next bucket's tiles.

use std::ops::Range;

use super::network::Network;
use super::tree::Tree;
use crate::constraints::Layer;

/// The most entries in a tile.
pub(super) const TILE: usize = 512;

#[derive(Debug, Default)]
pub(super) struct Schedule {
    pub(super) buckets: Vec<Bucket>,
    inputs: Vec<Input>,
    /// Variables, each with its stride in some input.
    terms: Vec<(u32, u32)>,
    offsets: Vec<u32>,
    /// The entries of all tables: first the network's, and then the messages.
    pub(super) entries: usize,
}

#[derive(Debug)]
pub(super) struct Bucket {
    pub variable: usize,
    pub levels: usize,
    /// The entries in a tile, and the tiles in the message.
    pub width: usize,
    pub tiles: usize,
    /// Where the message starts.
    pub start: usize,
    pub is_root: bool,
    inputs: Range<u32>,
    /// How many of those, from the first, are steady.
    steady: u32,
    pub carry: Option<Box<Carry>>,
}

/// What a bucket has more if it hands on partial sums. Its message then has a part for each node.
#[derive(Debug)]
pub(super) struct Carry {
    pub layer: Layer,
    /// The tiles in a part.
    tiles: usize,
    /// The message that brings the sums unless they begin here, and the entries in each of its parts.
    pub input: Option<Input>,
    pub part: usize,
}

impl Carry {
    /// Where its `input` goes on from a `node` at a `level`, if that can meet the constraints.
    #[inline(always)]
    pub(super) fn offset(&self, node: usize, level: usize) -> Option<usize> {
        let stride = self.input.as_ref().map_or(0, |input| input.stride as usize);
        Some(self.layer.next(node, level)? * self.part + level * stride)
    }
}

/// A table, as one bucket reads it.
#[derive(Debug)]
pub(super) struct Input {
    /// A factor's number or, counting on from the last, that of the bucket whose message it is.
    pub table: u32,
    pub start: usize,
    /// The stride of the bucket's variable.
    pub stride: u32,
    /// The other variables, in `terms`. The first `held` of them are in no separator.
    terms: Range<u32>,
    held: u32,
    /// Where in `offsets` the offsets of the tiles begin.
    tiles: u32,
    pub pattern: Pattern,
    /// Whether there are several tiles, which all read the same entries.
    is_steady: bool,
}

/// How a tile's entries lie in an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pattern {
    /// They are all the same one.
    Constant,
    Contiguous,
    /// At offsets that begin here in the schedule's list.
    Scattered(u32),
}

impl Bucket {
    pub(super) fn message(&self) -> Range<usize> {
        self.start..self.start + self.tiles * self.width
    }

    /// The message that brings it partial sums.
    #[inline(always)]
    pub(super) fn carried(&self) -> Option<&Input> {
        self.carry.as_ref()?.input.as_ref()
    }

    /// The node that a `tile` is for, and the tile's place in that part of the message.
    #[inline(always)]
    pub(super) fn split(&self, tile: usize) -> (usize, usize) {
        self.carry.as_ref().map_or((0, tile), |carry| (tile / carry.tiles, tile % carry.tiles))
    }

    /// The node that the buckets below are at, once its variable has an allowed `level`.
    #[inline(always)]
    pub(super) fn next_node(&self, node: usize, level: u8) -> usize {
        self.carry.as_ref().and_then(|carry| carry.layer.next(node, level.into())).unwrap_or(node)
    }
}

impl Schedule {
    /// No table of `tree` or `network` may have 2³² entries.
    pub(super) fn new(network: &Network, tree: &Tree) -> Self {
        let order = tree.order();
        let mut ranks = vec![None; network.levels().len()];
        order.iter().enumerate().for_each(|(rank, &v)| ranks[v as usize] = Some(rank));
        let mut schedule = Self { entries: network.size(), ..Self::default() };
        let mut factors = vec![Vec::new(); order.len()];
        for (index, factor) in network.factors().enumerate() {
            if let Some(first) = factor.scope.iter().filter_map(|&v| ranks[v as usize]).min() {
                factors[first].push(index as u32);
            }
        }
        let mut separators: Vec<Vec<u32>> = Vec::with_capacity(order.len());
        for (&variable, factors) in order.iter().zip(factors) {
            let node = &tree.nodes[variable as usize];
            let mut separator = node.separator.clone();
            separator.sort_unstable_by_key(|&v| ranks[v as usize]);
            let tiling = Tiling::new(network, variable, &separator, &tree.is_held);
            let first_input = schedule.inputs.len();
            for index in factors {
                let factor = network.factor(index as usize);
                schedule.add_input(&tiling, index, factor.place.start, factor.scope);
            }
            let tiles = tiling.size(tiling.outer);
            let mut carry =
                node.layer.clone().map(|layer| Carry { layer, tiles, input: None, part: 0 });
            for child in node.children.iter().filter_map(|&child| ranks[child as usize]) {
                let (table, scope) = ((network.factors().len() + child) as u32, &separators[child]);
                schedule.add_input(&tiling, table, schedule.buckets[child].start, scope);
                if let (Some(carry), Some(_)) = (&mut carry, &schedule.buckets[child].carry) {
                    (carry.input, carry.part) = (schedule.inputs.pop(), tiling.size(scope));
                }
            }
            let inputs = &mut schedule.inputs[first_input..];
            inputs.sort_by_key(|input| (!input.is_steady, input.pattern));
            let steady = inputs.partition_point(|input| input.is_steady) as u32;
            let bucket = Bucket {
                variable: variable as usize,
                levels: network.levels_of(variable),
                width: tiling.size(tiling.inner),
                tiles: tiles * carry.as_ref().map_or(1, |carry| carry.layer.nodes),
                start: schedule.entries,
                is_root: node.parent.is_none(),
                carry: carry.map(Box::new),
                inputs: first_input as u32..schedule.inputs.len() as u32,
                steady,
            };
            schedule.entries = bucket.message().end;
            schedule.buckets.push(bucket);
            separators.push(separator);
        }
        schedule
    }

    fn add_input(&mut self, tiling: &Tiling, table: u32, start: usize, scope: &[u32]) {
        let strides = || tiling.network.strides(scope).map(|(v, stride)| (v, stride as u32));
        let stride_of =
            |variable| strides().find(|term| term.0 == variable).map_or(0, |term| term.1);
        let is_held = |term: &(u32, u32)| tiling.is_held[term.0 as usize];
        let first_term = self.terms.len() as u32;
        self.terms.extend(strides().filter(is_held));
        let held = self.terms.len() as u32 - first_term;
        self.terms.extend(strides().filter(|term| !is_held(term) && term.0 != tiling.variable));

        let is_unread = |part: &[u32]| part.iter().all(|variable| !scope.contains(variable));
        let pattern = if is_unread(tiling.inner) {
            Pattern::Constant
        } else if scope.ends_with(tiling.inner) {
            Pattern::Contiguous
        } else {
            Pattern::Scattered(self.add_offsets(tiling.network, tiling.inner, stride_of))
        };
        let tiles = self.add_offsets(tiling.network, tiling.outer, stride_of);
        let (stride, terms) = (stride_of(tiling.variable), first_term..self.terms.len() as u32);
        let is_steady = !tiling.outer.is_empty() && is_unread(tiling.outer);
        self.inputs.push(Input { table, start, stride, terms, held, tiles, pattern, is_steady });
    }

    /// Lists the offset of each combination of levels of `scope`, and says where the list begins.
    fn add_offsets(
        &mut self,
        network: &Network,
        scope: &[u32],
        stride_of: impl Fn(u32) -> u32,
    ) -> u32 {
        let first = self.offsets.len();
        self.offsets.push(0);
        for &variable in scope.iter().rev() {
            let (listed, stride) = (first..self.offsets.len(), stride_of(variable));
            for level in 1..network.levels_of(variable) as u32 {
                let copy = self.offsets.len();
                self.offsets.extend_from_within(listed.clone());
                self.offsets[copy..].iter_mut().for_each(|offset| *offset += level * stride);
            }
        }
        first as u32
    }

    pub(super) fn order(&self) -> impl Iterator<Item = usize> {
        self.buckets.iter().map(|bucket| bucket.variable)
    }

    /// The inputs of `bucket` that are steady, and the others. In each, constant patterns come first.
    #[inline(always)]
    pub(super) fn split_inputs(&self, bucket: &Bucket) -> (&[Input], &[Input]) {
        self.inputs(bucket).split_at(bucket.steady as usize)
    }

    #[inline(always)]
    pub(super) fn inputs(&self, bucket: &Bucket) -> &[Input] {
        &self.inputs[bucket.inputs.start as usize..bucket.inputs.end as usize]
    }

    /// Where in its table `input` has the start of `tile`, at level 0 of the bucket's variable.
    #[inline(always)]
    pub(super) fn tile_offset(&self, input: &Input, tile: usize, state: &[u8]) -> usize {
        let held = input.terms.start..input.terms.start + input.held;
        self.offset(held, state) + self.offsets[input.tiles as usize + tile] as usize
    }

    /// Where in its table `input` has the entry for `state`, at level 0 of the bucket's variable.
    #[inline(always)]
    pub(super) fn state_offset(&self, input: &Input, state: &[u8]) -> usize {
        self.offset(input.terms.clone(), state)
    }

    #[inline(always)]
    fn offset(&self, terms: Range<u32>, state: &[u8]) -> usize {
        let mut offset = 0;
        for &(variable, stride) in &self.terms[terms.start as usize..terms.end as usize] {
            offset += usize::from(state[variable as usize]) * stride as usize;
        }
        offset
    }

    /// The offsets of a [`Pattern::Scattered`].
    #[inline(always)]
    pub(super) fn scattered(&self, first: u32, width: usize) -> &[u32] {
        &self.offsets[first as usize..][..width]
    }

    /// The work of a pass, in table entries read.
    pub(super) fn work(&self) -> u64 {
        /// What it costs to begin a row, in entries.
        const ROW_OVERHEAD: usize = 24;
        let rows = |bucket: &Bucket| bucket.tiles * bucket.levels * (bucket.inputs.len() + 1);
        let work = |bucket: &Bucket| (rows(bucket) * (bucket.width + ROW_OVERHEAD)) as u64;
        self.buckets.iter().map(work).sum()
    }
}

/// A bucket's separator, split into the variables that number the tiles and those within a tile.
struct Tiling<'a> {
    network: &'a Network,
    is_held: &'a [bool],
    variable: u32,
    outer: &'a [u32],
    inner: &'a [u32],
}

impl<'a> Tiling<'a> {
    fn new(network: &'a Network, variable: u32, separator: &'a [u32], is_held: &'a [bool]) -> Self {
        let fits = |&(v, stride): &(u32, usize)| stride * network.levels_of(v) <= TILE;
        let inner = network.strides(separator).take_while(fits).count();
        let (outer, inner) = separator.split_at(separator.len() - inner);
        Self { network, is_held, variable, outer, inner }
    }

    fn size(&self, scope: &[u32]) -> usize {
        scope.iter().map(|&variable| self.network.levels_of(variable)).product()
    }
}
