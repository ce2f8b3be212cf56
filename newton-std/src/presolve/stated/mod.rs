//! An integer program as a file states it, and the way from that to a model.
//!
//! A search moves only whole numbers with few values. Any other variable must get such a range from
//! the rows (`ranges`), be given by an equation (`equations`), or follow the others (`following`).

mod build;
mod equations;
mod following;
mod problem;
mod ranges;

pub(crate) use problem::{Domain, Expression, Problem, StatedRow, bound_from};
