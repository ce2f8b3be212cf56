//! Sampling and optimising.
