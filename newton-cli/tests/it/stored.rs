//! Run folders of every version of every checkpoint format open, resume and merge.
//!
//! Each fixture is as its version wrote it, and must never be written again. A new version gets a
//! new fixture. A line of its `commands.txt` has a folder's name, and the command that filled it
//! but for `--steps` and `--out`. A folder of shards has a line for each.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::Scratch;

/// One folder of a fixture, in a scratch copy.
struct Stored<'a> {
    scratch: &'a Scratch,
    folder: &'a str,
    commands: Vec<&'a str>,
}

impl Stored<'_> {
    fn summary(&self) -> Value {
        let summary = self.scratch.read(&format!("{}/summary.json", self.folder));
        serde_json::from_slice(&summary).unwrap()
    }

    fn merge(&self) -> Value {
        self.scratch.json(&format!("newton merge {} --force --json", self.folder))
    }

    /// Resumes the run, or each of its shards, and gives the result of the whole.
    fn resume(&self, steps: u64) -> Value {
        let resume = |command: &&str| {
            let (verb, arguments) = command.split_once(' ').unwrap();
            let flags = format!("--steps {steps} --out {} --resume --json", self.folder);
            self.scratch.json(&format!("newton {verb} {flags} {arguments}"))
        };
        let mut results: Vec<_> = self.commands.iter().map(resume).collect();
        if results.len() == 1 { results.remove(0) } else { self.merge() }
    }

    /// Checks that `found` has the `kept` value for each of the `keys` that was kept.
    fn assert_as_kept(&self, found: &Value, kept: &Value, keys: &[&str]) {
        for &key in keys.iter().filter(|&&key| kept.get(key).is_some()) {
            assert_eq!(found[key], kept[key], "{key} of {}", self.folder);
        }
    }

    /// A sampling run opens with the answer that it had, and goes on without losing a draw.
    fn assert_run_goes_on(&self) {
        let (kept, rows) = (self.summary(), self.scratch.chains(self.folder));
        let steps = kept["steps"].as_u64().unwrap();
        for opened in [self.merge(), self.resume(steps)] {
            self.assert_as_kept(&opened, &kept, &["variables", "levels", "marginals", "log_z"]);
            self.assert_as_kept(&opened, &kept, &["sampler", "chains", "temperatures", "steps"]);
        }

        let longer = self.resume(2 * steps);
        assert_eq!(longer["steps"], 2 * steps, "{}", self.folder);
        self.assert_as_kept(&self.merge(), &longer, &["marginals"]);
        for (now, then) in self.scratch.chains(self.folder).iter().zip(&rows) {
            assert!(now.starts_with(then) && now.len() > then.len(), "{}", self.folder);
        }
    }

    /// A search opens with the best states that it had, and goes on from them.
    fn assert_search_goes_on(&self) {
        let kept = self.summary();
        let keys = ["objective", "sense", "variables", "state", "open", "open_names", "assignment"];
        self.assert_as_kept(&self.merge(), &kept, &[&keys[..], &["top", "proven"]].concat());

        // On the largest model, one step from a fresh start falls far short of the kept state.
        let (longer, sign) = (self.resume(1), if kept["sense"] == "min" { -1.0 } else { 1.0 });
        let score = |result: &Value| sign * result["objective"].as_f64().unwrap();
        assert!(score(&longer) >= score(&kept) - 1e-9, "{}", self.folder);
        assert!(longer["seconds"].as_f64() > kept["seconds"].as_f64(), "{}", self.folder);
        self.assert_as_kept(&self.merge(), &longer, &["objective"]);
    }
}

/// Checks each folder of a `fixture`, of which there must be `count`.
fn check_folders(fixture: &str, count: usize, check: impl Fn(&Stored)) {
    let scratch = Scratch::with_fixtures(fixture);
    let lines = String::from_utf8(scratch.read("commands.txt")).unwrap();
    let mut folders = BTreeMap::<_, Vec<_>>::new();
    for (folder, command) in lines.lines().map(|line| line.split_once(' ').unwrap()) {
        folders.entry(folder).or_default().push(command);
    }
    assert_eq!(folders.len(), count);
    for (folder, commands) in folders {
        check(&Stored { scratch: &scratch, folder, commands });
    }
}

#[test]
fn runs_of_release_0_1_0_go_on() {
    check_folders("release-0.1.0", 6, |run| run.assert_run_goes_on());
}

#[test]
fn runs_of_version_1_go_on() {
    check_folders("version-1", 1, |run| run.assert_run_goes_on());
}

#[test]
fn runs_of_version_2_go_on() {
    check_folders("version-2", 6, |run| run.assert_run_goes_on());
}

#[test]
fn runs_of_version_3_go_on() {
    check_folders("version-3", 2, |run| {
        assert_eq!(run.merge()["warnings"], run.summary()["warnings"]);
        run.assert_run_goes_on();
    });
}

#[test]
fn runs_of_version_4_go_on_with_their_series() {
    check_folders("version-4", 3, |run| {
        let kept = run.summary();
        run.assert_run_goes_on();
        assert!(kept["series"]["order"] == 2 && run.summary()["series"] == kept["series"]);
    });
}

#[test]
fn runs_of_version_5_go_on_with_their_questions() {
    check_folders("version-5", 4, |run| {
        run.assert_as_kept(&run.merge(), &run.summary(), &["log_z_estimate", "joints"]);
        run.assert_run_goes_on();
        assert!(run.summary()["log_z_estimate"]["value"].is_f64());
    });
}

#[test]
fn searches_of_version_3_go_on_with_their_computed_values() {
    check_folders("search-version-3", 1, |search| {
        search.assert_as_kept(&search.merge(), &search.summary(), &["values"]);
        search.assert_search_goes_on();
    });
}

#[test]
fn searches_of_version_2_go_on_with_their_evaluations() {
    check_folders("search-version-2", 2, |search| {
        let keys = ["evaluations", "history", "series"];
        search.assert_as_kept(&search.merge(), &search.summary(), &keys);
        search.assert_search_goes_on();
        assert!(search.summary()["evaluations"].as_u64() >= Some(200));
    });
}

#[test]
fn searches_of_version_1_go_on() {
    check_folders("search-version-1", 3, |search| search.assert_search_goes_on());
}
