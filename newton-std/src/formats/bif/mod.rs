//! Bayesian networks in the Interchange Format, as bnlearn, pgmpy, pyAgrum and JavaBayes write it.

mod network;
mod syntax;

pub(super) use network::parse;
pub(super) use syntax::is_declared;
