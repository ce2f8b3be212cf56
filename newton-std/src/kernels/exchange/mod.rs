//! Kernels that keep constraints, chiefly by exchanging a member of a subset for an outsider.
//!
//! Under a count no single flip is allowed, and under a full cost limit no addition, so a sampler
//! runs here with the exchange that matches its own rule:
//!
//! | sampler | exchange | flips, unless under a count |
//! |---|---|---|
//! | `gibbs`, `block` | heat bath | its sweep |
//! | `mana`, `una` | informed, with the step size | its step |
//! | `lb` | informed, of one pair | its step |
//!
//! Any other constraints add [`detour`]s, which move one-hot groups and find ways between the allowed
//! states.

mod detour;
mod exchanging;
mod heat_bath;
mod informed;
#[cfg(test)]
mod tests;

pub(super) use exchanging::{flips_a_few, mover};
pub(crate) use heat_bath::MOST_EXCHANGES;
