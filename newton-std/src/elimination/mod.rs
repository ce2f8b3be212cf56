//! Variable elimination: exact sums, maxima and draws on all of a network, or on a block of it.
//!
//! A model is lowered to a network of tables, which a reduction shrinks. Its graph gets an order, and
//! so a tree that says what the tables will cost: a model that has one within its budget is
//! [`Narrow`]. A schedule says where the tables lie, [`Tables`] fills them on the way up the tree, and
//! the way down reads the answers. [`Eliminated`] does that once for a whole network. A [`Pool`] does
//! it at every step, for one of many blocks; [`Trials`] tune it and a search optimises with it.
//!
//! A short constraint is one more table, and longer ones are chained through their partial sums.
//!
//! Every result has the same bits for any number of threads and any vector width.

mod arithmetic;
mod block;
mod cases;
mod chaining;
mod conflict;
mod descent;
mod exact;
mod graph;
mod greedy;
mod joint;
mod lowering;
mod narrow;
mod network;
mod order;
mod pool;
mod ranking;
mod reduction;
mod refusal;
mod rounding;
mod schedule;
mod tables;
#[cfg(test)]
mod tests;
mod tiles;
mod tree;
mod tuning;

pub(crate) use block::Builder;
pub(crate) use cases::{CaseTree, Sum, WIDTH, Workspace};
pub(crate) use conflict::name_conflict;
pub(crate) use exact::Eliminated;
pub(crate) use lowering::has_tables;
pub(crate) use narrow::{Narrow, reduce_for_blocks, suits_blocks};
pub(crate) use network::Temperature;
pub(crate) use pool::Pool;
pub(crate) use reduction::Reduction;
pub(crate) use refusal::Refusal;
pub(crate) use tables::Tables;
pub(crate) use tuning::Trials;
