//! MPS, as HiGHS, OR-Tools and PuLP write it, and as MIPLIB has it.

mod lines;
mod syntax;

pub(super) use syntax::{is_declared, parse};
