//! The mathematics of a factorised proposal: differences in, probabilities and a draw out.

mod binary;
mod categorical;
mod layout;
mod public;
mod rule;
mod tile;

pub use binary::Binary;
pub use categorical::Categorical;
pub use layout::{Block, Conditionals, Layout, Side};
pub use public::Proposal;
pub(crate) use rule::jump;
#[cfg(not(any(target_os = "none", newton_one_lane)))]
pub use rule::{Odds, flip_ratio, is_drawn, tempered};
pub use rule::{Rule, Test};
#[cfg(not(any(target_os = "none", newton_one_lane)))]
pub use tile::{Rows, Tile};
