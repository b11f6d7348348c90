//! One function: its parameters, the homes of its locals, and its properties.

use std::sync::Arc;

use lang_c::span::Span;

use super::builder::{Builder, FALSE, constant};
use super::{Context, precondition, well_formed};
use crate::frontend::syntax::Parsed;
use crate::frontend::tree::{Assertion, AssertionId, Body, Definition, Frame, Gap, LabelId, LocalId, ScopeId};
use crate::frontend::types::{Float, Kind, Signature, Type};
use crate::ir::{
    self, BlockId, FunctionId, Id, IdVec, Location, Operand, Operation, Property, PropertyId, PropertyKind, Storage,
    Symbol, Target, Terminator, VariableId,
};

/// Lowers one body.
pub struct Lowering<'l, 'a> {
    pub context: &'l mut Context<'a>,
    pub code: Builder,
    pub target: Target,
    pub id: FunctionId,
    pub frame: &'a Frame,
    pub parsed: &'a Parsed<'a>,
    pub signature: &'a Signature,
    pub interface: Interface,
    /// The variable that is the local, or that points to it if it is in memory.
    pub homes: IdVec<LocalId, Option<VariableId>>,
    pub labels: IdVec<LabelId, BlockId>,
    pub properties: IdVec<AssertionId, PropertyId>,
    /// Outermost first, each with those of its locals so far that have a cleanup or a variable size.
    pub scopes: Vec<(ScopeId, Vec<LocalId>)>,
    /// The value of `Form::Current`.
    pub current: Operand,
    /// Where in the text the builder's location is.
    span_start: Option<usize>,
}

/// The IR's parameters, by their purpose.
#[derive(Default)]
pub struct Interface {
    pub result: Option<VariableId>,
    pub declared: Vec<VariableId>,
    pub variadic: Option<VariableId>,
}

impl Interface {
    fn new(signature: &Signature, code: &mut Builder) -> Self {
        Self {
            result: signature.returns.is_aggregate().then(|| code.temporary(ir::Type::Pointer)),
            declared: signature
                .parameters
                .iter()
                .map(|ty| code.variable(None, value_type(ty), ty.is_signed()))
                .collect(),
            variadic: signature.is_variadic.then(|| code.temporary(ir::Type::Pointer)),
        }
    }

    fn all(&self) -> Vec<VariableId> {
        self.result.iter().chain(&self.declared).chain(&self.variadic).copied().collect()
    }
}

/// An aggregate is its address. The floats that kiki does not model stand as `F64`, behind an unsupported operation.
pub fn value_type(ty: &Type) -> ir::Type {
    match ty.kind {
        Kind::Integer(integer) => ir::Type::Int(integer.bits),
        Kind::Float(Float::Single) => ir::Type::F32,
        Kind::Float(_) => ir::Type::F64,
        Kind::Void => ir::Type::BOOL,
        Kind::Pointer(_) | Kind::Array(..) | Kind::Function(_) | Kind::Record(_) | Kind::Opaque(_) => ir::Type::Pointer,
    }
}

pub fn result_type(signature: &Signature) -> Option<ir::Type> {
    signature.returns.is_scalar().then(|| value_type(&signature.returns))
}

impl<'a> Context<'a> {
    pub(super) fn function(&mut self, id: FunctionId) -> ir::Function {
        let function = &self.file.functions[id];
        let aliased = self.aliased(id);
        let signature = &*self.file.functions[aliased.unwrap_or(id)].signature;
        let mut code = Builder::new(function.location);
        let interface = Interface::new(signature, &mut code);
        let (parameters, returns) = (interface.all(), result_type(signature));
        match (&function.definition, aliased) {
            (Definition::Body(body), _) => code = Lowering::new(self, id, body, code, interface).run(body),
            (Definition::Unreadable(gap, assertions), _) => {
                let properties = self.assertions(id, assertions, &[]);
                let operation = self.unsupported(id, gap, &properties, function.location);
                code.emit(None, operation);
                let value = returns.map(|ty| constant(ty, 0));
                code.leave(Terminator::Return(value));
            }
            (Definition::Failure(assertion), _) => {
                let property = self.assertions(id, std::slice::from_ref(assertion), &[])[AssertionId(0)];
                code.emit(None, Operation::Assert { property, condition: FALSE });
            }
            (Definition::Alias(_), Some(target)) => {
                let result = returns.map(|ty| code.temporary(ty));
                let arguments = parameters.iter().copied().map(Operand::Variable).collect();
                code.emit(result, Operation::Call { callee: Operand::Address(Symbol::Function(target)), arguments });
                code.leave(Terminator::Return(result.map(Operand::Variable)));
            }
            (Definition::Unseen | Definition::Alias(_), _) => code.blocks = IdVec::default(),
        }
        let lowered = ir::Function {
            name: Arc::clone(&function.name),
            location: function.location,
            linkage: function.linkage,
            parameters,
            returns,
            variables: code.variables,
            blocks: code.blocks,
            is_model: false,
            is_result_signed: function.signature.returns.is_signed(),
        };
        if !lowered.is_unseen() {
            debug_assert_eq!(
                well_formed::fault(&lowered, self.options.flags.target.pointer_bits),
                None,
                "in {}",
                lowered.name
            );
        }
        lowered
    }

    fn aliased(&self, id: FunctionId) -> Option<FunctionId> {
        let Definition::Alias(target) = &self.file.functions[id].definition else { return None };
        self.file.symbols.get(target)?.function()
    }

