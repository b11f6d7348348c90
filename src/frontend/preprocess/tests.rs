//! These run the real `cc` on files in a temporary folder.

use std::fs;
use std::process::Command;
use std::time::Duration;

use lang_c::ast::CallExpression;
use lang_c::span::Span;
use lang_c::visit::{Visit, visit_call_expression};
use tempfile::TempDir;

use super::*;
use crate::frontend::syntax;
use crate::ir::{Architecture, Target};

struct Project {
    folder: TempDir,
    options: Options,
    deadline: Deadline,
}

impl Project {
    fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), options: Options::default(), deadline: Deadline::default() }
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.folder.path().join(name), content).unwrap();
    }

    fn open(&self, name: &str) -> Result<Preprocessed, Diagnostic> {
        let compiler = Compiler::find("cc".as_ref()).unwrap();
        preprocess(&compiler, &self.folder.path().join(name), &self.options, &self.deadline)
    }

    fn read(&self, name: &str, content: impl AsRef<[u8]>) -> Result<Preprocessed, Diagnostic> {
        self.write(name, content);
        self.open(name)
    }

    /// Each call in the file's own code as `file:line:column text`. All declarations must be readable.
    fn calls(&self, name: &str, content: impl AsRef<[u8]>) -> Vec<String> {
        let preprocessed = self.read(name, content).unwrap();
        let source = syntax::parse(&preprocessed).unwrap();
        let mut calls = Vec::new();
        for id in source.ids() {
            let parsed = source.read(id).unwrap_or_else(|error| panic!("{error:?}"));
            let mut spans = Calls::default();
            spans.visit_external_declaration(&parsed.ast, &Span::none());
            for span in spans.0.into_iter().filter(|_| !source.declaration(id).is_system) {
                let at = parsed.location(span);
                let file = source.files()[at.file].strip_prefix(self.folder.path()).unwrap().display().to_string();
                calls.push(format!("{file}:{}:{} {}", at.line, at.column, parsed.text(span).replace(' ', "")));
            }
        }
        calls
    }
}

#[derive(Default)]
struct Calls(Vec<Span>);

impl<'a> Visit<'a> for Calls {
    fn visit_call_expression(&mut self, call: &'a CallExpression, span: &'a Span) {
        self.0.push(*span);
        visit_call_expression(self, call, span);
    }
}

#[test]
fn assert_is_checked_under_ndebug_at_the_users_column() {
    let code = "#define NDEBUG\n#include <assert.h>\n#define MINE(c) assert(c)\n#define N 1\n\
        void f(int x) {  x = N;   assert(x < N);    MINE(x);  g(); }";
    let expected = ["a.c:5:27 __kiki_assert((x<1),\"x<N\")", "a.c:5:45 __kiki_assert((x),\"x\")", "a.c:5:55 g()"];
    assert_eq!(Project::new().calls("a.c", code), expected);
}

#[test]
fn a_wrapper_keeps_the_condition_as_written() {
    let code = "#include <assert.h>\n#define N 1\n#define MINE(c, why) do { assert((c)); } while (0)\n\
        #define IS_ZERO(n) assert(n == 0)\nvoid f(int x) { MINE(x /* ! */ <\n (N), 0); IS_ZERO(N); }";
    let project = Project::new();
    let preprocessed = project.read("a.c", code).unwrap();
    let source = syntax::parse(&preprocessed).unwrap();
    let parsed = source.read(source.declaring("f")[0]).unwrap();
    let mut calls = Calls::default();
    calls.visit_external_declaration(&parsed.ast, &Span::none());
    let conditions: Vec<_> = calls.0.iter().map(|call| parsed.wrapped_condition(*call)).collect();
    assert_eq!(conditions, [Some("x < (N)".into()), None]);
}

