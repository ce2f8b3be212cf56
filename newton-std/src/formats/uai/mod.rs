//! Markov and Bayesian networks in the format of the UAI competitions.

mod exports;
mod network;

pub(super) use network::parse;
