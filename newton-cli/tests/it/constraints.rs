//! Constraints, senses and levels on the command line.

use serde_json::json;

use crate::support::Scratch;

#[test]
fn a_schedule_is_printed_by_name() {
    let printed = Scratch::new().succeed("newton optimize examples/workshop.lp");
    assert!(printed.contains("objective (min): 10\nstate:\n"), "{printed}");
    assert!(printed.contains("  weld_tue = 1\n") && !printed.contains("weld_mon"), "{printed}");
}

#[test]
fn no_allowed_state_is_a_failure_that_names_the_constraints() {
    let scratch = Scratch::new();
    scratch.write("a.lp", "min\n x\nst\n both: x + y >= 2\n one: x + y <= 1\nbin\n x y\nend\n");
    for command in ["optimize", "sample"] {
        scratch.fail(&format!("newton {command} a.lp"), 1, &["\"both\"", "\"one\""]);
    }
}

#[test]
fn a_count_holds_on_any_binary_model() {
    let scratch = Scratch::new();
    for model in ["examples/petersen.txt", "--ising 6x6", "--dim 6 -- python3 examples/agree.py"] {
        let found = scratch.json(&format!("newton optimize --json --steps 20 --count 2 {model}"));
        assert_eq!(
            found["state"].as_array().unwrap().iter().filter(|&level| level == 1).count(),
            2
        );
    }
    scratch.fail("newton sample --potts 2x2 --levels 3 --count 1", 2, &["binary"]);
    scratch.fail("newton sample --ising 2x2 --count 5", 2, &["4 variables"]);
}

#[test]
fn a_program_may_print_costs_and_have_levels_of_its_own() {
    let scratch = Scratch::with_fixtures("constraints");
    for seed in 0..4 {
        let flags = format!("--dim 12 --levels 3 --minimize --steps 200 --seed {seed}");
        let found = scratch.json(&format!("newton optimize --json {flags} -- python3 makespan.py"));
        assert_eq!((&found["objective"], &found["sense"]), (&json!(43.0), &json!("min")));
    }
    scratch.write("cost.py", "import sys\nfor line in sys.stdin:\n    if x := list(map(int, line.split())):\n        print('inf' if x[2] == 3 else -sum(x), flush=True)\n");
    let found = scratch.json(
        "newton optimize --json --steps 30 --dim 3 --levels 2,3,4 --minimize -- python3 cost.py",
    );
    assert_eq!(found["state"], json!([1, 2, 2]));
    scratch.fail("newton optimize --dim 3 --levels 2,3 -- python3 cost.py", 2, &["--levels has 2"]);
}

#[test]
fn a_folder_refuses_other_constraints_or_another_sense() {
    let scratch = Scratch::new();
    let search = "newton optimize examples/petersen.txt --steps 20";
    scratch.succeed(&format!("{search} --count 3 --out a --shard 0/2"));
    scratch.succeed(&format!("{search} --count 4 --out a --shard 1/2"));
    scratch.fail("newton merge a", 2, &["other constraints"]);
    scratch.succeed(&format!("{search} --count 3 --out b"));
    scratch.fail(&format!("{search} --count 4 --out b --resume"), 2, &["other constraints"]);
    scratch.fail(&format!("{search} --count 3 --minimize --out b --resume"), 2, &["sense"]);
}
