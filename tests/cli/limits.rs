//! Whatever stops a run, what is left is `unknown` and the report is whole.

use super::*;

#[test]
fn each_limit_names_itself() {
    let repo = project(&[("a.c", HARD)]);
    for solver in ["auto", "splr"] {
        let run = |limit| repo.json(&format!("--solver {solver} {limit}"));
        assert_says(&run("--timeout 0.2")["properties"][0]["reason"], "--timeout");
        // On a slow machine these may already stop the reading of the file.
        assert_says(&run("--max-time 0.5"), "--max-time");
        assert_says(&run("--max-memory 1"), "--max-memory");
    }
}

#[test]
fn a_pipe_is_never_waited_on() {
    let repo = project(&[("a.c", SAFE), ("b.c", "#include \"pipe\""), ("c.c", "#include \"/dev/zero\"")]);
    repo.make_pipe("pipe");
    repo.refuses("b.c", "b.c:2: the included pipe is a pipe or device");
    repo.refuses("c.c", "c.c:2: the included /dev/zero is a pipe or device");
    for arguments in ["pipe", "a.c --baseline pipe", "a.c --compile-commands pipe", "merge pipe"] {
        repo.refuses(arguments, "pipe: it is not a regular file");
    }
    repo.make_pipe("compile_commands.json");
    repo.make_pipe(".gitignore");
    assert_eq!(repo.verdicts(""), ["proved"]);
    repo.make_pipe("kiki.toml");
    repo.refuses("a.c", "kiki.toml: it is not a regular file");
}

#[test]
fn what_is_no_source_is_refused_by_name() {
    let repo = project(&[("a.c", SAFE), ("self.c", "#include __FILE__\n#include __FILE__")]);
    repo.refuses("self.c", "includes nest too deeply");
    repo.write("binary.c", b"\x7FELF\x02\x01\x01\0\0\0");
    repo.refuses("binary.c", "it is a binary file");
    std::os::unix::fs::symlink("round.c", repo.path("round.c")).unwrap();
    repo.refuses("round.c", "symbolic links");
    std::fs::File::create(repo.path("huge.c")).unwrap().set_len((1 << 30) + 1).unwrap();
    repo.refuses("huge.c", "file size limit of 32 MiB");
    repo.refuses("a.c --baseline huge.c", "file size limit of 1024 MiB");
    assert_eq!(column(&repo.json("")["files"], "status"), ["analysed", "failed", "failed", "failed", "failed"]);
}

#[test]
fn work_that_outgrows_the_memory_is_stopped_whatever_it_does() {
    // The parser looks at no deadline, and needs gigabytes for this table.
    let repo = project(&[("a.c", &format!("char table[] = {{ {} }};", "1,".repeat(3_900_000)))]);
    assert_says(&repo.json("--max-memory 500")["files"][0]["error"], "--max-memory");
    let output = repo.under_ulimit("-v 2000000", "").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("the memory limit was reached"), "{output:?}");
}
