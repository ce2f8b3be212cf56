//! How often a run that says "converged" is wrong about its marginals or log Z, on models that are
//! made to fool it: `cargo bench -p newton-benches --bench calibration -- [MODELS] [STEPS]
//! [FIRST_SEED] [FAMILY…]`.

#[path = "../newton-std/tests/it/sampling/hostile/mod.rs"]
mod hostile;

use std::process::ExitCode;

use hostile::{Family, Intervals, STEPS, Tally};

/// The models of each family, unless their number is given.
const MODELS: u64 = 15;

/// Log Z takes fewer runs for each model, and so gets this many times as many.
const MODELS_FOR_LOG_Z: u64 = 2;

/// The test in newton-std has the seeds below this.
const FIRST_SEED: u64 = 100;

const MOST_WRONG_SHARE: f64 = 0.002;
const LEAST_CONVERGED_SHARE: f64 = 0.4;

fn main() -> ExitCode {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse().ok());
    let (models, steps) = (numbers.next().unwrap_or(MODELS), numbers.next().unwrap_or(STEPS));
    let first_seed = numbers.next().unwrap_or(FIRST_SEED);
    let is_named = |family: &Family| std::env::args().any(|word| word == format!("{family:?}"));
    let is_wanted = |family: &Family| is_named(family) || !Family::ALL.iter().any(is_named);
    let (scratch, mut all) = (tempfile::tempdir().unwrap(), Tally::default());
    let row = |name: &str, tally: &Tally| {
        let Tally { runs, converged, wrong, certain, wrongly_certain } = tally;
        let (wrong, wrongly_certain) = (wrong.len(), wrongly_certain.len());
        println!("| {name} | {runs} | {converged} | {wrong} | {certain} | {wrongly_certain} |");
    };
    println!("| family | runs | converged | of those, wrong | exact or proven | of those, wrong |");
    println!("|---|---|---|---|---|---|");
    for family in Family::ALL.into_iter().filter(is_wanted) {
        let mut tally = Tally::default();
        for seed in first_seed..first_seed + models {
            tally.try_model(family, seed, steps, scratch.path());
        }
        row(&format!("{family:?}"), &tally);
        all.runs += tally.runs;
        all.converged += tally.converged;
        all.certain += tally.certain;
        all.wrong.extend(tally.wrong);
        all.wrongly_certain.extend(tally.wrongly_certain);
    }
    row("all", &all);
    all.wrong.iter().chain(&all.wrongly_certain).for_each(|line| println!("{line}"));
    let converged = all.converged as f64;
    let passes = all.wrong.len() as f64 <= MOST_WRONG_SHARE * converged
        && all.wrongly_certain.is_empty()
        && converged >= LEAST_CONVERGED_SHARE * all.runs as f64;

    let mut all = Intervals::default();
    let row = |name: &str, Intervals { models, runs, vouched, holding, far_off }: &Intervals| {
        println!("| {name} | {models} | {runs} | {vouched} | {holding} | {} |", far_off.len());
    };
    println!("\n| family | models | runs for log Z | converged | within two errors | far off |");
    println!("|---|---|---|---|---|---|");
    for family in Family::ALL.into_iter().filter(is_wanted) {
        let mut own = Intervals::default();
        let seeds = first_seed..first_seed + models * MODELS_FOR_LOG_Z;
        seeds.for_each(|seed| own.try_model(family, seed, steps, scratch.path()));
        row(&format!("{family:?}"), &own);
        all.add(own);
    }
    row("all", &all);
    all.far_off.iter().for_each(|line| println!("{line}"));
    if passes && all.are_honest() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
