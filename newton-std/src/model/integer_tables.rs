//! The weights of a quadratic function of levels.

use super::factor_graph::FactorGraph;
use super::remainder::Remainder;
use super::rows::Rows;
use crate::Result;

/// U(x) = `constant` + Σᵢ (`linear`ᵢ xᵢ + `squares`ᵢ xᵢ²) + Σ_{i<j} Wᵢⱼ xᵢ xⱼ, for levels x.
#[derive(Debug)]
pub(crate) struct IntegerTables {
    pub(crate) levels: Vec<u16>,
    pub(crate) constant: f64,
    pub(crate) linear: Vec<f64>,
    pub(crate) squares: Vec<f64>,
    pub(crate) rows: Rows,
    pub(crate) remainder: Remainder,
}

impl IntegerTables {
    /// Gives each term as a table over its variables, of which the last runs fastest.
    pub(crate) fn for_each_table(&self, mut take: impl FnMut(&[usize], Vec<f64>)) {
        let values = |variable: usize| (0..self.levels[variable]).map(f64::from);
        take(&[], vec![self.constant]);
        for (i, (linear, square)) in self.linear.iter().zip(&self.squares).enumerate() {
            take(&[i], values(i).map(|x| linear * x).collect());
            take(&[i], values(i).map(|x| square * x * x).collect());
            for (j, weight) in self.rows.earlier(i) {
                let products = values(i).flat_map(|x| values(j).map(move |y| x * y));
                take(&[i, j], products.map(|product| weight * product).collect());
            }
        }
    }

    /// The entries of all those tables.
    pub(crate) fn entries(&self) -> usize {
        let levels = |variable: usize| usize::from(self.levels[variable]);
        // Each variable also has a linear table and a square one.
        let rows = |i| 2 + self.rows.earlier(i).map(|(j, _)| levels(j)).sum::<usize>();
        (0..self.levels.len()).map(|i| levels(i) * rows(i)).sum()
    }

    pub(super) fn as_factors(&self) -> Result<FactorGraph> {
        let (mut graph, mut outcome) = (FactorGraph::new(self.levels.clone()), Ok(()));
        self.for_each_table(|scope, table| {
            outcome = outcome.clone().and_then(|()| graph.add(scope, table));
        });
        outcome.map(|()| graph)
    }
}
