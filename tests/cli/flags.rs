//! Compile databases, and finding headers without one.

use serde_json::json;

use super::*;

const LIMIT_IS_FOUR: &str = "#include \"limit.h\"\nint main(void) { assert(LIMIT == 4); }";

#[test]
fn the_nearest_header_wins_unless_the_user_names_a_folder() {
    let repo = project(&[
        ("a/include/limit.h", "#define LIMIT 8"),
        ("b/include/limit.h", "#include <deep/four.h>\n#define LIMIT FOUR"),
        ("b/src/main.c", LIMIT_IS_FOUR),
        ("common/deep/four.h", "#define FOUR 4"),
    ]);
    assert_eq!(repo.verdicts(""), ["proved"]);
    assert_eq!(repo.verdicts("-I a/include"), ["violated"]);
}

#[test]
fn a_found_folder_shadows_no_system_header() {
    let repo = project(&[
        ("include/limit.h", "#define LIMIT 4"),
        ("include/other.h", ""),
        ("include/string.h", "#error the project's own"),
        ("main.c", &format!("#include <string.h>\n#include <other.h>\n{LIMIT_IS_FOUR}")),
    ]);
    assert_eq!(repo.verdicts(""), ["proved"]);
}

#[test]
fn a_database_is_read_in_all_its_forms() {
    let database = json!([
        {"directory": ".", "file": "../a.c", "command": "cc -I../eight '-DLIMIT=(2 + 2)' -c ../a.c"},
        {"directory": ".", "file": "../a.c", "command": "cc -DLIMIT=5 -c ../a.c"},
        {"directory": "..", "file": "b.c", "arguments": ["cc", "@build/flags.rsp", "-c", "b.c"]},
    ]);
    let repo = project(&[
        ("a.c", LIMIT_IS_FOUR),
        ("b.c", LIMIT_IS_FOUR),
        ("build/compile_commands.json", &database.to_string()),
        ("build/flags.rsp", "-I \"the four\""),
        ("eight/limit.h", "#ifndef LIMIT\n#define LIMIT 8\n#endif"),
        ("the four/limit.h", "#ifndef LIMIT\n#define LIMIT 4\n#endif"),
    ]);
    assert_eq!(repo.verdicts(""), ["proved", "proved"]);
    assert_eq!(repo.verdicts("-D LIMIT=3"), ["violated", "violated"]);
}

#[test]
fn a_database_chooses_the_target_and_runs_nothing() {
    let command = "./compile.sh -mcpu=cortex-m4 -mthumb -MD -MF written.d -o written.o -wrapper ./compile.sh -c a.c";
    let repo = project(&[
        ("a.c", "int main(void) { assert(sizeof(long) == 4 && (char)200 > 0); }"),
        ("compile.sh", "#!/bin/sh\ntouch ran"),
        ("compile_commands.json", &json!([{"directory": ".", "file": "a.c", "command": command}]).to_string()),
    ]);
    assert!(Command::new("chmod").arg("+x").arg(repo.path("compile.sh")).status().unwrap().success());
    assert_eq!(repo.verdicts(""), ["proved"]);
    assert_eq!(repo.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn a_broken_database_is_refused_with_its_line() {
    let repo = project(&[("a.c", SAFE)]);
    repo.write("compile_commands.json", "[\n{\"directory\": \".\", \"file\": \"a.c\", \"comand\": \"cc\"}]");
    repo.refuses("", "compile_commands.json:2: unknown key `comand` (did you mean `command`?)");
    repo.write("compile_commands.json", "[\n\n{");
    repo.refuses("", "compile_commands.json:3: ");
    repo.write("compile_commands.json", r#"[{"directory": ".", "file": "a.c", "command": "cc @loop.rsp"}]"#);
    repo.write("loop.rsp", "@loop.rsp");
    repo.refuses("", "the response file loop.rsp");
}

#[test]
fn a_database_in_utf16_and_lines_that_end_in_carriage_returns_are_read() {
    let repo = project(&[]);
    repo.write("a.c", "#include <assert.h>\rint main(void) {\r    assert(N == 1); // kiki: ignore: known\r}\r");
    let database = "\u{feff}[{\"directory\": \".\", \"file\": \"a.c\", \"command\": \"cc -DN=2 -c a.c\"}]";
    repo.write("compile_commands.json", database.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let report = repo.json("");
    let property = &report["properties"][0];
    assert!(property["verdict"] == "violated" && property["line"] == 3 && property["column"] == 5, "{property}");
    assert_eq!(report["passed"], true);
}

#[test]
fn an_assertion_macro_with_a_handler_of_its_own_is_named() {
    let source = "void halt(const char *);
        #define OWN_ASSERT(c) if (!(c)) halt(\"assert failed\")
        #define SOFT_ASSERT(c) if (!(c)) assert(0)
        void f(int x) { x++; OWN_ASSERT(x); SOFT_ASSERT(x != 1); }";
    let repo = project(&[("a.c", source)]);
    assert_eq!(column(&repo.json("")["notices"], "name"), ["OWN_ASSERT"]);
    for naming in ["--assert-macro OWN_ASSERT", "--error-function halt"] {
        assert_eq!(column(&repo.json(naming)["notices"], "name"), [""; 0]);
    }
}
