//! Constants, string literals and compound literals.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::build::{after, node, number, statement};
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::syntax::literals::{self, Encoding};
use crate::frontend::tree::{Content, Expr, Form};
use crate::frontend::types::{Float, Integer, Length, Rank, Type};
use crate::ir::{Architecture, Initial, Linkage, Symbol};

/// How much of a string literal is kept as its name.
const NAME_LENGTH: usize = 40;

impl Checker<'_, '_> {
    pub(super) fn constant(&self, constant: &ast::Constant, span: Span) -> Checked<Expr> {
        match constant {
            ast::Constant::Integer(integer) if !integer.suffix.imaginary => self.integer_literal(integer, span),
            ast::Constant::Float(float) if !float.suffix.imaginary => self.float_literal(float, span),
            ast::Constant::Integer(_) | ast::Constant::Float(_) => unsupported("a complex number", span),
            ast::Constant::Character(text) => {
                let decoded = literals::character(text, self.target.char_is_signed);
                let (encoding, value) = decoded.or_else(|cause| invalid(cause, span))?;
                let ty = match encoding {
                    Encoding::Narrow => Integer::INT,
                    Encoding::Utf8 => Integer::at_least(8, false, self.target),
                    wide => self.code_unit(wide),
                };
                Ok(number(value as u128, ty, span))
            }
        }
    }

    fn integer_literal(&self, literal: &ast::Integer, span: Span) -> Checked<Expr> {
        let radix = match literal.base {
            ast::IntegerBase::Decimal => 10,
            ast::IntegerBase::Octal => 8,
            ast::IntegerBase::Hexadecimal => 16,
            ast::IntegerBase::Binary => 2,
        };
        let digits = if literal.number.is_empty() { "0" } else { &literal.number };
        let Ok(value) = u64::from_str_radix(digits, radix).map(u128::from) else {
            return invalid("an integer constant that is too large", span);
        };
        let signs: &[bool] = match (literal.suffix.unsigned, radix) {
            (true, _) => &[false],
            (false, 10) => &[true],
            (false, _) => &[true, false],
        };
        let ranks = &[Rank::Int, Rank::Long, Rank::LongLong][literal.suffix.size as usize..];
        let mut candidates =
            ranks.iter().flat_map(|rank| signs.iter().map(|signed| Integer::ranked(*rank, *signed, self.target)));
        // GCC gives a decimal constant that fits no signed type its widest one.
        let widest = Integer::at_least(2 * self.target.pointer_bits, true, self.target);
        Ok(number(value, candidates.find(|ty| value <= ty.max()).unwrap_or(widest), span))
    }

    fn float_literal(&self, literal: &ast::Float, span: Span) -> Checked<Expr> {
        let ty = match &literal.suffix.format {
            ast::FloatFormat::Float => Float::Single,
            ast::FloatFormat::Double => Float::Double,
            ast::FloatFormat::LongDouble => Float::long_double(self.target),
            ast::FloatFormat::TS18661Format(format) => self.interchange_float(format, span)?,
        };
        if !ty.is_modelled() && !literals::narrows_as_double(literal) {
            return unsupported("a `long double` constant that a `double` cannot stand for", span);
        }
        let value =
            if ty == Float::Single { literals::float32(literal).map(f64::from) } else { literals::float64(literal) };
        Ok(node(Form::Float(value.or_else(|cause| invalid(cause, span))?), Vec::new(), ty, span))
    }

    fn code_unit(&self, encoding: Encoding) -> Integer {
        match encoding {
            Encoding::Narrow | Encoding::Utf8 => Integer::char(self.target),
            Encoding::Utf16 => Integer::at_least(16, false, self.target),
            Encoding::Utf32 => Integer::UNSIGNED,
            Encoding::Wide if self.target.architecture == Architecture::Arm => Integer::UNSIGNED,
            Encoding::Wide => Integer::INT,
        }
    }

    pub(super) fn string_literal(&mut self, pieces: &[String], span: Span) -> Checked<Expr> {
        let (encoding, units) = literals::string(pieces).or_else(|cause| invalid(cause, span))?;
        Ok(self.string(&units, self.code_unit(encoding), span))
    }

    /// Equal strings share one object, as they do under GCC.
    pub(super) fn string(&mut self, units: &[u32], unit: Integer, span: Span) -> Expr {
        let ty = Type::from(unit).array(Length::Fixed(units.len() as u64 + 1));
        let width = unit.bits as usize / 8;
        let bytes: Vec<u8> =
            units.iter().chain(&[0]).flat_map(|unit| unit.to_le_bytes().into_iter().take(width)).collect();
        let key = (bytes, unit.bits);
        let global = self.unit.strings.get(&key).copied().unwrap_or_else(|| {
            let text: String = units.iter().take(NAME_LENGTH).filter_map(|unit| char::from_u32(*unit)).collect();
            let id = self.new_global(&format!("{text:?}"), ty.clone(), Linkage::Internal, span);
            let global = &mut self.unit.file.globals[id];
            global.content = Content::Initial(Initial { bytes: vec![(0, key.0.clone())], pointers: Vec::new() });
            global.is_literal = true;
            self.unit.strings.insert(key, id);
            id
        });
        node(Form::Static(Symbol::Global(global)), Vec::new(), ty, span)
    }

    pub(super) fn compound_literal(&mut self, literal: &Node<ast::CompoundLiteral>) -> Checked<Expr> {
        let span = literal.span;
        let (ty, mut effects) = self.type_name(&literal.node.type_name)?;
        let (ty, parts) = self.braced_initialiser(ty, &literal.node.initializer_list, span)?;
        self.size_of(&ty, span)?;
        if self.needs_constant {
            let global = self.new_global("a compound literal", ty.clone(), Linkage::Internal, span);
            self.fill_global(global, ty, &parts)?;
            self.unit.static_literals.insert(global);
            return Ok(self.symbol(Symbol::Global(global), span));
        }
        let local = self.new_local(None, ty, span);
        effects.push(statement(self.declare_in_block(local, Some(parts)), span));
        Ok(after(effects, self.local(local, span)))
    }
}
