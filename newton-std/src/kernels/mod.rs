//! Kernels: each is a [`Move`] that takes a [`Walker`] one step, or steps sixteen in [`lanes`].

#[cfg(test)]
mod baseline_tests;
mod blocks;
mod build;
mod dmala;
mod dsvgd;
mod estimated;
mod exact;
mod exchange;
mod guided;
mod gwg;
pub(crate) mod lanes;
mod lb;
mod outlined;
mod phased;
mod relaxed;
mod rmala;
mod schedule;
mod single;
mod spec;
mod step;
mod tree;
mod walker;
mod whole;
mod workspace;

pub(crate) use exact::IndependentDraws;
pub(crate) use exchange::Draft;
pub(crate) use guided::Guided;
pub(crate) use outlined::{Outlined, with_layout};
#[cfg(feature = "plots")]
pub(crate) use relaxed::normals;
pub(crate) use schedule::Schedule;
pub(crate) use single::Single;
pub(crate) use spec::{KernelSpec, Scheme};
pub(crate) use step::Move;
pub(crate) use walker::{Walker, runs};
pub(crate) use workspace::Workspace;
