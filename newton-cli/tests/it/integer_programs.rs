//! Integer programs as modelling tools export them.

use serde_json::{Value, json};

use crate::support::Scratch;

/// The optimum that HiGHS finds in the files that it, PuLP and OR-Tools wrote of one program.
const BY_HIGHS: f64 = 48.0;

/// Each variable's value, by name.
fn value(result: &Value, name: &str) -> Value {
    let mut names = result["variables"].as_array().unwrap().iter();
    result["values"][names.position(|own| own == name).unwrap()].clone()
}

#[test]
fn exports_reach_their_optima() {
    let scratch = Scratch::with_fixtures("integer-programs");
    let optima = [
        ("makespan.lp", 4),
        ("makespan.mps", 4),
        ("makespan-480.lp", 119),
        ("implied-bounds.lp", 14),
        ("range-gurobi.lp", 22),
        ("range-cplex.lp", 22),
        ("range-glpk.lp", 11),
        ("ring-colours.lp", 2),
        ("bins.lp", 26),
        ("tour-mtz20.lp", 526),
    ];
    for (file, optimum) in optima {
        let found = scratch
            .json(&format!("newton optimize {file} --json --steps 20000 --target {optimum}"));
        let gain = found["objective"].as_f64().unwrap() - f64::from(optimum);
        let is_a_bound = ["bins.lp", "tour-mtz20.lp"].contains(&file);
        assert!(gain == 0.0 || is_a_bound && gain < 0.0, "{file}: {}", found["objective"]);
    }
}

#[test]
fn three_writers_give_the_same_answer() {
    let scratch = Scratch::with_fixtures("integer-programs");
    for writer in ["highs", "pulp", "or-tools"] {
        let found = scratch.json(&format!("newton optimize by-{writer}.mps --json --steps 1000"));
        let constant = if writer == "highs" { 1.5 } else { 0.0 };
        assert!(
            (found["objective"].as_f64().unwrap() - constant - BY_HIGHS).abs() < 1e-9,
            "{writer}"
        );
    }
}

#[test]
fn computed_values_are_printed_stored_and_merged() {
    let scratch = Scratch::with_fixtures("integer-programs");
    assert!(
        scratch
            .succeed("newton optimize makespan.lp")
            .contains("proven optimal\n\nobjective (min): 4\nstate:\n  makespan = 4\n")
    );
    for shard in 0..2 {
        scratch
            .succeed(&format!("newton optimize makespan.mps --steps 50 --out a --shard {shard}/2"));
    }
    assert_eq!(value(&scratch.json("newton merge a --json"), "makespan"), json!(4));
    scratch.fail("newton optimize makespan.lp --fix makespan=4", 2, &["computed from the others"]);
    scratch.fail("newton sample makespan.lp", 2, &["\"makespan\""]);
    scratch.fail("newton export makespan.lp --to c", 2, &["\"makespan\""]);
}

/// LP text on the bits `x0`, `x1` and so on, with the `rows` of a name, terms and a bound.
fn program(
    gains: &[usize],
    rows: impl Iterator<Item = (String, Vec<(usize, usize)>, String)>,
) -> String {
    let sum = |terms: &[(usize, usize)]| {
        String::from_iter(terms.iter().map(|(i, weight)| format!(" + {weight} x{i}\n")))
    };
    let rows = String::from_iter(
        rows.map(|(name, terms, bound)| format!(" {name}:{} {bound}\n", sum(&terms))),
    );
    let names = String::from_iter((0..gains.len()).map(|i| format!(" x{i}\n")));
    let objective = sum(&Vec::from_iter(gains.iter().copied().enumerate()));
    format!("Maximize\n{objective}Subject To\n{rows}Binary\n{names}End\n")
}

#[test]
fn a_large_knapsack_is_packed_by_ratio_however_short_the_time() {
    let mut items =
        Vec::from_iter((0..20_000).map(|i| (1 + i * 7919 % 997, 1 + i * 104_729 % 1009)));
    let (gains, weights): (Vec<_>, Vec<_>) = items.iter().copied().unzip();
    let mut room = weights.iter().sum::<usize>() / 4;
    let row = ("room".into(), weights.into_iter().enumerate().collect(), format!("<= {room}"));
    let scratch = Scratch::new();
    scratch.write("a.lp", program(&gains, [row].into_iter()));
    items.sort_by(|a, b| (b.0 * a.1).cmp(&(a.0 * b.1)));
    let packed =
        items.iter().filter(|item| room.checked_sub(item.1).inspect(|&left| room = left).is_some());
    let by_ratio: usize = packed.map(|item| item.0).sum();
    let found = scratch.json("newton optimize a.lp --json --time-limit 0.001");
    assert!(
        found["objective"].as_f64() >= Some(by_ratio as f64),
        "{} against {by_ratio}",
        found["objective"]
    );
}

#[test]
fn a_roster_that_is_short_of_staff_is_refuted_from_both_sides() {
    let (staff, days) = (20, 28);
    let need = |day| {
        (
            format!("day{day}"),
            Vec::from_iter((0..staff).map(|p| (p * days + day, 1))),
            ">= 13".into(),
        )
    };
    let limit = |p| {
        (
            format!("staff{p}"),
            Vec::from_iter((0..days).map(|day| (p * days + day, 1))),
            "<= 18".into(),
        )
    };
    let scratch = Scratch::new();
    scratch.write(
        "a.lp",
        program(&vec![1; staff * days], (0..days).map(need).chain((0..staff).map(limit))),
    );
    for command in ["optimize a.lp --steps 10", "sample a.lp --steps 10"] {
        scratch.fail(&format!("newton {command}"), 1, &["it is proven", "\"day0\"", "\"staff0\""]);
    }
}
