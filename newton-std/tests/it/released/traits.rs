//! The traits of each type, with those that the compiler gave it and a new field could take away.

use std::fmt::Display;
use std::hash::Hash;
use std::str::FromStr;

use newton_std::*;

/// Each of the types has all of the traits, and those that every type had.
macro_rules! implement {
    ($($types:ty),+ => $($traits:tt)+) => {{
        #[allow(unused_imports)]
        use std::panic::{RefUnwindSafe, UnwindSafe};
        fn check<T: Clone + std::fmt::Debug + Send + Sync + Unpin + $($traits)+>() {}
        $(check::<$types>();)+
    }};
}
#[cfg(all(feature = "images", feature = "plots"))]
pub(super) use implement;

fn traits() {
    implement!(Model, Estimates, Optimum, Comparison, Trial, Location => 'static);
    implement!(Runtime, Sample, Optimize, Compare, Locate, Summarize, Retrieve => Default);
    implement!(Reader, Collection => Default + UnwindSafe + RefUnwindSafe);
    implement!(Quadratic, FactorGraph, Facility, Program, Folder => UnwindSafe + RefUnwindSafe);
    implement!(Document, Summary, Retrieval, Ranking => UnwindSafe + RefUnwindSafe);
    implement!(Error => std::error::Error + UnwindSafe + RefUnwindSafe);
    implement!(Solution, Match => PartialEq + UnwindSafe + RefUnwindSafe);
    implement!(Sentence, Query => Eq + UnwindSafe + RefUnwindSafe);
    implement!(Progress, Draw => Copy);
    implement!(CurvePoint, Ess => Copy + PartialEq);
    implement!(Sense, ErrorKind, Estimator, Reference, Vote => Copy + Eq);
    implement!(Ess, Vote, Sampler => Default);
    implement!(Vartype, Format, Sampler => Copy + Eq + FromStr<Err = Error>);
    implement!(Format, Sampler => Display);
    implement!(Sampler => Hash);
}
