//! Which files a scan takes, and what becomes of those that it cannot read.

use std::os::unix::fs::symlink;

use super::*;

#[test]
fn the_walk_honours_gitignore_and_exclude() {
    let repo = project(&[
        (".gitignore", "build/\n*.gen.c"),
        ("build/a.c", ""),
        ("src/.gitignore", "!kept.gen.c"),
        ("src/a.i", "int a;"),
        ("src/kept.gen.c", ""),
        ("src/deep/lost.gen.c", ""),
        ("tools/kept.gen.c", ""),
        ("tools/notes.txt", ""),
        ("tools/vendor/v.c", ""),
    ]);
    assert_eq!(repo.files(""), ["src/a.i", "src/kept.gen.c", "tools/vendor/v.c"]);
    assert_eq!(repo.files("tools"), ["tools/vendor/v.c"]);
    assert_eq!(repo.files("--exclude vendor --exclude 'src/*.i'"), ["src/kept.gen.c"]);
    assert_eq!(repo.files("build/a.c"), ["build/a.c"]);
}

#[test]
fn links_neither_loop_nor_double_a_file() {
    let repo = project(&[("src/a.c", SAFE)]);
    symlink("..", repo.path("src/up")).unwrap();
    symlink("src", repo.path("again")).unwrap();
    symlink("src/a.c", repo.path("b.c")).unwrap();
    assert_eq!(repo.files(". src"), ["src/a.c"]);
}

#[test]
fn paths_are_relative_to_the_git_root() {
    let repo = project(&[("src/a.c", SAFE), ("other/b.c", BUGGY)]);
    repo.commit();
    let output = repo.command("--format json").current_dir(repo.path("src")).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(column(&report["properties"], "file"), ["src/a.c"]);
}

#[test]
fn a_file_that_fails_fails_alone() {
    let repo = project(&[("good.c", SAFE), ("port/win.c", "#include <no_such_header.h>")]);
    repo.make_pipe("pipe.c");
    symlink("nowhere", repo.path("stale.c")).unwrap();
    let report = repo.json("");
    assert_eq!(column(&report["files"], "status"), ["analysed", "failed", "failed", "failed"]);
    assert_says(&report["files"][2]["error"], "\"port/win.c:2: no_such_header.h");
    assert_eq!(column(&report["properties"], "verdict"), ["proved"]);
    assert_eq!([repo.code(""), repo.code("--fail-on unknown")], [0, 1]);
    repo.refuses("good.c port/win.c", "no_such_header.h");
    repo.refuses("port", "no_such_header.h");
}

#[test]
fn nothing_to_scan_is_no_success() {
    let repo = project(&[("notes.txt", "")]);
    repo.refuses("", "no C file found");
    repo.refuses("absent", "absent: No such file");
    repo.edit("a.c", "#define configASSERT(x)\nint f(int x) { x++; configASSERT(x != 3); return x; }");
    assert_eq!(column(&repo.json("")["notices"], "kind"), ["no-property", "silent-macro"]);
    assert_eq!(repo.verdicts("--assert-macro configASSERT"), ["violated"]);
}

#[test]
fn encodings_change_neither_verdicts_nor_lines() {
    let text = format!("#include <assert.h>\r\n/* note */\r\n{BUGGY}");
    let repo = project(&[]);
    repo.write("bom.c", format!("\u{feff}{text}"));
    repo.write("latin.c", text.bytes().map(|byte| if byte == b'o' { 0xf6 } else { byte }).collect::<Vec<_>>());
    repo.write("wide.c", format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let properties = repo.json("")["properties"].take();
    assert_eq!(column(&properties, "verdict"), ["violated"; 3]);
    assert_eq!(column(&properties, "source"), [BUGGY; 3]);
}
