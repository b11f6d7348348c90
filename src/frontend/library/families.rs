//! Models that differ only in their name, and so are written from a pattern.

/// Functions of `<math.h>` whose result is not exact, by their parameters. They write nothing but `errno`.
const INEXACT: [(&str, &str); 3] = [
    (
        "real x",
        "acos acosh asin asinh atan atanh cbrt cosh erf erfc exp10 exp2 expm1 log log10 log1p log2 logb sinh tan tanh \
         tgamma",
    ),
    ("real x, real y", "atan2 fmod hypot nextafter pow remainder"),
    ("real x, int n", "ldexp scalbn"),
];

/// Functions that make all that follows unknown, by what people call them.
const UNSUPPORTED: [(&str, &str); 3] = [
    ("`setjmp` or `longjmp`", "setjmp _setjmp sigsetjmp __sigsetjmp longjmp _longjmp siglongjmp __longjmp_chk"),
    ("a switch of context", "getcontext setcontext swapcontext vfork"),
    (
        "a stream that reads or writes the program's memory",
        "fmemopen open_memstream open_wmemstream fopencookie funopen",
    ),
];

/// In the form of `math.c`.
pub fn inexact_math() -> String {
    write(&INEXACT, |parameters, name| {
        format!(
            "real {name}$({parameters}) {{ guess_errno(); return __kiki_guess(\"what `{name}$` returns\", (real)0); }}\n"
        )
    })
}

pub fn unsupported() -> String {
    write(&UNSUPPORTED, |construct, name| {
        let (result, ending) = match name {
            _ if name.contains("open") => ("FILE *", "return any_result() ? library_text() : 0;"),
            _ if name.contains("longjmp") => ("void", ""),
            _ => ("int", "return any_result();"),
        };
        format!("{result} {name}(void) {{ __kiki_unsupported(\"{construct}\"); {ending} }}\n")
    })
}

fn write(families: &[(&str, &str)], pattern: impl Fn(&str, &str) -> String) -> String {
    let members = families.iter().flat_map(|(common, names)| names.split_whitespace().map(move |name| (common, name)));
    members.map(|(common, name)| pattern(common, name)).collect()
}

/// The model behind a name that headers or compilers use in place of the standard's.
pub fn standard_name(name: &str) -> &str {
    match name {
        "__sysv_signal" | "bsd_signal" | "sigset" => "signal",
        "isfinite" => "finite",
        "isinf_sign" => "isinf",
        "signbit" => "__signbit",
        "signbitf" => "__signbitf",
        "fopen64" => "fopen",
        "__stdinp" => "stdin",
        "__stdoutp" => "stdout",
        "__stderrp" => "stderr",
        _ => {
            let unprefixed = ["__isoc99_", "__isoc23_", "_IO_"].iter().find_map(|prefix| name.strip_prefix(prefix));
            unprefixed.or(name.strip_suffix("_unlocked")).unwrap_or(name)
        }
    }
}