#[test]
fn every_declaration_of_the_standard_headers_is_readable_on_each_target() {
    let headers = "assert complex ctype errno fcntl fenv inttypes kiki limits locale math pthread setjmp signal stdarg \
        stdatomic stdio stdlib string time unistd wchar arpa/inet sys/stat";
    let includes: String = headers.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    let arm = Target { architecture: Architecture::Arm, char_is_signed: false, short_enums: true, ..Target::ILP32 };
    for (target, check) in [(Target::LP64, "__LP64__"), (Target::ILP32, "!__LP64__"), (arm, "__arm__ && !CHAR_MIN")] {
        let mut project = Project::new();
        project.options.flags.target = target;
        let code = format!("#define _GNU_SOURCE\n{includes}#if {check}\nvoid f(void) {{ g(); }}\n#endif\n");
        assert_eq!(project.calls("a.c", code).len(), 1);
    }
}

#[test]
fn encodings_change_no_line() {
    let code = |comment: &str| format!("// {comment}\n#include \"a.h\"\nvoid f(void) {{\n  G();\n}}");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{FEFF}{}", code("é")).encode_utf16().flat_map(to_bytes).collect()
    };
    let project = Project::new();
    project.write("a.h", "#define G g\n");
    for content in [
        format!("\u{FEFF}{}", code("")).into_bytes(),
        code("").replace('\n', "\r\n").into_bytes(),
        code("é").chars().map(|latin1| latin1 as u8).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        assert_eq!(project.calls("é \"a\".c", content), ["é \"a\".c:4:3 g()"]);
    }
    assert_eq!(project.calls("@a.c", code("")), ["@a.c:4:3 g()"]);
    assert_eq!(project.calls("a.c", b"int x = g(\"\xE9\x95\\\x8E\");"), ["a.c:1:9 g(\"\\351\\225\\216\")"]);
    project.write("a.h", utf16(u16::to_le_bytes).into_iter().take(10).collect::<Vec<_>>());
    assert!(project.read("a.c", code("")).unwrap_err().to_string().contains("a.h:1: the compiler cannot include"));
}

#[test]
fn a_silent_macro_is_reported_until_it_is_named() {
    let code = "#include <stdio.h>\n#undef MY_ASSERT\n#define MY_ASSERT(c, why) do { (void)(c); } while (0)\n\
        #define UNUSED_ASSERT(c)\n#define LOUD_CHECK(c) if (!(c)) for (;;)\n\
        void f(int x) { MY_ASSERT(x != EOF, \"no\"); LOUD_CHECK(x); }";
    let silent =
        |project: &Project| syntax::parse(&project.read("a.c", code).unwrap()).unwrap().silent_macros(&project.options);
    let mut project = Project::new();
    assert!(matches!(silent(&project).as_slice(), [(name, at)] if name == "MY_ASSERT" && at.line == 3));
    project.options.assert_macros.push("MY_ASSERT".into());
    assert!(silent(&project).is_empty());
    assert_eq!(project.calls("a.c", code), ["a.c:6:17 __kiki_assert((x!=(-1)),\"x!=EOF\")"]);
    project.write("a.h", "#pragma pop_macro(\"A\")\n");
    assert!(project.read("a.c", format!("#include \"a.h\"\n{code}")).unwrap_err().file.ends_with("a.h"));
    let default = "#ifndef MY_ASSERT\n#define MY_ASSERT(c)\n#endif\nvoid f(int x) { MY_ASSERT(x); }";
    assert_eq!(project.calls("a.c", default), ["a.c:4:17 __kiki_assert((x),\"x\")"]);
}

#[test]
fn a_preprocessed_file_points_at_sources_that_exist() {
    let project = Project::new();
    let code = "# 1 \"old.c\"\n\n# 2 \"old.c\"\nint x = g();";
    assert_eq!(project.calls("a.i", code), ["a.i:4:9 g()"]);
    project.write("old.c", "\nint x  =  g();");
    assert_eq!(project.calls("a.i", code), ["old.c:2:11 g()"]);
    assert_eq!(project.calls("a.i", "#define G g\nint x = G();"), ["a.i:2:9 g()"]);
}

#[test]
fn the_result_does_not_depend_on_the_temporary_folder() {
    let project = Project::new();
    assert_eq!(project.read("a.c", "#include <assert.h>").unwrap().bytes(), project.open("a.c").unwrap().bytes());
}

