//! Searches that start from a given state, are killed and resumed, or are split into shards.

use serde_json::json;

use crate::support::Scratch;

#[test]
fn a_model_without_variables_has_its_constant() {
    let result = Scratch::with_fixtures("engine").json("newton optimize empty.json --json");
    assert_eq!((&result["objective"], &result["state"]), (&json!(0.0), &json!([])));
}

#[test]
fn no_steps_leave_the_start_as_it_is() {
    let scratch = Scratch::new();
    scratch.write("start", "1 0 0 0 0 0 0 0 0 0");
    let result =
        scratch.json("newton optimize examples/petersen.txt --start start --steps 0 --json");
    assert_eq!(result["objective"], 3.0);
    assert_eq!(result["state"], json!([1, 0, 0, 0, 0, 0, 0, 0, 0, 0]));
}

#[test]
fn a_killed_search_goes_on_from_its_best_state() {
    let scratch = Scratch::new();
    let line =
        |flags| format!("newton optimize --ising 15x15 --coupling -1 --out run --json {flags}");
    let mut child = scratch.spawn(&line("--time-limit 9999"));
    scratch.wait_for("run/checkpoint.bin");
    child.kill().and_then(|()| child.wait()).unwrap();
    let kept = scratch.json("newton merge run --json");
    assert!(
        scratch.json(&line("--resume --steps 1"))["objective"].as_f64()
            >= kept["objective"].as_f64()
    );

    scratch.fail(&line("--steps 1"), 2, &["--resume", "--force"]);
    scratch.fail(&line("--resume --field 1"), 2, &["another model"]);
    scratch.fail("newton sample --ising 15x15 --coupling -1 --out run --resume", 2, &["search"]);
}

#[test]
fn merged_shards_give_the_best_of_all() {
    let scratch = Scratch::new();
    let shard = |model: &str, shard: usize| {
        scratch.json(&format!("newton {model} --steps 3 --json --shard {shard}/3"))
    };
    let objectives = [0, 1, 2].map(|index| {
        shard("optimize --ising 31x31 --coupling -1 --out cut", index)["objective"]
            .as_f64()
            .unwrap()
    });
    assert!(objectives.iter().any(|&objective| objective != objectives[0]));
    let best = objectives.into_iter().fold(f64::MIN, f64::max);
    assert_eq!(scratch.json("newton merge cut --json")["objective"], best);

    let locate = |count| {
        format!("locate examples/wells.csv --input-format points --count {count} --out sites")
    };
    let first = shard(&locate(3), 0);
    shard(&locate(3), 1);
    shard(&locate(4), 2);
    scratch.fail("newton merge sites", 2, &["shard 2/3", "another"]);
    shard(&format!("{} --force", locate(3)), 2);
    let merged = scratch.json("newton merge sites --json");
    assert!(merged["objective"].as_f64() <= first["objective"].as_f64());
    assert_eq!(merged["open"].as_array().map(Vec::len), Some(3));
}
