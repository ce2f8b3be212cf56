//! Log Z from draws, by Bennett's acceptance ratio (1976; Meng and Wong, 1996).
//!
//! Take two densities f and g, with l = log f − log g. For any offset c,
//!
//! Z_f / Z_g = eᶜ E_g\[σ(l − c)\] / E_f\[σ(c − l)\],
//!
//! where σ is the logistic function. Both terms are bounded, so their means have honest errors, and
//! those are least if c is near the logarithm of the ratio. One such *span* joins each rung of a
//! ladder to the next. A bridge ends at something whose sum is known: a flat rung whose states are
//! counted, or a reference that was fitted to the draws of a rung. If the target's own reference is
//! close enough, one span will do.

mod estimate;
mod fitting;
mod outlook;
mod reference;
mod spans;

pub use estimate::LogZ;
pub(crate) use estimate::{Weakness, estimate};
pub(crate) use fitting::Fitting;
pub(crate) use reference::{Drawer, Reference};
pub(crate) use spans::{Anchor, Bridge, balance, logistic};
