//! Published answers, on the public data in the folder that `NEWTON_DATA` names.

use crate::support::Scratch;

/// The mean Hellinger distance from the published marginals, and whether the run converged.
fn sample(name: &str, flags: &str) -> (f64, bool) {
    let model = format!("{}/uai/{name}.uai", data());
    let result = Scratch::new().json(&format!("newton sample '{model}' {flags} --json"));
    let published =
        newton_std::Model::read(&model).unwrap().read_marginals(format!("{model}.MAR")).unwrap();
    let ours: Vec<Vec<f64>> = serde_json::from_value(result["marginals"].clone()).unwrap();
    let distance = |(p, q): (&Vec<f64>, &Vec<f64>)| {
        (p.iter().zip(q).map(|(p, q)| (p.sqrt() - q.sqrt()).powi(2)).sum::<f64>() / 2.0).sqrt()
    };
    (
        ours.iter().zip(&published).map(distance).sum::<f64>() / ours.len() as f64,
        result["converged"] == true,
    )
}

fn data() -> String {
    std::fs::canonicalize(std::env::var("NEWTON_DATA").unwrap()).unwrap().display().to_string()
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn uai_marginals() {
    for (name, flags) in [
        ("Alchemy_11", "--sampler mana --steps 20000"),
        ("CSP_11", "--sampler mana --steps 40000"),
        ("ObjectDetection_11", "--sampler mana --steps 40000"),
        ("ObjectDetection_14", "--memory 0 --steps 10000"),
        ("DBN_11", "--memory 0 --steps 100000"),
        ("Grids_14", "--memory 0 --steps 100000"),
        ("Segmentation_11", "--memory 0 --steps 40000"),
    ] {
        let (error, _) = sample(name, flags);
        assert!(error < 0.01, "{name}: {error}");
    }
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn narrow_models_get_their_published_constants() {
    for name in ["Grids_12", "Pedigree_11", "Promedus_11", "Promedus_24", "Segmentation_11"] {
        let model = format!("{}/uai/{name}.uai", data());
        let result = Scratch::new().json(&format!("newton sample '{model}' --json"));
        let published = std::fs::read_to_string(format!("{model}.PR")).unwrap();
        let published = published.split_whitespace().last().unwrap();
        let digits = published.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let found = result["log_z"].as_f64().unwrap() / std::f64::consts::LN_10;
        assert_eq!(format!("{found:.digits$}"), published, "{name}");
        assert!(sample(name, "").0 < 1e-4, "{name}");
    }
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn blocks_mix_where_zeros_freeze_single_variables() {
    let (error, _) = sample("linkage_16", "--memory 64M --steps 2000");
    assert!(error < 0.01, "{error}");
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn a_wrong_answer_is_never_called_converged() {
    for (name, sampler) in
        [("DBN_11", "mana"), ("Grids_14", "mana"), ("Grids_18", "auto"), ("Promedus_11", "gibbs")]
    {
        let (error, converged) =
            sample(name, &format!("--sampler {sampler} --memory 0 --steps 5000"));
        assert!(error < 0.05 || !converged, "{name}: {error}");
    }
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn best_known_values() {
    for (name, best) in [
        ("gset/G1.txt", 11624.0),
        ("gset/G11.txt", 564.0),
        ("gset/G43.txt", 6660.0),
        ("bqp/bqp100-1.sparse", -7970.0),
        ("bqp/bqp500-1.sparse", -116586.0),
    ] {
        let line =
            format!("newton optimize '{}/{name}' --steps 20000 --target {best} --json", data());
        assert_eq!(Scratch::new().json(&line)["objective"], best, "{name}");
    }
}
