//! The user's own program as the model.

use crate::support::{Scratch, assert_same, probabilities};
use crate::verdicts::assert_right_or_doubted;

#[test]
fn marginals_match_enumeration() {
    let scratch = Scratch::new();
    for shape in ["--dim 5", "--dim 4 --levels 3 --fix 2=1"] {
        let sample = |flags| {
            scratch
                .json(&format!("newton sample {shape} {flags} --json -- python3 examples/agree.py"))
        };
        let exact = probabilities(&sample("--sampler exact"));
        for flags in [
            "--steps 2000",
            "--sampler gibbs --steps 1000",
            "--sampler block --block-size 2 --steps 1000",
        ] {
            let result = sample(flags);
            let allowed = 5.0 * result["max_standard_error"].as_f64().unwrap();
            let near =
                probabilities(&result).iter().zip(&exact).all(|(a, b)| (a - b).abs() < allowed);
            assert!(near && allowed < 0.1, "{shape} {flags}: {result}");
        }
    }
    let best = scratch
        .json("newton optimize --dim 6 --levels 3 --steps 200 --json -- python3 examples/agree.py");
    assert_eq!(best["objective"], 7.0);
}

#[test]
fn a_step_is_one_round_trip_that_chains_share() {
    let scratch = Scratch::new();
    let run = |steps: usize, threads: usize| {
        let program = "sh -c 'tee asked.txt | python3 examples/agree.py'";
        let line = format!(
            "newton sample --dim 20 --steps {steps} --threads {threads} --json -- {program}"
        );
        let result = scratch.json(&line);
        (result, scratch.read("asked.txt").windows(2).filter(|pair| pair == b"\n\n").count())
    };
    let ((short, fewer), (_, more)) = (run(300, 1), run(600, 1));
    // On a busy machine a few calls pass for slow, and some of their states are then remembered.
    assert!((200..=400).contains(&(more - fewer)), "{fewer} and {more} round trips");
    assert_same(&run(300, 3).0, &short);
}

#[test]
fn a_batch_may_exceed_the_pipes() {
    // Long answers, written while the states are still coming.
    let program = "import sys\nfor line in sys.stdin:\n  print(line.count('1') or '0', ' ' * 999) if line.strip() else sys.stdout.flush()";
    let scratch = Scratch::new();
    scratch.write("wordy.py", program);
    let result = scratch.json(
        "newton sample --dim 400 --sampler mana --warmup 0 --steps 2 --json -- python3 wordy.py",
    );
    assert_eq!(result["steps"], 2);
}

#[test]
fn a_broken_program_is_explained_and_stopped() {
    let scratch = Scratch::new();
    scratch.fail("newton sample --dim 3 -- ./absent", 2, &["cannot start", "absent"]);
    for (script, part) in [
        ("exit 3", "exit status: 3"),
        ("read state; echo hello; cat", "hello"),
        ("read state; echo nan; cat", "-inf to forbid"),
        ("read state; printf '1\\n2\\n'; cat", "beyond one line"),
        ("sleep 999 & echo $! > child; wait", "--eval-timeout"),
    ] {
        scratch.write("broken.sh", format!("echo my own words >&2\n{script}"));
        let timeout = if script.contains("sleep") { 2 } else { 60 };
        let line =
            format!("newton sample --dim 3 --threads 1 --eval-timeout {timeout} -- sh broken.sh");
        scratch.fail(&line, 1, &[part, "my own words"]);
    }
    // Gone, or a zombie that waits to be collected.
    let state = scratch.run("ps -o stat= -p $(cat child)").stdout;
    assert!(state.is_empty() || state.starts_with(b"Z"));
}

#[test]
fn a_crash_keeps_the_draws_and_the_run_goes_on() {
    let scratch = Scratch::new();
    let program = "import os, sys\nfor count, line in enumerate(sys.stdin):\n  \
        assert count < 9000 or os.path.exists('mended')\n  if line.strip(): print(line.count('1'), flush=True)";
    scratch.write("frail.py", program);
    let line = |flags| {
        format!(
            "newton sample --dim 4 --sampler mana --warmup 0 --steps 1500 --threads 1 --json {flags} -- python3 frail.py"
        )
    };
    let so_far = scratch.fail_part_way(&line("--out run"), &["AssertionError"]);
    assert!(so_far["steps"].as_u64() > Some(200));
    assert!(scratch.chains("run")[0].iter().filter(|&&byte| byte == b'\n').count() > 200);
    scratch.write("mended", "");
    assert_same(&scratch.json(&line("--out run --resume")), &scratch.json(&line("--out whole")));
    assert_eq!(scratch.chains("run"), scratch.chains("whole"));
}

