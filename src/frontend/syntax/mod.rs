//! From preprocessed text to syntax trees, one top-level declaration at a time.
//!
//! A token pass splits the text and indexes it. Only a declaration that somebody asks for is respelled (see
//! [`dialect`]) and parsed by lang-c, alone. So headers cost little, and one unreadable declaration costs only its users.

mod columns;
pub mod dialect;
mod keywords;
mod lexer;
pub mod literals;
mod pragmas;
mod respell;
mod split;
#[cfg(test)]
mod tests;
mod tokens;

use std::cell::RefCell;
use std::ops::Range;
use std::path::PathBuf;

use columns::Columns;
use lang_c::ast::ExternalDeclaration;
use lang_c::driver::{Config, Flavor, parse_preprocessed};
use lang_c::span::Span;
use lexer::Kind;
use respell::{Origins, Refusal, Respelled};
use split::Split;
pub use split::TopLevel;
use tokens::Tokens;

use super::Options;
use super::preprocess::macros::Role;
use super::preprocess::{Diagnostic, Preprocessed};
use crate::ir::{FileId, IdVec, Location};

/// Each costs nearly a kilobyte by the time it is lowered.
const MAX_FUNCTION_TOKENS: usize = 2_000_000;

/// In the order of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DeclarationId(pub u32);

pub struct Source<'a> {
    tokens: Tokens<'a>,
    split: Split<'a>,
    columns: RefCell<Columns>,
}

/// One declaration's tree. Its spans mean something only to its own methods.
pub struct Parsed<'a> {
    pub ast: ExternalDeclaration,
    source: &'a Source<'a>,
    origins: Origins,
}

#[derive(Clone, Debug)]
pub struct Unreadable {
    pub location: Location,
    /// A noun phrase.
    pub cause: String,
    /// It is no sign of invalid C, so there is no need to ask the compiler.
    pub is_known_gap: bool,
    /// Every name in it.
    pub mentions: Vec<String>,
    /// The assertions in it, with their text.
    pub assertions: Vec<(Location, String)>,
}

/// Fails only for text that no declaration can be cut from, such as brackets that do not match.
pub fn parse(preprocessed: &Preprocessed) -> Result<Source<'_>, Diagnostic> {
    let tokens = Tokens::new(preprocessed)?;
    Ok(Source { split: Split::new(&tokens), tokens, columns: RefCell::default() })
}

impl<'a> Source<'a> {
    pub fn files(&self) -> IdVec<FileId, PathBuf> {
        self.tokens.files.iter().map(|file| file.path.clone()).collect()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = DeclarationId> + use<> {
        (0..self.split.declarations.len() as u32).map(DeclarationId)
    }

    pub fn declaration(&self, id: DeclarationId) -> &TopLevel<'a> {
        &self.split.declarations[id.0 as usize]
    }

    /// Of an object, function, typedef or enumerator.
    pub fn declaring(&self, name: &str) -> &[DeclarationId] {
        self.split.by_name.get(name).map_or(&[], |ids| ids)
    }

    /// Those that give the tag a body, or declare nothing but the tag.
    pub fn declaring_tag(&self, tag: &str) -> &[DeclarationId] {
        self.split.by_tag.get(tag).map_or(&[], |ids| ids)
    }

