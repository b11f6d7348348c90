//! Builds what `--reproduce` writes, by the command in its first comment, and sees it fail at the property's line.

mod common;

use std::process::Command;

use common::Sandbox;
use rayon::prelude::*;
use serde_json::Value;
use walkdir::WalkDir;

const GAP: &str = "cannot be given";
/// Marks a case whose failing run takes longer than anyone can wait.
const ENDLESS: &str = "Too long to run";

/// The reproduction of each violation, and why it did not fail there, if it did not.
fn reproduce(sandbox: &Sandbox, arguments: &str) -> Vec<(String, Option<String>)> {
    let report = sandbox.json(&format!("--jobs 1 --reproduce 'out put' {arguments}"));
    let violations = report["properties"].as_array().unwrap().iter().filter(|it| it["verdict"] == "violated");
    violations.map(|property| build_and_run(sandbox, property)).collect()
}

fn build_and_run(sandbox: &Sandbox, property: &Value) -> (String, Option<String>) {
    let text = |key| property[key].as_str().unwrap();
    let mut files = sandbox.path("out put").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let file = files.find(|path| path.to_string_lossy().ends_with(&format!("{}.c", text("id")))).unwrap();
    let source = std::fs::read_to_string(file).unwrap();
    let command = source.lines().find_map(|line| line.strip_prefix(" * $ ")).unwrap();
    let output = Command::new("timeout").args(["300", "sh", "-c", command]).current_dir("/").output().unwrap();

    let log = String::from_utf8_lossy(&output.stderr);
    let place = format!("{}:{}", text("file"), property["line"]);
    let is_failure = |line: &str| ["fails", "runtime error", " in "].iter().any(|word| line.contains(word));
    let names_place = |line: &str| line.contains(&format!("{place}:")) || line.ends_with(&place);
    // The stand-in for an error function cannot know its caller's line.
    let stand_in = text("text").split_once('(').map(|(name, _)| format!("{name} is called"));
    let is_report = |line: &str| (names_place(line) && is_failure(line)) || stand_in.as_deref() == Some(line);
    let fails_there = !output.status.success() && log.lines().any(is_report);
    (source, (!fails_there).then(|| format!("{place}: {}\n{log}", output.status)))
}

fn assert_reproduced(files: &[(&str, &str)], arguments: &str) {
    let results = reproduce(&Sandbox::new(files), arguments);
    assert!(!results.is_empty(), "nothing is violated");
    for (source, fault) in results {
        assert!(fault.is_none() && !source.contains(GAP), "{source}\n{}", fault.unwrap_or_default());
    }
}

#[test]
fn every_violated_case_whose_inputs_can_be_given_is_reproduced() {
    let files = WalkDir::new("fixtures/cases").into_iter().map(|entry| entry.unwrap().into_path());
    let sources = files.filter_map(|path| Some((std::fs::read_to_string(&path).ok()?, path)));
    let cases: Vec<_> =
        sources.filter(|(source, _)| source.contains("// expect: violated") && !source.contains(ENDLESS)).collect();
    assert!(!cases.is_empty());
    let faults = cases.par_iter().with_max_len(1).flat_map_iter(|(source, path)| {
        let flags = source.lines().next().and_then(|line| line.strip_prefix("// flags: ")).unwrap_or_default();
        let results = reproduce(&Sandbox::new(&[("case.c", source)]), &format!("{flags} case.c"));
        let nothing = results.is_empty().then(|| "nothing is violated".to_owned());
        let faults = results.into_iter().filter(|(source, _)| !source.contains(GAP)).filter_map(|(_, fault)| fault);
        faults.chain(nothing).map(move |fault| format!("{}: {fault}", path.display()))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn other_files_flags_and_unseen_code_are_linked() {
    let scale = "#include <limit.h>\nextern int gain;\nint missing(void);\nvoid log_it(int);\n\
                 int scale(int x) { log_it(gain); return x * LIMIT; }\nint unrelated(void) { return missing(); }";
    let user = "#include <assert.h>\nint scale(int);\n\
                void check(signed char x, float y, int *p) { int z = scale(x); assert(z != -SIZE || y != 1.5f); }";
    let files = [("it's */scale.c", scale), ("a b/100%.c", user), ("inc/limit.h", "#define LIMIT 3")];
    assert_reproduced(&files, "-I inc -D SIZE=12 .");
}

#[test]
fn a_static_entry_is_called_in_its_own_data_model() {
    let source = "#include <assert.h>\nstatic void f(unsigned long x) { assert(x + 1 != 0 || sizeof x != 4); }\n\
                  int main(void) { f(0); }";
    assert_reproduced(&[("a.c", source)], "--entry f --data-model ilp32 a.c");
}

#[test]
fn an_assert_macro_is_checked_however_the_project_defines_it() {
    let header =
        "#include <stdio.h>\n  #undef CHECK\n/* #define CHECK(x) */\n  #define CHECK(x) \\\n  if (!(x)) return 0\n";
    let user = "#include \"check.h\"\nint main(void) { int c = getchar(); CHECK(c != 5); return c; }";
    assert_reproduced(&[("check.h", header), ("a.c", user)], "--assert-macro CHECK a.c");
    let source = "#ifndef CHECK\n#define CHECK(x)\n#endif\nint f(int x) { x++; CHECK(x != 5); return x; }";
    assert_reproduced(&[("a.c", source)], "--assert-macro CHECK a.c");
}

#[test]
fn harness_inputs_are_given() {
    let harness = "#include <kiki.h>\nvoid harness(void) { char key[4]; kiki_bytes(key, 4); int16_t n = kiki_i16();\n\
                   kiki_assume(n < 0); kiki_assert(key[2] != 'k' || key[0] != n + 9); }";
    let fuzzer = "#include <assert.h>\n#include <string.h>\n\
                  int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) { if (size != 6) return 0;\n\
                  short word; memcpy(&word, data + 3, 2); assert(data[0] != 'F' || word != 777); return 0; }";
    assert_reproduced(&[("harness.c", harness)], ".");
    assert_reproduced(&[("fuzz.c", fuzzer)], ".");
}

#[test]
fn standard_input_is_given() {
    let source = "#include <assert.h>\n#include <stdio.h>\n\
                  int main(void) { long n; if (getchar() == 'y' && scanf(\"%ld\", &n) == 1) assert(n != -7); }";
    assert_reproduced(&[("a.c", source)], "a.c");
}

#[test]
fn arguments_chance_and_time_are_given() {
    let source = "#include <assert.h>\n#include <stdlib.h>\n#include <time.h>\nint main(int argc, char **argv) {\n\
                  if (argc == 2 && argv[1][0] == '-' && rand() == 4) assert(time(0) != 9); }";
    assert_reproduced(&[("a.c", source)], "a.c");
}

#[test]
fn an_input_that_cannot_be_given_is_named() {
    let sandbox = Sandbox::new(&[("a.c", "#include <assert.h>\nint main(void) { int x; assert(x != 12345); }")]);
    let (source, _) = &reproduce(&sandbox, "a.c")[0];
    assert!(source.contains("x = 12345 cannot be given, since it is what uninitialised memory holds"), "{source}");
}
