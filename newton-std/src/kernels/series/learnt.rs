//! What warm-up has learnt, and then frozen.

use std::sync::{Arc, OnceLock};

use super::lots::Lots;
use crate::kernels::lanes::Graph;
use crate::model::{Access, Density};
use crate::{FactorGraph, Reduced, Result};

/// The seconds of a move that is passed over, of one that is tried, and of an operation of its guide.
const PASSING_SECONDS: f64 = 3e-9;
const TRYING_SECONDS: f64 = 1.2e-8;
const OPERATION_SECONDS: f64 = 4e-10;

/// Those that a sweep of a vector takes for a column and for an entry of its graph.
const COLUMN_SECONDS: f64 = 4e-9;
const ENTRY_SECONDS: f64 = 5e-10;

/// The fewest chains that share a vector, if they share batches.
const SHARING: f64 = 4.0;

/// A move that is as likely to be proposed as its reverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shift {
    /// A variable takes a random other level.
    Flip(u32),
    /// Two variables take each other's levels.
    Exchange(u32, u32),
    /// The same, with a random partner.
    ExchangeWithAny(u32),
}

/// Some variables, and a value for each combination of their levels. The last runs fastest.
pub(crate) type Table = (Vec<usize>, Vec<f64>);

/// A sum of tables that stands in for the log density.
pub(crate) struct Guide {
    pub tables: Vec<Table>,
    pub density: Arc<dyn Density>,
    graphs: OnceLock<Option<[Graph; 2]>>,
}

impl Guide {
    pub(crate) fn new(levels: &[u16], tables: Vec<Table>) -> Result<Arc<Self>> {
        let mut graph = FactorGraph::new(levels.to_vec());
        tables.iter().try_for_each(|(scope, table)| graph.add(scope, table.clone()))?;
        Ok(Arc::new(Self { tables, density: graph.density()?.into(), graphs: OnceLock::new() }))
    }

    /// What lanes sweep forwards and backwards, if it is pairwise.
    pub(crate) fn graphs(&self) -> Option<&[Graph; 2]> {
        let build = || {
            let model = Reduced::new(self.density.clone(), Default::default());
            Some([Graph::in_direction(&model, false)?, Graph::in_direction(&model, true)?])
        };
        self.graphs.get_or_init(build).as_ref()
    }
}

/// The proposals that a step makes with one list of moves on one guide.
#[derive(Clone)]
pub(crate) struct Stage {
    /// Each with the chance that it is tried when its turn comes. A stage that is swept has none.
    pub moves: Arc<[(Shift, f32)]>,
    pub guide: Arc<Guide>,
    /// The moves in a proposal. More than the list has go round it again. Without a list, it is the sweeps.
    pub window: usize,
    /// The proposals in a step, on average.
    pub windows: f32,
}

impl Stage {
    /// One pass through the `moves`, with a test after each.
    pub(crate) fn plain(moves: &[(Shift, f32)], guide: Arc<Guide>) -> Self {
        Self { moves: moves.into(), guide, window: 1, windows: moves.len() as f32 }
    }

    /// Walks that sweep all variables in lanes, on a `guide` that has [graphs](Guide::graphs).
    pub(crate) fn swept(guide: Arc<Guide>, window: usize, windows: f32) -> Self {
        Self { moves: Arc::new([]), guide, window, windows }
    }

    pub(crate) fn is_swept(&self) -> bool {
        self.moves.is_empty()
    }

    /// The passes through all variables in a window.
    pub(crate) fn passes(&self) -> f64 {
        self.window as f64 / self.moves.len().max(1) as f64
    }

    /// The proposals of one step.
    pub(crate) fn draw_windows(&self, random: &mut impl Lots) -> usize {
        self.windows as usize + usize::from(random.happens(self.windows.fract()))
    }

    /// Roughly how long a chain's walks take in a step on `model`.
    pub(crate) fn seconds(&self, model: &Reduced) -> f64 {
        let of_window = match self.is_swept().then(|| self.guide.graphs()).flatten() {
            Some([graph, _]) => {
                let sweep = graph.columns() as f64 * COLUMN_SECONDS
                    + graph.entries() as f64 * ENTRY_SECONDS;
                let sharing = if model.access() == Access::Batched { SHARING } else { 1.0 };
                self.window.next_multiple_of(2) as f64 * sweep / sharing
            }
            None => self.window as f64 * self.seconds_of_a_move(),
        };
        f64::from(self.windows) * of_window
    }

    fn seconds_of_a_move(&self) -> f64 {
        let density = &self.guide.density;
        let operations = density.work() as f64 / density.shape().variables() as f64;
        let rates = self.moves.iter().map(|one| f64::from(one.1));
        let tried = rates.sum::<f64>() / self.moves.len() as f64;
        PASSING_SECONDS + tried * (TRYING_SECONDS + operations * OPERATION_SECONDS)
    }
}
