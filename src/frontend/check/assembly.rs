//! Inline assembly: its outputs are guesses, and where it may touch memory it is a call of an unseen function.
//!
//! Its text is read only as evidence that it may not come back, which can make a failure `possible` and proves nothing.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::build::{after, assign, barrier, choice, deref, nothing, primitive};
use super::{Checked, Checker, invalid};
use crate::frontend::syntax::literals;
use crate::frontend::tree::{Expr, Form, Operator, Primitive};
use crate::frontend::types::{Integer, Signature, Type};
use crate::ir::{Linkage, Origin, Symbol};

/// The instructions of x86 and Arm that trap, halt or jump away, and the directives that may spell one.
const LEAVING: &str = "ud0 ud1 ud2 ud2a int int3 hlt syscall sysenter sysret jmp jmpq ljmp ret retq iret iretq \
    udf bkpt brk svc swi hvc smc b bx br eret pc .byte .short .hword .word .long .inst .inst.n .inst.w";

/// What a statement's operands come to.
#[derive(Default)]
struct Operands {
    setup: Vec<Expr>,
    /// The memory that the instructions are given.
    pointers: Vec<Expr>,
    /// Integers that may be addresses. Their objects escape, although nothing else may use the numbers.
    addresses: Vec<Expr>,
    /// By the number of the output that each is tied to.
    inputs: Vec<(Option<usize>, Expr)>,
}

impl Checker<'_, '_> {
    pub(super) fn assembly(&mut self, statement: &Node<ast::AsmStatement>) -> Checked<Expr> {
        let span = statement.span;
        let (template, outputs, inputs, clobbers_memory) = match &statement.node {
            ast::AsmStatement::GnuBasic(template) => (template, &[][..], &[][..], true),
            ast::AsmStatement::GnuExtended(it) => {
                let clobbers_memory = it.clobbers.iter().any(|clobber| literals::text(&clobber.node) == "memory");
                (&it.template, &it.outputs[..], &it.inputs[..], clobbers_memory)
            }
        };
        let text = literals::text(&template.node);
        let is_empty = text.trim().is_empty();
        let mut operands = Operands::default();
        for input in inputs {
            self.assembly_input(&input.node, &mut operands)?;
        }
        let mut results = Vec::new();
        for (number, output) in outputs.iter().enumerate() {
            results.extend(self.assembly_output(number, &output.node, is_empty, &mut operands)?);
        }
        let mut effects = operands.setup;
        effects.extend(clobbers_memory.then(|| barrier(span)));
        if !is_empty {
            for address in operands.addresses {
                effects.push(self.use_number(address)?);
            }
            if clobbers_memory || !operands.pointers.is_empty() {
                effects.push(self.unseen_call(operands.pointers, span)?);
            }
        }
        if may_leave(&text) {
            let returns = choice(Origin::Guess, "whether inline assembly returns", Integer::BOOL, span);
            effects.push(primitive(Primitive::Assume, vec![returns], Type::void(), span));
        }
        effects.extend(results);
        Ok(after(effects, nothing(span)))
    }

    fn assembly_input(&mut self, input: &ast::GnuAsmOperand, operands: &mut Operands) -> Checked<()> {
        let constraint = literals::text(&input.constraints.node);
        let mut operand = self.expression(&input.variable_name)?;
        let is_aggregate = operand.is_place() && operand.ty.is_aggregate() && constraint.contains(['m', 'Q']);
        if operand.is_place() && !is_aggregate && is_in_memory(&constraint) {
            operand = self.give_place(operand, operands);
        }
        let value = if is_aggregate { self.address(operand) } else { self.decay(operand)? };
        let is_address = is_made_from_a_pointer(&value);
        let value = self.share(value, &mut operands.setup);
        if is_address && value.ty.integer().is_some() {
            operands.pointers.push(self.convert(value.clone(), Type::void().pointer()));
        }
        self.give_value(value.clone(), operands);
        operands.inputs.push((constraint.parse().ok(), value));
        Ok(())
    }

