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

#[test]
fn gitignore_hides_no_file_that_git_tracks() {
    let inner = project(&[(".gitignore", "*.c"), ("kept.c", "")]);
    inner.commit();
    inner.git("add -f kept.c");
    inner.commit();
    let repo = project(&[(".gitignore", "core\n*.gen.c"), ("core/deep/b.c", BUGGY), ("a.gen.c", ""), ("z.c", SAFE)]);
    repo.commit();
    repo.git("add -f core/deep/b.c a.gen.c");
    repo.git(&format!("submodule add -q -f {} core/lib", inner.path("").display()));
    repo.commit();
    ["core/deep/loose.c", "core/lib/loose.c", "b.gen.c"].iter().for_each(|name| repo.edit(name, ""));
    assert_eq!(repo.files(""), ["a.gen.c", "core/deep/b.c", "core/lib/kept.c", "z.c"]);
    assert_eq!(repo.files("--exclude core"), ["a.gen.c", "z.c"]);
    assert_eq!(column(&repo.json("--base HEAD")["properties"], "was"), ["violated", "proved"]);
}

#[test]
fn git_is_asked_only_about_what_is_ignored_and_its_failure_is_told() {
    let repo = project(&[(".gitignore", "core"), ("core/b.c", SAFE), ("src/a.c", SAFE)]);
    repo.commit();
    repo.write(".git/index", "damaged");
    assert_says(&repo.json("")["notices"], "git could not list its files");
    for path in ["src", "core/b.c"] {
        assert_eq!(repo.json(path)["notices"], serde_json::json!([]));
    }
}

#[test]
fn a_function_that_cpp_or_assembly_names_is_no_root() {
    for (name, call) in
        [("app/m.cpp", "int main() { puts(\"a://b\"); return buggy(1); }"), ("app/start.S", "call _buggy")]
    {
        let repo = project(&[("lib.c", BUGGY), (name, "buggy_too // buggy\n/* buggy */")]);
        assert_eq!(repo.verdicts("--cache-dir cache"), ["violated"]);
        repo.edit(name, call);
        assert_eq!(repo.verdicts("--cache-dir cache"), ["possible"]);
        assert_eq!(repo.verdicts("--exclude app"), ["violated"]);
    }
}
