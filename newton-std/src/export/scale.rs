//! How many counts stand for 1 in a model's whole numbers.

use newton_core::fixed::ONE;

use super::tables::Tables;

const USUAL_UNIT: f64 = ONE as f64;

/// A number is exact if it is off by less than this share of the largest, which the last bits of a
/// decimal are.
const NOISE: f64 = 1e-13;

/// A unit may leave β off by this much, and the usual one may round by this share of the median number.
const FINE_ENOUGH: f64 = 1e-4;

/// The powers of ten and of two that are tried in a unit.
const MOST_DECIMALS: i32 = 9;
const MOST_OCTAVES: i32 = 128;

#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    /// The counts in 1 of the objective.
    pub unit: f64,
    /// The most that rounding changes a number.
    pub error: f64,
    /// The inverse temperature, in fixed point, at which those counts give the model's distribution.
    pub beta: i32,
    /// The share by which that is off or, if it is less, what that makes of the largest term.
    pub beta_error: f64,
}

impl Scale {
    /// The unit nearest to the usual one that makes every number exact, or else the usual one if it is
    /// fine enough, or else the finest power of two. `sizes` are those of the tables' numbers, ascending.
    pub(super) fn choose(tables: &Tables, sizes: &[f64], beta: f64) -> Self {
        let reach = tables.reach.0;
        let off = |size: f64, unit: f64| ((size * unit).round() / unit - size).abs();
        let at = |unit: f64| {
            let error = sizes.iter().fold(0.0, |most, &size| off(size, unit).max(most));
            let (beta, beta_error) = beta_at(unit, beta, reach);
            Self { unit, error: if error <= NOISE * reach { 0.0 } else { error }, beta, beta_error }
        };
        // A finer unit leaves fewer digits for β.
        let serves = |&unit: &f64| {
            reach * unit + tables.longest_sum as f64 <= i32::MAX.into()
                && (unit <= USUAL_UNIT || beta_at(unit, beta, reach).1 <= FINE_ENOUGH)
        };
        let units = |decimals| {
            let all = (-MOST_OCTAVES..=MOST_OCTAVES)
                .map(move |octaves| 2_f64.powi(octaves) * 10_f64.powi(decimals));
            all.filter(serves)
        };
        let is_exact = |unit: &f64| sizes.iter().all(|&size| off(size, *unit) <= NOISE * reach);
        let distance = |unit: &f64| (unit / USUAL_UNIT).ln().abs();
        let exact = |decimals| {
            units(decimals).filter(is_exact).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let median = sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
        let usual = || {
            Some(USUAL_UNIT).filter(|unit| serves(unit) && at(*unit).error <= FINE_ENOUGH * median)
        };
        let unit =
            (0..=MOST_DECIMALS).find_map(exact).or_else(usual).or_else(|| units(0).next_back());
        unit.map_or(Self { error: f64::INFINITY, ..at(USUAL_UNIT) }, at)
    }
}

/// A scale's `beta` and `beta_error`.
fn beta_at(unit: f64, beta: f64, reach: f64) -> (i32, f64) {
    let per_beta = USUAL_UNIT * USUAL_UNIT / unit;
    let rounded = (beta * per_beta).round() as i32;
    let error = (f64::from(rounded) / per_beta - beta).abs();
    (rounded, (error / beta.abs()).min(error * reach))
}
