//! What is known of a density beyond its values. A kernel asks for the structure that it needs.

use std::sync::Arc;

use newton_core::internal::Random;

use super::facility::Problem;
use super::factor_tables::FactorTables;
use super::integer_tables::IntegerTables;
use super::pairwise_tables::PairwiseTables;
use super::potts_tables::PottsTables;

#[derive(Clone, Copy)]
pub(crate) enum Structure<'a> {
    /// Binary variables that interact in pairs.
    Pairwise(&'a PairwiseTables),
    /// The same with more levels, which count as numbers.
    Integers(&'a IntegerTables),
    /// Neighbours that gain by having the same level.
    Potts(&'a PottsTables),
    /// A table for each of many small sets of variables.
    Factors(&'a FactorTables),
    /// Sites that serve customers. Its variables include those that are held.
    Facility(&'a dyn Sites),
    /// Known by its values alone.
    Opaque(Access),
}

/// What a difference costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// A share of the density's work.
    Incremental,
    /// An evaluation of the user's code, which may take any time.
    Evaluated,
    /// The same, but a batch of evaluations costs little more than one.
    Batched,
}

/// The structure of facility location.
pub(crate) trait Sites {
    fn problem(&self) -> &Arc<Problem>;

    /// The level of a site whose exchanges with all sites at the other level are quick to find.
    fn exchange_level(&self) -> u8;

    /// A random state to start from, if there is a better one than a uniform draw.
    fn start(&self, _random: &mut Random) -> Option<Vec<u8>> {
        None
    }
}

impl<'a> Structure<'a> {
    pub(crate) fn access(self) -> Access {
        if let Self::Opaque(access) = self { access } else { Access::Incremental }
    }

    pub(crate) fn pairwise(self) -> Option<&'a PairwiseTables> {
        if let Self::Pairwise(tables) = self { Some(tables) } else { None }
    }

    pub(crate) fn sites(self) -> Option<&'a dyn Sites> {
        if let Self::Facility(sites) = self { Some(sites) } else { None }
    }

    /// A bound on the size of every finite difference, if one is known.
    pub(crate) fn largest_difference(self) -> Option<f64> {
        match self {
            Self::Pairwise(tables) => Some(tables.largest_difference()),
            Self::Potts(tables) => Some(tables.largest_difference()),
            Self::Factors(tables) => Some(tables.largest_difference()),
            Self::Integers(_) | Self::Facility(_) | Self::Opaque(_) => None,
        }
    }
}
