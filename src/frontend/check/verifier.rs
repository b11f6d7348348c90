//! The calls by which a program speaks to a verifier: assertions, assumptions and inputs.

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;

use super::attributes::string_literal;
use super::build::{self, after, choice, nothing, primitive, truth};
use super::call::Call;
use super::scope::Binding;
use super::{Checked, Checker, Unit, invalid, unsupported};
use crate::frontend::survey::Survey;
use crate::frontend::tree::{Assertion, AssertionId, Definition, Expr, Form, Primitive, Stmt};
use crate::frontend::types::{Float, Integer, Rank, Signature, Type};
use crate::ir::{FunctionId, Linkage, Origin, Symbol, Unary};

/// How a call is a property. `text` is the position of the argument that quotes the condition.
#[derive(Clone, Copy)]
pub enum Role {
    /// Its first argument must hold.
    Condition { text: Option<usize> },
    /// It must not be reached.
    Failure { text: Option<usize> },
}

impl Unit<'_> {
    pub(super) fn assertion_role(&self, name: &str) -> Option<Role> {
        match name {
            "__kiki_assert" => Some(Role::Condition { text: Some(1) }),
            "__CPROVER_assert" | "__CPROVER_precondition" | "__CPROVER_postcondition" | "__ESBMC_assert" => {
                Some(Role::Condition { text: None })
            }
            "assert" | "__VERIFIER_assert" if !self.defined.contains(name) => Some(Role::Condition { text: None }),
            "__assert_fail" | "__assert" | "_assert" | "_wassert" | "__assertfail" => {
                Some(Role::Failure { text: Some(0) })
            }
            "__assert_func" | "__assert_rtn" | "__assert2" | "__assert13" => Some(Role::Failure { text: Some(3) }),
            "__VERIFIER_error" | "__assert_perror_fail" => Some(Role::Failure { text: None }),
            "reach_error" if !self.defined.contains(name) => Some(Role::Failure { text: None }),
            _ => self.options.error_functions.iter().any(|it| it == name).then_some(Role::Failure { text: None }),
        }
    }
}

impl Checker<'_, '_> {
    pub(super) fn new_assertion(&mut self, role: Role, arguments: &[Node<ast::Expression>], span: Span) -> AssertionId {
        let (quote, fallback) = match role {
            Role::Condition { text } => (text, arguments.first().map_or(span, |condition| condition.span)),
            Role::Failure { text } => (text, span),
        };
        let quote = quote.and_then(|position| string_literal(&arguments.get(position)?.node));
        let reports_condition = quote.is_some() && matches!(role, Role::Failure { .. });
        let text = self.parsed.wrapped_condition(span).or(quote).unwrap_or_else(|| self.parsed.text(fallback));
        self.frame.assertions.push(Assertion { location: self.parsed.location(span), text, reports_condition })
    }

    pub(super) fn assertion(&mut self, role: Role, call: Call) -> Checked<Expr> {
        let (mut effects, condition) = match (role, call.arguments) {
            (Role::Condition { .. }, [condition, ..]) => {
                (Vec::new(), self.value(condition).and_then(|it| self.truth(it))?)
            }
            (Role::Condition { .. }, []) => return invalid("an assertion with no condition", call.span),
            (Role::Failure { .. }, arguments) => (self.values(arguments)?, truth(false, call.span)),
        };
        effects.retain(|argument| argument.has_effects);
        let id = self.new_assertion(role, call.arguments, call.span);
        let check = after(effects, primitive(Primitive::Assert(id), vec![condition], Type::void(), call.span));
        Ok(self.with_declared_result(check, call))
    }

    /// An error function must also fail when it is called through a pointer. The property then stands where its
    /// address is first taken.
    pub(super) fn function_as_value(&mut self, name: &str, function: FunctionId, span: Span) -> Checked<Expr> {
        let function = match (self.unit.assertion_role(name), self.unit.failures.get(&function)) {
            (None, _) => function,
            (Some(Role::Condition { .. }), _) => return unsupported(format!("a pointer to `{name}`"), span),
            (Some(Role::Failure { .. }), Some(failure)) => *failure,
            (Some(Role::Failure { .. }), None) => {
                let (location, text) = (self.parsed.location(span), format!("{name}()"));
                let failure = self.unit.new_function(name, Signature::implicit(), Linkage::Internal, location);
                let functions = &mut self.unit.file.functions;
                functions[failure].signature = Rc::clone(&functions[function].signature);
                functions[failure].definition =
                    Definition::Failure(Assertion { location, text, reports_condition: false });
                functions[failure].is_own = !self.top.is_system;
                *self.unit.failures.entry(function).or_insert(failure)
            }
        };
        Ok(self.symbol(Symbol::Function(function), span))
    }

