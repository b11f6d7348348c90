//! The words before a declarator: its base type, storage class and attributes.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::attributes::Attributes;
use super::scope::Binding;
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::syntax::dialect;
use crate::frontend::types::{Float, Integer, Kind, Length, Opaque, Qualifiers, Rank, Type};
use crate::ir::Architecture;

/// What x86-64's `va_list` is an array of. Only its first word is used: it points to the next argument.
pub const VA_LIST_ELEMENT: Opaque = Opaque { construct: "the inside of a `va_list`", size: 24, align: 8 };

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum StorageClass {
    #[default]
    Plain,
    Typedef,
    Extern,
    Static,
}

pub struct Specifiers {
    /// With `is_inferred`, only its qualifiers count.
    pub ty: Type,
    pub is_inferred: bool,
    pub storage: StorageClass,
    pub is_inline: bool,
    pub attributes: Attributes,
}

/// The specifiers read so far.
#[derive(Default)]
struct Words {
    named: Option<Type>,
    rank: Option<Rank>,
    longs: u32,
    signed: Option<bool>,
    is_complex: bool,
    is_inferred: bool,
    qualifiers: Qualifiers,
    storage: StorageClass,
    is_inline: bool,
    attributes: Attributes,
}

pub fn qualifier(qualifier: &ast::TypeQualifier) -> Qualifiers {
    Qualifiers {
        is_const: *qualifier == ast::TypeQualifier::Const,
        is_volatile: *qualifier == ast::TypeQualifier::Volatile,
        is_atomic: *qualifier == ast::TypeQualifier::Atomic,
    }
}

impl Checker<'_, '_> {
    pub(super) fn specifiers(&mut self, list: &[Node<ast::DeclarationSpecifier>]) -> Checked<Specifiers> {
        use ast::{DeclarationSpecifier as Specifier, StorageClassSpecifier as Class};
        let mut words = Words::default();
        for specifier in list {
            match &specifier.node {
                Specifier::StorageClass(class) => match class.node {
                    Class::Typedef => words.storage = StorageClass::Typedef,
                    Class::Extern => words.storage = StorageClass::Extern,
                    Class::Static => words.storage = StorageClass::Static,
                    Class::ThreadLocal | Class::Auto | Class::Register => {}
                },
                Specifier::TypeSpecifier(word) => self.type_word(word, &mut words)?,
                Specifier::TypeQualifier(word) => words.qualifiers = words.qualifiers.union(qualifier(&word.node)),
                Specifier::Function(word) => match word.node {
                    ast::FunctionSpecifier::Inline => words.is_inline = true,
                    ast::FunctionSpecifier::Noreturn => words.attributes.never_returns = true,
                },
                Specifier::Alignment(alignment) => {
                    let asked = match &alignment.node {
                        ast::AlignmentSpecifier::Type(name) => Some(self.type_name(name)?.0.alignment(self.target)),
                        ast::AlignmentSpecifier::Constant(bytes) => self.alignment(bytes)?,
                    };
                    words.attributes.aligned = words.attributes.aligned.max(asked);
                }
                Specifier::Extension(extensions) => self.attributes(extensions, &mut words.attributes)?,
            }
        }
        Ok(self.combine(words))
    }

    pub(super) fn member_specifiers(&mut self, list: &[Node<ast::SpecifierQualifier>]) -> Checked<Specifiers> {
        use ast::SpecifierQualifier as Specifier;
        let mut words = Words::default();
        for specifier in list {
            match &specifier.node {
                Specifier::TypeSpecifier(word) => self.type_word(word, &mut words)?,
                Specifier::TypeQualifier(word) => words.qualifiers = words.qualifiers.union(qualifier(&word.node)),
                Specifier::Extension(extensions) => self.attributes(extensions, &mut words.attributes)?,
            }
        }
        Ok(self.combine(words))
    }

    fn type_word(&mut self, word: &Node<ast::TypeSpecifier>, words: &mut Words) -> Checked<()> {
        use ast::TypeSpecifier as Word;
        match &word.node {
            Word::Char => words.rank = Some(Rank::Char),
            Word::Short => words.rank = Some(Rank::Short),
            Word::Int => {}
            Word::Long => words.longs += 1,
            Word::Signed => words.signed = Some(true),
            Word::Unsigned => words.signed = Some(false),
            Word::Complex => words.is_complex = true,
            Word::Void => words.named = Some(Type::void()),
            Word::Bool => words.named = Some(Integer::BOOL.into()),
            Word::Float => words.named = Some(Float::Single.into()),
            Word::Double => words.named = Some(Float::Double.into()),
            Word::TS18661Float(ast::TS18661FloatType {
                format: ast::TS18661FloatFormat::BinaryInterchange,
                width: 16,
            }) => {
                words.named = Some(Kind::Opaque(Opaque::HALF_FLOAT).into());
            }
            Word::TS18661Float(float) => words.named = Some(self.interchange_float(float, word.span)?.into()),
            Word::Struct(record) => words.named = Some(self.record(record)?),
            Word::Enum(enumeration) => words.named = Some(self.enumeration(enumeration)?),
            Word::TypeOf(operand) => words.named = Some(self.type_of(&operand.node)?),
            Word::Atomic(name) => {
                words.named = Some(self.type_name(name)?.0);
                words.qualifiers.is_atomic = true;
            }
            Word::TypedefName(name) if name.node.name == dialect::AUTO_TYPE => words.is_inferred = true,
            Word::TypedefName(name) => words.named = Some(self.typedef(&name.node.name, word.span)?),
        }
        Ok(())
    }

