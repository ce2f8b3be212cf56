//! Constraints: the list, its running sums, its one-hot groups, and what it rules out.

mod allowed;
mod constraint;
mod draft;
mod groups;
mod ledger;
pub(crate) mod linear;
mod list;
mod partial_sums;
mod propagation;
mod reach;

pub(crate) use allowed::allowed_states;
pub(crate) use constraint::Constraint;
pub(crate) use draft::Draft;
pub(crate) use groups::Groups;
pub(crate) use ledger::Ledger;
pub(crate) use list::Constraints;
pub(crate) use partial_sums::{Layer, PartialSums};
pub(crate) use propagation::{Domains, Table};
pub(crate) use reach::Reach;
