//! Why elimination has no answer.

use crate::budget::Spent;
use crate::error::Reason;
use crate::{Error, Runtime};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Refusal {
    /// The model is not a sum of tables.
    NoTables,
    /// It is too wide for one block, and smaller ones cannot keep its constraints.
    Constrained,
    /// The best order that was found needs `bytes`, or more if it was not followed to its end.
    TooWide {
        bytes: f64,
        or_more: bool,
    },
    /// Rounding would hide differences that matter.
    Imprecise,
    /// It has proved that no state is allowed.
    Impossible,
    Spent,
}

impl From<Spent> for Refusal {
    fn from(_: Spent) -> Self {
        Self::Spent
    }
}

impl Refusal {
    /// What to tell a user who asked for `sampler`.
    pub(crate) fn error(self, sampler: impl std::fmt::Display, runtime: &Runtime) -> Error {
        match self {
            Self::NoTables => Error::input(message!(
                "`{sampler}` needs a model made of tables or pairs; use "[sampler = "auto"]
            )),
            Self::Constrained => Error::input(message!(
                "this model is too wide for `{sampler}` as one block, and smaller blocks cannot "
                "keep its constraints; use " [sampler = "auto"]
            )),
            Self::TooWide { bytes, or_more } => Error::input(message!(
                "this model is too wide for `{sampler}`: its tables would need "
                {if or_more { "at least " } else { "" }} {readable(bytes)} " of memory, and "
                [memory] " allows " {readable(runtime.table_bytes())} "; use " [sampler = "auto"]
            )),
            Self::Imprecise => Error::input(message!(
                "`{sampler}` cannot be exact here, since the weights span more digits than double "
                "precision holds; use " [sampler = "auto"]
            ))
            .for_reason(Reason::Imprecise),
            Self::Impossible => Error::impossible(),
            Self::Spent if runtime.is_stopped() => Error::interrupted(),
            Self::Spent => Error::run(message!(
                "`{sampler}` did not finish in time; raise " [time_limit] ", or use "
                [sampler = "auto"]
            )),
        }
    }
}

/// Rounded up, so that it is enough when given as the limit.
fn readable(bytes: f64) -> String {
    const UNITS: [&str; 7] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let power = ((libm::log2(bytes) / 10.0) as usize).min(UNITS.len() - 1);
    let tenths = (10.0 * libm::scalbn(bytes, -10 * power as i32)).ceil();
    format!("{} {}", tenths / 10.0, UNITS[power])
}
