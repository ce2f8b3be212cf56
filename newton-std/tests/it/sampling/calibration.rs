//! The verdict "converged" is seldom wrong, and is not withheld either.

use super::hostile::{Family, Intervals, STEPS, Tally};

#[test]
fn converged_runs_on_hostile_models_are_right() {
    let (scratch, mut tally) = (tempfile::tempdir().unwrap(), Tally::default());
    for family in Family::ALL {
        tally.try_model(family, 0, STEPS, scratch.path());
    }
    assert!(tally.wrong.is_empty(), "{:#?}", tally.wrong);
    assert!(tally.wrongly_certain.is_empty(), "{:#?}", tally.wrongly_certain);
    assert!(tally.certain >= 30 && tally.runs >= 100, "{tally:?}");
    assert!(3 * tally.converged >= tally.runs, "{tally:?}");
}

#[test]
fn intervals_for_log_z_that_are_vouched_for_hold_the_truth() {
    let (scratch, mut intervals) = (tempfile::tempdir().unwrap(), Intervals::default());
    for family in Family::ALL {
        intervals.try_model(family, 0, STEPS, scratch.path());
    }
    assert!(intervals.are_honest() && intervals.far_off.is_empty(), "{intervals:#?}");
}

#[test]
fn a_ladder_has_no_bias_beside_entries_beyond_single_precision() {
    let (scratch, mut tally) = (tempfile::tempdir().unwrap(), Tally::default());
    tally.try_model(Family::HugeEntries, 113, 4 * STEPS, scratch.path());
    assert!(tally.wrong.is_empty() && tally.converged > 0, "{tally:?}");
}
