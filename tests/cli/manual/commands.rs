//! The command lines that the pages show. Those of kiki are run by a shell, as they stand, on the demo firmware.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

use super::{blocks, long_options, pages, prose};
use crate::{Sandbox, column};

/// The pages whose commands a test below runs. Any other may show only `cargo` and scripts.
const RUN_PAGES: [&str; 3] = ["docs/options.md", "docs/ratchet.md", "docs/reports.md"];

/// The indented lines, and then those between `sh` fences.
fn commands(page: &str) -> Vec<String> {
    let (prose, fenced) = (prose(page), blocks(page, "sh").concat());
    let indented = prose.split("\n\n").filter(|paragraph| paragraph.trim_start_matches('\n').starts_with("    "));
    let lines = indented.flat_map(str::lines).chain(fenced.lines()).map(str::trim);
    lines.filter(|line| !line.is_empty()).map(str::to_owned).collect()
}

/// A repository that holds the demo with its one bug, and whose `origin/main` has that too.
fn demo() -> Sandbox {
    let repo = Sandbox::new(&[]);
    for file in fs::read_dir("fixtures/demo").unwrap().map(|entry| entry.unwrap().path()) {
        repo.write(file.to_str().unwrap(), fs::read(&file).unwrap());
    }
    repo.write("kiki.toml", "timeout = 300\n");
    repo.commit();
    repo.git("update-ref refs/remotes/origin/main HEAD");
    repo
}

fn plant_a_bug(repo: &Sandbox) {
    repo.edit("new.c", crate::BUGGY);
}

