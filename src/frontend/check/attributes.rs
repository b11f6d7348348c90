//! The GNU attributes that change what a program means.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::hooks::DEFAULT_PRIORITY;
use crate::frontend::survey::identifier;
use crate::frontend::syntax::{dialect, literals};
use crate::frontend::types::{Float, Integer, Kind, Opaque, Type, biggest_alignment};

#[derive(Clone, Default)]
pub struct Attributes {
    pub aligned: Option<u64>,
    /// What a member's `_Alignas` asks for, which `aligned` includes.
    pub alignas: Option<u64>,
    pub is_packed: bool,
    pub pack: Option<u64>,
    pub mode: Option<String>,
    pub vector_size: Option<u64>,
    pub is_unqualified: bool,
    pub cleanup: Option<Node<ast::Expression>>,
    pub constructor: Option<u32>,
    pub destructor: Option<u32>,
    pub is_weak: bool,
    /// Assembly or hardware may use it.
    pub is_used: bool,
    pub never_returns: bool,
    pub is_pure: bool,
    pub alias: Option<String>,
    pub section: Option<String>,
    pub link_name: Option<String>,
}

impl Checker<'_, '_> {
    pub(super) fn attributes(&mut self, extensions: &[Node<ast::Extension>], into: &mut Attributes) -> Checked<()> {
        for extension in extensions {
            match &extension.node {
                ast::Extension::Attribute(attribute) => self.attribute(attribute, extension.span, into)?,
                ast::Extension::AsmLabel(label) => into.link_name = Some(literals::text(&label.node)),
                ast::Extension::AvailabilityAttribute(_) => {}
            }
        }
        Ok(())
    }

    fn attribute(&mut self, attribute: &ast::Attribute, span: Span, into: &mut Attributes) -> Checked<()> {
        let argument = attribute.arguments.first();
        let text = argument.and_then(|argument| string_literal(&argument.node));
        match (attribute.name.node.as_str(), argument) {
            ("aligned", None) => into.aligned = into.aligned.max(Some(biggest_alignment(self.target))),
            ("aligned", Some(bytes)) => into.aligned = into.aligned.max(self.alignment(bytes)?),
            (dialect::ALIGNAS, Some(bytes)) => {
                into.alignas = into.alignas.max(self.alignment(bytes)?);
                into.aligned = into.aligned.max(into.alignas);
            }
            (dialect::CONSTEXPR, _) => self.unit.has_constexpr = true,
            ("packed", _) => into.is_packed = true,
            (dialect::PACK, Some(bytes)) => into.pack = self.alignment(bytes)?,
            ("mode", Some(mode)) => into.mode = identifier(&mode.node).map(|mode| mode.trim_matches('_').to_owned()),
            ("vector_size", Some(bytes)) => into.vector_size = self.alignment(bytes)?,
            (dialect::UNQUALIFIED, _) => into.is_unqualified = true,
            ("cleanup", function) => into.cleanup = function.cloned(),
            ("constructor", priority) => into.constructor = Some(self.priority(priority)?),
            ("destructor", priority) => into.destructor = Some(self.priority(priority)?),
            ("weak", _) => into.is_weak = true,
            ("weakref", Some(_)) => (into.is_weak, into.link_name) = (true, text),
            ("section", _) => into.section = text,
            ("noinit" | "persistent", _) => into.section = Some(".noinit".to_owned()),
            ("alias", _) => into.alias = text,
            ("used" | "interrupt" | "signal", _) => into.is_used = true,
            ("noreturn", _) => into.never_returns = true,
            ("pure" | "const", _) => into.is_pure = true,
            (name @ ("ifunc" | "scalar_storage_order" | "ms_struct" | "ext_vector_type" | "weakref"), _) => {
                return unsupported(format!("the attribute `{name}`"), span);
            }
            _ => {}
        }
        Ok(())
    }

    /// Zero asks for nothing.
    pub(super) fn alignment(&mut self, bytes: &Node<ast::Expression>) -> Checked<Option<u64>> {
        match u32::try_from(self.integer_constant(bytes)?) {
            Ok(0) => Ok(None),
            Ok(bytes) if bytes.is_power_of_two() => Ok(Some(bytes.into())),
            _ => invalid("an alignment that is no power of two", bytes.span),
        }
    }

    fn priority(&mut self, priority: Option<&Node<ast::Expression>>) -> Checked<u32> {
        priority.map_or(Ok(DEFAULT_PRIORITY), |priority| Ok(self.integer_constant(priority)? as u32))
    }

    /// Applies `mode` and `vector_size`.
    pub(super) fn resized(&self, ty: Type, attributes: &Attributes, span: Span) -> Checked<Type> {
        let kind = match (attributes.vector_size, &attributes.mode) {
            (None, None) => return Ok(ty),
            _ if !ty.is_arithmetic() => return unsupported("a `mode` or `vector_size` of a derived type", span),
            (Some(size), _) => {
                let align = size.min(biggest_alignment(self.target));
                Kind::Opaque(Opaque { construct: "a vector", size, align })
            }
            (None, Some(mode)) if mode == "SF" => Kind::Float(Float::Single),
            (None, Some(mode)) if mode == "DF" => Kind::Float(Float::Double),
            (None, Some(mode)) => {
                Kind::Integer(Integer::at_least(self.bits_of_mode(mode, span)?, ty.is_signed(), self.target))
            }
        };
        Ok(Type { kind, ..ty })
    }

    pub(super) fn bits_of_mode(&self, mode: &str, span: Span) -> Checked<u32> {
        Ok(match mode {
            "QI" | "byte" => 8,
            "HI" => 16,
            "SI" => 32,
            "DI" => 64,
            "TI" => 128,
            "word" | "pointer" | "unwind_word" => self.target.pointer_bits,
            _ => return unsupported(format!("the machine mode `{mode}`"), span),
        })
    }
}

pub fn string_literal(expression: &ast::Expression) -> Option<String> {
    if let ast::Expression::StringLiteral(pieces) = expression { Some(literals::text(&pieces.node)) } else { None }
}
