//! Fits the series to the differences that the chains meet, and checks it on states that come later.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::budget::Spent;
use crate::kernels::series::Guide;
use crate::series::{Fit, Observations, Prior, Series};
use crate::{Budget, Result};

/// A difference counts as no more than so many nats, and so does that to a forbidden state.
const STEEPEST: f64 = 30.0;

/// Beyond so many nats a move is seldom made, and its size matters less than those of the others.
const MODERATE: f64 = 2.5;

const MOST_REVISIONS: usize = 8;

/// The latest states on which an error is measured.
const CHECKED: usize = 256;

/// Higher terms that vary by no more nats than this may be left to the acceptance test.
const MOST_LEFT_OUT: f64 = 0.5;

pub(super) struct Fitted {
    /// In nats.
    pub series: Series,
    pub guide: Arc<Guide>,
}

pub(super) struct Fitting {
    levels: Vec<u16>,
    beta: f64,
    observations: Observations,
    latest: Series,
    /// States that walks have led to since the last fit, with their scores in nats.
    unseen: VecDeque<(Vec<u8>, f64)>,
    /// The operations that fitting has taken.
    pub work: u64,
    pub is_listening: bool,
}

impl Fitting {
    pub(super) fn new(levels: Vec<u16>, beta: f64) -> Self {
        let observations = Observations::new(levels.clone()).discounting(MODERATE);
        let (latest, unseen, work, is_listening) = Default::default();
        Self { levels, beta, observations, latest, unseen, work, is_listening }
    }

    /// Takes two states with their log densities, of which the second may be the end of a walk.
    pub(super) fn observe(&mut self, from: (&[u8], f64), to: (&[u8], f64), is_walk: bool) {
        if !self.is_listening {
            return;
        }
        let gain = if to.1.is_finite() { self.beta * (to.1 - from.1) } else { -STEEPEST };
        self.observations.add(from.0, to.0, gain.clamp(-STEEPEST, STEEPEST));
        if is_walk && to.1.is_finite() {
            if self.unseen.len() == CHECKED {
                self.unseen.pop_front();
            }
            self.unseen.push_back((to.0.to_vec(), self.beta * to.1));
        }
    }

    /// Revises the series for variables with these `marginals`, until all work so far reaches its
    /// `allowance`. `None` if there is nothing to fit, or nothing left to fit with.
    pub(super) fn refit(
        &mut self,
        marginals: &[Vec<f64>],
        allowance: u64,
        budget: Budget,
    ) -> Result<Option<Arc<Fitted>>> {
        self.observations.centre_on(marginals);
        let has_room = self.observations.len() > 0 && self.work < allowance;
        if !has_room || self.revise(allowance, budget).is_err() {
            return Ok(None);
        }
        self.unseen.clear();
        // Variables without any term would flip freely, and fill a sparse state.
        let series = self.latest.with_chances_where_unknown(&self.observations);
        self.with_guide(series).map(Some)
    }

    /// The part of a series that lanes can sweep, unless the rest matters among these `states`.
    pub(super) fn for_lanes<'a>(
        &self,
        whole: &Series,
        states: impl Iterator<Item = &'a [u8]>,
    ) -> Result<Option<Arc<Fitted>>> {
        let pairwise = whole.pairwise();
        if pairwise.error(states.map(|state| (state, whole.at(state)))) > Some(MOST_LEFT_OUT) {
            return Ok(None);
        }
        let fitted = self.with_guide(pairwise)?;
        let is_precise =
            fitted.guide.graphs().is_some_and(|[graph, _]| graph.is_precise(self.beta));
        Ok(is_precise.then_some(fitted))
    }

    fn with_guide(&self, series: Series) -> Result<Arc<Fitted>> {
        let guide = Guide::new(&self.levels, series.tables(&self.levels, nat(self.beta)))?;
        Ok(Arc::new(Fitted { series, guide }))
    }

    fn revise(&mut self, allowance: u64, budget: Budget) -> Result<(), Spent> {
        let mut fit = Fit::new(&self.observations, &self.latest, Prior::SMOOTH, budget)?;
        for _ in 0..MOST_REVISIONS {
            if fit.revise()? == 0 || self.work + fit.work >= allowance {
                break;
            }
        }
        (self.latest, self.work) = (fit.series(), self.work + fit.work);
        Ok(())
    }

    /// The root-mean-square error in nats, once walks have shown it.
    pub(super) fn error(&self, fitted: &Fitted) -> Option<f64> {
        fitted.series.error(self.unseen.iter().map(|(state, score)| (&state[..], *score)))
    }
}

/// The log density that is worth a nat at `beta`, or 0 if none is.
pub(super) fn nat(beta: f64) -> f64 {
    if beta == 0.0 { 0.0 } else { beta.recip() }
}
