//! Inline assembly: its outputs are guesses, and where it may touch memory it is a call of an unseen function.

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::build::{after, assign, deref, nothing};
use super::{Checked, Checker, invalid};
use crate::frontend::syntax::literals;
use crate::frontend::tree::Expr;
use crate::frontend::types::{Signature, Type};
use crate::ir::{Linkage, Origin, Symbol};

/// What a statement's operands come to.
#[derive(Default)]
struct Operands {
    setup: Vec<Expr>,
    /// The memory that the instructions are given.
    pointers: Vec<Expr>,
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
        let is_empty = literals::text(&template.node).trim().is_empty();
        let mut operands = Operands::default();
        for input in inputs {
            self.assembly_input(&input.node, &mut operands)?;
        }
        let mut results = Vec::new();
        for (number, output) in outputs.iter().enumerate() {
            results.extend(self.assembly_output(number, &output.node, is_empty, &mut operands)?);
        }
        let mut effects = operands.setup;
        if !is_empty && (clobbers_memory || !operands.pointers.is_empty()) {
            effects.push(self.unseen_call(operands.pointers, span)?);
        }
        effects.extend(results);
        Ok(after(effects, nothing(span)))
    }

    fn assembly_input(&mut self, input: &ast::GnuAsmOperand, operands: &mut Operands) -> Checked<()> {
        let constraint = literals::text(&input.constraints.node);
        let operand = self.expression(&input.variable_name)?;
        let is_memory = operand.is_place() && operand.ty.is_aggregate() && constraint.contains('m');
        let value = if is_memory { self.address(operand) } else { self.decay(operand)? };
        let value = self.share(value, &mut operands.setup);
        if value.ty.is_pointer() {
            operands.pointers.push(value.clone());
        }
        operands.inputs.push((constraint.parse().ok(), value));
        Ok(())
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
        if place.has_effects || place.ty.is_aggregate() {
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
        if place.ty.is_pointer() && constraint.contains('+') {
            operands.pointers.push(self.read(place.clone()));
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
