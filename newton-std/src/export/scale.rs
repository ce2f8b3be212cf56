//! How many counts stand for 1 in a model's whole numbers.

use newton_core::fixed::ONE;

use super::tables::Tables;

/// A number is exact if it is off by less than this share of the largest, which the last bits of a
/// decimal are.
const NOISE: f64 = 1e-13;

/// A unit that makes every number exact may leave β off by this share.
const BETA_TOLERANCE: f64 = 2e-5;

/// The usual unit will do if its rounding error is below this share of the median number.
const FINE_ENOUGH: f64 = 1e-4;

/// The powers of ten and of two that are tried in a unit.
const MOST_DECIMALS: i32 = 9;
const MOST_OCTAVES: i32 = 48;

#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    /// The counts in 1 of the objective.
    pub unit: f64,
    /// The most that rounding changes a number.
    pub error: f64,
    /// The inverse temperature, in fixed point, at which those counts give the model's distribution.
    pub beta: i32,
    /// The share by which that is off.
    pub beta_error: f64,
}

impl Scale {
    /// The unit nearest to `ONE` that makes every number exact, or else `ONE` if that is fine enough,
    /// or else the power of two that errs least. `sizes` are those of the tables' numbers, ascending.
    pub(super) fn choose(tables: &Tables, sizes: &[f64], beta: f64) -> Self {
        let (one, reach) = (f64::from(ONE), tables.reach.0);
        let fits = |unit: &f64| reach * unit + tables.longest_sum as f64 <= i32::MAX.into();
        let off = |size: f64, unit: f64| ((size * unit).round() / unit - size).abs();
        let at = |unit: f64| {
            let (error, exact) = (
                sizes.iter().fold(0.0, |most, &size| off(size, unit).max(most)),
                beta * one * one / unit,
            );
            let rounded = exact.round() as i32;
            let beta_error =
                if beta == 0.0 { 0.0 } else { (f64::from(rounded) / exact - 1.0).abs() };
            Self {
                unit,
                error: if error <= NOISE * reach { 0.0 } else { error },
                beta: rounded,
                beta_error,
            }
        };
        let powers_of_two = || (-MOST_OCTAVES..=MOST_OCTAVES).map(|octaves| 2_f64.powi(octaves));
        let decimal = |decimals| powers_of_two().map(move |power| power * 10_f64.powi(decimals));
        let is_exact = |unit: &f64| sizes.iter().all(|&size| off(size, *unit) <= NOISE * reach);
        let by_distance = |a: &f64, b: &f64| (a / one).ln().abs().total_cmp(&(b / one).ln().abs());
        let exact = (0..=MOST_DECIMALS).filter_map(|decimals| {
            decimal(decimals).filter(fits).filter(is_exact).min_by(by_distance)
        });
        // A β that is rounded to fewer digits than the usual unit's would spoil exact weights.
        let is_faithful =
            |scale: &Self| scale.beta_error <= BETA_TOLERANCE || scale.unit <= 2.0 * one;
        if let Some(scale) = exact.map(at).find(is_faithful) {
            return scale;
        }
        let median = sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
        if let Some(usual) =
            Some(one).filter(fits).map(at).filter(|usual| usual.error <= FINE_ENOUGH * median)
        {
            return usual;
        }
        // A β of 2¹⁵ and more freezes a sampler in any case, so only the weights count then.
        let harm = |scale: &Self| {
            scale.error + if scale.unit > one { scale.beta_error * reach } else { 0.0 }
        };
        let best = powers_of_two().filter(fits).map(at).min_by(|a, b| harm(a).total_cmp(&harm(b)));
        best.unwrap_or(Self { error: f64::INFINITY, ..at(one) })
    }
}
