//! `newton locate`.

use serde_json::json;

use crate::support::Scratch;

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
