//! What cannot be seen in a verdict. What C means is tested by the programs in `fixtures/cases/language`.

mod layout;

use std::path::Path;

use super::*;
use crate::ir::{Architecture, GlobalId, Operation, PropertyKind, Target};

fn lowered_with(text: &str, options: &Options) -> Unit {
    compile(&Preprocessed::from_text(Path::new("a.c"), text), options, &Deadline::default()).unwrap()
}

fn lowered_for(text: &str, target: Target) -> Unit {
    lowered_with(text, &Options { flags: Flags { target, ..Flags::default() }, ..Options::default() })
}

fn preconditions(text: &str) -> Vec<String> {
    let properties = lowered_for(text, Target::LP64).program.properties.into_iter();
    properties.filter(|property| property.is_precondition).map(|property| property.text).collect()
}

fn gaps(program: &Program) -> Vec<&Operation> {
    let operations = program.functions.iter().flat_map(|it| it.instructions()).map(|it| &it.operation);
    operations.filter(|operation| matches!(operation, Operation::Unsupported { .. })).collect()
}

#[test]
fn preconditions_open_an_external_function_and_have_no_side_effects() {
    let prelude =
        "int g; int unseen(int); static int odd(int n) { n %= 2; return n; } static int next(void) { return g++; }";
    let cases: [(&str, &[&str]); 12] = [
        ("void f(int *p) { int n = *p; assert(p); assert(n); assert(*p > g); }", &["p", "*p > g"]),
        ("void f(int a) { do { if (!(a)) __assert_fail(\"a\", \"\", 1, \"\"); } while (0); }", &["a"]),
        ("void f(int a) { (void)a; (a ? (void)0 : __assert_fail(\"a\", \"\", 1, \"\")); }", &["a"]),
        ("void f(int a) { assert(odd(a)); assert(next()); assert(a); }", &["odd(a)"]),
        ("void f(int a) { assert(unseen(a)); }", &[]),
        ("void f(int a) { int b = a++; assert(a); }", &[]),
        ("void f(int a) { g = 1; assert(a); }", &[]),
        ("void f(int a) { if (a) assert(0); }", &[]),
        ("void f(int a) { again: assert(a); if (a--) goto again; }", &[]),
        ("static void f(int a) { assert(a); }", &[]),
        ("void f_harness(int a) { assert(a); }", &[]),
        ("int main(int argc, char **argv) { assert(argc); }", &[]),
    ];
    for (function, expected) in cases {
        assert_eq!(preconditions(&format!("{prelude} {function}")), expected, "{function}");
    }
}

#[test]
fn assertions_survive_dead_and_unreadable_code_but_not_sizeof() {
    let text = "void f(int a, _Complex float z) { 0 && (assert(a == 1), 1); sizeof(assert(a == 2), 1);
        assert(z * z == 3); if (({ if (z) return; a; })) assert(a == 4); }";
    let program = lowered_for(text, Target::LP64).program;
    let texts: Vec<_> = program.properties.iter().map(|property| property.text.as_str()).collect();
    assert_eq!(texts, ["a == 1", "z * z == 3", "a == 4"]);
    assert_eq!(gaps(&program).len(), 2);
}

#[test]
fn an_unreadable_initialiser_gives_no_value_and_keeps_what_it_names() {
    let text = "static void hook(void) {} struct { long double x; void (*f)(void); } table = {1.5L, hook};";
    let Unit { program, own_functions, .. } = lowered_for(text, Target::LP64);
    assert!(program.globals[GlobalId(0)].initial.is_none());
    assert!(matches!(gaps(&program)[..], [Operation::Unsupported { mentions, .. }] if mentions.len() == 1));
    assert_eq!(own_functions.len(), 2);
}

#[test]
fn what_is_evidently_safe_gets_no_check() {
    use PropertyKind::{Bounds, DivByZero, Overflow, Pointer, Shift};
    let options = Options { checks: vec![Bounds, Pointer, Overflow, DivByZero, Shift], ..Options::default() };
    let text = "struct { int n, a[4]; } s; int f(int *p, int i, short h) {
        s.n = s.a[3] / 2; h++; i = h * h; i = i >> 3; p = &p[i]; s.a[i] = *p; return 1 % i + 1; }";
    let properties = lowered_with(text, &options).program.properties;
    let found: Vec<_> = properties.iter().map(|property| (property.kind, property.text.as_str())).collect();
    assert_eq!(
        found,
        [(Pointer, "*p"), (Bounds, "*p"), (Bounds, "s.a[i]"), (DivByZero, "1 % i"), (Overflow, "1 % i + 1")]
    );
}

#[test]
fn arm_has_its_own_layout() {
    let arm = Target { architecture: Architecture::Arm, char_is_signed: false, short_enums: true, ..Target::ILP32 };
    let text = "struct wide { char c; long long n; }; struct gap { char c; int : 0; }; enum e { A = 300 };
        _Bool facts[] = { sizeof(struct wide) == 16, _Alignof(struct gap) == 4, sizeof(enum e) == 2,
                          sizeof(long double) == 8, 1.0L + 1 == 2, '\\xff' == 255, L'a' - 'b' > 0 };";
    let program = lowered_for(text, arm).program;
    assert_eq!(program.globals[GlobalId(0)].initial.as_ref().unwrap().bytes, [(0, vec![1; 7])]);
}
