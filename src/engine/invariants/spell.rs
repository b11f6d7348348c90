//! Claims as C expressions in the user's names.

use super::head::Head;
use crate::encode::Number;
use crate::solver::{FloatKind, Kind, Term, Terms, bits};

/// What is nested deeper is left out.
const DEEPEST: u32 = 24;

/// C's levels of precedence, as far as they are needed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Choice,
    Logic,
    Comparison,
    Sum,
    Product,
    Atom,
}

pub fn spell(terms: &Terms, head: &Head, term: Term) -> String {
    Speller { terms, head }.operand(term, Level::Choice, Number::Signed, 0)
}

/// Such as `2 * x + y - 1`. The factors are positive.
pub fn spell_sum(summands: &[(i128, String)], constant: i128) -> String {
    let parts: Vec<_> = summands
        .iter()
        .map(|(factor, name)| if *factor == 1 { name.clone() } else { format!("{factor} * {name}") })
        .collect();
    match (parts.join(" + "), constant) {
        (sum, _) if sum.is_empty() => constant.to_string(),
        (sum, 0) => sum,
        (sum, _) => format!("{sum} {} {}", if constant < 0 { '-' } else { '+' }, constant.unsigned_abs()),
    }
}

pub fn spell_float(value: u128, width: u32) -> String {
    if width == 32 {
        format!("{:?}", f32::from_bits(value as u32))
    } else {
        format!("{:?}", f64::from_bits(value as u64))
    }
}

struct Speller<'s> {
    terms: &'s Terms,
    head: &'s Head,
}

