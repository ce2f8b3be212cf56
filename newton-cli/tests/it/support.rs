//! Runs the command in a scratch folder that holds a copy of the examples.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use serde_json::Value;

pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.succeed(&format!("cp -R '{ROOT}/examples' ."));
        scratch
    }

    /// With a copy of the files in a `folder` of the fixtures too.
    pub fn with_fixtures(folder: &str) -> Self {
        let scratch = Self::new();
        scratch.succeed(&format!("cp -R '{ROOT}/newton-cli/tests/fixtures/{folder}/.' ."));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// A shell's command line, with the `newton` under test first in its path.
    fn shell(&self, line: &str) -> Command {
        let folder = Path::new(env!("CARGO_BIN_EXE_newton")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command
            .args(["-c", line])
            .current_dir(self.0.path())
            .env("PATH", path)
            .env_remove("PYTHONUNBUFFERED")
            .stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.shell(line).output().unwrap()
    }

    pub fn spawn(&self, line: &str) -> Child {
        let mut command = self.shell(&format!("exec {line}"));
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    #[track_caller]
    pub fn succeed(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.succeed(line)).unwrap()
    }

    /// The command ends with `status`, no result, and one message that has all the `parts`.
    #[track_caller]
    pub fn fail(&self, line: &str, status: i32, parts: &[&str]) {
        assert!(self.fail_with_output(line, status, parts).is_empty(), "{line}");
    }

    /// The command ends with status 1, such a message, and its result so far in JSON.
    #[track_caller]
    pub fn fail_part_way(&self, line: &str, parts: &[&str]) -> Value {
        let result: Value = serde_json::from_slice(&self.fail_with_output(line, 1, parts)).unwrap();
        assert!(result["warnings"].to_string().contains("failed part way"), "{result}");
        result
    }

    #[track_caller]
    fn fail_with_output(&self, line: &str, status: i32, parts: &[&str]) -> Vec<u8> {
        let output = self.run(line);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{line}\n{errors}");
        let messages = errors.lines().filter(|line| line.starts_with("error: ")).count();
        assert!(
            messages == 1 && parts.iter().all(|part| errors.contains(part)),
            "{line}\n{errors}"
        );
        output.stdout
    }

    /// The bytes of a run folder's chain files.
    pub fn chains(&self, folder: &str) -> Vec<Vec<u8>> {
        let files =
            (0..).map(|chain| std::fs::read(self.path(&format!("{folder}/chain-{chain}.csv"))));
        let files: Vec<_> = files.map_while(Result::ok).collect();
        assert!(!files.is_empty());
        files
    }

    /// Waits until a file exists. The bound only keeps a broken test from hanging.
    pub fn wait_for(&self, name: &str) {
        let appears =
            |_| self.path(name).exists() || (std::thread::sleep(Duration::from_millis(5)), false).1;
        assert!((0..60_000).any(appears), "{name} never appeared");
    }

    pub fn signal(&self, child: &Child, name: &str) {
        self.succeed(&format!("kill -{name} {}", child.id()));
    }
}

pub fn probabilities(result: &Value) -> Vec<f64> {
    serde_json::from_value::<Vec<Vec<f64>>>(result["marginals"].clone()).unwrap().concat()
}

/// The two results have the same estimates and diagnostics, bit for bit.
#[track_caller]
pub fn assert_same(found: &Value, expected: &Value) {
    let keys = [
        "variables",
        "marginals",
        "ess",
        "max_rhat",
        "max_standard_error",
        "acceptance",
        "steps",
        "chains",
        "sampler",
        "log_z_estimate",
        "joints",
    ];
    keys.iter().for_each(|key| assert_eq!(found[key], expected[key], "{key}"));
}
