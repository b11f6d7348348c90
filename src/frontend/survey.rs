//! Lists what a piece of syntax names, calls and jumps to, without resolving anything.

use lang_c::ast;
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

#[derive(Default)]
pub struct Survey<'a> {
    /// Ordinary identifiers and typedef names that it uses.
    pub names: Vec<&'a str>,
    pub tags: Vec<&'a str>,
    /// What it declares, if it is a top-level declaration.
    pub declared: Vec<&'a str>,
    /// Calls of a plain name.
    pub calls: Vec<(&'a str, &'a ast::CallExpression, Span)>,
    /// Control may enter or leave it other than at its ends.
    pub has_jumps: bool,
}

impl<'a> Survey<'a> {
    pub fn of_top_level(declaration: &'a ast::ExternalDeclaration) -> Self {
        let mut survey = Self::default();
        match declaration {
            ast::ExternalDeclaration::Declaration(it) => {
                survey.visit_declaration(&it.node, &it.span);
                survey.declared.extend(it.node.declarators.iter().filter_map(|it| name_of(&it.node.declarator.node)));
            }
            ast::ExternalDeclaration::FunctionDefinition(it) => {
                survey.visit_function_definition(&it.node, &it.span);
                survey.declared.extend(name_of(&it.node.declarator.node));
            }
            ast::ExternalDeclaration::StaticAssert(it) => survey.visit_static_assert(&it.node, &it.span),
        }
        survey
    }
}

pub fn name_of(declarator: &ast::Declarator) -> Option<&str> {
    match &declarator.kind.node {
        ast::DeclaratorKind::Abstract => None,
        ast::DeclaratorKind::Identifier(identifier) => Some(&identifier.node.name),
        ast::DeclaratorKind::Declarator(inner) => name_of(&inner.node),
    }
}

pub fn identifier(expression: &ast::Expression) -> Option<&str> {
    if let ast::Expression::Identifier(identifier) = expression { Some(&identifier.node.name) } else { None }
}

impl<'a> Visit<'a> for Survey<'a> {
    fn visit_expression(&mut self, expression: &'a ast::Expression, span: &'a Span) {
        self.names.extend(identifier(expression));
        if let ast::Expression::Call(call) = expression {
            self.calls.extend(identifier(&call.node.callee.node).map(|name| (name, &call.node, *span)));
        }
        visit::visit_expression(self, expression, span);
    }

    fn visit_type_specifier(&mut self, specifier: &'a ast::TypeSpecifier, span: &'a Span) {
        let tag = match specifier {
            ast::TypeSpecifier::Struct(record) => record.node.identifier.as_ref(),
            ast::TypeSpecifier::Enum(enumeration) => enumeration.node.identifier.as_ref(),
            ast::TypeSpecifier::TypedefName(name) => return self.names.push(&name.node.name),
            _ => None,
        };
        self.tags.extend(tag.map(|tag| tag.node.name.as_str()));
        visit::visit_type_specifier(self, specifier, span);
    }

    fn visit_statement(&mut self, statement: &'a ast::Statement, span: &'a Span) {
        use ast::Statement::{Break, Continue, Goto, Labeled, Return};
        self.has_jumps |= matches!(statement, Labeled(_) | Goto(_) | Continue | Break | Return(_));
        visit::visit_statement(self, statement, span);
    }
}