fn shell(repo: &Sandbox, line: &str) -> Output {
    let folder = Path::new(env!("CARGO_BIN_EXE_kiki")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-c", line]).current_dir(repo.path("")).env("PATH", path).env("HOME", repo.path("")).output().unwrap()
}

/// Gives its standard output.
#[track_caller]
fn exits(repo: &Sandbox, line: &str, code: i32) -> String {
    let output = shell(repo, line);
    assert_eq!(output.status.code(), Some(code), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// What follows `start` on the line of a YAML example in the page on gates.
fn yaml_value(start: &str) -> String {
    let examples = blocks("docs/github.md", "yaml").concat();
    examples.lines().find_map(|line| line.trim().strip_prefix(start)).unwrap().to_owned()
}

#[test]
fn the_readme_shows_what_the_demo_prints() {
    let line = commands("README.md")[0].replace("cargo run --release --", "kiki");
    let printed = exits(&demo(), &line, 1);
    for line in blocks("README.md", "text")[0].lines().filter(|line| line.trim() != "…") {
        assert!(printed.contains(line), "`{line}` is not in\n{printed}");
    }
}

#[test]
fn each_form_of_the_command_works() {
    let [scan, merge, completions] = commands("docs/options.md").try_into().unwrap();
    let repo = demo();
    exits(&repo, &scan.replace("[OPTIONS]", "--shard 1/1 --json 1.json").replace("[PATH]...", "fixtures"), 1);
    exits(&repo, &merge.replace("[OPTIONS]", "--fail-on never").replace("SHARD.json...", "1.json"), 0);
    let (command, shells) = completions.rsplit_once(' ').unwrap();
    for name in shells.split('|') {
        assert!(exits(&repo, &format!("{command} {name}"), 0).contains("fail-on"), "{name}");
    }
}

#[test]
fn the_ratchet_the_cache_and_shards_do_as_shown() {
    let [base, baseline, cache, first_shard, second_shard, merge] = commands("docs/ratchet.md").try_into().unwrap();
    let repo = demo();
    exits(&repo, "kiki --json report.json", 1);
    for ratchet in [&base, &baseline] {
        exits(&repo, ratchet, 0);
    }
    plant_a_bug(&repo);
    for ratchet in [&base, &baseline] {
        assert!(exits(&repo, ratchet, 1).contains("1 worse"), "{ratchet}");
    }

    let whole = exits(&repo, &cache, 1);
    assert!(fs::read_dir(repo.path(".cache/kiki")).unwrap().next().is_some());
    assert_eq!(exits(&repo, &cache, 1), whole);

    for shard in [first_shard, second_shard] {
        exits(&repo, &shard, 0);
    }
    assert!(exits(&repo, &merge, 1).contains(whole.lines().find(|line| line.contains("properties in")).unwrap()));
    let sarif: Value = serde_json::from_str(&repo.read("kiki.sarif")).unwrap();
    assert_eq!(column(&sarif["runs"][0]["results"], "level"), ["error", "error"]);
}

#[test]
fn the_reproduction_aborts_at_the_assertion() {
    let [write, run] = commands("docs/reports.md").try_into().unwrap();
    let repo = demo();
    exits(&repo, &write, 1);
    let output = shell(&repo, &run);
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && log.contains("assertion `percent <= 100` fails"), "{log}");
}

#[test]
fn the_gitlab_job_reports_and_fails_on_what_got_worse() {
    let line = format!("CI_MERGE_REQUEST_DIFF_BASE_SHA=$(git rev-parse HEAD); kiki {}", yaml_value("- kiki "));
    let repo = demo();
    exits(&repo, &line, 0);
    plant_a_bug(&repo);
    exits(&repo, &line, 1);
    let report = repo.read(yaml_value("reports: {codequality: ").trim_end_matches('}'));
    assert_eq!(column(&serde_json::from_str(&report).unwrap(), "severity"), ["critical", "critical"]);
    assert!(repo.path(yaml_value("cache: {paths: [").trim_end_matches("]}")).is_dir());
}

#[test]
fn the_pre_commit_hook_fails_on_what_got_worse() {
    let hook = fs::read_to_string(".pre-commit-hooks.yaml").unwrap();
    let value = |key: &str| hook.lines().find_map(|line| line.trim().strip_prefix(key)).unwrap();
    assert_eq!(value("- id: "), blocks("docs/github.md", "yaml").pop().unwrap().rsplit(' ').next().unwrap().trim());
    assert_eq!(yaml_value("rev: v"), env!("CARGO_PKG_VERSION"));
    let line = format!("{} {}", value("entry: "), value("args: ").replace(['[', ']', ','], ""));
    assert!(prose("docs/github.md").contains(&format!("`{line}`")));
    let repo = demo();
    exits(&repo, &line, 0);
    plant_a_bug(&repo);
    exits(&repo, &line, 1);
}

/// Building, testing and measuring take too long to run here.
#[test]
fn the_other_commands_name_scripts_tests_and_options_that_exist() {
    let others = pages().into_iter().map(|page| page.display().to_string()).filter(|it| !RUN_PAGES.contains(&&**it));
    let lines: Vec<_> = others.flat_map(|page| commands(&page)).collect();
    assert!(lines.iter().any(|line| line.starts_with("bench/")));
    for command in lines.iter().flat_map(|line| line.split(" # ").next().unwrap().split("&&")) {
        let (settings, words): (Vec<_>, Vec<_>) = command.split_whitespace().partition(|it| it.starts_with("KIKI_"));
        assert_ne!(words[0], "kiki", "no test runs `{command}`");
        let source = match words.iter().position(|word| *word == "--test") {
            Some(at) => test_source(words[at + 1]),
            None if words[0].contains('/') => fs::read_to_string(words[0]).unwrap_or_else(|_| panic!("{command}")),
            None => continue,
        };
        let options = long_options(command).filter(|_| words[0] != "cargo");
        for name in settings.iter().map(|setting| setting.split('=').next().unwrap()).chain(options) {
            assert!(source.contains(name), "{name} is unknown to `{command}`");
        }
    }
}

fn test_source(name: &str) -> String {
    let files = [format!("tests/{name}.rs"), format!("tests/{name}/main.rs")];
    files.iter().find_map(|file| fs::read_to_string(file).ok()).unwrap_or_else(|| panic!("no test `{name}`"))
}
