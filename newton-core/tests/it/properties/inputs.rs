//! Settings, numbers and models from raw bytes, with the extremes made likely.

use std::num::NonZeroUsize;

use arbitrary::{Result, Unstructured};
use newton_core::{Encoding, Invalid, JumpRate, Method, Proposal, StepSize};

use crate::table::{Table, states};

#[derive(Clone, Copy, Debug)]
pub enum Settings {
    Newton(StepSize, Encoding),
    Jump(JumpRate),
}

impl Settings {
    pub fn new(bytes: &mut Unstructured) -> Result<Self> {
        let encodings = [Encoding::OneHot, Encoding::Multilinear, Encoding::Ordinal];
        let encoding = encodings.get(bytes.choose_index(4)?);
        let size = match bytes.ratio(3, 4)? {
            true => f32::from(bytes.arbitrary::<u8>()?) / 100.0,
            false => bytes.arbitrary::<f32>()?.abs(),
        };
        Ok(match encoding {
            Some(&code) => Self::Newton(StepSize::new(size).unwrap_or(StepSize::DEFAULT), code),
            None => Self::Jump(JumpRate::new(size.min(0.99999994)).unwrap_or(JumpRate::DEFAULT)),
        })
    }

    pub fn encoding(self) -> Option<Encoding> {
        if let Self::Newton(_, encoding) = self { Some(encoding) } else { None }
    }

    pub fn method(self) -> Method {
        match self {
            Self::Newton(step_size, encoding) => Method::mana(step_size).with_encoding(encoding),
            Self::Jump(rate) => Method::block(rate, NonZeroUsize::MAX),
        }
    }

    pub fn proposal(self, present: u8, differences: &[f64]) -> Result<Proposal<256>, Invalid> {
        match self {
            Self::Newton(step_size, code) => {
                Proposal::newton(step_size, code, present, differences)
            }
            Self::Jump(rate) => Proposal::jump(rate, present, differences),
        }
    }

    /// The documented probabilities in `f64`, unless the logits are too large for `f32` to follow.
    pub fn formula(self, x: usize, differences: &[f64]) -> Option<Vec<f64>> {
        let top = differences.len() - 1;
        let logit = |l: usize| match self {
            _ if l == x => 0.0,
            Self::Jump(_) => differences[l],
            Self::Newton(alpha, Encoding::Ordinal) if top > 1 => {
                let slope = if x < top { differences[x + 1] } else { -differences[x - 1] };
                let (slope, way) =
                    (if slope.is_finite() { slope } else { 0.0 }, l as f64 - x as f64);
                slope * way / 2.0 - way * way / (2.0 * f64::from(alpha.get()))
            }
            Self::Newton(alpha, encoding) => {
                let near = top == 1 || (encoding == Encoding::Multilinear && l * x == 0);
                differences[l] / 2.0 - if near { 0.5 } else { 1.0 } / f64::from(alpha.get())
            }
        };
        let largest = (0..=top).map(logit).fold(0.0, f64::max);
        if largest > 50.0 || differences.iter().any(|d| d.is_finite() && d.abs() > 50.0) {
            return None;
        }
        let total = (0..=top).map(|l| logit(l).exp()).sum::<f64>();
        let p = |l| logit(l).exp() / total;
        let Self::Jump(rate) = self else { return Some((0..=top).map(p).collect()) };
        let jump = |l| f64::from(rate.get()) * p(l) / (1.0 - p(x).min(p(l)));
        let stay = 1.0 - (0..=top).filter(|&l| l != x).map(jump).sum::<f64>();
        Some((0..=top).map(|l| if l == x { stay } else { jump(l) }).collect())
    }
}

/// A small number of levels.
pub fn few(bytes: &mut Unstructured) -> Result<u16> {
    bytes.choose(&[2, 3, 4, 1, 5]).copied()
}

/// A moderate number or −∞ or, if `wild`, any that leaves room for sums of a few dozen.
pub fn number(bytes: &mut Unstructured, wild: bool) -> Result<f64> {
    const EDGES: [f64; 8] = [0.0, 1e-300, 1e-40, 60.0, 120.0, 1e30, 3.5e38, 1e300];
    Ok(match bytes.int_in_range(0..=9)? {
        9 => f64::NEG_INFINITY,
        7 | 8 if wild => bytes.choose(&EDGES)? * bytes.choose(&[1.0, -1.0])?,
        5 | 6 if wild => Some(bytes.arbitrary::<f64>()?).filter(|x| x.abs() < 1e300).unwrap_or(0.0),
        _ => f64::from(bytes.arbitrary::<i16>()?) / 5_000.0,
    })
}

/// Copies of a model of up to three variables, and two states that it allows.
pub fn model(bytes: &mut Unstructured, copies: usize) -> Result<(Table, [Vec<u8>; 2])> {
    let (binary, wild) = (bytes.ratio(1, 3)?, bytes.arbitrary()?);
    let levels = (0..bytes.int_in_range(1..=3)?).map(|_| if binary { Ok(2) } else { few(bytes) });
    let levels = levels.collect::<Result<Vec<_>>>()?;
    let all: Vec<_> = states(&levels).collect();
    let allowed = [bytes.choose(&all)?, bytes.choose(&all)?];
    let table = Table::new(&levels, copies, |state| match number(bytes, wild) {
        Ok(number) if number.is_finite() || !allowed.contains(&&state) => number,
        _ => 0.0,
    });
    Ok((table, allowed.map(|state| state.repeat(copies))))
}
