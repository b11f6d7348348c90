//! A dialect form is right when it gives the same tree as the plain C that it means.

use std::path::Path;

use lang_c::ast::{BlockItem, Float, FloatBase, FloatFormat, FloatSuffix, Statement};
use lang_c::print::Printer;
use lang_c::visit::Visit;

use super::literals::{self, Encoding};
use super::*;

fn text(code: &str) -> Preprocessed {
    Preprocessed::from_text(Path::new("/test.c"), code)
}

fn read_last(code: &str) -> Result<ExternalDeclaration, Unreadable> {
    let preprocessed = text(code);
    let source = parse(&preprocessed).unwrap();
    source.read(source.ids().last().unwrap()).map(|parsed| parsed.ast)
}

/// The last declaration, printed without spans.
fn tree(code: &str) -> String {
    let ast = read_last(code).unwrap_or_else(|error| panic!("{code}: {error:?}"));
    let mut tree = String::new();
    Printer::new(&mut tree).visit_external_declaration(&ast, &Span::none());
    tree
}

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_hidden_typedef_reads_as_if_there_were_none() {
    for code in [
        "int f(int T) { return (T) - 1; }",
        "int f(int T, int x) { T * x; T(x); return sizeof(T); }",
        "int (*f(int T))(int y) { return (T) & 1; }",
        "int f(a, T) int a, T; { return (T) + 1; }",
        "int f(void) { int T = (T) - 1; return (T) * 2; }",
        "int f(void) { enum { T, U = (T) + 1 }; return (T) - 1; }",
        "int f(void) { for (int T = 0;;) return (T) - 1; }",
        "void f(int T, char a[(T) + 1]);",
        "int f(void) { T: goto T; }",
    ] {
        assert_eq!(tree(&format!("typedef char T; {code}")), tree(code), "{code}");
    }
}

#[test]
fn a_typedef_stays_a_type_where_nothing_hides_it() {
    for code in [
        "int f(void) { { int T; } return (T) - 1; }",
        "int f(void) { for (int T;;); return (T) - 1; }",
        "int f(void) { struct s { int T; } v; v.T; T: return (T) - 1; }",
        "int (*f(void))(int T) { return (T) - 1; }",
        "int f(int T) { { typedef int T; return (T) - 1; } }",
        "int f(void) { void g(int T); return (T) - 1; }",
    ] {
        assert!(tree(&format!("typedef char T; {code}")).contains("CastExpression"), "{code}");
    }
    for code in ["typeof(T) x;", "__typeof__(T *) x;", "void f(void) { for (T * p;;); }", "void f(int (T));"] {
        assert!(tree(&format!("typedef char T; {code}")).contains("TypedefName"), "{code}");
    }
}

#[test]
fn dialect_forms_mean_their_plain_c() {
    let packed = "struct s { int a; int __kiki_attributes __attribute__((packed)); };";
    for (written, plain) in [
        ("struct __attribute__((packed)) s { int a; };", packed),
        ("struct s { int a; } __attribute__((__packed__, unused));", packed),
        ("struct [[gnu::packed]] s { ; int a };", packed),
        ("enum __attribute__((packed)) e { A, };", "enum e { A } __attribute__((packed));"),
        ("enum e : short { A [[deprecated]] };", "enum e { A, __kiki_attributes = sizeof(short) };"),
        ("__int128 unsigned x;", "__uint128_t x;"),
        ("signed __int128 x;", "__int128_t x;"),
        ("auto x = 1;", "__auto_type x = 1;"),
        ("static __thread bool x = true;", "static _Thread_local _Bool x = (_Bool)1;"),
        ("void *p = nullptr;", "void *p = (void *)0;"),
        ("int x = 1'000 ?: 2;", "int x = 1000 ? __kiki_omitted : 2;"),
        ("static f(a) register a; { const b; }", "static int f(a) register int a; { const int b; }"),
        ("main() <% %>", "int main() {}"),
        ("void f(void) { a: int x; b: }", "void f(void) { a: ; int x; b: ; }"),
        ("void f(void) { __attribute__((fallthrough)); [[likely]] return; }", "void f(void) { ; return; }"),
        ("int x = sizeof (int){};", "int x = sizeof((int){0});"),
        ("static_assert(1);", "_Static_assert(1, \"\");"),
        ("int x = alignof(x);", "int x = __kiki_alignof(x);"),
        ("; asm(\"nop\"); [[nodiscard]] int f(void);", "int f(void);"),
        ("char c = '\\e';", "char c = '\\033';"),
        ("int \\u00e9$;", "int é$;"),
        (
            "void f(void) { asm inline volatile(\"\" ::: \"memory\"); }",
            "void f(void) { asm volatile(\"\":::\"memory\"); }",
        ),
    ] {
        assert_eq!(tree(written), tree(plain), "{written}");
    }
}

