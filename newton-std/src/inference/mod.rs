//! One model, asked about many cases, each of which has its own evidence.

mod answers;
mod columns;
mod table;

pub use answers::{Case, Inference};
