//! Code that is extremely deep, long or large gets a true verdict, or a refusal that names the limit, in capped memory.

use super::*;

const MANY: usize = 200_000;

/// `top` and `body` make a program with an input `x`. `expected` is its verdict, or part of why it has none.
#[track_caller]
fn check(top: &str, body: &str, expected: &str) {
    check_with("", top, body, expected);
}

#[track_caller]
fn check_with(arguments: &str, top: &str, body: &str, expected: &str) {
    let code =
        format!("unsigned long nondet_x(void);\n{top}\nint main(void) {{ unsigned long x = nondet_x();\n{body}\n}}");
    let repo = project(&[("a.c", &code)]);
    let output = repo.under_ulimit("-v 4000000", &format!("--format json {arguments}")).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("no report: {output:?}"));
    let property = &report["properties"][0];
    let answer = match property["verdict"].as_str() {
        Some("unknown") => &property["reason"],
        Some(_) => &property["verdict"],
        None => &report["files"][0]["error"],
    };
    assert_says(answer, expected);
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

/// `first`, then `count` lines in which `@` is the line's number and `~` the one before.
fn chain(first: &str, line: &str, count: usize) -> String {
    let numbered = |at: usize| line.replace('@', &at.to_string()).replace('~', &(at - 1).to_string()) + "\n";
    format!("{first}\n{}", (1..=count).map(numbered).collect::<String>())
}

#[test]
fn deep_nesting_is_refused_by_name() {
    for (open, close, limit) in [
        ("(", ")", "2048 levels"),
        ("({", ";})", "2048 levels"),
        ("(int)", "", "5000 operators"),
        ("~", "", "5000 operators"),
        ("x ? 1 : ", "", "5000 operators"),
        ("x + ", "", "5000 operators"),
    ] {
        check("", &format!("long y = {}; assert(y == y);", nested(open, "x", close, MANY)), limit);
    }
    check("", &nested("{", "assert(x == x);", "}", MANY), "2048 levels");
    check("", &nested("if (x) ", "assert(x);", "", MANY), "2048 levels");
    check("", &format!("long y = {}; assert(y == 4001 * x);", nested("x + ", "x", "", 4000)), "proved");
}

#[test]
fn a_declarator_past_the_limit_still_claims_its_name() {
    check(&format!("int g; int {} = 5;", nested("(", "g", ")", 3000)), "assert(g == 0);", "2048 levels");
}

#[test]
fn long_functions_are_verified_or_refused_by_name() {
    let cases = chain("", "case @: y = 1; break;", 100_000);
    check("", &format!("int y = 0; assert(x != 7); switch (x) {{ {cases} }}"), "violated");
    check("", &format!("assert(x == x); {}", "x++;\n".repeat(700_000)), "2000000 tokens in one function");
}

#[test]
fn intricate_control_flow_is_verified_or_refused_by_name() {
    let tangles = chain("", "if (x & 1) goto b@; a@: x++; b@: if (x & 2) goto a@;", 5_000);
    check(&format!("void other(int x) {{ {tangles} }}"), "assert(x != 7);", "violated");
    let jumps: String = (1..=5_000).rev().map(|label| format!("if (x & 1) goto l{label};")).collect();
    check("", &(chain("", "l@: x++;", 5_000) + &jumps), "`main` is past the limit of 10000000 blocks");
    let variables = chain("", "long v@ = nondet_x();", 5_000) + &chain("", "if (v@) x++;", 5_000);
    check("", &variables, "`main` is past the limit of 20000000 variables");
}

#[test]
fn macros_that_double_are_refused_by_name() {
    let long_name = format!("#define M0 {}", "x".repeat(1000));
    check(&chain(&long_name, "#define M@ M~ M~", 40), "M40", "preprocessed size limit");
    check("#define TWICE(a) a + a", &nested("TWICE(", "1", ")", 40), "preprocessor's memory limit");
}

#[test]
fn calls_that_double_are_summarised_or_run_out_of_time() {
    let calls = |leaf| chain(leaf, "static void f@(int a) { f~(a); f~(a + 1); }", 40);
    check(&calls("static void f0(int a) { assert((a & 1) < 2); }"), "f40(x);", "proved");
    let counting = calls("static long n; static void f0(int a) { n++; }");
    check_with("--timeout 0.5", &counting, "f40(x); assert(n != 1L << 40);", "--timeout");
}

#[test]
fn types_that_double_cost_nothing_or_are_refused_by_name() {
    let last = ".b".repeat(40) + ".a";
    for kind in ["struct", "union"] {
        let types = chain(&format!("{kind} s0 {{ char a; }};"), &format!("{kind} s@ {{ {kind} s~ a, b; }};"), 40);
        let body = format!("h{last} = 3; g = h; assert(g{last} == 3);");
        check_with("--cache-dir cache", &format!("{types} {kind} s40 g, h;"), &body, "proved");
    }
    let arrays = chain("typedef char t0;", "typedef t~ t@[2];", 40) + "t40 g;";
    check(&arrays, &format!("g{} = 1; assert(g{} == 0);", "[1]".repeat(40), "[0]".repeat(40)), "proved");
    let functions = chain("typedef int t0;", "typedef void (*t@)(t~, t~);", 40);
    check(&functions, "assert(__builtin_types_compatible_p(t40, t40));", "limit of 4096 parts");
    check(&chain("typedef int t0;", "typedef t~ t@[1];", 5_000), "assert(sizeof(t5000) == 4);", "limit of 4096 parts");
}

#[test]
fn initialisers_that_multiply_are_refused_by_name() {
    const LIMIT: &str = "limit of 1048576 repeated values";
    let arrays = chain("typedef char t0;", "typedef t~ t@[2];", 40);
    check(&format!("{arrays} t40 g = {{ {} = 1 }};", "[0 ... 1]".repeat(40)), "assert(*(char *)g);", LIMIT);
    let first = "struct s0 { void *p; } const c0 = { &c0 };";
    check(&chain(first, "struct s@ { struct s~ a, b; } const c@ = { c~, c~ };", 40), "assert(*(void **)&c40);", LIMIT);
    check(&format!("char g[99999][1000] = {{ [0 ... 99998] = \"{}\" }};", "a".repeat(999)), "assert(**g);", LIMIT);
    check("char g[1L << 40] = { [0 ... (1L << 40) - 1] = 1 };", "assert(*g);", LIMIT);
}

#[test]
fn a_terabyte_array_gets_true_verdicts() {
    const ARRAYS: &str = "char g[1L << 40] = { 0 }, h[1L << 40] = { 0 };";
    for (code, expected) in [
        ("g[x] = 1; assert(g[x] == 1);", "proved"),
        ("g[x] = 1; assert(g[999999999999] == 0);", "violated"),
        ("memset(g, 7, sizeof g); assert(g[x] == 7);", "proved"),
        ("memset(g, 7, sizeof g); assert(g[x] == 0);", "violated"),
        ("h[x] = 3; memcpy(g, h, sizeof g); assert(g[x] == 3);", "proved"),
        ("h[x] = 3; memcpy(g, h, sizeof g); assert(g[x] == 0);", "limit on the memory and calls of a replayed run"),
    ] {
        check(&format!("#include <string.h>\n{ARRAYS}"), &format!("x %= sizeof g; {code}"), expected);
        check("#include <string.h>", &format!("{ARRAYS} x %= sizeof g; {code}"), expected);
    }
}

#[test]
fn many_declarations_of_one_name_are_read() {
    check(&"int f(void);\n".repeat(50_000), "f(); assert(x == x);", "proved");
}