    /// A declaration as it stands in the preprocessed text.
    pub fn written(&self, id: DeclarationId) -> &'a str {
        self.tokens.verbatim(self.declaration(id).tokens.clone())
    }

    /// Every name in a declaration, as written, whatever it means there.
    pub fn names_in(&self, id: DeclarationId) -> impl Iterator<Item = &'a str> {
        let tokens = self.tokens.slice(self.declaration(id).tokens.clone()).iter();
        tokens.filter(|token| token.kind == Kind::Name).map(|token| token.text)
    }

    /// From `#pragma weak`: each name, and the symbol that it is an alias of.
    pub fn weak_symbols(&self) -> &[(String, Option<String>)] {
        &self.tokens.pragmas.weak_symbols
    }

    /// The words by which the assembler or the loader may use what no C code does.
    pub fn assembler_words(&self) -> Vec<String> {
        let tokens = self.split.for_assembler.iter().flat_map(|range| self.tokens.slice(range.clone()));
        let strings = tokens.filter(|token| token.kind == Kind::String).map(|token| token.text.to_owned());
        let text: Vec<_> = strings.map(|string| literals::text(&[string])).collect();
        let words = text.iter().flat_map(|it| it.split(|letter: char| !letter.is_alphanumeric() && letter != '_'));
        words.map(str::to_owned).collect()
    }

    /// The definitions of macros that the project uses like assertions, but that check nothing.
    pub fn silent_macros(&self, options: &Options) -> Vec<(String, Location)> {
        // A handler of the project's own may be one of its error functions.
        let is_silent = |role| role == Role::Silent || (role == Role::OwnHandler && options.error_functions.is_empty());
        let is_own = |file: FileId| !self.tokens.files[file].is_system;
        let is_used = |name| {
            let mut own_files = self.tokens.files.ids().filter(|file| is_own(*file));
            own_files.any(|file| self.columns.borrow_mut().file_calls(&self.tokens, file, name))
        };
        let silent =
            self.tokens.macros.iter().filter(|(name, role, at)| is_silent(*role) && is_own(at.file) && is_used(name));
        silent.map(|(name, _, at)| (name.to_string(), *at)).collect()
    }

    pub fn read(&self, id: DeclarationId) -> Result<Parsed<'_>, Unreadable> {
        let TopLevel { tokens: Range { start, end }, is_function_definition, .. } = *self.declaration(id);
        if is_function_definition && end - start > MAX_FUNCTION_TOKENS {
            let cause = format!("code past the limit of {MAX_FUNCTION_TOKENS} tokens in one function");
            return Err(self.unreadable(id, Refusal::gap(start, cause)));
        }
        let parsed = respell::respell(&self.tokens, &self.split.scope, start).and_then(|text| self.tree(text, start));
        parsed.map_err(|refusal| self.unreadable(id, refusal))
    }

    fn tree(&self, Respelled { text, origins }: Respelled, start: usize) -> Result<Parsed<'_>, Refusal> {
        let config = Config { cpp_command: String::new(), cpp_options: Vec::new(), flavor: Flavor::GnuC11 };
        let refuse = |at| Refusal::unexpected(&self.tokens, at);
        let mut parse = parse_preprocessed(&config, text).map_err(|error| refuse(origins.token_at(error.offset)))?;
        let ast = parse.unit.0.pop().ok_or_else(|| refuse(start))?.node;
        Ok(Parsed { ast, source: self, origins })
    }

    fn location(&self, at: usize) -> Location {
        let token = self.tokens[at];
        Location { file: token.file, line: token.line, column: self.columns.borrow_mut().of(&self.tokens, at) }
    }

    fn unreadable(&self, id: DeclarationId, refusal: Refusal) -> Unreadable {
        let declaration = self.declaration(id);
        let mut mentions: Vec<String> = self.names_in(id).map(|name| dialect::mangle(name).into_owned()).collect();
        mentions.sort_unstable();
        mentions.dedup();
        let refusal = match declaration.tokens.clone().find(|at| keywords::is_contract(self.tokens[*at].text)) {
            Some(at) => Refusal::gap(at, format!("the contract syntax `{}`", self.tokens[at].text)),
            None => refusal,
        };
        Unreadable {
            location: self.location(refusal.at.min(declaration.tokens.end - 1)),
            cause: refusal.cause,
            is_known_gap: refusal.is_known_gap,
            mentions,
            assertions: self.assertions(declaration),
        }
    }

    fn assertions(&self, declaration: &TopLevel) -> Vec<(Location, String)> {
        let Range { start, end } = declaration.tokens;
        let body = (start..end).find(|at| self.tokens[*at].text == "{").unwrap_or(end);
        let calls = (body..end).filter(|at| self.tokens[at + 1].text == "(");
        calls.filter_map(|at| self.assertion_text(at).map(|text| (self.location(at), text))).collect()
    }

    fn assertion_text(&self, callee: usize) -> Option<String> {
        let call = callee..self.tokens.after(callee + 1);
        let mut strings = self.tokens.slice(call.clone()).iter().filter(|token| token.kind == Kind::String);
        let quoted = match self.tokens[callee].text {
            "__kiki_assert" | "__assert_func" | "__assert_rtn" | "__CPROVER_assert" | "__ESBMC_assert" => {
                strings.next_back()
            }
            "__assert_fail" | "__assert" => strings.next(),
            "assert" | "__VERIFIER_error" | "reach_error" => None,
            _ => return None,
        };
        let unquote = |token: &tokens::Token| literals::text(&[literals::respell(token.text).into_owned()]);
        Some(quoted.map_or_else(|| self.tokens.text(call), unquote))
    }
}

impl Parsed<'_> {
    /// Where the span starts.
    pub fn location(&self, span: Span) -> Location {
        self.source.location(self.origins.token_at(span.start))
    }

    /// For an assertion that a project's own macro made: that macro's argument, as written. By the time it reaches
    /// `assert`, the macros in it have been expanded.
    pub fn wrapped_condition(&self, span: Span) -> Option<String> {
        let tokens = &self.source.tokens;
        let (callee, argument) =
            self.source.columns.borrow_mut().invocation(tokens, self.origins.token_at(span.start))?;
        tokens.macros.iter().any(|(name, role, _)| *name == callee && *role == Role::Wrapper).then_some(argument)
    }

    /// The span's tokens, with macros expanded.
    pub fn text(&self, span: Span) -> String {
        self.source.tokens.text(self.origins.tokens_in(span))
    }
}
