//! A search among many points that has a sound answer at any moment.
//!
//! It seeds the sites on a small sample, anneals them on one that is just large enough to tell good
//! choices apart, and then refines them on ever larger samples for as long as time allows.

mod level;
mod pass;
mod samples;
mod strategy;
#[cfg(test)]
mod tests;

pub(crate) use strategy::propose;
