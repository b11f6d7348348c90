//! Splits the tokens into top-level declarations, and finds what each declares, without building a tree.
//!
//! A declaration that cannot be followed to its end claims every name that it might declare. So no use of a name
//! misses a declaration of it.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::DeclarationId;
use super::dialect::mangle;
use super::lexer::Kind;
use super::respell::{self, FileScope, Meaning};
use super::tokens::Tokens;

pub struct TopLevel<'a> {
    pub is_system: bool,
    pub is_in_main_file: bool,
    pub is_static: bool,
    pub is_inline: bool,
    pub is_function_definition: bool,
    /// A typedef, a prototype, an `extern` or a bare tag: it matters only to its users.
    pub only_declares: bool,
    /// The ordinary names and enumerators that it declares.
    pub names: Vec<Cow<'a, str>>,
    /// It says `constructor` or `destructor`.
    pub has_startup_attribute: bool,
    pub(super) tokens: Range<usize>,
}

pub type NameIndex<'a> = FxHashMap<Cow<'a, str>, SmallVec<[DeclarationId; 2]>>;

#[derive(Default)]
pub struct Split<'a> {
    pub declarations: Vec<TopLevel<'a>>,
    pub by_name: NameIndex<'a>,
    pub by_tag: NameIndex<'a>,
    pub scope: FileScope<'a>,
    /// The tokens of assembly at file scope, and of `ifunc` attributes.
    pub for_assembler: Vec<Range<usize>>,
}

impl<'a> Split<'a> {
    pub fn new(tokens: &Tokens<'a>) -> Self {
        let mut split = Self::default();
        let mut at = 0;
        while tokens[at].kind != Kind::End {
            at = match (tokens[at].text, tokens[at + 1].text) {
                (";", _) => at + 1,
                // What assembly defines at file scope stays unseen.
                ("__asm__" | "asm", "(") if tokens[at + 2].kind == Kind::String => {
                    split.for_assembler.push(at..tokens.after(at + 1));
                    tokens.after(at + 1)
                }
                _ => split.add(tokens, at),
            };
        }
        let resolvers = (0..at).filter(|at| matches!(tokens[*at].text, "ifunc" | "__ifunc__"));
        split.for_assembler.extend(resolvers.map(|at| at..tokens.after(at + 1)));
        split
    }

    /// Returns where the declaration ends.
    fn add(&mut self, tokens: &Tokens<'a>, start: usize) -> usize {
        let mut outline = respell::outline(tokens, &self.scope, start);
        if !outline.is_complete {
            let (end, is_function_definition) = recover(tokens, start, outline.end);
            let holds_declarator = |at| tokens[at].text == "(" && matches!(tokens[at + 1].text, "(" | "*");
            let is_unread =
                |at: &usize| *at >= outline.end || (holds_declarator(*at) && tokens.after(*at) > outline.end);
            let unread = depth_zero(tokens, start..end).filter(is_unread);
            // A declarator may put its name in parentheses, but nothing in braces is declared here.
            let unread = unread.filter(|at| tokens[*at].text != "{").flat_map(|at| tokens.slice(at..tokens.after(at)));
            let names = unread.filter(|token| token.kind == Kind::Name).map(|token| token.text);
            let values = names.filter(|name| self.scope.meaning(name, start) != Some(Meaning::Type));
            outline.names.extend(values.map(|name| (name, Meaning::Value)));
            outline.end = end;
            (outline.traits.is_function_definition, outline.traits.has_effect) = (is_function_definition, true);
        }
        let id = DeclarationId(self.declarations.len() as u32);
        for (name, meaning) in &outline.names {
            self.scope.declare(name, *meaning, start);
            index(&mut self.by_name, name, id);
        }
        outline.tags.iter().for_each(|tag| index(&mut self.by_tag, tag, id));
        let file = &tokens.files[tokens[start].file];
        self.declarations.push(TopLevel {
            is_system: file.is_system,
            is_in_main_file: file.path.as_os_str() == tokens.preprocessed.path().as_os_str(),
            is_static: outline.traits.is_static,
            is_inline: outline.traits.is_inline,
            is_function_definition: outline.traits.is_function_definition,
            only_declares: !outline.traits.has_effect,
            names: outline.names.iter().map(|(name, _)| mangle(name)).collect(),
            has_startup_attribute: outline.traits.has_startup_attribute,
            tokens: start..outline.end,
        });
        outline.end
    }
}

fn index<'a>(index: &mut NameIndex<'a>, name: &'a str, id: DeclarationId) {
    let ids = index.entry(mangle(name)).or_default();
    if ids.last() != Some(&id) {
        ids.push(id);
    }
}

/// The tokens that are in no bracket, and the brackets that open among them.
fn depth_zero(tokens: &Tokens, range: Range<usize>) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(range.start), |at| Some(tokens.after(*at)))
        .take_while(move |at| *at < range.end && tokens[*at].kind != Kind::End)
}

/// The likely end of a declaration that was lost at `failure`, and whether that is the end of a function's body.
fn recover(tokens: &Tokens, start: usize, failure: usize) -> (usize, bool) {
    let mut end = start + 1;
    let mut has_initialiser = false;
    for at in depth_zero(tokens, start..usize::MAX) {
        end = tokens.after(at);
        has_initialiser |= tokens[at].text == "=";
        let is_body =
            tokens[at].text == "{" && !has_initialiser && (at == start || matches!(tokens[at - 1].text, ")" | ";"));
        if end > failure && (is_body || tokens[at].text == ";") {
            return (end, is_body);
        }
    }
    (end, false)
}
