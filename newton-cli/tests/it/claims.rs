//! Inputs on which "proven", "exact" and "converged" are easily claimed wrongly.

use serde_json::json;

use crate::support::Scratch;
use crate::verdicts::assert_right_or_doubted;

#[test]
fn constraints_hold_to_the_unit_and_to_the_cent() {
    let scratch = Scratch::with_fixtures("claims");
    for (file, objective) in [("whole", 1), ("money", 1), ("offset", 99_999_999)] {
        let result = scratch.json(&format!("newton optimize {file}.lp --json"));
        assert_eq!(result["objective"], f64::from(objective), "{file}");
        assert!(result["proven"] == true && result["warnings"] == json!([]), "{result}");
    }
    scratch.succeed("sed s/1000000000000001/10000000000000001/ whole.lp >longer.lp");
    scratch.fail("newton optimize longer.lp", 2, &["line 4", "too many digits"]);
}

#[test]
fn a_better_state_that_only_just_breaks_a_constraint_is_named() {
    let scratch = Scratch::with_fixtures("claims");
    for flags in ["", "--memory 0 --steps 200"] {
        let result = scratch.json(&format!("newton optimize float32-weights.lp {flags} --json"));
        let warning = result["warnings"][0].as_str().unwrap();
        assert_eq!(result["objective"], 2.0);
        assert!(
            warning.contains("objective 3 breaks constraint \"s\" by only 1.6e-8"),
            "{warning}"
        );
    }
    scratch.succeed("sed 's/<=/=/' float32-weights.lp >equal.lp");
    scratch.fail("newton optimize equal.lp", 1, &["no allowed state exists", "by only 1.6e-8"]);
}

#[test]
fn a_large_item_is_weighed_or_doubted() {
    let result = Scratch::with_fixtures("claims").json("newton sample bus.lp --steps 1000 --json");
    assert_right_or_doubted(&result, 0, 0.5652);
}

#[test]
fn a_number_means_the_level_of_that_name() {
    let scratch = Scratch::with_fixtures("claims");
    let fixed = |flags: &str| {
        let output = scratch.run(&format!("newton sample ratings.bif {flags} --json"));
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let returns = result["marginals"][1][1].as_f64().unwrap();
        ((100.0 * returns).round(), String::from_utf8(output.stderr).unwrap())
    };
    assert_eq!(fixed("--fix rating=1"), (10.0, String::new()));
    assert_eq!(fixed("--fix rating=3.00"), (80.0, String::new()));
    let (percent, warning) = fixed("--fix rating=0");
    assert!(percent == 10.0 && warning.contains("level 0 is \"1.0\""), "{warning}");
    scratch.write("second.evid", "1 0 1");
    let (percent, warning) = fixed("--evidence second.evid");
    assert!(percent == 50.0 && warning.contains("at \"2.0\""), "{warning}");
}

#[test]
fn an_optimum_has_its_values_also_when_merged() {
    let scratch = Scratch::with_fixtures("claims");
    scratch.write("spins.coo", "# vartype=SPIN\n0 0 1\n1 1 -1\n");
    let cases = [
        ("offset.lp", json!([99_999_999, -100_000_000])),
        ("ratings.bif", json!(["3.0", "yes"])),
        ("spins.coo", json!([-1, 1])),
        ("--ising 2x1 --fix 0=-1 --coupling 3", json!([-1, -1])),
    ];
    for (model, values) in cases {
        let found = scratch.json(&format!("newton optimize {model} --out run --force --json"));
        assert_eq!(found["values"], values);
        assert_eq!(scratch.json("newton merge run --json")["values"], values);
    }
}

#[test]
fn a_resumed_search_keeps_its_states_and_is_not_split() {
    let scratch = Scratch::new();
    let line = "newton optimize --ising 41x41 --coupling -1 --steps 20 --out run --json";
    scratch.succeed(&format!("{line} --top 20"));
    assert_eq!(scratch.json(&format!("{line} --resume"))["top"].as_array().unwrap().len(), 20);
    scratch.fail(&format!("{line} --resume --shard 0/2"), 2, &["not split"]);
    scratch.succeed("newton merge run");
}

#[test]
fn a_doubt_from_planning_outlasts_a_merge() {
    let scratch = Scratch::new();
    scratch.write("zeros", "0 0 0 0");
    let line = "newton sample --ising 2x2 --sampler gibbs --start zeros --warmup 0 --steps 3000";
    (0..2).for_each(|shard| _ = scratch.succeed(&format!("{line} --out run --shard {shard}/2")));
    let merged = scratch.json("newton merge run --json");
    assert!(merged["warnings"].to_string().contains("cannot vouch"), "{merged}");
}

#[test]
fn a_file_that_appears_during_a_run_is_not_overwritten() {
    let scratch = Scratch::new();
    let program =
        "sh -c 'echo theirs >late.MAR; while read state; do [ -z \"$state\" ] || echo 0; done'";
    let line =
        |flags| format!("newton sample --dim 2 --steps 9 --mar late.MAR {flags} -- {program}");
    let output = scratch.run(&line(""));
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && message.contains("late.draft-"), "{message}");
    assert_eq!(scratch.read("late.MAR"), b"theirs\n");
    assert!(scratch.succeed("cat late.draft-*").starts_with("MAR"));
    scratch.succeed(&line("--force"));
    assert!(scratch.read("late.MAR").starts_with(b"MAR"));
}