impl Speller<'_> {
    /// In brackets unless it binds at least as tightly as `least`. Constants are read as `number`.
    fn operand(&self, term: Term, least: Level, number: Number, depth: u32) -> String {
        let (text, level) =
            if depth > DEEPEST { ("...".to_owned(), Level::Atom) } else { self.spell(term, number, depth + 1) };
        if level < least { format!("({text})") } else { text }
    }

    fn spell(&self, term: Term, number: Number, depth: u32) -> (String, Level) {
        let terms = self.terms;
        let (operands, width) = (terms.operands(term), terms.width(term));
        let part = |index: usize, least, number| self.operand(operands[index], least, number, depth);
        let infix = |sign: &str, level, sides: [Level; 2], number| {
            (format!("{} {sign} {}", part(0, sides[0], number), part(1, sides[1], number)), level)
        };
        let product = |sign, number| infix(sign, Level::Product, [Level::Product, Level::Atom], number);
        let bitwise = |sign| infix(sign, Level::Logic, [Level::Product; 2], Number::Unsigned);
        let logic = |sign| infix(sign, Level::Logic, [Level::Comparison; 2], number);
        let call = |name: &str, number| (format!("{name}({})", part(0, Level::Choice, number)), Level::Atom);
        match terms.kind(term) {
            Kind::Constant(value) => (constant(value, width, number), Level::Atom),
            Kind::Variable | Kind::Read(_) => {
                let column = self.head.columns(terms).find(|column| column.term == term);
                (column.map_or("?", |column| &column.name).to_owned(), Level::Atom)
            }
            Kind::Not if matches!(terms.kind(operands[0]), Kind::Eq | Kind::Ult | Kind::Slt) => {
                self.comparison(operands[0], true, depth)
            }
            Kind::Not => {
                (format!("{}{}", if width == 1 { '!' } else { '~' }, part(0, Level::Atom, number)), Level::Atom)
            }
            Kind::And if width == 1 => logic("&&"),
            Kind::Or if width == 1 => logic("||"),
            Kind::And => bitwise("&"),
            Kind::Or => bitwise("|"),
            Kind::Xor => bitwise("^"),
            Kind::Shl => bitwise("<<"),
            Kind::Lshr | Kind::Ashr => bitwise(">>"),
            Kind::Ite => (
                format!(
                    "{} ? {} : {}",
                    part(0, Level::Logic, number),
                    part(1, Level::Logic, number),
                    part(2, Level::Logic, number)
                ),
                Level::Choice,
            ),
            Kind::Eq | Kind::Ult | Kind::Slt | Kind::Float(FloatKind::Eq | FloatKind::Lt | FloatKind::Le) => {
                self.comparison(term, false, depth)
            }
            Kind::Add => {
                let (left, right) = (part(0, Level::Sum, Number::Signed), part(1, Level::Sum, Number::Signed));
                (
                    right
                        .strip_prefix('-')
                        .map_or_else(|| format!("{left} + {right}"), |right| format!("{left} - {right}")),
                    Level::Sum,
                )
            }
            Kind::Mul => match terms.as_constant(operands[1]).map(|factor| bits::signed(factor, width)) {
                Some(-1) => (format!("-{}", part(0, Level::Product, number)), Level::Product),
                Some(factor) => (format!("{factor} * {}", part(0, Level::Product, number)), Level::Product),
                None => product("*", Number::Signed),
            },
            Kind::Udiv | Kind::Sdiv => product("/", Number::Signed),
            Kind::Urem | Kind::Srem => product("%", Number::Signed),
            Kind::Extract(0) => (format!("{} & {}", part(0, Level::Product, number), bits::mask(width)), Level::Logic),
            Kind::Extract(low) => {
                (format!("{} >> {low} & {}", part(0, Level::Product, number), bits::mask(width)), Level::Logic)
            }
            Kind::Concat => (
                format!(
                    "{} << {} | {}",
                    part(0, Level::Product, number),
                    terms.width(operands[1]),
                    part(1, Level::Product, Number::Unsigned)
                ),
                Level::Logic,
            ),
            Kind::Zext | Kind::Sext | Kind::Float(FloatKind::Resize) => self.spell(operands[0], number, depth),
            Kind::Float(FloatKind::Add) => infix("+", Level::Sum, [Level::Sum, Level::Product], Number::Float),
            Kind::Float(FloatKind::Sub) => infix("-", Level::Sum, [Level::Sum, Level::Product], Number::Float),
            Kind::Float(FloatKind::Mul) => product("*", Number::Float),
            Kind::Float(FloatKind::Div) => product("/", Number::Float),
            Kind::Float(FloatKind::Sqrt) => call("sqrt", Number::Float),
            Kind::Float(FloatKind::Round(_)) => call("round", Number::Float),
            Kind::Float(FloatKind::FromInt { .. }) => {
                call(if width == 32 { "(float)" } else { "(double)" }, Number::Signed)
            }
            Kind::Float(FloatKind::ToInt { .. }) => call("trunc", Number::Float),
        }
    }

    fn comparison(&self, term: Term, is_negated: bool, depth: u32) -> (String, Level) {
        let operands = self.terms.operands(term);
        // The signs as it stands, negated, turned around, and both.
        let (signs, number) = match self.terms.kind(term) {
            Kind::Ult => (["<", ">=", ">", "<="], Number::Unsigned),
            Kind::Slt => (["<", ">=", ">", "<="], Number::Signed),
            Kind::Float(FloatKind::Lt) => (["<", "", ">", ""], Number::Float),
            Kind::Float(FloatKind::Le) => (["<=", "", ">=", ""], Number::Float),
            Kind::Float(_) => (["==", "!=", "==", "!="], Number::Float),
            _ => (
                ["==", "!=", "==", "!="],
                if self.terms.width(operands[0]) < 32 { Number::Unsigned } else { Number::Signed },
            ),
        };
        let turned = usize::from(self.terms.as_constant(operands[0]).is_some());
        let side = |index: usize| self.operand(operands[index], Level::Sum, number, depth);
        (
            format!("{} {} {}", side(turned), signs[2 * turned + usize::from(is_negated)], side(1 - turned)),
            Level::Comparison,
        )
    }
}

fn constant(value: u128, width: u32, number: Number) -> String {
    match number {
        Number::Signed if width > 1 => bits::signed(value, width).to_string(),
        Number::Float => spell_float(value, width),
        Number::Signed | Number::Unsigned => value.to_string(),
    }
}
