//! Statements. `break`, `continue` and `case` all become jumps to labels, and each label knows its scopes.

use lang_c::ast;
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;
use rustc_hash::FxHashMap;

use super::build::{self, after, assign};
use super::verifier::Arm;
use super::{Checked, Checker, invalid};
use crate::frontend::survey::Survey;
use crate::frontend::tree::{Case, Expr, LabelId, LocalId, Loop, Part, Point, ScopeId, Stmt, Switch};
use crate::frontend::types::{Integer, Type};
use crate::ir::{FunctionId, Id};

type Expression = Node<ast::Expression>;

/// Where in a function the checker is.
#[derive(Default)]
pub struct Flow {
    pub function: Option<FunctionId>,
    /// The locals whose initialisers are being read.
    pub initialising: Vec<LocalId>,
    /// An array's length came from a `const` object. It is fixed here, but to C it is variable.
    pub has_folded_length: bool,
    scopes: Vec<ScopeId>,
    labels: FxHashMap<String, NamedLabel>,
    on_break: Option<LabelId>,
    on_continue: Option<LabelId>,
    switch: Option<OpenSwitch>,
    /// Those that may pass a declaration.
    jumps: Vec<(Point, LabelId)>,
}

struct NamedLabel {
    id: LabelId,
    is_defined: bool,
    first_use: Span,
}

struct OpenSwitch {
    ty: Integer,
    start: Point,
    cases: Vec<Case>,
    default: Option<LabelId>,
}

impl Checker<'_, '_> {
    pub(super) fn statement(&mut self, statement: &Node<ast::Statement>) -> Checked<Stmt> {
        let span = statement.span;
        let jump =
            |label: Option<_>| label.map_or(invalid("a jump with no target", span), |to| Ok(Stmt::Goto(to, span)));
        match &statement.node {
            ast::Statement::Labeled(_) => self.labeled(statement),
            ast::Statement::Compound(items) => self.block(|this| this.block_items(items)),
            ast::Statement::Expression(None) => Ok(Stmt::EMPTY),
            ast::Statement::Expression(Some(expression)) => Ok(Stmt::Expr(self.value(expression)?)),
            ast::Statement::If(it) => self.if_statement(it),
            ast::Statement::Switch(it) => self.switch(&it.node),
            ast::Statement::While(it) => self.repeat(Some(&it.node.expression), &it.node.statement, None, None, span),
            ast::Statement::DoWhile(it) => self.repeat(None, &it.node.statement, None, Some(&it.node.expression), span),
            ast::Statement::For(it) => self.block(|this| this.for_statement(&it.node, span)),
            ast::Statement::Goto(name) => {
                let label = self.named_label(name).id;
                self.flow.jumps.push((self.point(), label));
                Ok(Stmt::Goto(label, span))
            }
            ast::Statement::Continue => jump(self.flow.on_continue),
            ast::Statement::Break => jump(self.flow.on_break),
            ast::Statement::Return(value) => self.return_statement(value.as_deref(), span),
            ast::Statement::Asm(assembly) => Ok(Stmt::Expr(self.assembly(assembly)?)),
        }
    }

    fn block(&mut self, inside: impl FnOnce(&mut Self) -> Checked<Vec<Stmt>>) -> Checked<Stmt> {
        let scope = self.frame.scopes.push(Vec::new());
        self.flow.scopes.push(scope);
        let items = self.with_names(inside);
        self.flow.scopes.pop();
        Ok(Stmt::Block(Some(scope), items?))
    }

    fn block_items(&mut self, items: &[Node<ast::BlockItem>]) -> Checked<Vec<Stmt>> {
        let check = |item: &Node<ast::BlockItem>| match &item.node {
            ast::BlockItem::Declaration(declaration) => self.block_declaration(declaration),
            ast::BlockItem::StaticAssert(assertion) => self.static_assert(assertion).map(|()| Stmt::EMPTY),
            ast::BlockItem::Statement(statement) => self.recovering_statement(statement),
        };
        items.iter().map(check).collect()
    }

    /// Makes the local live as long as the innermost block.
    pub(super) fn declare_in_block(&mut self, local: LocalId, parts: Option<Vec<Part>>) -> Stmt {
        if let Some(scope) = self.flow.scopes.last() {
            self.frame.scopes[*scope].push(local);
        }
        Stmt::Declare(local, parts)
    }

    /// `({ ... })`, whose value is that of its last statement.
    pub(super) fn statement_expression(&mut self, statement: &Node<ast::Statement>) -> Checked<Expr> {
        if self.flow.function.is_none() {
            return invalid("a statement expression outside a function", statement.span);
        }
        let mut block = self.statement(statement)?;
        let mut result = build::nothing(statement.span);
        if let Some(last) = last_expression(&mut block).filter(|last| !last.ty.is_void()) {
            let place = self.temporary(last.ty.clone(), last.span);
            *last = assign(place.clone(), std::mem::replace(last, result));
            result = self.read(place);
        }
        Ok(after(vec![build::statement(block, statement.span)], result))
    }