#[test]
fn dialect_forms_leave_their_markers() {
    for (code, marker) in [
        ("enum e { A } __attribute__((packed));", "packed"),
        ("constexpr int n = 3;", dialect::CONSTEXPR),
        ("struct s { alignas(8) int a; };", dialect::ALIGNAS),
        ("typeof_unqual(const int) x;", dialect::UNQUALIFIED),
        ("int x = __alignof__(long);", dialect::PREFERRED_ALIGNOF),
        ("int x = __builtin_types_compatible_p(int, long[2]);", "SizeOfTy"),
        ("void f(void) { goto *&&a; a:; }", "Goto"),
        ("void f(void) { asm goto(\"\" :: [x] \"r\"(1) :: a); a:; }", "Goto"),
        ("void f(void) { ({ __label__ a; goto a; a:; }); }", "__kiki_local_"),
        ("typedef enum { false, true } bool; bool b = true;", "Identifier \"true\""),
        ("typedef float _Float32; _Float32 x;", "TypedefName"),
        ("_Complex _Float32 x;", "TS18661Float"),
        ("int x = L'a' + u8'b' + __builtin_offsetof(struct s, a.b[1]);", "OffsetOf"),
    ] {
        assert!(tree(code).contains(marker), "{code}: {}", tree(code));
    }
    assert_eq!(dialect::user_name(&dialect::mangle("\\U000000e9$")), "é$");
}

#[test]
fn pragma_pack_keeps_a_stack() {
    for (pragmas, packing) in [
        ("(2)", Some(2)),
        ("(2) ()", None),
        ("(3)", None),
        ("(2) (push) (4) (pop)", Some(2)),
        ("(push,1) (push,a,2) (push,4) (pop,a)", Some(1)),
        ("(push,0x8) (pop) (pop)", None),
    ] {
        let code: String = pragmas.split(' ').map(|arguments| format!("#pragma pack{arguments}\n")).collect();
        let carrier = packing.map(|bytes: u32| format!("int __kiki_attributes __attribute__((aligned({bytes})));"));
        let expected = tree(&format!("struct s {{ int a; {} }};", carrier.unwrap_or_default()));
        assert_eq!(tree(&(code + "struct s { int a; };")), expected.replace("aligned", dialect::PACK), "{pragmas}");
    }
}

#[test]
fn an_unreadable_declaration_costs_only_itself() {
    let preprocessed = text(
        "int a = @, b = 3;\n\
         void f(int x) { g(x +); __kiki_assert((x), \"x > \\\"0\\\"\"); }\n\
         int h(int x) __CPROVER_requires(x > 0) { return x; }\n\
         struct s { enum { A } e; } c;\n#pragma weak c\n",
    );
    let source = parse(&preprocessed).unwrap();
    let read = |name| source.read(source.declaring(name)[0]).map(drop);
    assert_eq!(read("b").unwrap_err().cause, "an unexpected `@`");
    let function = read("f").unwrap_err();
    assert_eq!((function.location.line, function.location.column, function.is_known_gap), (2, 22, false));
    assert!(function.mentions.contains(&"g".into()));
    assert_eq!(function.assertions[0].1, "x > \"0\"");
    assert!(read("h").unwrap_err().is_known_gap);
    assert!(read("A").is_ok());
    assert_eq!(source.declaring_tag("s"), source.declaring("c"));
    assert_eq!(source.weak_symbols(), [("c".into(), None)]);
}

#[test]
fn spans_lead_back_to_the_source() {
    let preprocessed = text("typedef int T;\nvoid f(T x) {\n  /* é */ x = x ?: (T)1'0 ;\n}");
    let source = parse(&preprocessed).unwrap();
    let parsed = source.read(DeclarationId(1)).ok().unwrap();
    let ExternalDeclaration::FunctionDefinition(function) = &parsed.ast else { panic!() };
    let Statement::Compound(items) = &function.node.statement.node else { panic!() };
    let BlockItem::Statement(statement) = &items[0].node else { panic!() };
    let Statement::Expression(Some(expression)) = &statement.node else { panic!() };
    assert_eq!(parsed.text(expression.span), "x = x ?: (T)1'0");
    assert_eq!(parsed.location(expression.span), Location { file: FileId(0), line: 3, column: 11 });
}

#[test]
fn unmatched_brackets_and_quotes_fail_the_file_at_their_line() {
    for (code, line) in [("int f() {\n g(1;\n}", 2), ("int x;\n}", 2), ("\n\nint f() {", 3), ("\nchar *s = \"a;\n", 2)]
    {
        assert_eq!(parse(&text(code)).err().unwrap().line, Some(line), "{code}");
    }
}

