//! Whether the rounding of an elimination is too small to matter.
//!
//! Tables are held relative to their largest entries, their peaks. So a huge entry costs no digits
//! unless the states that matter lie far below the sum of the peaks. That distance is their depth.

use super::network::Factor;
use super::reduction::Reduction;
use super::refusal::Refusal;

/// In nats.
const NOTICEABLE: f64 = 1e-6;

/// An objective is printed to twelve digits, and log Z to fewer.
const SHARE_OF_OBJECTIVE: f64 = 1e-12;
const SHARE_OF_LOG_Z: f64 = 1e-9;

/// Rounding below this share of the least preference of any table is taken to decide nothing.
const SHARE_OF_PREFERENCE: f64 = 1e-3;

fn require(is_precise: bool) -> Result<(), Refusal> {
    if is_precise { Ok(()) } else { Err(Refusal::Imprecise) }
}

impl Reduction {
    /// For the marginals and `log_z` at `beta`, which `depth` includes.
    pub(super) fn check_sum(&self, beta: f64, depth: f64, log_z: f64) -> Result<(), Refusal> {
        let peaks: f64 = self.network.factors().map(|factor| factor.largest().abs()).sum();
        let of_log_z = f64::EPSILON * beta * (peaks + self.constant_size);
        let of_marginals = f64::EPSILON * depth + beta * self.remainder;
        require(
            of_marginals <= NOTICEABLE && of_log_z <= NOTICEABLE.max(SHARE_OF_LOG_Z * log_z.abs()),
        )
    }

    /// For draws near `state`.
    pub(super) fn check_state(&self, beta: f64, state: &[u8]) -> Result<(), Refusal> {
        let peaks: f64 = self.network.factors().map(|factor| factor.largest()).sum();
        let depth = beta * (peaks + self.constant - self.log_density(state));
        require(f64::EPSILON * depth <= NOTICEABLE)
    }

    /// For a proof that no state is above `maximum`.
    ///
    /// An objective has no natural unit, so rounding is held against three, and may fail one: weights may
    /// all be large, an optimum may be 0, and two entries may nearly tie. A huge term that hides the
    /// others fails two.
    pub(super) fn check_maximum(&self, depth: f64, maximum: f64) -> Result<(), Refusal> {
        let preference = |factor: Factor| {
            let peak = factor.largest();
            let gaps = factor.table.iter().map(|entry| peak - entry).filter(|&gap| gap > 0.0);
            gaps.fold(f64::INFINITY, f64::min)
        };
        let least = self.network.factors().map(preference).fold(f64::INFINITY, f64::min);
        let rounding = f64::EPSILON * depth + self.remainder;
        let limits = [NOTICEABLE, SHARE_OF_OBJECTIVE * maximum.abs(), SHARE_OF_PREFERENCE * least];
        require(limits.into_iter().filter(|&limit| rounding <= limit).count() >= 2)
    }
}
