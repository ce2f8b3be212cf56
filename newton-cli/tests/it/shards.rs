//! Runs that are split into shards and merged.

use crate::support::{Scratch, assert_same};

#[test]
fn merged_shards_are_the_single_run() {
    let scratch = Scratch::new();
    let models = [
        "--ising 5x5 --chains 20 --memory 0",
        "--ising 4x4 --coupling 1.5 --field 0.01 --memory 0",
        "examples/outage.bif --fix paged=yes",
        "--ising 4x4 --sampler tree --memory 1K",
        "examples/wells.csv --input-format points --open-cost 3 --chains 5",
        "examples/outage.uai --fix 0=1 --sampler mana",
    ];
    for (number, model) in models.iter().enumerate() {
        let line = format!("newton sample {model} --steps 2500 --json --out {number}");
        let whole = scratch.json(&format!("{line}whole"));
        scratch.succeed(&format!("{line}parts --shard 2/3 --threads 1"));
        scratch.succeed(&format!("SLURM_PROCID=1 SLURM_NTASKS=3 {line}parts --shard auto"));
        scratch.succeed(&format!("{line}parts --shard 0/3"));
        let merged = scratch.json(&format!("newton merge {number}parts --json"));
        assert_same(&merged, &whole);
        assert_eq!(merged["evaluations"], whole["evaluations"]);
        assert!(
            scratch.chains(&format!("{number}parts")) == scratch.chains(&format!("{number}whole"))
        );
    }
}

#[test]
fn a_wrong_shard_is_named() {
    let scratch = Scratch::new();
    let line = |flags| format!("newton sample --ising 3x3 --sampler gibbs --out run {flags}");
    scratch.succeed(&line("--steps 50 --shard 0/3"));
    scratch.succeed(&line("--steps 50 --shard 2/3"));
    scratch.fail("newton merge run", 2, &["missing", "shard 1/3"]);
    scratch.fail(&line("--steps 50 --shard 2/3"), 2, &["shard 2/3 already"]);
    scratch.fail(&line("--steps 50 --shard 0/2"), 2, &["another run"]);
    let too_many = "newton sample --ising 3x3 --sampler gibbs --out other --steps 50 --shard 0/5";
    scratch.fail(too_many, 2, &["--chains"]);

    scratch.succeed(&line("--steps 50 --shard 1/3 --seed 5"));
    scratch.fail(
        "newton merge run",
        2,
        &["shard 1/3 (checkpoint-1-of-3.bin) is from another run", "--seed 5"],
    );
    scratch.succeed(&line("--steps 20 --shard 1/3 --force"));
    scratch.fail("newton merge run", 2, &["shard 1/3", "unfinished"]);
    scratch.succeed(&line("--steps 50 --shard 1/3 --resume"));
    scratch.succeed("newton merge run");
    for shard in [
        "--steps 70 --resume --shard 0/3",
        "--steps 70 --resume --shard 1/3",
        "--steps 70 --resume --shard 2/3",
    ] {
        scratch.succeed(&line(shard));
    }
    scratch.succeed("newton merge run && cp run/checkpoint-0-of-3.bin run/checkpoint-copy.bin");
    scratch.fail("newton merge run", 2, &["shard 0/3", "twice"]);
}

#[test]
fn shards_under_other_constraints_are_not_merged() {
    let scratch = Scratch::new();
    let line = "newton sample examples/wells.csv --input-format points --steps 50 --out run";
    scratch.succeed(&format!("{line} --count 3 --shard 0/2"));
    scratch.succeed(&format!("{line} --count 4 --shard 1/2"));
    scratch.fail("newton merge run", 2, &["shard 1/2", "another"]);
}

#[test]
fn a_part_of_a_slurm_array_is_never_taken_for_the_whole() {
    let scratch = Scratch::new();
    let task = |id: usize, ids: std::ops::RangeInclusive<usize>| {
        let (first, last, count) = (*ids.start(), *ids.end(), ids.count());
        format!(
            "SLURM_ARRAY_TASK_ID={id} SLURM_ARRAY_TASK_MIN={first} SLURM_ARRAY_TASK_MAX={last} \
             SLURM_ARRAY_TASK_COUNT={count} newton sample --ising 3x3 --steps 50 --out run --shard auto --resume"
        )
    };
    (0..4).for_each(|id| _ = scratch.succeed(&task(id, 0..=3)));
    for again in [task(2, 2..=3), task(1, 0..=1), task(2, 1..=2)] {
        scratch.fail(&again, 2, &["--shard"]);
        assert!(!String::from_utf8_lossy(&scratch.run(&again).stderr).contains("--force"));
    }
    scratch.succeed("newton merge run");
}
