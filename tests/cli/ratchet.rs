//! Failing only on what got worse, in real git repositories.

use std::os::unix::fs::symlink;

use super::*;

const FITS: &str = "#include \"size.h\"\nvoid put(unsigned i) { i %= SIZE; assert(i < 8); }";

#[test]
fn an_old_failure_passes_and_keeps_its_id_though_moved_and_renamed() {
    let repo = committed(&[("a.c", BUGGY), ("twin.c", BUGGY)]);
    let before = repo.json("--json before.json");
    repo.git("mv a.c b.c");
    repo.edit("b.c", &format!("\n\n{SAFE}\n{BUGGY}"));
    for baseline in ["--base HEAD", "--baseline before.json"] {
        let after = repo.json(baseline);
        assert_eq!(after["passed"], true);
        assert_eq!(changes(&after), ["new-proof", "old", "old"]);
        assert_eq!(column(&after["properties"], "id")[1..], column(&before["properties"], "id"));
    }
    repo.edit("copy.c", BUGGY);
    assert_eq!(repo.code("--base HEAD"), 1);
}

#[test]
fn a_header_edit_that_breaks_an_untouched_assertion_fails() {
    let repo = committed(&[("src/ring.c", FITS), ("include/size.h", "#define SIZE 8")]);
    for size in ["#define SIZE 9", "unsigned size(void);\n#define SIZE (size() | 1)"] {
        repo.edit("include/size.h", size);
        let status = repo.git("status --porcelain");
        let report = repo.json("--base HEAD");
        assert_eq!((&report["passed"], &report["properties"][0]["was"]), (&false.into(), &"proved".into()));
        assert_eq!(repo.git("status --porcelain"), status);
    }
}

#[test]
fn fixing_one_assertion_does_not_excuse_breaking_its_twin() {
    let twins = |first, second| {
        format!("void f(int c) {{ int n; if (c) {{ n = {first}; assert(n); }}\n n = {second}; assert(n); }}")
    };
    let repo = committed(&[("a.c", &twins(0, 1))]);
    repo.edit("a.c", &twins(1, 0));
    assert_eq!(changes(&repo.json("--base HEAD")), ["new-proof", "worse"]);
}

#[test]
fn a_deleted_proof_is_listed_but_an_unreadable_one_fails() {
    let repo = committed(&[("a.c", SAFE), ("b.c", "")]);
    repo.edit("a.c", "");
    let report = repo.json("--base HEAD");
    assert_eq!(report["passed"], true);
    assert_eq!(column(&report["baseline"]["vanished"], "text"), ["n < 256"]);
    repo.edit("a.c", &format!("#include <no_such_header.h>\n{SAFE}"));
    assert_eq!(repo.code("--base HEAD"), 1);
}

#[test]
fn a_proof_that_ran_out_of_time_is_tried_again_with_more() {
    let repo = committed(&[("a.c", &HARD.replace("1ULL * a * b", "a"))]);
    repo.json("--json before.json");
    repo.edit("a.c", HARD);
    let report = repo.json("--baseline before.json --timeout 0.05");
    assert_eq!(changes(&report), ["worse"]);
    assert_says(&report["properties"][0]["reason"], "limit of 0.5 s");
}

#[test]
fn the_base_borrows_what_git_does_not_hold() {
    let vendor = committed(&[("eight.h", "#define EIGHT 8"), ("old.c", BUGGY)]);
    let repo = committed(&[(".gitignore", "build"), ("ring.c", FITS)]);
    repo.git(&format!("submodule add -q {} vendor", vendor.path("").display()));
    repo.commit();
    let root = repo.path("").canonicalize().unwrap();
    let command = format!("cc -Igen -I{}/vendor -DEXTRA=0 -c ../ring.c", root.display());
    let database = serde_json::json!([{"directory": root.join("build"), "file": "../ring.c", "command": command}]);
    repo.edit("build/compile_commands.json", &database.to_string());
    repo.edit("build/gen/size.h", "#include <eight.h>\n#define SIZE (EIGHT + EXTRA)");
    repo.edit("ring.c", &FITS.replace("%= SIZE", "%= SIZE + 1"));
    assert_eq!(column(&repo.json("--base HEAD")["properties"], "was"), ["proved", "violated"]);
}

#[test]
fn a_base_that_is_missing_is_explained() {
    let origin = committed(&[("a.c", SAFE)]);
    origin.commit();
    origin.refuses("--base nowhere", "names no commit");
    let clone = project(&[]);
    clone.git(&format!("clone -q --depth 1 file://{} .", origin.path("").display()));
    clone.refuses("--base HEAD^1", "fetch-depth: 2");
}

#[test]
fn a_damaged_or_later_baseline_is_refused_by_name() {
    let repo = project(&[
        ("a.c", SAFE),
        ("cut.json", "{\"schema_version\": 1, \"fi"),
        ("new.json", "{\"schema_version\": 2}"),
    ]);
    repo.refuses("--baseline cut.json", "cut.json: not a whole report");
    repo.refuses("--baseline new.json", "new.json: its schema_version is 2");
}

