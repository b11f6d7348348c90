//! A signal, a full disk or a closed pipe leaves nothing half done: no report, cache entry, process or folder.

use std::fs::{self, File};
use std::io::Write;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::*;

impl Sandbox {
    /// Its temporary files go to `tmp`.
    fn start(&self, arguments: &str) -> Child {
        fs::create_dir_all(self.path("tmp")).unwrap();
        self.command(arguments).env("TMPDIR", self.path("tmp")).stdout(Stdio::null()).spawn().unwrap()
    }

    fn listing(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A run that has proved `a.c`, and is at work on `b.c`.
    fn start_halfway(&self) -> Child {
        self.edit("a.c", SAFE);
        self.edit("b.c", HARD);
        let kiki = self.start("--jobs 1 --cache-dir cache --json out.json");
        eventually(|| self.listing("cache").iter().any(|name| name.ends_with(".kiki")));
        kiki
    }
}

/// The patience is only there so that a failure ends.
#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never came to hold");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Gives the exit code.
fn end(mut kiki: Child, signal: &str) -> Option<i32> {
    assert!(Command::new("kill").args(["-s", signal, &kiki.id().to_string()]).status().unwrap().success());
    kiki.wait().unwrap().code()
}

#[test]
fn an_interrupted_run_writes_what_it_knows() {
    for signal in ["INT", "TERM"] {
        let repo = project(&[]);
        repo.edit("c.c", BUGGY);
        assert_eq!(end(repo.start_halfway(), signal), Some(2));
        let report: Value = serde_json::from_str(&repo.read("out.json")).unwrap();
        assert_eq!(column(&report["properties"], "verdict"), ["proved", "unknown", "unknown"]);
        (1..=2).for_each(|at| assert_says(&report["properties"][at]["reason"], "interrupted"));
        assert_eq!(repo.listing("cache").len(), 1, "only the proof is kept");
        assert!(repo.listing("tmp").is_empty());
        repo.refuses("--baseline out.json", "no baseline");
    }
}

#[test]
fn a_killed_run_leaves_the_old_report_and_a_sound_cache() {
    let repo = project(&[("out.json", "old")]);
    assert_eq!(end(repo.start_halfway(), "KILL"), None);
    assert_eq!(repo.read("out.json"), "old\n");
    assert_eq!(repo.listing(""), ["a.c", "b.c", "cache", "out.json", "tmp"]);
    repo.edit("b.c", BUGGY);
    assert_eq!(repo.json("--cache-dir cache"), repo.json(""));
}

#[test]
fn neither_the_compiler_nor_a_folder_outlives_a_run() {
    for (signal, arguments) in [("TERM", ""), ("KILL", ""), ("KILL", "--base HEAD")] {
        let repo = project(&[]);
        repo.edit("a.c", &format!("#define PIPE {:?}\n#include PIPE", repo.path("pipe")));
        repo.commit();
        repo.make_pipe("pipe");
        let kiki = repo.start(arguments);
        // Opening waits for the compiler to open the other end, and writing fails once it is gone.
        let mut pipe = File::options().write(true).open(repo.path("pipe")).unwrap();
        assert!(!repo.listing("tmp").is_empty());
        end(kiki, signal);
        eventually(|| pipe.write_all(b" ").is_err() && repo.listing("tmp").is_empty());
    }
}

#[test]
fn a_full_disk_leaves_no_part_of_a_file() {
    let assertions = "assert(n < 256);\n".repeat(100);
    let repo = project(&[("a.c", &format!("void f(unsigned char c) {{ int n = c; n += 0; {assertions} }}"))]);
    repo.write("out.json", "old");
    let output = repo.under_ulimit("-f 16", "--cache-dir cache --json out.json --sarif out.sarif").output().unwrap();
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stderr).contains("out.json: cannot be written"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("100 proved"));
    assert_eq!(repo.read("out.json"), "old");
    assert_eq!(repo.listing(""), ["a.c", "cache", "out.json"]);
    assert!(repo.listing("cache").iter().all(|name| name.ends_with(".kiki")));
    assert_eq!(repo.json("--cache-dir cache"), repo.json(""));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_is_an_error() {
    let repo = project(&[("a.c", SAFE)]);
    let output = repo.command("--json out.json").stdout(File::create("/dev/full").unwrap()).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write to standard output"));
    assert_eq!(serde_json::from_str::<Value>(&repo.read("out.json")).unwrap(), repo.json(""));
}

#[test]
fn a_closed_pipe_changes_neither_the_exit_code_nor_the_files() {
    let repo = project(&[("a.c", BUGGY)]);
    let closed = || std::io::pipe().unwrap().1;
    let code = |arguments| repo.command(arguments).stdout(closed()).stderr(closed()).status().unwrap().code();
    assert_eq!([code("--json out.json"), code("absent.c")], [Some(1), Some(2)]);
    assert_eq!(serde_json::from_str::<Value>(&repo.read("out.json")).unwrap(), repo.json(""));
}
