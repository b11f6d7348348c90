//! End-to-end tests of the command: small repositories in, reports and exit codes out.

#[path = "../common/mod.rs"]
mod common;

mod breaches;
mod cache_and_shards;
mod entries;
mod extremes;
mod flags;
mod ignores;
mod limits;
mod linking;
mod manual;
mod mishaps;
mod modes;
mod options;
mod ratchet;
mod walk;

use std::process::Command;

use common::Sandbox;
use serde_json::Value;

const SAFE: &str = "int safe(unsigned char c) { int n = c; assert(n < 256); return n; }";
const BUGGY: &str = "int buggy(unsigned char c) { int n = c + 1; assert(n != 7); return n; }";

/// Safe, but only factoring a 62-bit prime would show it.
const HARD: &str = "void hard(unsigned a, unsigned b) { unsigned long long p = 1ULL * a * b;
    assert(p != 4611686018427387847ULL); }";

/// A sandbox whose C files all include `assert.h`.
fn project(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    files.iter().for_each(|(name, content)| sandbox.edit(name, content));
    sandbox
}

fn committed(files: &[(&str, &str)]) -> Sandbox {
    let repo = project(files);
    repo.commit();
    repo
}

impl Sandbox {
    fn edit(&self, name: &str, content: &str) {
        let prelude = if name.ends_with(".c") || name.ends_with(".h") { "#include <assert.h>\n" } else { "" };
        self.write(name, format!("{prelude}{content}\n"));
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn make_pipe(&self, name: &str) {
        assert!(Command::new("mkfifo").arg(self.path(name)).status().unwrap().success());
    }

    /// `limit` is an option of the shell's `ulimit`.
    fn under_ulimit(&self, limit: &str, arguments: &str) -> Command {
        let (kiki, mut shell) = (self.command(arguments), Command::new("sh"));
        shell.current_dir(self.path("")).args(["-c", &format!("ulimit {limit}; exec \"$0\" \"$@\"")]);
        shell.arg(kiki.get_program()).args(kiki.get_args());
        shell
    }

    fn git(&self, arguments: &str) -> String {
        let mut git = Command::new("git");
        git.current_dir(self.path("")).env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
        git.args(["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "protocol.file.allow=always"]);
        let output = git.args(shlex::split(arguments).unwrap()).output().unwrap();
        assert!(output.status.success(), "git {arguments}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn commit(&self) {
        for step in ["init -q", "add -A", "commit -q --allow-empty -m step"] {
            self.git(step);
        }
    }

    fn verdicts(&self, arguments: &str) -> Vec<String> {
        column(&self.json(arguments)["properties"], "verdict")
    }

    fn files(&self, arguments: &str) -> Vec<String> {
        column(&self.json(arguments)["files"], "path")
    }

    fn code(&self, arguments: &str) -> i32 {
        self.kiki(arguments).code.expect("kiki was killed")
    }

    /// The run exits 2, and says `message` on standard error.
    #[track_caller]
    fn refuses(&self, arguments: &str, message: &str) {
        let run = self.kiki(arguments);
        assert!(run.code == Some(2) && run.stderr.contains(message), "{run:?}");
    }
}

/// One field of each row; empty where it is absent.
fn column(rows: &Value, key: &str) -> Vec<String> {
    rows.as_array().unwrap().iter().map(|row| row[key].as_str().unwrap_or_default().to_owned()).collect()
}

fn changes(report: &Value) -> Vec<String> {
    column(&report["properties"], "change")
}

#[track_caller]
fn assert_says(text: &Value, part: &str) {
    assert!(text.to_string().contains(part), "`{part}` is not in {text}");
}
