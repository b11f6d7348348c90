//! Keeps the compiler's predefined macros and kiki's [`Target`] in agreement, in both directions.

use super::macros::number;
use crate::ir::{Architecture, Target};

/// Makes an x86 compiler look like one for a Cortex-M.
const ARM_MACROS: &str = "-U__i386__ -U__i386 -Ui386 -U__i686__ -U__i686 -D__arm__ -D__thumb__ -D__thumb2__ \
    -D__ARMEL__ -D__ARM_EABI__ -D__ARM_32BIT_STATE -D__ARM_ARCH=7 -U__FLT_EVAL_METHOD__ -D__FLT_EVAL_METHOD__=0";

/// The flags that turn a compiler for `native`, by default a 64-bit one, into one for the chosen target.
pub(super) fn arguments(target: Target, native: Option<&Target>) -> Vec<&'static str> {
    let mut arguments = vec![if target.char_is_signed { "-fsigned-char" } else { "-funsigned-char" }];
    if target.short_enums {
        arguments.push("-fshort-enums");
    }
    if target.pointer_bits != native.map_or(64, |native| native.pointer_bits) {
        arguments.push(if target.pointer_bits == 32 { "-m32" } else { "-m64" });
        if target.architecture == Architecture::Arm && target.pointer_bits == 32 {
            arguments.extend(ARM_MACROS.split_whitespace());
        }
    }
    arguments
}

/// The target that a list of `#define` lines describes. The error says what kiki cannot model about it.
pub(super) fn from_macros(definitions: &str) -> Result<Target, String> {
    let value = |name| number(definitions, name);
    let size = |name| value(name).ok_or(format!("it does not define {name}, so its target is not known"));
    let refuse = |trait_: String| Err(format!("kiki cannot model a target with {trait_}"));
    let pointer_bytes = size("__SIZEOF_POINTER__")?;
    if size("__CHAR_BIT__")? != 8 {
        return refuse(format!("{}-bit bytes", size("__CHAR_BIT__")?));
    }
    let types = [
        ("__SIZEOF_SHORT__", "short", 2),
        ("__SIZEOF_INT__", "int", 4),
        ("__SIZEOF_LONG__", "long", pointer_bytes),
        ("__SIZEOF_LONG_LONG__", "long long", 8),
        ("__SIZEOF_DOUBLE__", "double", 8),
        ("__SIZEOF_WCHAR_T__", "wchar_t", 4),
    ];
    for (name, ty, bytes) in types {
        if size(name)? != bytes {
            return refuse(format!("a {}-bit `{ty}` and {}-bit pointers", size(name)? * 8, pointer_bytes * 8));
        }
    }
    if !matches!(pointer_bytes, 4 | 8) {
        return refuse(format!("{}-bit pointers", pointer_bytes * 8));
    }
    if !definitions.contains("#define __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__") {
        return refuse("big-endian byte order".into());
    }
    let is_any = |names: [&'static str; 2]| names.into_iter().any(|name| value(name).is_some());
    let architecture = match (is_any(["__x86_64__", "__i386__"]), is_any(["__arm__", "__aarch64__"])) {
        (true, _) if pointer_bytes == 4 && value("__x86_64__").is_some() => return refuse("the x32 ABI".into()),
        (true, _) => Architecture::X86,
        (_, true) => Architecture::Arm,
        _ => return refuse("a processor other than x86 or Arm".into()),
    };
    Ok(Target {
        architecture,
        pointer_bits: pointer_bytes * 8,
        char_is_signed: value("__CHAR_UNSIGNED__").is_none(),
        short_enums: value("__ARM_SIZEOF_MINIMAL_ENUM") == Some(1),
    })
}