    fn assertions(
        &mut self,
        function: FunctionId,
        assertions: &[Assertion],
        preconditions: &[AssertionId],
    ) -> IdVec<AssertionId, PropertyId> {
        let property = |(index, assertion): (usize, &Assertion)| Property {
            kind: PropertyKind::Assertion,
            location: assertion.location,
            function,
            text: assertion.text.clone(),
            is_precondition: preconditions.contains(&AssertionId::new(index)),
        };
        assertions.iter().enumerate().map(|it| self.properties.push(property(it))).collect()
    }

    /// Under `--check`, one property stands for the operations inside, so that they do not read as proved.
    pub(super) fn unsupported(
        &mut self,
        function: FunctionId,
        gap: &Gap,
        of_assertions: &IdVec<AssertionId, PropertyId>,
        location: Location,
    ) -> Operation {
        let mut properties: Vec<_> = gap.assertions.iter().map(|assertion| of_assertions[*assertion]).collect();
        if let Some(&kind) = self.options.checks.first() {
            let text = gap.construct.clone();
            properties.push(self.properties.push(Property { kind, location, function, text, is_precondition: false }));
        }
        Operation::Unsupported {
            construct: gap.construct.as_str().into(),
            mentions: self.file.mentions(gap),
            properties,
        }
    }
}

impl<'l, 'a> Lowering<'l, 'a> {
    fn new(
        context: &'l mut Context<'a>,
        id: FunctionId,
        body: &'a Body,
        mut code: Builder,
        interface: Interface,
    ) -> Self {
        let (file, frame) = (context.file, &body.frame);
        let Ok(parsed) = &context.selection.declarations[body.declaration].read else {
            unreachable!("only what was parsed has a body")
        };
        Self {
            properties: context.assertions(id, &frame.assertions, &precondition::find(file, id, body)),
            labels: frame.labels.iter().map(|_| code.block()).collect(),
            homes: frame.locals.iter().map(|_| None).collect(),
            parsed,
            signature: &file.functions[id].signature,
            target: context.options.flags.target,
            scopes: Vec::new(),
            current: FALSE,
            span_start: None,
            context,
            code,
            id,
            frame,
            interface,
        }
    }

    fn run(mut self, body: &'a Body) -> Builder {
        for (id, variable) in body.parameters.iter().zip(self.interface.declared.clone()) {
            let local = &self.frame.locals[*id];
            self.code.variables[variable].name.clone_from(&local.name);
            // A struct too, since the caller's copy outlives the call.
            if local.address_is_taken {
                self.at(local.span);
                let place = self.local(*id);
                self.store(&place, Operand::Variable(variable));
            } else {
                self.homes[*id] = Some(variable);
            }
        }
        self.statement(&body.statement);
        self.return_nothing();
        self.code
    }

    /// What is emitted next comes from this piece of source.
    pub fn at(&mut self, span: Span) {
        if Some(span.start) != self.span_start {
            (self.span_start, self.code.location) = (Some(span.start), self.parsed.location(span));
        }
    }

    pub fn move_to(&mut self, location: Location) {
        (self.span_start, self.code.location) = (None, location);
    }

    pub fn size(&self, bytes: u64) -> Operand {
        constant(ir::Type::Int(self.target.pointer_bits), bytes.into())
    }

    /// Of a type that `check` has found to be complete.
    pub fn size_of(&self, ty: &Type) -> u64 {
        ty.size(self.target).unwrap_or(0)
    }

    pub fn home(&mut self, id: LocalId) -> VariableId {
        if let Some(home) = self.homes[id] {
            return home;
        }
        let local = &self.frame.locals[id];
        let home = if !local.is_in_memory() {
            self.code.variable(local.name.clone(), value_type(&local.ty), local.ty.is_signed())
        } else if local.ty.has_variable_size() {
            self.code.temporary(ir::Type::Pointer)
        } else {
            let allocation =
                self.allocation(local.name.as_ref(), &local.ty, self.size(self.size_of(&local.ty)), local.align);
            self.hoisted(allocation, self.parsed.location(local.span))
        };
        *self.homes[id].insert(home)
    }

    pub fn allocation(&mut self, name: Option<&Arc<str>>, ty: &Type, size: Operand, align: u64) -> Operation {
        let name = name.map_or_else(|| "a temporary".into(), Arc::clone);
        Operation::Allocate { storage: Storage::Stack, size, align, name, shape: self.context.shapes.of(ty) }
    }

    fn hoisted(&mut self, allocation: Operation, location: Location) -> VariableId {
        let pointer = self.code.temporary(ir::Type::Pointer);
        self.code.hoist(pointer, allocation, location);
        pointer
    }

    /// Memory that lasts until the function returns.
    pub fn scratch(&mut self, ty: &Type) -> Operand {
        let allocation = self.allocation(None, ty, self.size(self.size_of(ty)), ty.preferred_alignment(self.target));
        Operand::Variable(self.hoisted(allocation, self.code.location))
    }

    pub fn gap(&mut self, gap: &Gap) {
        let operation = self.context.unsupported(self.id, gap, &self.properties, self.code.location);
        self.code.emit(None, operation);
    }

    pub fn unsupported(&mut self, construct: &str) {
        self.gap(&Gap { construct: construct.to_owned(), ..Gap::default() });
    }
}
