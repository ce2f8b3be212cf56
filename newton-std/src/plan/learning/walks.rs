//! The walks on a series that a round of learning tries.

use std::sync::Arc;

use super::fitting::Fitted;
use crate::kernels::series::{Shift, Stage};

/// The lengths of a walk on the series, in passes through the list. After an even number, variables that
/// are nearly free would be back where they began.
const LENGTHS: [f64; 13] =
    [0.03, 0.06, 0.125, 0.25, 0.5, 1.0, 3.0, 7.0, 15.0, 31.0, 63.0, 127.0, 255.0];
const FIRST_LENGTH: usize = 4;

/// Walks of one of the [`LENGTHS`] on one series.
#[derive(Clone)]
pub(super) struct Walks {
    pub fitted: Arc<Fitted>,
    pub length: usize,
    /// Whether they run in lanes, which is far quicker but has no exchanges.
    pub is_swept: bool,
}

impl Walks {
    pub(super) fn passes(&self) -> f64 {
        LENGTHS[self.length]
    }

    /// So many `windows` a step, on a list of `moves` unless they are swept.
    pub(super) fn stage(&self, moves: &Arc<[(Shift, f32)]>, windows: f32) -> Stage {
        let guide = self.fitted.guide.clone();
        if self.is_swept {
            return Stage::swept(guide, self.passes() as usize, windows);
        }
        let window = ((self.passes() * moves.len() as f64) as usize).max(2);
        Stage { moves: moves.clone(), guide, window, windows }
    }
}

/// The series of the latest fit, and its pairs if they are worth sweeping.
pub(super) struct Latest {
    pub whole: Arc<Fitted>,
    pub pairwise: Option<Arc<Fitted>>,
}

impl Latest {
    /// Walks of the same kind as the `best` so far and about as long, and one of the other kind. The best
    /// themselves stay in the running.
    pub(super) fn trials(&self, best: Option<&Walks>) -> Vec<Walks> {
        let (length, is_swept) =
            best.map_or((FIRST_LENGTH, false), |best| (best.length, best.is_swept));
        let longer = (length + 1).min(LENGTHS.len() - 1);
        let listed = |length| Walks { fitted: self.whole.clone(), length, is_swept: false };
        let swept = |length: usize| {
            let fitted = self.pairwise.clone().filter(|_| LENGTHS[length] >= 1.0)?;
            Some(Walks { fitted, length, is_swept: true })
        };
        let alike = |length| swept(length).filter(|_| is_swept).unwrap_or_else(|| listed(length));
        let other = if is_swept { swept(length).map(|_| listed(length)) } else { swept(longer) };
        let is_earlier = |best: &&Walks| !Arc::ptr_eq(&best.fitted, &alike(length).fitted);
        let earlier = best.filter(is_earlier).cloned();
        (length.saturating_sub(1)..=longer).map(&alike).chain(other).chain(earlier).collect()
    }
}
