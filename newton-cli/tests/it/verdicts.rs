//! Models on which chains are easily fooled: the answer is right, or the run says that it is not.

use serde_json::Value;

use crate::support::Scratch;

/// If the run says that it has converged, P(`variable` = 1) is `truth`.
#[track_caller]
pub fn assert_right_or_doubted(result: &Value, variable: usize, truth: f64) {
    let found = result["marginals"][variable][1].as_f64().unwrap();
    let allowed = 5.0 * result["max_standard_error"].as_f64().unwrap() + 1e-4;
    assert!(result["converged"] == false || (found - truth).abs() < allowed, "{result}");
}

#[test]
fn marginals_are_right_beside_huge_penalties() {
    let scratch = Scratch::with_fixtures("engine");
    let line = |model| format!("newton sample {model} --json");
    for (model, truth) in [
        ("one-hot-penalty.coo --steps 500", 0.6439),
        ("tied-pairs.coo --steps 5000 --temperatures 16", 0.1824),
    ] {
        let result = scratch.json(&line(model));
        assert_right_or_doubted(&result, 0, truth);
        assert_eq!(result["converged"], true, "{result}");
    }
    let by_chains = scratch.json(&line("one-hot-penalty.coo --steps 10000 --memory 0"));
    assert_right_or_doubted(&by_chains, 0, 0.6439);
    scratch.fail(&line("tied-pairs.coo --sampler sweep"), 2, &["`sweep` cannot be exact"]);
}

#[test]
fn the_chain_files_have_each_draws_own_log_density() {
    let scratch = Scratch::with_fixtures("engine");
    scratch.succeed(
        "newton sample one-hot-penalty.coo --sampler block --temperatures 8 --steps 1500 --out run",
    );
    let model = newton_std::Model::read(scratch.path("one-hot-penalty.coo")).unwrap();
    for row in String::from_utf8(scratch.read("run/chain-1.csv")).unwrap().lines().skip(1) {
        let (written, levels) = row.split_once(',').unwrap();
        let state = Vec::from_iter(levels.split(',').map(|level| level.parse().unwrap()));
        assert!((written.parse::<f64>().unwrap() + model.objective(&state).unwrap()).abs() < 1e-4);
    }
}

#[test]
fn a_mode_that_the_pilot_saw_is_not_forgotten() {
    let scratch = Scratch::with_fixtures("engine");
    for flags in ["", "--memory 0", "--sampler block --temperatures 4", "--sampler mana"] {
        let line = format!("newton sample hidden-class.uai {flags} --steps 4000 --json");
        assert_right_or_doubted(&scratch.json(&line), 0, 0.5);
    }
    let flags = "--sampler block --block-size 2 --beta 2 --steps 4000 --warmup 0 --chains 2 --json";
    for seed in 530..545 {
        assert_right_or_doubted(
            &scratch.json(&format!("newton sample frozen.uai --seed {seed} {flags}")),
            1,
            0.2542,
        );
    }
}

#[test]
fn swaps_count_as_moves() {
    let line = "newton sample sudoku4.uai --sampler block --temperatures 8 --steps 1000 --json";
    let warnings = Scratch::with_fixtures("engine").json(line)["warnings"].to_string();
    assert!(warnings.contains("run longer") && !warnings.contains("ever moved"), "{warnings}");
}

#[test]
fn a_biased_sampler_gets_its_own_verdict() {
    let (scratch, line) = (Scratch::new(), "newton sample --ising 2x2 --sampler una --step-size 2");
    assert_eq!(scratch.json(&format!("{line} --json"))["verdict"], "biased");
    assert!(scratch.succeed(line).contains("\nBIASED"));
}

#[test]
fn the_search_for_an_allowed_state_ends_with_the_clock() {
    // Thirteen pigeons cannot have twelve holes to themselves, and a search takes ages to see it.
    let pairs = Vec::from_iter((0..13).flat_map(|i| (0..i).map(move |j| format!("2 {i} {j}\n"))));
    let table = String::from_iter((0..144).map(|cell| if cell % 13 == 0 { " 0" } else { " 1" }));
    let (levels, tables) = ("12 ".repeat(13), format!("144{table}\n").repeat(pairs.len()));
    let scratch = Scratch::new();
    scratch.write("pigeons.uai", format!("MARKOV\n13\n{levels}\n78\n{}{tables}", pairs.concat()));
    for command in ["sample", "optimize"] {
        let line = format!("newton {command} pigeons.uai --time-limit 0.2");
        scratch.fail(&line, 1, &["no allowed state was found in time"]);
    }
}
