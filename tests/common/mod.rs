//! Runs the real binary in a folder of its own. `KIKI_BINARY` names another build of it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Sandbox(TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, content)| sandbox.write(name, content));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// `arguments` are split as a shell would. Unless they set a time limit, there is time enough on any machine.
    pub fn command(&self, arguments: &str) -> Command {
        let binary = std::env::var_os("KIKI_BINARY").unwrap_or(env!("CARGO_BIN_EXE_kiki").into());
        let mut command = Command::new(std::path::absolute(binary).unwrap());
        let is_scan = !["merge", "completions"].iter().any(|name| arguments.starts_with(name));
        command.args(is_scan.then_some("--timeout=300"));
        command.current_dir(self.path("")).args(shlex::split(arguments).unwrap());
        command
    }

    pub fn kiki(&self, arguments: &str) -> Run {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The report of a run, whose exit code must agree with it.
    pub fn json(&self, arguments: &str) -> Value {
        let run = self.kiki(&format!("{arguments} --format json"));
        let report: Value = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("no report: {}", run.stderr));
        assert_eq!(run.code == Some(0), report["passed"] == true, "{run:?}");
        report
    }
}
