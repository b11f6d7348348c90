//! Recovery: turns code that cannot be read into a [`Gap`] that keeps its assertions and all that it names.

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;

use super::build::primitive;
use super::scope::Binding;
use super::{Checked, Checker, Problem, Unit};
use crate::frontend::survey::Survey;
use crate::frontend::syntax::{TopLevel, Unreadable, dialect};
use crate::frontend::tree::{Assertion, AssertionId, Content, Definition, Expr, Frame, Gap, Primitive, Stmt};
use crate::frontend::types::{Integer, Signature};
use crate::ir::{FunctionId, Id, Linkage, Location, Symbol};

impl Checker<'_, '_> {
    pub(super) fn note(&mut self, problem: &Problem) {
        self.unit.has_suspect_code |= problem.is_suspect && !self.top.is_system;
    }

    /// Runs `attempt`. If that fails, an `int` expression stands for the code that `survey` visits, unless that code
    /// has jumps, which only a gap for the whole function can stand for.
    pub(super) fn recover<'s, T>(
        &mut self,
        attempt: impl FnOnce(&mut Self) -> Checked<T>,
        survey: impl FnOnce(&mut Survey<'s>),
    ) -> Checked<Result<T, Expr>> {
        let (assertions, lengths) = (self.frame.assertions.len(), self.lengths.len());
        let problem = match attempt(self) {
            Ok(done) => return Ok(Ok(done)),
            Err(problem) => problem,
        };
        let mut found = Survey::default();
        survey(&mut found);
        if found.has_jumps {
            return Err(problem);
        }
        self.frame.assertions.truncate(assertions);
        self.lengths.truncate(lengths);
        let gap = self.gap(&problem, &found);
        Ok(Err(primitive(Primitive::Unsupported(Rc::new(gap)), Vec::new(), Integer::INT, problem.span)))
    }

    pub(super) fn recovering_statement(&mut self, statement: &Node<ast::Statement>) -> Checked<Stmt> {
        let survey = |survey: &mut _| Survey::visit_statement(survey, &statement.node, &statement.span);
        Ok(self.recover(|this| this.statement(statement), survey)?.unwrap_or_else(Stmt::Expr))
    }

    fn gap(&mut self, problem: &Problem, survey: &Survey) -> Gap {
        self.note(problem);
        let mut gap = self.unit.mentioning(&problem.construct, survey.names.iter().copied());
        for (name, call, span) in &survey.calls {
            if let Some(role) = self.unit.assertion_role(name) {
                gap.assertions.push(self.new_assertion(role, &call.arguments, *span));
            }
        }
        gap
    }

    /// For a top-level declaration that was parsed, but not understood.
    pub(super) fn give_up<'n>(&mut self, problem: &Problem, names: impl IntoIterator<Item = &'n str>, span: Span) {
        self.frame = Frame::default();
        let gap = self.gap(problem, &Survey::of_top_level(&self.parsed.ast));
        let assertions = std::mem::take(&mut self.frame.assertions).into_iter().collect();
        self.unit.give_up(self.top, names, gap, assertions, self.parsed.location(span));
    }
}

impl Unit<'_> {
    pub(super) fn mentioning<'n>(&self, construct: &str, names: impl IntoIterator<Item = &'n str>) -> Gap {
        let mut gap = Gap { construct: construct.to_owned(), ..Gap::default() };
        for name in names {
            match self.lookup(name) {
                Some(Binding::Static(symbol)) => gap.mentions.push(*symbol),
                Some(Binding::Unreadable(earlier)) => gap.mentions.extend(&earlier.mentions),
                Some(Binding::Local(_) | Binding::Typedef(_) | Binding::Enumerator(..)) => {}
                None => gap.unbound.push(name.to_owned()),
            }
        }
        gap.mentions.sort();
        gap.mentions.dedup();
        gap
    }

    pub(super) fn give_up_unparsed(&mut self, top: &TopLevel, unreadable: &Unreadable) {
        self.has_suspect_code |= !unreadable.is_known_gap && !top.is_system;
        let mut gap = self.mentioning(&unreadable.cause, unreadable.mentions.iter().map(String::as_str));
        let written = unreadable.assertions.iter().map(|(location, text)| (*location, text.clone()));
        // The token pass knows only some of the names, and none of the user's error functions.
        let is_missed = |name: &&String| {
            let is_unlisted = unreadable.assertions.is_empty() && self.assertion_role(name).is_some();
            is_unlisted || self.options.error_functions.contains(name)
        };
        let error_calls = unreadable.mentions.iter().filter(is_missed);
        let assertions: Vec<_> = written
            .chain(error_calls.map(|name| (unreadable.location, format!("{name}()"))))
            .map(|(location, text)| Assertion { location, text, reports_condition: false })
            .collect();
        gap.assertions = (0..assertions.len()).map(AssertionId::new).collect();
        self.give_up(top, top.names.iter().map(|name| &**name), gap, assertions, unreadable.location);
    }

    fn give_up<'n>(
        &mut self,
        top: &TopLevel,
        names: impl IntoIterator<Item = &'n str>,
        gap: Gap,
        assertions: Vec<Assertion>,
        location: Location,
    ) {
        let mut names = names.into_iter().peekable();
        if top.is_function_definition {
            let function = self.unreadable_function(top, names.peek().copied().unwrap_or("?"), &gap, location);
            let function = &mut self.file.functions[function];
            (function.definition, function.is_own) = (Definition::Unreadable(gap, assertions), !top.is_system);
            function.location = location;
            return;
        }
        let gap = Rc::new(Gap { assertions: Vec::new(), ..gap });
        for name in names {
            match self.lookup(name) {
                Some(Binding::Static(Symbol::Function(_))) => {}
                Some(&Binding::Static(Symbol::Global(global))) if !top.only_declares => {
                    self.file.globals[global].content = Content::Unreadable(Rc::clone(&gap));
                }
                _ => self.bind(name, Binding::Unreadable(Rc::clone(&gap))),
            }
            if !top.only_declares {
                self.keep_reachable(name, &gap, location);
            }
        }
    }

    fn unreadable_function(&mut self, top: &TopLevel, name: &str, gap: &Gap, location: Location) -> FunctionId {
        if let Some(Binding::Static(Symbol::Function(declared))) = self.lookup(name) {
            return *declared;
        }
        let linkage = if top.is_static { Linkage::Internal } else { Linkage::External };
        let function = self.new_function(&dialect::user_name(name), Signature::implicit(), linkage, location);
        self.file.symbols.insert(name.to_owned(), Symbol::Function(function));
        let mentions = vec![Symbol::Function(function)];
        self.bind(
            name,
            Binding::Unreadable(Rc::new(Gap { construct: gap.construct.clone(), mentions, ..Gap::default() })),
        );
        function
    }

    /// Other files may get at what an unreadable initialiser names, so an entry must stand for them.
    pub(super) fn keep_reachable(&mut self, global: &str, gap: &Gap, location: Location) {
        if !gap.mentions.is_empty() {
            let name = format!("the initialiser of {}", dialect::user_name(global));
            let function = self.new_function(&name, Signature::implicit(), Linkage::External, location);
            let function = &mut self.file.functions[function];
            (function.definition, function.is_own) = (Definition::Unreadable(gap.clone(), Vec::new()), true);
        }
    }
}