    /// An expression of its own, converted by `convert`. If it cannot be read, the statement around it is kept.
    fn full_expression(
        &mut self,
        syntax: &Expression,
        convert: impl Fn(&mut Self, Expr) -> Checked<Expr>,
    ) -> Checked<Result<Expr, Expr>> {
        let attempt = |this: &mut Self| this.value(syntax).and_then(|value| convert(this, value));
        self.recover(attempt, |survey| Survey::visit_expression(survey, &syntax.node, &syntax.span))
    }

    fn test(&mut self, condition: &Expression) -> Checked<Expr> {
        self.full_expression(condition, |this, value| this.truth(value))?.or_else(|gap| self.truth(gap))
    }

    fn if_statement(&mut self, it: &Node<ast::IfStatement>) -> Checked<Stmt> {
        let condition = self.test(&it.node.condition)?;
        let then = self.recovering_statement(&it.node.then_statement)?;
        let otherwise = it.node.else_statement.as_ref().map_or(Ok(Stmt::EMPTY), |it| self.recovering_statement(it))?;
        Ok(match self.guarded_failure(&condition, Arm::of_statement(&then), Arm::of_statement(&otherwise), it.span) {
            Some(assertion) => Stmt::Expr(assertion),
            None => Stmt::If(condition, Box::new(then), Box::new(otherwise)),
        })
    }

    fn for_statement(&mut self, it: &ast::ForStatement, span: Span) -> Checked<Vec<Stmt>> {
        let start = match &it.initializer.node {
            ast::ForInitializer::Empty => Stmt::EMPTY,
            ast::ForInitializer::Expression(expression) => Stmt::Expr(self.effect(expression)?),
            ast::ForInitializer::Declaration(declaration) => self.block_declaration(declaration)?,
            ast::ForInitializer::StaticAssert(assertion) => self.static_assert(assertion).map(|()| Stmt::EMPTY)?,
        };
        Ok(vec![start, self.repeat(it.condition.as_deref(), &it.statement, it.step.as_deref(), None, span)?])
    }

    fn effect(&mut self, expression: &Expression) -> Checked<Expr> {
        Ok(self.full_expression(expression, |_, value| Ok(value))?.unwrap_or_else(|gap| gap))
    }

    fn repeat(
        &mut self,
        test_before: Option<&Expression>,
        body: &Node<ast::Statement>,
        step: Option<&Expression>,
        test_after: Option<&Expression>,
        span: Span,
    ) -> Checked<Stmt> {
        let test_before = test_before.map(|test| self.test(test)).transpose()?;
        let step = step.map(|step| self.effect(step)).transpose()?;
        let (next, exit) = (self.label_here(), self.label_here());
        let outer = (self.flow.on_continue.replace(next), self.flow.on_break.replace(exit));
        let body = self.recovering_statement(body);
        (self.flow.on_continue, self.flow.on_break) = outer;
        let test_after = test_after.map(|test| self.test(test)).transpose()?;
        Ok(Stmt::Loop(Box::new(Loop { test_before, body: body?, next, step, test_after, exit, span })))
    }

    fn switch(&mut self, it: &ast::SwitchStatement) -> Checked<Stmt> {
        let value =
            self.full_expression(&it.expression, |this, value| Ok(this.promote(value)))?.unwrap_or_else(|gap| gap);
        let Some(ty) = value.ty.integer() else {
            return invalid("a switch on something that is no integer", value.span);
        };
        let exit = self.label_here();
        let open = OpenSwitch { ty, start: self.point(), cases: Vec::new(), default: None };
        let (outer_switch, outer_break) = (self.flow.switch.replace(open), self.flow.on_break.replace(exit));
        let body = self.recovering_statement(&it.statement);
        self.flow.on_break = outer_break;
        let OpenSwitch { cases, default, .. } =
            std::mem::replace(&mut self.flow.switch, outer_switch).expect("inner switches put it back");
        let mut ranges: Vec<_> = cases.iter().map(|case| (ty.value(case.low), ty.value(case.high))).collect();
        ranges.sort_unstable();
        self.unit.has_suspect_code |= ranges.windows(2).any(|pair| pair[1].0 <= pair[0].1);
        Ok(Stmt::Switch(Box::new(Switch { value, cases, default, body: body?, exit })))
    }