    fn give_value(&self, value: Expr, operands: &mut Operands) {
        if value.ty.is_pointer() {
            operands.pointers.push(value);
        } else if value.ty.integer().is_some_and(|ty| ty.bits >= self.target.pointer_bits) {
            operands.addresses.push(value);
        }
    }

    /// The instructions learn where a scalar lies. Returns the same place, which may be named again.
    fn give_place(&mut self, place: Expr, operands: &mut Operands) -> Expr {
        let address = self.address(place);
        let address = self.share(address, &mut operands.setup);
        operands.addresses.push(self.convert(address.clone(), self.size_t()));
        deref(address)
    }

    /// An assumption that always holds, so that the number is worked out.
    fn use_number(&mut self, number: Expr) -> Checked<Expr> {
        let span = number.span;
        let holds = self.truth(self.binary_with(Operator::Or, number, 1))?;
        Ok(primitive(Primitive::Assume, vec![holds], Type::void(), span))
    }

    /// With no instructions, an output keeps its value or takes that of the input that is tied to it.
    fn assembly_output(
        &mut self,
        number: usize,
        output: &ast::GnuAsmOperand,
        is_empty: bool,
        operands: &mut Operands,
    ) -> Checked<Option<Expr>> {
        let constraint = literals::text(&output.constraints.node);
        let mut place = self.expression(&output.variable_name)?;
        if place.is_place() && !place.ty.is_aggregate() && is_in_memory(&constraint) {
            place = self.give_place(place, operands);
        } else if place.has_effects || place.ty.is_aggregate() {
            let address = self.address(place);
            place = deref(self.share(address, &mut operands.setup));
        }
        if is_empty && (constraint.contains('+') || constraint.ends_with("=m")) {
            return Ok(None);
        }
        if place.ty.is_aggregate() {
            operands.pointers.push(self.address(place));
            return Ok(None);
        }
        if !place.is_place() {
            return invalid("an output of assembly that is no object", place.span);
        }
        if constraint.contains('+') {
            self.give_value(self.read(place.clone()), operands);
        }
        let tied = operands.inputs.iter().find(|(tie, _)| is_empty && *tie == Some(number));
        let value = match tied {
            Some((_, input)) => self.coerce(input.clone(), &place.ty)?,
            None => self.any_value(Origin::Guess, "what inline assembly writes", place.ty.clone(), place.span)?,
        };
        Ok(Some(assign(place, value)))
    }

    fn unseen_call(&mut self, pointers: Vec<Expr>, span: Span) -> Checked<Expr> {
        let parameters = vec![Type::void().pointer(); pointers.len()];
        let signature = Signature { returns: Type::void(), parameters, is_variadic: false, has_prototype: true };
        let function =
            self.unit.new_function("inline assembly", signature, Linkage::Internal, self.parsed.location(span));
        let callee = self.address(self.symbol(Symbol::Function(function), span));
        self.call_with(callee, pointers, span)
    }
}

/// The constraint allows memory and nothing else.
fn is_in_memory(constraint: &str) -> bool {
    let letters = constraint.trim_start_matches(['=', '+', '&', '%']);
    !letters.is_empty() && letters.chars().all(|letter| "moVQ<>".contains(letter))
}

fn is_made_from_a_pointer(value: &Expr) -> bool {
    match value.form {
        Form::Convert | Form::Binary(Operator::Add | Operator::Subtract | Operator::Or | Operator::And) => {
            !value.ty.is_bool() && value.operands.iter().any(|it| it.ty.is_pointer() || is_made_from_a_pointer(it))
        }
        _ => false,
    }
}

fn may_leave(text: &str) -> bool {
    let mut words = text.split(|letter: char| letter.is_whitespace() || ";:,{}".contains(letter));
    words.any(|word| LEAVING.split_whitespace().any(|known| known.eq_ignore_ascii_case(word)))
}
