//! A factor graph, indexed by variable.

use super::colouring::Colouring;
use super::factor_graph::{Factor, FactorGraph};

/// How far below its table's least allowed entry a softened zero lies.
pub(crate) const PENALTY: f64 = 12.0;

/// A variable's part in a factor.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    pub factor: u32,
    pub(super) stride: u32,
}

pub(crate) struct FactorTables {
    pub graph: FactorGraph,
    pub touches: Vec<Vec<Touch>>,
    /// The entries with zeros softened, if any zero ties variables together.
    softened: Option<Vec<f64>>,
    /// Whether no entry forbids anything.
    pub finite: bool,
}

impl FactorTables {
    pub(super) fn new(graph: FactorGraph) -> Self {
        let mut touches = vec![Vec::new(); graph.levels.len()];
        for (factor, Factor { scope, .. }) in graph.factors.iter().enumerate() {
            for &(variable, stride) in scope {
                touches[variable].push(Touch { factor: factor as u32, stride: stride as u32 });
            }
        }
        let finite = graph.entries.iter().all(|entry| entry.is_finite());
        Self { softened: softened(&graph), finite, graph, touches }
    }

    pub(crate) fn colouring(&self) -> Colouring {
        let scope =
            |touch: &Touch| self.graph.factors[touch.factor as usize].scope.iter().map(|v| v.0);
        Colouring::greedy(self.touches.len(), |i| self.touches[i].iter().flat_map(scope))
    }

    pub(crate) fn can_soften(&self) -> bool {
        self.softened.is_some()
    }

    /// For each variable, how many levels no table of it alone forbids.
    pub(crate) fn open_levels(&self) -> Vec<u16> {
        let FactorGraph { levels, factors, entries } = &self.graph;
        let open = |(touches, &levels): (&Vec<Touch>, &u16)| {
            let own = touches.iter().map(|touch| &factors[touch.factor as usize]);
            let own = own.filter(|factor| factor.scope.len() == 1);
            let is_open = |&level: &usize| {
                own.clone().all(|one| entries[one.table.start + level].is_finite())
            };
            (0..levels.into()).filter(is_open).count() as u16
        };
        self.touches.iter().zip(levels).map(open).collect()
    }

    pub(super) fn largest_difference(&self) -> f64 {
        let range = |factor: &Factor| {
            let finite = self.entries(true)[factor.table.clone()].iter().filter(|e| e.is_finite());
            let (least, most) =
                finite.fold((f64::MAX, f64::MIN), |(a, b), &e| (a.min(e), b.max(e)));
            (most - least).max(0.0)
        };
        let ranges: Vec<f64> = self.graph.factors.iter().map(range).collect();
        let sum = |touches: &Vec<Touch>| touches.iter().map(|t| ranges[t.factor as usize]).sum();
        self.touches.iter().map(sum).fold(0.0, f64::max)
    }

    /// Every factor's table, end to end, with its zeros softened or as they are.
    #[inline(always)]
    pub(crate) fn entries(&self, soft: bool) -> &[f64] {
        self.softened.as_deref().filter(|_| soft).unwrap_or(&self.graph.entries)
    }
}

/// A zero in a table of one variable only removes a level, and can stay.
fn softened(graph: &FactorGraph) -> Option<Vec<f64>> {
    let mut softened = None;
    for Factor { table, .. } in graph.factors.iter().filter(|factor| factor.scope.len() > 1) {
        let allowed =
            graph.entries[table.clone()].iter().copied().filter(|entry| entry.is_finite());
        let floor = allowed.reduce(f64::min).unwrap_or(0.0) - PENALTY;
        for place in table.clone().filter(|&place| graph.entries[place].is_infinite()) {
            softened.get_or_insert_with(|| graph.entries.clone())[place] = floor;
        }
    }
    softened
}

impl Touch {
    /// Where a factor's entry is after the variable has moved between two levels.
    #[inline(always)]
    pub(super) fn shift(self, place: u32, from: u8, to: u8) -> u32 {
        place - u32::from(from) * self.stride + u32::from(to) * self.stride
    }
}