    fn return_statement(&mut self, value: Option<&Expression>, span: Span) -> Checked<Stmt> {
        let Some(value) = value else { return Ok(Stmt::Return(None, span)) };
        let signature = self.flow.function.map(|function| &self.unit.file.functions[function].signature);
        let returns = signature.map_or_else(Type::void, |signature| signature.returns.clone());
        Ok(match self.full_expression(value, |this, value| this.coerce(value, &returns))? {
            Ok(value) if !returns.is_void() => Stmt::Return(Some(value), span),
            Ok(effect) | Err(effect) => Stmt::Block(None, vec![Stmt::Expr(effect), Stmt::Return(None, span)]),
        })
    }

    fn labeled(&mut self, mut statement: &Node<ast::Statement>) -> Checked<Stmt> {
        let mut items = Vec::new();
        while let ast::Statement::Labeled(labeled) = &statement.node {
            let label = &labeled.node.label;
            let follows_case =
                self.flow.switch.as_ref().and_then(|switch| switch.cases.last()).is_some_and(
                    |case| matches!(items.last(), Some(Stmt::Label(previous, _)) if *previous == case.label),
                );
            items.push(Stmt::Label(self.define_label(label, follows_case)?, label.span));
            statement = &labeled.node.statement;
        }
        items.push(self.recovering_statement(statement)?);
        Ok(Stmt::Block(None, items))
    }

    fn define_label(&mut self, label: &Node<ast::Label>, shares_code: bool) -> Checked<LabelId> {
        let range = match &label.node {
            ast::Label::Identifier(name) => {
                let named = self.named_label(name);
                if std::mem::replace(&mut named.is_defined, true) {
                    return invalid(format!("a second label `{}`", name.node.name), label.span);
                }
                let id = named.id;
                self.frame.labels[id] = self.point();
                return Ok(id);
            }
            ast::Label::Case(value) => Some(self.integer_constant(value).map(|value| (value, value))?),
            ast::Label::CaseRange(it) => {
                Some((self.integer_constant(&it.node.low)?, self.integer_constant(&it.node.high)?))
            }
            ast::Label::Default => None,
        };
        let id = self.label_here();
        let Some(switch) = &mut self.flow.switch else { return invalid("a case outside a switch", label.span) };
        match range.map(|(low, high)| (low as u128 & switch.ty.mask(), high as u128 & switch.ty.mask())) {
            Some((low, high)) if switch.ty.value(low) > switch.ty.value(high) => {}
            Some((low, high)) => switch.cases.push(Case { low, high, label: id, shares_code }),
            None if switch.default.is_some() => return invalid("a second `default`", label.span),
            None => switch.default = Some(id),
        }
        self.flow.jumps.push((switch.start.clone(), id));
        Ok(id)
    }

    fn named_label(&mut self, name: &Node<ast::Identifier>) -> &mut NamedLabel {
        let new =
            || NamedLabel { id: self.frame.labels.push(Point::default()), is_defined: false, first_use: name.span };
        self.flow.labels.entry(name.node.name.clone()).or_insert_with(new)
    }

    fn point(&self) -> Point {
        Point { scopes: self.flow.scopes.clone(), next_local: LocalId::new(self.frame.locals.len()) }
    }

    fn label_here(&mut self) -> LabelId {
        self.frame.labels.push(self.point())
    }

    /// Marks the locals whose declarations some jump skips or repeats.
    pub(super) fn resolve_jumps(&mut self) -> Checked<()> {
        let undefined = self.flow.labels.iter().filter(|(_, label)| !label.is_defined);
        if let Some((name, label)) = undefined.min_by_key(|(_, label)| label.id) {
            return invalid(format!("the undefined label `{name}`"), label.first_use);
        }
        for (from, label) in &self.flow.jumps {
            let to = &self.frame.labels[*label];
            for (scope, id) in
                to.scopes.iter().flat_map(|scope| self.frame.scopes[*scope].iter().map(|id| (*scope, *id)))
            {
                let (before, behind, local) = (from.sees(scope, id), to.sees(scope, id), &mut self.frame.locals[id]);
                local.is_bypassed |= behind && !before;
                local.is_repeated |= before && !behind;
                if behind && !before && local.ty.has_variable_size() {
                    return invalid("a jump past a variable-length array", local.span);
                }
            }
        }
        Ok(())
    }
}

fn last_expression(block: &mut Stmt) -> Option<&mut Expr> {
    let Stmt::Block(_, items) = block else { return None };
    match items.last_mut()? {
        Stmt::Expr(last) => Some(last),
        Stmt::Block(None, labeled) if matches!(labeled.first(), Some(Stmt::Label(..))) => match labeled.last_mut()? {
            Stmt::Expr(last) => Some(last),
            _ => None,
        },
        _ => None,
    }
}
