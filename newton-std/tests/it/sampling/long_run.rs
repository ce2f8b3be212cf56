//! Long-run figures from exact transition matrices. Only the right kernel matches all three.

use newton_std::{Encoding, Model, Sample, Sampler};
use serde::Deserialize;

const REFERENCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../newton-core/tests/reference");

#[derive(Debug, Deserialize)]
struct Row {
    model: String,
    sampler: String,
    step_size: f64,
    encoding: Option<String>,
    marginals: Vec<Vec<f64>>,
    acceptance: f64,
    changed_per_step: f64,
}

/// Runs each row of the `long-run.json` in `folder`, and returns how many chains each run had.
fn assert_rows(folder: &str, steps: u64) -> Vec<usize> {
    let text = std::fs::read_to_string(format!("{folder}/long-run.json")).unwrap();
    let check = |row: Row| {
        let model = Model::read(format!("{folder}/{}", row.model)).unwrap();
        let encoding = match row.encoding.as_deref() {
            Some("ordinal") => Encoding::Ordinal,
            Some("multilinear") => Encoding::Multilinear,
            _ => Encoding::OneHot,
        };
        let sample = Sample::new().sampler(row.sampler.parse().unwrap()).step_size(row.step_size);
        let found = sample.encoding(encoding).block_size(6).steps(steps).run(&model).unwrap();
        super::assert_near(&found, row.marginals.iter().map(Vec::as_slice));

        // A share varies by at most 1/2, and a count by about its root, for each effective draw.
        let root = found.ess.min.unwrap().min(steps as f64 * found.chains as f64).sqrt();
        assert!((found.acceptance.unwrap() - row.acceptance).abs() < 4.0 * 0.5 / root, "{row:?}");
        let allowed = 4.0 * row.changed_per_step.sqrt() / root;
        let miss = (found.changed_per_step.unwrap() - row.changed_per_step).abs();
        assert!(miss < allowed, "{row:?}");
        found.chains
    };
    serde_json::from_str::<Vec<Row>>(&text).unwrap().into_iter().map(check).collect()
}

#[test]
fn every_row_is_matched() {
    assert!(!assert_rows(REFERENCE, 80_000).is_empty());
}

#[test]
fn pairwise_models_are_matched_in_lanes() {
    assert_eq!(assert_rows(super::PAIRWISE, 15_000), [16; 16]);
}

#[test]
fn a_large_dense_model_is_not_run_in_lanes() {
    let mana = Sample::new().sampler(Sampler::Mana).warmup(0).steps(1);
    let chains = |spins| mana.run(&super::glass(spins, 0.05)).unwrap().chains;
    assert_eq!([chains(64), chains(512)], [16, 4]);
}

#[test]
fn the_papers_ising_model_has_its_known_marginal() {
    let model = Model::ising(4, 4, 0.2, 0.2).unwrap();
    assert!((super::exact(&model).marginal(5)[1] - 0.740_002_5).abs() < 1e-7);
    let found = Sample::new().sampler(Sampler::Mana).steps(30_000).run(&model).unwrap();
    super::assert_near(&found, [&[0.259_997_5, 0.740_002_5][..]; 16].into_iter());
}
