//! How the C that compilers accept is respelled into the C that lang-c reads, and the markers that this leaves.
//!
//! These leave a marker in the tree:
//!
//! | Written | Read by lang-c |
//! |---|---|
//! | a struct's or union's own attributes, `#pragma pack` | a last member: see [`record_parts`] and [`PACK`] |
//! | an enum's own attributes, `enum e : T` | a last enumerator: see [`enum_parts`] |
//! | `__int128`, `unsigned __int128` | the typedef names [`INT128`], [`UINT128`] |
//! | `__auto_type`, C23's `auto` | the typedef name [`AUTO_TYPE`] |
//! | `constexpr` | `const`, the attribute [`CONSTEXPR`], and `static` at file scope |
//! | `typeof_unqual(x)` | `typeof(x)` and the attribute [`UNQUALIFIED`] |
//! | `_Alignas` on a member | the attribute [`ALIGNAS`] |
//! | `a ?: b` | `a ? `[`OMITTED`]` : b` |
//! | `__alignof__(value)`, `__alignof__(T)` | [`ALIGNOF_VALUE`]`(value)`, [`PREFERRED_ALIGNOF`]`(sizeof(T))` |
//! | `__builtin_types_compatible_p(A, B)` | the same call, with `sizeof(A), sizeof(B)` |
//! | a name with `$` or letters beyond ASCII | a mangled name: see [`user_name`] |
//!
//! These become plain C:
//!
//! | Written | Read by lang-c |
//! |---|---|
//! | a variable `x` that hides a typedef | `((x))`, which cannot be a type |
//! | `typeof(T)`, `for (T ...` | an empty attribute before `T`, so that it cannot be an expression |
//! | a parameter `int (T)` | `int (register T)`, so that `T` cannot be its name |
//! | `__attribute__((__x__))`, `[[gnu::x]]` | `__attribute__((x))`, or nothing if `x` changes no meaning |
//! | `&&label`, `goto *p` | an address in a static array, and a comparison with each such address |
//! | `asm goto` | `asm`, then a guessed jump to each label |
//! | `__label__ l` | nothing, and `l` gets a name of its own |
//! | implicit `int`, a label before a declaration or `}` | `int`, an empty statement |
//! | `(T){}`, `static_assert(c)` | `(T){0}`, `_Static_assert(c, "")` |
//! | `true`, `false`, `nullptr`, `u8'a'` | casts |
//! | `1'000`, `\e`, `\u00e9` | `1000`, `\033`, `é` |
//! | other spellings of keywords | see [`super::keywords`] |

use std::borrow::Cow;

use lang_c::ast::{DeclaratorKind, EnumType, Enumerator, Expression, Extension, StructDeclaration, TypeName};
use lang_c::span::Node;

use super::literals;

pub const INT128: &str = "__int128_t";
pub const UINT128: &str = "__uint128_t";
pub const AUTO_TYPE: &str = "__kiki_auto";
pub const CONSTEXPR: &str = "__kiki_constexpr";
pub const UNQUALIFIED: &str = "__kiki_unqualified";
/// An attribute whose argument is the greatest alignment that a member may have.
pub const PACK: &str = "__kiki_pack";
pub const ALIGNAS: &str = "__kiki_alignas";
pub const OMITTED: &str = "__kiki_omitted";
pub const ALIGNOF_VALUE: &str = "__kiki_alignof";
/// On i386 it is 8 for `long long` and `double`, where `_Alignof` is 4.
pub const PREFERRED_ALIGNOF: &str = "__kiki_preferred_alignof";

/// The typedef names that need no declaration.
pub(super) const BUILT_IN_TYPES: [&str; 3] = ["__builtin_va_list", INT128, UINT128];
/// The member or enumerator that carries the attributes of its type.
pub(super) const CARRIER: &str = "__kiki_attributes";

const MANGLED: &str = "__kiki_name_";

type Attributes = [Node<Extension>];

/// The members of a struct or union, and its own attributes.
pub fn record_parts(body: &[Node<StructDeclaration>]) -> (&[Node<StructDeclaration>], &Attributes) {
    if let Some((last, members)) = body.split_last()
        && let StructDeclaration::Field(field) = &last.node
        && let Some(declarator) = field.node.declarators.first().and_then(|first| first.node.declarator.as_ref())
        && matches!(&declarator.node.kind.node, DeclaratorKind::Identifier(name) if name.node.name == CARRIER)
    {
        return (members, &declarator.node.extensions);
    }
    (body, &[])
}

/// The enumerators of an enum, its own attributes, and the underlying type if it names one.
pub fn enum_parts(ty: &EnumType) -> (&[Node<Enumerator>], &Attributes, Option<&Node<TypeName>>) {
    match ty.enumerators.split_last() {
        Some((last, enumerators)) if last.node.identifier.node.name == CARRIER => {
            let underlying = last.node.expression.as_ref().and_then(|value| match &value.node {
                Expression::SizeOfTy(size) => Some(&size.node.0),
                _ => None,
            });
            (enumerators, &last.node.extensions, underlying)
        }
        _ => (&ty.enumerators, &[], None),
    }
}

/// A name as lang-c can read it. lang-c also reserves `_Float32` and its kin, which older headers declare.
pub(super) fn mangle(name: &str) -> Cow<'_, str> {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') && !name.starts_with("_Float") {
        return name.into();
    }
    let digits: String = literals::respell(name).bytes().map(|byte| format!("{byte:02x}")).collect();
    format!("{MANGLED}{digits}").into()
}

/// A name of the tree, as the user wrote it.
pub fn user_name(name: &str) -> Cow<'_, str> {
    let unmangle = || {
        let pairs = name.strip_prefix(MANGLED)?.as_bytes().chunks(2);
        let bytes = pairs.map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok());
        String::from_utf8(bytes.collect::<Option<_>>()?).ok()
    };
    unmangle().map_or(name.into(), Cow::Owned)
}
