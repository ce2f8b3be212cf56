//! Learns the kernel of `series` from chains of its own: the marginals, the pairs to exchange, the
//! rate of each move, the fitted series, and how far to walk on it.

mod crew;
mod fitting;
mod ladder;
mod learner;
mod merit;
mod pairs;
mod schedule;
mod starts;
mod tally;
mod walks;

pub(super) use merit::{Yield, draws_of_a_pass};
pub(super) use tally::unlearnt;
