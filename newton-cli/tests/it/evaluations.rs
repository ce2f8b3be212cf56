//! Programs whose evaluations count.

use crate::support::Scratch;

/// Takes 10 ms for each state, and lists them in `asked.txt`.
const SLOW: &str = "import sys, time
for line in filter(str.strip, sys.stdin):
    with open('asked.txt', 'a') as asked:
        asked.write(line)
    time.sleep(0.01)
    print(sum((i * 7 + int(level) * 3) % 5 for i, level in enumerate(line.split())), flush=True)
";

fn lines(scratch: &Scratch, name: &str) -> Vec<String> {
    String::from_utf8(scratch.read(name)).unwrap().lines().map(String::from).collect()
}

#[test]
fn a_killed_search_pays_again_only_for_the_calls_under_way() {
    let scratch = Scratch::new();
    scratch.write("slow.py", SLOW);
    let line = "newton optimize --dim 30 --levels 3 --max-evaluations 200 --threads 2 --out run \
        --resume --json -- python3 slow.py";
    let mut child = scratch.spawn(line);
    scratch.wait_for("run/checkpoint.bin");
    scratch.signal(&child, "KILL");
    child.wait().unwrap();
    let result = scratch.json(line);
    let (kept, asked) = (lines(&scratch, "run/evaluations.csv"), lines(&scratch, "asked.txt"));
    assert_eq!((&result["evaluations"], kept.len()), (&200.into(), 202));
    assert!((200..=204).contains(&asked.len()), "{}", asked.len());
    assert_eq!(kept[0], "# newton evaluations 1");
    assert_eq!(
        result["history"].as_array().unwrap().last().unwrap()["objective"],
        result["objective"]
    );

    let again =
        "newton optimize --dim 30 --levels 3 --max-evaluations 9 --known run/evaluations.csv";
    let known = scratch.json(&format!("{again} --json -- python3 slow.py"));
    assert!(known["objective"].as_f64() >= result["objective"].as_f64());
    scratch.fail(&format!("{again} --out run --force -- python3 slow.py"), 2, &["--known"]);
}

#[test]
fn slow_calls_are_kept_without_a_cap() {
    let scratch = Scratch::new();
    scratch.write("slow.py", SLOW);
    let result =
        scratch.json("newton optimize --dim 4 --time-limit 60 --out run --json -- python3 slow.py");
    assert_eq!(result["proven"], true);
    assert_eq!(
        lines(&scratch, "run/evaluations.csv").len(),
        lines(&scratch, "asked.txt").len() + 2
    );
}

#[test]
fn known_tables_are_read_as_people_save_them() {
    let scratch = Scratch::new();
    let line = "newton optimize examples/outage.bif --max-evaluations 1 --known known.csv --json";
    let names = "release,traffic,bug,overload,latency,errors,paged";
    for table in [
        format!("{names},score\nyes,peak,no,no,slow,no,yes,7.5\n"),
        format!(",{names},score\r\n0,1,2,0,0,1,0,True,7.5\r\n1,0,0,0,0,0,0,False,-inf"),
        "\u{feff}paged;release;traffic;bug;overload;latency;errors;score\n1;1;2;0;0;1;0;7,5\n"
            .into(),
        "1.0 2.0 0.0 0.0 1.0 0.0 1.0 7.5e0\n".into(),
    ] {
        scratch.write("known.csv", &table);
        assert_eq!(scratch.json(line)["top"][0]["state"].to_string(), "[1,2,0,0,1,0,1]", "{table}");
    }
    for (table, parts) in [
        ("1,2,0,0,1,0,7.5\n", ["line 1", "7 variables"]),
        ("1,2,0,0,1,0,1,7.5\n1,3,0,0,1,0,1,7.5\n", ["line 2", "traffic"]),
        ("1,2,0,0,1,0,1,7.5\n1,2,0,0,1,0,1,nan\n", ["line 2", "a score"]),
        ("# newton evaluations 2\n", ["version 2", "upgrade"]),
    ] {
        scratch.write("known.csv", table);
        scratch.fail(line, 2, &parts);
    }
}

#[test]
fn a_program_over_permutations_sees_no_other_state() {
    let scratch = Scratch::new();
    scratch.write("slow.py", SLOW.replace("0.01", "0"));
    scratch.succeed(
        "newton optimize --dim 9 --permutation --max-evaluations 300 --out run -- python3 slow.py",
    );
    for line in lines(&scratch, "asked.txt") {
        let mut levels = Vec::from_iter(line.split(' '));
        levels.sort_unstable();
        assert_eq!(levels.concat(), "012345678");
    }
    let named = "newton optimize --dim 9 --permutation --sampler gibbs -- python3 slow.py";
    scratch.fail(named, 2, &["permutation", "--sampler auto"]);
}