#[test]
fn deep_code_is_read_or_refused_by_name() {
    on_large_stack(|| {
        for (before, open, middle, close, after) in [
            ("int x = ", "(", "1", ")", ";"),
            ("int x = ", "1 + ", "1", "", ";"),
            ("int x = ", "-(int)", "1", "", ";"),
            ("int x = ", "f(", "1", ")", ";"),
            ("int x = ", "1 ? 2 : ", "1", "", ";"),
            ("int x = ", "sizeof(char[", "1", "])", ";"),
            ("int x = ", "(typeof(", "1", "))1", ";"),
            ("int x = ", "(int){", "1", "}", ";"),
            ("int x = ", "({ int y = ", "1", "; y; })", ";"),
            ("int x = ", "{", "1", "}", ";"),
            ("int ", "(*", "x", ")", ";"),
            ("int ", "*", "x", "", ";"),
            ("", "struct { ", "int", " a; }", " x;"),
            ("", "typeof(", "int", ")", " x;"),
            ("void f() { ", "if (1) {", "", "}", "}"),
            ("void f() { ", "if (1); else ", ";", "", "}"),
            ("void f() { ", "case 1: ", ";", "", "}"),
        ] {
            let code = |depth| format!("{before}{}{middle}{}{after}", open.repeat(depth), close.repeat(depth));
            assert!(read_last(&code(100)).is_ok(), "{open}");
            // Near the limits either answer is right, but the stack must hold.
            for depth in [1_000, 2_040, 4_990] {
                assert!(read_last(&code(depth)).err().is_none_or(|error| error.cause.contains("limit")), "{open}");
            }
            assert!(read_last(&code(20_000)).unwrap_err().cause.contains("limit"), "{open}");
        }
    });
}

#[test]
fn mutated_code_never_panics() {
    let words: Vec<&str> = "typedef int T ; struct enum : ( ) { } [ ] [[gnu::aligned(8)]] __attribute__ (()) * , = ? \
        && goto asm typeof sizeof __label__ case if else for x . ... 1 \"\\u12\" '\\x' é \\u $ \n# \n#pragma pack /*"
        .split(' ')
        .collect();
    let seed = "typedef int T ; struct s { T a : 1 ; enum { A } e ; } ; int f ( T x , int ( * g ) ( T ) ) { \
        for ( T i = 0 ; ; ) { a : x = g ( ( T ) { 1 } ) ? : sizeof ( T [ 2 ] ) ; goto * && a ; } }";
    let mut random = fastrand::Rng::with_seed(1);
    let mut readable = 0;
    for _ in 0..5_000 {
        let mut code: Vec<&str> = seed.split(' ').collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..code.len());
            code.splice(at..at + random.usize(..2), random.choice(words.iter().copied()));
        }
        let preprocessed = text(&code.join(" "));
        if let Ok(source) = parse(&preprocessed) {
            readable += source.ids().filter(|id| source.read(*id).is_ok()).count();
        }
    }
    assert!(readable > 1_000);
}

#[test]
fn strings_and_characters_decode_as_in_gcc() {
    let string = |parts: &[&str]| {
        literals::string(&parts.iter().map(|part| literals::respell(part).into_owned()).collect::<Vec<_>>())
    };
    assert_eq!(string(&[r#""a\0121\x41\e\q""#]), Ok((Encoding::Narrow, vec![97, 10, 49, 65, 27, 113])));
    assert_eq!(string(&[r#""\x1\d\u00e9\\u""#]), Ok((Encoding::Narrow, vec![1, 100, 0xC3, 0xA9, 92, 117])));
    assert_eq!(string(&[r#""é""#, r#"u"\U0001F600""#]), Ok((Encoding::Utf16, vec![0xE9, 0xD83D, 0xDE00])));
    assert!(string(&["L\"a\"", "u\"b\""]).is_err());
    for (literal, is_signed, value) in [
        (r"'\377'", true, -1),
        (r"'\377'", false, 255),
        ("'ab'", true, 0x6162),
        ("L'é'", true, 0xE9),
        ("'\"'", true, 34),
    ] {
        assert_eq!(literals::character(literal, is_signed).unwrap().1, value, "{literal}");
    }
}

#[test]
fn hexadecimal_floats_round_as_the_hardware_does() {
    let literal = |number: String| {
        let suffix = FloatSuffix { format: FloatFormat::Double, imaginary: false };
        Float { base: FloatBase::Hexadecimal, number: number.into(), suffix }
    };
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..20_000 {
        // Few low bits make ties likely.
        let significand = random.u64(..1 << 53) >> random.u32(..53) << random.u32(..2);
        let exponent = random.i32(-210..140);
        let exact = significand as f64 * 2f64.powi(exponent);
        let written = literal(format!("{significand:x}.0p{exponent}"));
        assert_eq!(literals::float64(&written), Ok(exact));
        assert_eq!(literals::float32(&written), Ok(exact as f32));
    }
    let zeros = "0".repeat(40);
    for (number, value) in [
        (format!("1.00000000000008{zeros}p0"), 1.0),
        (format!("1.00000000000008{zeros}1p0"), 1.0 + f64::EPSILON),
        ("1p-1074".into(), f64::from_bits(1)),
        ("1p-1075".into(), 0.0),
        ("1.fffffffffffff8p1023".into(), f64::INFINITY),
        ("1p99999999999999999999".into(), f64::INFINITY),
    ] {
        assert_eq!(literals::float64(&literal(number)), Ok(value));
    }
}
