//! How a sampler moves.

use core::num::NonZeroUsize;

use crate::proposal::{Rule, Test};
use crate::{Encoding, JumpRate, StepSize};

/// How a sampler moves.
///
/// ```
/// use newton_core::{Encoding, Method, StepSize};
///
/// const METHOD: Method = Method::mana(StepSize::DEFAULT).with_encoding(Encoding::Ordinal);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Method(pub(crate) Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Newton { step_size: StepSize, encoding: Encoding, adjusted: bool },
    Block { rate: JumpRate, size: NonZeroUsize },
}

impl Method {
    /// The Newton proposal for all variables at once, with a Metropolis–Hastings test. Exact.
    pub const fn mana(step_size: StepSize) -> Self {
        Self(Kind::Newton { step_size, encoding: Encoding::OneHot, adjusted: true })
    }

    /// The Newton proposal without the test. It is biased, and less so for a small step size,
    /// except with [`Encoding::Ordinal`], whose bias stays.
    pub const fn una(step_size: StepSize) -> Self {
        Self(Kind::Newton { step_size, encoding: Encoding::OneHot, adjusted: false })
    }

    /// The jump rule for `size` consecutive variables at a time, each block with its own test.
    /// Exact. A step visits every variable once.
    pub const fn block(rate: JumpRate, size: NonZeroUsize) -> Self {
        Self(Kind::Block { rate, size })
    }

    /// Sets the encoding of the Newton proposal. The jump rule has none, and is left as it is.
    #[must_use]
    pub const fn with_encoding(self, encoding: Encoding) -> Self {
        match self.0 {
            Kind::Newton { step_size, adjusted, .. } => {
                Self(Kind::Newton { step_size, encoding, adjusted })
            }
            Kind::Block { .. } => self,
        }
    }

    /// The rule, the test and the block size.
    #[doc(hidden)]
    pub const fn parts(self) -> (Rule, Test, usize) {
        match self.0 {
            Kind::Newton { step_size, encoding, adjusted } => {
                let test = if adjusted { Test::Metropolis } else { Test::Unadjusted };
                (Rule::newton(step_size, encoding), test, usize::MAX)
            }
            Kind::Block { rate, size } => (Rule::jump(rate), Test::Metropolis, size.get()),
        }
    }
}