#[test]
fn the_compiler_tells_invalid_c_from_a_gap() {
    let project = Project::new();
    let error = |code| project.read("a.c", code).unwrap().compiler_error(&project.deadline);
    assert_eq!(error("#include <assert.h>\nvoid f(void) { void nested(void) { assert(1); } }"), None);
    let invalid = error("#include <stdio.h>\n\nint x = ;").unwrap();
    assert_eq!((invalid.file, invalid.line), (project.folder.path().join("a.c"), Some(3)));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let mut project = Project::new();
    let refusal = |project: &Project, content: &[u8]| project.read("a.c", content).unwrap_err().to_string();
    assert!(refusal(&project, b"\n#include <no.h>").ends_with("a.c:2: no.h not found; add -I or --exclude"));
    assert!(refusal(&project, b"#include \"a.c\"\n#include \"a.c\"\n").contains("nest too deeply"));
    assert!(refusal(&project, b"\x7FELF\x02\0\0").contains("binary"));
    let doublings: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    let bomb = format!("#define M0 {}\n{doublings}M40", "x".repeat(1000));
    assert!(refusal(&project, bomb.as_bytes()).contains("size limit"));

    assert!(Command::new("mkfifo").arg(project.folder.path().join("pipe.c")).status().unwrap().success());
    assert!(project.open("pipe.c").unwrap_err().cause.contains("pipe"));
    project.deadline = project.deadline.within(Duration::from_millis(100));
    assert!(refusal(&project, b"#define PIPE \"pipe.c\"\n#include PIPE").contains("time"));

    project.options.flags.defines.push(Define::Set("@arguments".into()));
    assert!(refusal(&project, b"").contains("no macro name"));
    assert!(Compiler::find("no-such-compiler".as_ref()).unwrap_err().remedy.contains("install"));
}

#[test]
fn a_compilers_macros_settle_the_target_or_refuse_it() {
    let compiler = Compiler::find("cc".as_ref()).unwrap();
    assert_eq!(compiler.target().unwrap().pointer_bits, usize::BITS);
    let sizes =
        [("POINTER", 4), ("SHORT", 2), ("INT", 4), ("LONG", 4), ("LONG_LONG", 8), ("DOUBLE", 8), ("WCHAR_T", 4)];
    let arm = sizes.map(|(ty, bytes)| format!("#define __SIZEOF_{ty}__ {bytes}\n")).concat()
        + "#define __CHAR_BIT__ 8\n#define __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__\n#define __arm__ 1\n\
           #define __CHAR_UNSIGNED__ 1\n#define __ARM_SIZEOF_MINIMAL_ENUM 1\n";
    let expected =
        Target { architecture: Architecture::Arm, pointer_bits: 32, char_is_signed: false, short_enums: true };
    assert_eq!(target::from_macros(&arm), Ok(expected));
    assert!(target::from_macros(&arm.replace("INT__ 4", "INT__ 2")).unwrap_err().contains("16-bit `int`"));
    assert!(target::from_macros(&arm.replace("LITTLE", "BIG")).unwrap_err().contains("big-endian"));
}

#[test]
fn a_harness_runs_under_a_plain_compiler() {
    let project = Project::new();
    project.write("kiki.h", include_str!("../../../include/kiki.h"));
    let body = "kiki_assume(!kiki_bool()); kiki_assert(kiki_i32() == 0); kiki_assert(kiki_double() > 0);";
    project.write("a.c", format!("#include \"kiki.h\"\nint main(void) {{ {body} }}\n"));
    let script = "cc -std=c99 -Wall -Wextra -pedantic -Werror a.c && printf 1 | ./a.out && ./a.out < /dev/null";
    let run = Command::new("sh").args(["-c", script]).current_dir(project.folder.path()).output().unwrap();
    let messages = String::from_utf8_lossy(&run.stderr);
    assert!(messages.starts_with("a.c:2: assertion `kiki_double() > 0` failed"), "{messages}");
}