    fn combine(&self, words: Words) -> Specifiers {
        let signed = words.signed.unwrap_or(true);
        let mut ty: Type = match (words.named, words.rank, words.longs) {
            (Some(double), _, 1) if double.float() == Some(Float::Double) => Float::long_double(self.target).into(),
            (Some(named), ..) => named,
            (None, Some(Rank::Char), _) if words.signed.is_none() => Integer::char(self.target).into(),
            (None, Some(rank), _) => Integer::ranked(rank, signed, self.target).into(),
            (None, None, 0) if words.is_complex && words.signed.is_none() => Float::Double.into(),
            (None, None, 0) => Integer::ranked(Rank::Int, signed, self.target).into(),
            (None, None, 1) => Integer::ranked(Rank::Long, signed, self.target).into(),
            (None, None, _) => Integer::ranked(Rank::LongLong, signed, self.target).into(),
        };
        if words.is_complex {
            let (size, align) = (2 * ty.size(self.target).unwrap_or(0), ty.alignment(self.target));
            ty = Kind::Opaque(Opaque { construct: "a complex number", size, align }).into();
        }
        if words.attributes.is_unqualified {
            ty = ty.unqualified();
        }
        let Words { is_inferred, storage, is_inline, attributes, .. } = words;
        Specifiers { ty: ty.qualified(words.qualifiers), is_inferred, storage, is_inline, attributes }
    }

    fn typedef(&self, name: &str, span: Span) -> Checked<Type> {
        match (self.unit.lookup(name), name) {
            (Some(Binding::Typedef(ty)), _) => Ok(match ty.integer().and_then(|integer| integer.enumeration) {
                // The enumeration may have been completed since.
                Some(number) => Type { kind: Kind::Integer(self.unit.enumerations[number]), ..ty.clone() },
                None => ty.clone(),
            }),
            (Some(Binding::Unreadable(gap)), _) => unsupported(&gap.construct, span),
            (_, dialect::INT128) => Ok(Integer::ranked(Rank::Int128, true, self.target).into()),
            (_, dialect::UINT128) => Ok(Integer::ranked(Rank::Int128, false, self.target).into()),
            (_, "__builtin_va_list") => Ok(match (self.target.architecture, self.target.pointer_bits) {
                (Architecture::X86, 64) => Type::from(Kind::Opaque(VA_LIST_ELEMENT)).array(Length::Fixed(1)),
                (Architecture::Arm, 64) => Kind::Opaque(Opaque { size: 32, ..VA_LIST_ELEMENT }).into(),
                _ => Type::from(Integer::char(self.target)).pointer(),
            }),
            _ => invalid(format!("the unknown type `{name}`"), span),
        }
    }

    fn type_of(&mut self, operand: &ast::TypeOf) -> Checked<Type> {
        match operand {
            ast::TypeOf::Expression(expression) => {
                let value = self.unevaluated(expression)?;
                if value.has_effects && value.ty.pointee().unwrap_or(&value.ty).has_variable_size() {
                    return unsupported("`typeof` of a variable-length array with side effects", value.span);
                }
                self.refuse_folded_length(&value, value.ty.pointee().unwrap_or(&value.ty))?;
                Ok(value.ty)
            }
            ast::TypeOf::Type(name) => {
                let (ty, lengths) = self.type_name(name)?;
                self.lengths.extend(lengths);
                Ok(ty)
            }
        }
    }

    pub(super) fn interchange_float(&self, float: &ast::TS18661FloatType, span: Span) -> Checked<Float> {
        use ast::TS18661FloatFormat::{BinaryExtended, BinaryInterchange};
        Ok(match (&float.format, float.width) {
            (BinaryInterchange, 32) => Float::Single,
            (BinaryInterchange, 64) | (BinaryExtended, 32) => Float::Double,
            (BinaryExtended, 64) => Float::long_double(self.target),
            (BinaryInterchange, 128) => Float::Quad,
            _ => return unsupported("a half-precision constant or a decimal float", span),
        })
    }
}
