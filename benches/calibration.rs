//! How often a run that says "converged" is wrong, on models that are made to fool it:
//! `cargo bench -p newton-benches --bench calibration -- [MODELS] [STEPS]`.

#[path = "../newton-std/tests/it/sampling/hostile.rs"]
mod hostile;

use std::process::ExitCode;

use hostile::{Family, STEPS, Tally};

/// The models of each family, unless their number is given.
const MODELS: u64 = 15;

/// The test in newton-std has the seeds below this.
const FIRST_SEED: u64 = 100;

const MOST_WRONG_SHARE: f64 = 0.005;
const LEAST_CONVERGED_SHARE: f64 = 0.4;

fn main() -> ExitCode {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse().ok());
    let (models, steps) = (numbers.next().unwrap_or(MODELS), numbers.next().unwrap_or(STEPS));
    let (scratch, mut all) = (tempfile::tempdir().unwrap(), Tally::default());
    let row = |name: &str, tally: &Tally| {
        println!("| {name} | {} | {} | {} |", tally.runs, tally.converged, tally.wrong.len());
    };
    println!("| family | runs | converged | converged and wrong |\n|---|---|---|---|");
    for family in Family::ALL {
        let mut tally = Tally::default();
        for seed in FIRST_SEED..FIRST_SEED + models {
            tally.try_model(family, seed, steps, scratch.path());
        }
        row(&format!("{family:?}"), &tally);
        all.runs += tally.runs;
        all.converged += tally.converged;
        all.wrong.extend(tally.wrong);
    }
    row("all", &all);
    all.wrong.iter().for_each(|line| println!("{line}"));
    let converged = all.converged as f64;
    let passes = all.wrong.len() as f64 <= MOST_WRONG_SHARE * converged
        && converged >= LEAST_CONVERGED_SHARE * all.runs as f64;
    if passes { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