    /// Gives a call that has no value here the type that it was declared with.
    fn with_declared_result(&mut self, effect: Expr, call: Call) -> Expr {
        match self.declared_result(call.name).filter(Type::is_scalar) {
            Some(ty) => after(vec![effect], self.convert(build::number(0, Integer::INT, call.span), ty)),
            None => effect,
        }
    }

    fn declared_result(&self, name: &str) -> Option<Type> {
        let Binding::Static(Symbol::Function(function)) = self.unit.lookup(name)? else { return None };
        Some(self.unit.file.functions[*function].signature.returns.clone())
    }

    /// Makes one assertion of `condition ? (void) 0 : fail()` or `if (!condition) fail();`, as macros spell it.
    /// A branch that the user wrote around an error function stays what it is.
    pub(super) fn guarded_failure(&self, test: &Expr, then: Arm, otherwise: Arm, span: Span) -> Option<Expr> {
        let (holds, id) = match (then, otherwise) {
            (Arm::Nothing, Arm::Fails(id)) => (test.clone(), id),
            (Arm::Fails(id), Arm::Nothing) => (self.unary(Unary::Not, test.clone()), id),
            _ => return None,
        };
        let assertion = &self.frame.assertions[id];
        let is_macro = assertion.reports_condition || assertion.location == self.parsed.location(span);
        is_macro.then(|| primitive(Primitive::Assert(id), vec![holds], Type::void(), span))
    }

    pub(super) fn verifier_call(&mut self, call: Call) -> Checked<Option<Expr>> {
        let span = call.span;
        Ok(Some(match call.name {
            "__kiki_assume" | "__VERIFIER_assume" | "__CPROVER_assume" | "__ESBMC_assume" | "__builtin_assume" => {
                let [condition] = self.arguments(call)?;
                let assumption = primitive(Primitive::Assume, vec![self.truth(condition)?], Type::void(), span);
                self.with_declared_result(assumption, call)
            }
            "__kiki_stop"
            | "abort"
            | "exit"
            | "_exit"
            | "_Exit"
            | "__builtin_abort"
            | "__builtin_exit"
            | "__builtin_trap"
            | "__builtin_unreachable" => {
                let stop =
                    after(self.values(call.arguments)?, primitive(Primitive::Stop, Vec::new(), Type::void(), span));
                self.with_declared_result(stop, call)
            }
            "__kiki_unsupported" => self.declared_gap(call)?,
            "__kiki_input" => self.named_choice(Origin::Environment, call)?,
            "__kiki_nondet" => self.named_choice(Origin::Nondet, call)?,
            "__kiki_guess" => self.named_choice(Origin::Guess, call)?,
            "__CPROVER_cover"
            | "__CPROVER_printf"
            | "__CPROVER_input"
            | "__CPROVER_output"
            | "__CPROVER_atomic_begin"
            | "__CPROVER_atomic_end"
            | "__VERIFIER_atomic_begin"
            | "__VERIFIER_atomic_end" => after(self.values(call.arguments)?, nothing(span)),
            name if name.starts_with("__VERIFIER_nondet_") || name.starts_with("nondet_") => self.nondet(call)?,
            _ => return Ok(None),
        }))
    }