#[test]
fn ctrl_c_prints_the_best_so_far() {
    let scratch = Scratch::new();
    let program = "import sys\nfor count, line in enumerate(sys.stdin):\n  \
        if count == 2000: open('busy', 'w')\n  if line.strip(): print(line.count('1'), flush=True)";
    scratch.write("ones.py", program);
    let child =
        scratch.spawn("newton optimize --dim 40 --time-limit 9999 --json -- python3 ones.py");
    scratch.wait_for("busy");
    scratch.signal(&child, "INT");
    let output = child.wait_with_output().unwrap();
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), result["objective"].as_f64()), (Some(130), Some(40.0)));
}

#[test]
fn a_search_that_crashes_prints_its_best_state() {
    let line = "newton optimize --dim 30 --steps 1e6 --json -- python3 crashes.py";
    let so_far = Scratch::with_fixtures("programs").fail_part_way(line, &["out of memory"]);
    assert_eq!(so_far["objective"], 30.0);
}

#[test]
fn a_crash_hides_no_other_warning_and_is_told_once() {
    let line = "newton optimize --dim 30 --steps 1e6 --out run --shard 0/2 -- python3 crashes.py";
    let output = Scratch::with_fixtures("programs").run(line);
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(errors.contains("shard 0/2 alone") && !errors.contains("search failed"), "{errors}");
}

#[test]
fn a_search_goes_on_from_any_allowed_state_that_it_knows() {
    let scratch = Scratch::with_fixtures("programs");
    let best = |flags| scratch.json(&format!("newton optimize --steps 30 --json {flags}"));
    assert_eq!(best("--dim 40 --start near.start -- python3 near.py")["objective"], 23.0);
    assert_eq!(best("--dim 30 -- python3 product30.py")["objective"], 1.0);
}

#[test]
fn programs_get_scouts() {
    let scratch = Scratch::with_fixtures("programs");
    for seed in 10..16 {
        let flags = format!("--dim 16 --sampler mana --steps 300 --seed {seed} --json");
        assert_right_or_doubted(
            &scratch.json(&format!("newton sample {flags} -- python3 two-modes.py")),
            0,
            0.5,
        );
    }
}

#[test]
fn the_usual_mistakes_get_their_hints() {
    let scratch = Scratch::with_fixtures("programs");
    let line = |name| {
        format!("newton sample --dim 6 --steps 300 --eval-timeout 20 --json -- python3 {name}")
    };
    scratch.fail(&line("noflush.py"), 1, &["flush"]);
    scratch.fail(&line("blank.py"), 1, &["must not answer the empty line"]);
    let noisy = scratch.json(&line("noisy.py"));
    assert!(noisy["converged"] == false && noisy["warnings"].to_string().contains("two scores"));
    scratch.fail("newton sample --dim 3 --sampler exact -- python3 noisy.py", 1, &["two scores"]);
    let errors = String::from_utf8(scratch.run(&line("stderr.py")).stderr).unwrap();
    assert!(errors.contains("WARNING: using dummy data"), "{errors}");
}

#[test]
fn a_slow_program_gets_no_tuning_that_there_is_no_time_for() {
    let scratch = Scratch::new();
    let program = "import sys, time\nfor line in sys.stdin:\n  if line.strip():\n    \
        time.sleep(0.005); open('asked', 'a').write('.'); print(line.count('1'), flush=True)";
    scratch.write("slow.py", program);
    scratch.succeed("newton sample --dim 20 --time-limit 0.5 --threads 1 -- python3 slow.py");
    // The limit and its grace have room for 130 scores, and a step of four chains takes 80.
    assert!(scratch.read("asked").len() <= 132);
    let wide = "newton sample --dim 500 --time-limit 0.2 -- python3 slow.py";
    scratch.fail(wide, 1, &["--time-limit is too short for any answer", "at least 500"]);
    for command in ["sample", "optimize"] {
        let line = format!(
            "newton {command} --dim 20 --sampler exact --time-limit 0.2 -- python3 slow.py"
        );
        scratch.fail(&line, 1, &["--time-limit is too short"]);
    }
}
