//! The keywords of C and its dialects. Each has one spelling from here on, and where lang-c knows it, lang-c's.

use super::lexer::Kind;

/// Words that change no meaning.
pub fn is_noise(word: &str) -> bool {
    matches!(word, "__extension__" | "_Nonnull" | "_Nullable" | "_Null_unspecified")
}

/// The keyword that a word always is.
pub fn reserved(word: &str) -> Option<(Kind, &str)> {
    Some(match word {
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned" | "_Bool"
        | "_Complex" | "struct" | "union" | "enum" | "__int128" | "__auto_type" | "__typeof" | "__typeof_unqual"
        | "_BitInt" | "_Decimal32" | "_Decimal64" | "_Decimal128" => (Kind::TypeWord, word),
        "__signed" | "__signed__" => (Kind::TypeWord, "signed"),
        "__complex" | "__complex__" => (Kind::TypeWord, "_Complex"),
        "__typeof__" => (Kind::TypeWord, "__typeof"),
        "__typeof_unqual__" => (Kind::TypeWord, "__typeof_unqual"),

        "typedef" | "extern" | "static" | "auto" | "register" | "_Thread_local" | "const" | "volatile" | "restrict"
        | "_Atomic" | "inline" | "_Noreturn" | "_Alignas" => (Kind::Modifier, word),
        "__thread" => (Kind::Modifier, "_Thread_local"),
        "__const" | "__const__" => (Kind::Modifier, "const"),
        "__volatile" | "__volatile__" => (Kind::Modifier, "volatile"),
        "__restrict" | "__restrict__" => (Kind::Modifier, "restrict"),
        "__inline" | "__inline__" => (Kind::Modifier, "inline"),

        "if"
        | "else"
        | "switch"
        | "case"
        | "default"
        | "while"
        | "do"
        | "for"
        | "goto"
        | "break"
        | "continue"
        | "return"
        | "sizeof"
        | "_Alignof"
        | "__alignof__"
        | "_Generic"
        | "_Static_assert"
        | "__attribute__"
        | "__asm__"
        | "__label__"
        | "__builtin_offsetof"
        | "__builtin_va_arg"
        | "__builtin_types_compatible_p"
        | "__real__"
        | "__imag__" => (Kind::Keyword, word),
        "__attribute" => (Kind::Keyword, "__attribute__"),
        "__asm" => (Kind::Keyword, "__asm__"),
        "__alignof" => (Kind::Keyword, "__alignof__"),
        "__real" => (Kind::Keyword, "__real__"),
        "__imag" => (Kind::Keyword, "__imag__"),
        _ => return None,
    })
}

/// The keyword that a word is unless the program declares it. `next` is the kind and text of the token after it.
pub fn contextual<'a>(word: &'a str, next: (Kind, &str)) -> Option<(Kind, &'a str)> {
    let before_bracket = next.1 == "(";
    let before_word = matches!(next.0, Kind::Name | Kind::TypeWord | Kind::Modifier | Kind::Keyword);
    Some(match word {
        "bool" | "__CPROVER_bool" => (Kind::TypeWord, "_Bool"),
        "_Float16" | "_Float32" | "_Float32x" | "_Float64" | "_Float64x" | "_Float128" => (Kind::TypeWord, word),
        "__float128" => (Kind::TypeWord, "_Float128"),
        "__float80" => (Kind::TypeWord, "long double"),
        "__fp16" => (Kind::TypeWord, "_Float16"),
        "__CPROVER_size_t" => (Kind::TypeWord, "unsigned long"),
        "__CPROVER_ssize_t" => (Kind::TypeWord, "long"),
        "typeof" if before_bracket => (Kind::TypeWord, "__typeof"),
        "typeof_unqual" if before_bracket => (Kind::TypeWord, "__typeof_unqual"),
        "constexpr" if before_word => (Kind::Modifier, word),
        "thread_local" if before_word => (Kind::Modifier, "_Thread_local"),
        "alignas" if before_bracket => (Kind::Modifier, "_Alignas"),
        "alignof" if before_bracket => (Kind::Keyword, "_Alignof"),
        "static_assert" if before_bracket => (Kind::Keyword, "_Static_assert"),
        "asm" if before_bracket || before_word => (Kind::Keyword, "__asm__"),
        "true" | "false" | "nullptr" => (Kind::Keyword, word),
        _ => return None,
    })
}

pub fn undigraph(punctuator: &str) -> &str {
    match punctuator {
        "<:" => "[",
        ":>" => "]",
        "<%" => "{",
        "%>" => "}",
        other => other,
    }
}

/// CBMC's contract clauses and quantifiers, which are not C.
pub fn is_contract(word: &str) -> bool {
    let clauses = ["requires", "ensures", "assigns", "frees", "loop_invariant", "decreases", "forall", "exists"];
    word.strip_prefix("__CPROVER_").is_some_and(|rest| clauses.contains(&rest))
}
