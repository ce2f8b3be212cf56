//! What planning has learnt that the chains' own agreement cannot show.

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Caveats {
    /// The error, in nats, that rounding may leave in β U even where that is near 0.
    pub blur: f64,
    /// Why no chain starts independently of the others, if none does.
    pub common_start: Option<CommonStart>,
    pub traps: Vec<Trap>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CommonStart {
    /// The settings put every chain at a start of the user's.
    Given,
    /// The search found no second allowed state.
    OnlyOneKnown,
}

/// A level of an allowed state that trial chains could not get to, and were slow to leave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trap {
    /// Among the free variables.
    pub variable: usize,
    pub level: u8,
    /// The steps for which it held a chain, or infinity if that never left.
    pub steps: f64,
}
