//! `newton locate`.

use serde_json::json;

use crate::support::{ROOT, Scratch};

const COSTS: &str = "newton locate costs.csv --input-format costs --steps 20";

fn with_costs(table: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("costs.csv", table);
    scratch
}

#[test]
fn names_and_the_assignment_come_out() {
    let scratch = with_costs("shop,North,Mid,South\nAsh,1,5,9\nBeech,8,4,3\nCedar,9,6,1\n");
    let result = scratch.json(&format!("{COSTS} --open-cost 3 --json"));
    let found = ["objective", "sense", "open", "open_names", "assignment"].map(|key| &result[key]);
    assert_eq!(json!(found), json!([11.0, "min", [0, 2], ["North", "South"], [0, 2, 2]]));

    let kept = format!("{COSTS} --count 2 --keep Mid --assignment out.csv");
    assert!(scratch.succeed(&kept).contains("Beech, Cedar"));
    assert_eq!(
        scratch.read("out.csv"),
        b"customer,site,cost\nAsh,Mid,5\nBeech,South,3\nCedar,South,1\n"
    );
    scratch.fail(&kept, 2, &["out.csv", "--force"]);
}

#[test]
fn counted_steps_give_one_result_on_any_machine() {
    let scratch = Scratch::new();
    let rows = (0..300).map(|k| format!("{},{}\n", k * k % 101, k * k * k % 97));
    scratch.write("points.csv", String::from_iter(rows));
    let line = "newton locate points.csv --input-format points --count 30 --steps 5 --json";
    let [one, other] = ["--threads 1", "--threads 3 --simd off"]
        .map(|flags| scratch.json(&format!("{line} {flags}"))["assignment"].take());
    assert_eq!(one, other);
}

#[test]
fn bad_input_names_its_cause() {
    for (table, flags, parts) in [
        ("", "--count 1", &["costs.csv", "empty"][..]),
        ("1,2\n3,4\n", "--count 3", &["--count 3", "from 1 to 2"]),
        ("1,2\n3,4\n", "", &["--count", "--open-cost"]),
        ("1,2\n3,4\n", "--count 1 --keep Leeds", &["--keep", "Leeds"]),
        ("1,2\n3,4\n", "--count 2 --fix 0=0", &["fixed", "not 2"]),
        ("1,2\n3,NaN\n", "--count 1", &["line 2", "NaN"]),
        ("1,2,3\n3,,4\n", "--count 1", &["line 2"]),
    ] {
        with_costs(table).fail(&format!("{COSTS} {flags}"), 2, parts);
    }
    Scratch::new().fail("newton locate examples/outage.uai", 2, &["`uai` has no sites"]);
}

#[test]
fn a_result_says_how_its_table_was_read() {
    let scratch = Scratch::new();
    scratch.succeed(&format!("cp '{ROOT}/newton-cli/tests/fixtures/flat-cities/cities.csv' ."));
    let line = "newton locate cities.csv --count 2 --steps 20";
    let result = scratch.json(&format!("{line} --json"));
    let table = ["rows", "names", "columns", "left_out"].map(|key| &result["table"][key]);
    assert_eq!(json!(table), json!([6, "city", ["latitude", "longitude"], ["population"]]));
    assert_eq!(result["open_names"], json!(["Newark", "Anaheim"]));
    let weighted = scratch.succeed(&format!("{line} --weight population"));
    assert!(weighted.contains("weights in population") && weighted.contains("\nLos Angeles"));
    let exact = scratch.succeed("newton locate cities.csv --count 2 --sampler exact");
    assert!(exact.contains("proven optimal") && !weighted.contains("proven"));
}

/// The first release read latitudes and longitudes as flat, and the population as a coordinate.
#[test]
fn a_run_of_the_first_release_goes_on_with_its_own_reading() {
    let scratch = Scratch::new();
    scratch.succeed(&format!("cp -R '{ROOT}/newton-cli/tests/fixtures/flat-cities/.' ."));
    let line = "newton sample cities.csv --input-format points --count 2 --beta 1e-6 --chains 1 --resume --json";
    let old = scratch.json(&format!("{line} --out run --steps 40"));
    assert_eq!(old["table"]["columns"], json!(["latitude", "longitude", "population"]));
    assert!(old["warnings"].to_string().contains("a new run would read it differently"));

    scratch.succeed(&format!("{line} --out new --steps 20"));
    let new = scratch.json(&format!("{line} --out new --steps 40"));
    assert_eq!(new["table"]["left_out"], json!(["population"]));
    scratch.fail(
        &format!("{line} --out new --steps 60 --weight population"),
        2,
        &["another model"],
    );
}

#[test]
fn an_answer_that_breaks_the_capacities_says_so() {
    let scratch = Scratch::new();
    scratch.write("sites.txt", "2 3\n10 5\n10 50\n6\n1 4\n6\n1 4\n4\n1 4\n");
    let result = scratch.json("newton locate sites.txt --steps 20 --json");
    assert!(result["warnings"].to_string().contains("holds 10 and serves a demand of 16"));
}

#[test]
fn the_help_leaves_out_flags_that_are_still_accepted() {
    let scratch = Scratch::new();
    let help = scratch.succeed("newton locate --help");
    for other in ["--ising", "--beta", "--eval-timeout", "PROGRAM", "uai", "sweep", "edge list"] {
        assert!(!help.contains(other), "{other}");
    }
    assert!(help.contains("orlib") && help.contains("--weight"));
    scratch.succeed("newton locate examples/depots.txt --beta 2 --steps 5");
}

#[test]
fn sampled_sites_are_listed_likeliest_first() {
    let printed = Scratch::new().succeed(
        "newton sample examples/towns.csv --input-format points --count 3 --beta 0.2 --sampler exact",
    );
    let rows = printed.lines().skip_while(|line| !line.starts_with("site")).skip(1).take(18);
    let open: Vec<f64> = rows.map(|row| row.rsplit(' ').next().unwrap().parse().unwrap()).collect();
    assert!(open.iter().rev().is_sorted() && (open.iter().sum::<f64>() - 3.0).abs() < 1e-3);
    assert!(printed.contains("being open\nCarlton"));
}
