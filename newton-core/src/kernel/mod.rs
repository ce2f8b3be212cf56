//! The one kernel that every sampler of this crate and of newton-std steps.

mod buffers;
mod single;
mod step;

pub use buffers::Buffers;
pub use single::Site;
pub use step::{Kernel, Step};
