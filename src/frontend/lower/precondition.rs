//! Finds the assertions that open an external function and speak only of what its caller controls.

use rustc_hash::FxHashSet;

use crate::frontend::tree::{AssertionId, Body, Definition, Expr, File, Form, LocalId, Primitive, Stmt};
use crate::ir::{FunctionId, Linkage, Origin, Symbol};

pub fn find(file: &File, id: FunctionId, body: &Body) -> Vec<AssertionId> {
    let function = &file.functions[id];
    let is_program = matches!(&*function.name, "main" | "harness" | "LLVMFuzzerTestOneInput");
    let mut opening = Opening { file, body, visited: FxHashSet::default(), found: Vec::new() };
    let is_library = function.linkage != Linkage::Internal && !is_program && !function.name.ends_with("_harness");
    if is_library && !body.frame.assertions.is_empty() {
        opening.statement(&body.statement);
    }
    opening.found
}

struct Opening<'a> {
    file: &'a File,
    body: &'a Body,
    /// Callees that are free of side effects, or the search would have ended.
    visited: FxHashSet<FunctionId>,
    found: Vec<AssertionId>,
}

impl Opening<'_> {
    /// Whether the opening goes on after it.
    fn statement(&mut self, statement: &Stmt) -> bool {
        match statement {
            Stmt::Block(_, items) => items.iter().all(|item| self.statement(item)),
            Stmt::Declare(..) => statement.all_expressions(&mut |value| self.is_quiet_here(value)),
            Stmt::Expr(expr) => self.expression(expr),
            Stmt::Loop(it) if it.test_after.as_ref().is_some_and(|test| test.integer() == Some(0)) => {
                self.statement(&it.body)
            }
            Stmt::If(..) | Stmt::Loop(_) | Stmt::Switch(_) | Stmt::Label(..) | Stmt::Goto(..) | Stmt::Return(..) => {
                false
            }
        }
    }

    fn expression(&mut self, expr: &Expr) -> bool {
        match (&expr.form, &expr.operands[..]) {
            (Form::Convert | Form::Sequence, operands) => operands.iter().all(|operand| self.expression(operand)),
            (Form::Statement(statement), _) => self.statement(statement),
            (Form::Primitive(Primitive::Assert(id)), [condition]) => {
                let is_quiet = self.is_quiet_here(condition);
                if is_quiet && condition.integer() != Some(0) && self.reads_no_local(condition, condition) {
                    self.found.push(*id);
                }
                is_quiet
            }
            _ => self.is_quiet_here(expr),
        }
    }

    /// A temporary, or a local that a macro declares inside the expression.
    fn is_private(&self, local: LocalId, to: &Expr) -> bool {
        let local = &self.body.frame.locals[local];
        local.name.is_none() || (to.span.start..to.span.end).contains(&local.span.start)
    }

    fn reads_no_local(&self, expr: &Expr, condition: &Expr) -> bool {
        match &expr.form {
            Form::Local(local) => self.body.parameters.contains(local) || self.is_private(*local, condition),
            Form::Statement(statement) => statement.all_expressions(&mut |inner| self.reads_no_local(inner, condition)),
            _ => expr.operands.iter().all(|operand| self.reads_no_local(operand, condition)),
        }
    }

    fn is_quiet_here(&mut self, expr: &Expr) -> bool {
        let mut visited = std::mem::take(&mut self.visited);
        let is_quiet = is_quiet(self.file, expr, &|local| self.is_private(local, expr), &mut visited);
        self.visited = visited;
        is_quiet
    }
}

/// It changes nothing but the locals that `may_write` allows, and takes no input.
fn is_quiet(
    file: &File,
    expr: &Expr,
    may_write: &dyn Fn(LocalId) -> bool,
    visited: &mut FxHashSet<FunctionId>,
) -> bool {
    let itself = match &expr.form {
        _ if !expr.has_effects => return true,
        Form::Assign | Form::Update { .. } => {
            matches!(expr.operands[0].whole_object().form, Form::Local(local) if may_write(local))
        }
        Form::Call => match (&expr.operands[0].form, &expr.operands[0].operands[..]) {
            (Form::Address, [Expr { form: Form::Static(Symbol::Function(callee)), .. }]) => {
                is_pure(file, *callee, visited)
            }
            _ => false,
        },
        Form::Statement(statement) => statement.all_expressions(&mut |inner| is_quiet(file, inner, may_write, visited)),
        Form::Primitive(primitive) => matches!(
            primitive,
            Primitive::Assert(_)
                | Primitive::Barrier
                | Primitive::Query(_)
                | Primitive::SameObject
                | Primitive::Choose(Origin::Guess, _)
        ),
        _ => true,
    };
    itself && expr.operands.iter().all(|operand| is_quiet(file, operand, may_write, visited))
}

fn is_pure(file: &File, id: FunctionId, visited: &mut FxHashSet<FunctionId>) -> bool {
    match &file.functions[id].definition {
        Definition::Body(_) if !visited.insert(id) => true,
        Definition::Body(body) => body.statement.all_expressions(&mut |expr| is_quiet(file, expr, &|_| true, visited)),
        Definition::Unseen => file.functions[id].is_pure,
        Definition::Alias(_) | Definition::Unreadable(..) | Definition::Failure(_) => false,
    }
}
