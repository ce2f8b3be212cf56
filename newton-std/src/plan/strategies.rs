//! The strategies of a search. Each says by itself which models and settings it suits.

use crate::search::scheduler::Stage::{self, AfterTrials, Closing, Opening, Rival};
use crate::search::{Propose, anneal, blocks, descent, guided, linear, medoids, proof, thrifty};

/// Of rivals that do equally well the first leads, so the special ones come before the general.
pub(crate) const LINE_UP: &[(Stage, Propose)] = &[
    (Opening, proof::first),
    (Opening, thrifty::propose),
    (Opening, medoids::propose),
    (Opening, linear::first),
    (Opening, linear::alone),
    (Opening, descent::first),
    (Rival, linear::before_annealing),
    (Rival, guided::propose),
    (Rival, linear::after_annealing),
    (Rival, blocks::propose),
    (Rival, anneal::through_every_scale),
    (Rival, anneal::plain),
    (AfterTrials, proof::after_trials),
    (Closing, descent::last),
    (Closing, descent::runners_up),
];