    /// The first argument of an intrinsic, and the call without it.
    pub(super) fn leading_text<'s>(&self, call: Call<'s>) -> Checked<(String, Call<'s>)> {
        let split = call.arguments.split_first().and_then(|(text, rest)| Some((string_literal(&text.node)?, rest)));
        let Some((text, arguments)) = split else {
            return invalid(format!("a call of `{}` that starts with no string", call.name), call.span);
        };
        Ok((text, Call { arguments, ..call }))
    }

    fn declared_gap(&mut self, call: Call) -> Checked<Expr> {
        let (construct, rest) = self.leading_text(call)?;
        let mut survey = Survey::default();
        for argument in rest.arguments {
            survey.visit_expression(&argument.node, &argument.span);
        }
        let gap = Rc::new(self.unit.mentioning(&construct, survey.names));
        Ok(primitive(Primitive::Unsupported(gap), self.values(rest.arguments)?, Integer::INT, call.span))
    }

    fn named_choice(&mut self, origin: Origin, call: Call) -> Checked<Expr> {
        let (name, rest) = self.leading_text(call)?;
        let [sample] = self.arguments(rest)?;
        self.any_value(origin, &name, sample.ty, call.span)
    }

    fn nondet(&mut self, call: Call) -> Checked<Expr> {
        let by_name = || self.type_called(call.name.split_once("nondet_")?.1);
        let ty = self.declared_result(call.name).or_else(by_name).unwrap_or(Integer::INT.into());
        Ok(after(self.values(call.arguments)?, self.any_value(Origin::Nondet, call.name, ty, call.span)?))
    }

    pub(super) fn any_value(&mut self, origin: Origin, name: &str, ty: Type, span: Span) -> Checked<Expr> {
        if ty.is_pointer() && origin == Origin::Nondet {
            return Ok(choice(Origin::Guess, &format!("the pointer that `{name}` returns"), ty, span));
        }
        if ty.is_scalar() {
            return Ok(choice(origin, name, ty.unqualified(), span));
        }
        if ty.is_void() {
            return Ok(nothing(span));
        }
        let Some(size) = ty.size(self.target) else { return unsupported("an input of incomplete type", span) };
        let place = self.temporary(ty, span);
        let operands = vec![self.address(place.clone()), self.size(size, span)];
        Ok(after(
            vec![primitive(Primitive::Scramble(origin, name.into()), operands, Type::void(), span)],
            self.read(place),
        ))
    }

    /// The type that an undeclared `nondet` function has by its suffix.
    fn type_called(&self, suffix: &str) -> Option<Type> {
        let integer = |rank, signed| Some(Integer::ranked(rank, signed, self.target).into());
        match suffix {
            "bool" | "_Bool" => Some(Integer::BOOL.into()),
            "char" => Some(Integer::char(self.target).into()),
            "schar" | "s8" | "int8_t" => integer(Rank::Char, true),
            "uchar" | "unsigned_char" | "u8" | "uint8_t" => integer(Rank::Char, false),
            "short" | "s16" | "int16_t" => integer(Rank::Short, true),
            "ushort" | "unsigned_short" | "u16" | "uint16_t" => integer(Rank::Short, false),
            "uint" | "unsigned" | "unsigned_int" | "u32" | "uint32_t" => integer(Rank::Int, false),
            "long" => integer(Rank::Long, true),
            "ulong" | "unsigned_long" => integer(Rank::Long, false),
            "longlong" | "long_long" | "loff_t" | "s64" | "int64_t" => integer(Rank::LongLong, true),
            "ulonglong" | "unsigned_long_long" | "sector_t" | "u64" | "uint64_t" => integer(Rank::LongLong, false),
            "int128" => integer(Rank::Int128, true),
            "uint128" => integer(Rank::Int128, false),
            "size_t" => Some(self.size_t().into()),
            "float" => Some(Float::Single.into()),
            "double" => Some(Float::Double.into()),
            "pointer" => Some(Type::void().pointer()),
            "pchar" | "charp" => Some(Type::from(Integer::char(self.target)).pointer()),
            _ => None,
        }
    }
}

/// What one side of a branch does.
pub enum Arm {
    Nothing,
    /// It fails this assertion at once, so what else it holds is never run.
    Fails(AssertionId),
    Other,
}

impl Arm {
    pub fn of(expr: &Expr) -> Self {
        match (&expr.form, &expr.operands[..]) {
            (Form::Integer(_), _) => Self::Nothing,
            (Form::Convert | Form::Sequence, operands) => Self::first(operands.iter().map(Self::of)),
            (Form::Primitive(Primitive::Assert(id)), [condition]) if condition.integer() == Some(0) => Self::Fails(*id),
            _ => Self::Other,
        }
    }

    pub fn of_statement(statement: &Stmt) -> Self {
        match statement {
            Stmt::Expr(expr) => Self::of(expr),
            Stmt::Block(_, items) if items.iter().all(|item| matches!(item, Stmt::Expr(_))) => {
                Self::first(items.iter().map(Self::of_statement))
            }
            _ => Self::Other,
        }
    }

    fn first(mut steps: impl Iterator<Item = Self>) -> Self {
        steps.find(|step| !matches!(step, Self::Nothing)).unwrap_or(Self::Nothing)
    }
}