#[test]
fn the_base_reads_its_own_headers_however_the_build_names_them() {
    let repo = project(&[(".gitignore", "build"), ("ring.c", FITS), ("inc/size.h", "#define SIZE 8")]);
    let (root, outside) = (repo.path("").canonicalize().unwrap(), project(&[]));
    symlink(root.join("inc"), repo.path("tracked")).unwrap();
    repo.commit();
    symlink(&root, outside.path("link")).unwrap();
    let link = outside.path("link").display().to_string();
    repo.edit("build/generated/size.h", &format!("#include \"{link}/inc/size.h\""));
    repo.edit("build/configured/size.h", "#include CONFIG");
    symlink("../inc", repo.path("build/folder")).unwrap();
    symlink("../inc/size.h", repo.path("build/size.h")).unwrap();
    repo.edit("inc/size.h", "#define SIZE 9");
    let build = root.join("build");
    for (directory, flags) in [
        (&build, format!("-I{link}/inc")),
        (&outside.path(""), format!("-I../{}/inc", root.file_name().unwrap().display())),
        (&build, "-I../tracked".into()),
        (&build, "-Ifolder".into()),
        (&build, "-I.".into()),
        (&build, "-Igenerated".into()),
        (&build, format!("-Iconfigured '-DCONFIG=\"{link}/inc/size.h\"'")),
    ] {
        let command = serde_json::json!([{"directory": directory, "file": root.join("ring.c"), "command": format!("cc {flags}")}]);
        repo.edit("build/compile_commands.json", &command.to_string());
        let property = repo.json("--base HEAD")["properties"][0].take();
        assert_eq!([&property["was"], &property["verdict"]], ["proved", "violated"], "{flags}");
    }
}

#[test]
fn a_base_that_cannot_help_reading_a_changed_header_is_refused() {
    let repo = project(&[("size.h", "#define SIZE 8")]);
    repo.edit("ring.c", &FITS.replace("size.h", &repo.path("size.h").display().to_string()));
    repo.commit();
    assert_eq!(repo.code("--base HEAD"), 0);
    repo.edit("size.h", "#define SIZE 9");
    repo.refuses("--base HEAD", "would be compiled with today's size.h");
}

#[test]
fn the_base_has_its_own_version_of_a_submodule_or_is_refused() {
    let vendor = committed(&[("size.h", "#define SIZE 8"), ("lib.c", SAFE)]);
    let repo = committed(&[("ring.c", FITS)]);
    repo.git(&format!("submodule add -q file://{} vendor", vendor.path("").display()));
    repo.commit();
    vendor.edit("size.h", "#define SIZE 9");
    vendor.edit("lib.c", &SAFE.replace("= c", "= c + 1"));
    vendor.commit();
    repo.git("submodule update -q --remote");
    repo.commit();
    assert_eq!(changes(&repo.json("--base HEAD^")), ["worse", "worse"]);

    let clone = project(&[]);
    clone.git(&format!("clone -q --recurse-submodules --shallow-submodules {} .", repo.path("").display()));
    clone.refuses("--base HEAD^", "of the submodule vendor, whose clone lacks it");
    clone.refuses("--base HEAD^ ring.c", "of the submodule vendor, whose clone lacks it");
    clone.edit("apart.c", SAFE);
    assert_eq!(clone.code("--base HEAD^ apart.c"), 0);
    assert_eq!(clone.json("--base HEAD")["notices"], serde_json::json!([]));
}

const HALVE: &str = "int halve(int n) { assert(n != 7); return n / 2; }";

#[test]
fn a_precondition_that_is_no_longer_known_to_be_kept_is_a_lost_proof() {
    let repo = committed(&[("lib.c", HALVE)]);
    for (user, verdict) in [
        ("int halve(int), sense(void); int user(void) { return halve(sense()); }", "possible"),
        ("#include <no_such_header.h>\nint user(void) { return halve(7); }", "unknown"),
    ] {
        repo.edit("user.c", user);
        let property = repo.json("--base HEAD")["properties"][0].take();
        assert_eq!([&property["was"], &property["verdict"], &property["change"]], ["assumed", verdict, "worse"]);
        assert_eq!(property["fails_gate"], true);
    }
}

#[test]
fn a_proof_is_lost_in_whichever_unreadable_file_it_went_to() {
    for held in [SAFE, HALVE] {
        let repo = committed(&[("a.c", held), ("other.c", "")]);
        let unreadable = format!("#include <no_such_header.h>\n{held}");
        repo.edit("a.c", &unreadable);
        assert_eq!(repo.code("--base HEAD"), 1);
        repo.git("mv a.c renamed.c");
        assert_eq!(repo.code("--base HEAD"), 1);
        repo.edit("a.c", "");
        assert_eq!(repo.code("--base HEAD"), 1);
    }
}

#[test]
fn a_new_unreadable_file_is_not_blamed_for_an_edited_assertion() {
    let repo = committed(&[("a.c", SAFE)]);
    repo.edit("a.c", &SAFE.replace("256", "257"));
    repo.edit("port.c", "#include <no_such_header.h>");
    assert_eq!(repo.code("--base HEAD"), 0);
}
