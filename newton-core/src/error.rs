//! What can go wrong.

use core::fmt;

/// A setting or a table that cannot be used. Its text says what was expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Invalid(pub(crate) &'static str);

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl core::error::Error for Invalid {}

/// Why a step failed. The chain stays where it was, and can be stepped again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The target's own error.
    Target(E),
    /// The target gave NaN or +∞.
    NotANumber,
    /// The chain was asked to start at a state whose log density is −∞.
    ForbiddenStart,
    /// The target or the state has other variables or levels than the sampler has room for.
    Shape,
}

impl<E> Error<E> {
    /// Passes on a log density or a difference unless it is an error, NaN or +∞.
    #[doc(hidden)]
    #[inline(always)]
    pub fn check(value: Result<f64, E>) -> Result<f64, Self> {
        match value {
            Ok(value) if value < f64::INFINITY => Ok(value),
            Ok(_) => Err(Self::NotANumber),
            Err(error) => Err(Self::Target(error)),
        }
    }
}

impl<E: fmt::Display> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Target(error) => return error.fmt(f),
            Self::NotANumber => "the log density was NaN or +inf; only -inf may forbid a state",
            Self::ForbiddenStart => "the starting state is forbidden: its log density is -inf",
            Self::Shape => "the variables or their levels do not fit the sampler",
        })
    }
}

impl<E: fmt::Display + fmt::Debug> core::error::Error for Error<E> {}
