//! Walks one top-level declaration by C's grammar, and writes it out again in the forms of [`super::dialect`].
//!
//! The walk builds no tree. It knows which names are types in each scope, which lang-c gets wrong, and it bounds
//! the depth of the tree that lang-c will build and the time that this takes.

mod attributes;
mod declarations;
mod expressions;
mod labels;
mod output;
mod scope;
mod specifiers;
mod statements;
mod tagged;

use labels::Labels;
use output::Output;
pub use output::{Origins, Respelled};
use scope::Scopes;
pub use scope::{FileScope, Meaning};

use super::dialect::mangle;
use super::keywords;
use super::lexer::Kind;
use super::tokens::{Token, Tokens};

/// Of brackets and statements; `if (c) {` counts twice.
const MAX_NESTING: u32 = 2_048;
/// Pointers, arrays and functions in one declarator; also designators in a row.
const MAX_DERIVATIONS: u32 = 256;
/// Operators in one expression; also the `else if`s and labels that lead to one statement.
const MAX_CHAIN: u32 = 5_000;
/// lang-c reads some parameter lists twice, and so the innermost of n up to 2^n times.
const MAX_PARAMETER_NESTING: u32 = 10;
/// lang-c copies an operand once for each expression around it. This bounds the copies beyond the free ones.
const MAX_COPIED_TOKENS: u64 = 500_000;
const FREE_COPIES: u32 = 24;

pub struct Refusal {
    pub at: usize,
    /// A noun phrase.
    pub cause: String,
    pub is_known_gap: bool,
}

impl Refusal {
    pub fn unexpected(tokens: &Tokens, at: usize) -> Self {
        let cause = match tokens[at].kind {
            Kind::End => "an unexpected end of file".into(),
            _ => format!("an unexpected `{}`", tokens.written(&tokens[at]).chars().take(40).collect::<String>()),
        };
        Self { at, cause, is_known_gap: false }
    }

    pub fn gap(at: usize, cause: String) -> Self {
        Self { at, cause, is_known_gap: true }
    }
}

type Walk<T = ()> = Result<T, Refusal>;

/// What a declaration declares.
pub struct Outline<'a> {
    /// Otherwise `end` is where the walk was lost, and the rest is what it had found by then.
    pub is_complete: bool,
    pub end: usize,
    pub names: Vec<(&'a str, Meaning)>,
    pub tags: Vec<&'a str>,
    pub traits: Traits,
}

#[derive(Default)]
pub struct Traits {
    pub is_static: bool,
    pub is_inline: bool,
    pub is_function_definition: bool,
    /// It may define an object, a function or an alias, or it is a static assertion.
    pub has_effect: bool,
    pub has_startup_attribute: bool,
}

/// Writes nothing, and passes over a function's body.
pub fn outline<'a>(tokens: &Tokens<'a>, file_scope: &FileScope<'a>, start: usize) -> Outline<'a> {
    let mut walker = Walker::new(tokens, file_scope, start, None);
    let is_complete = walker.declaration(Context::File).is_ok();
    Outline {
        is_complete,
        end: walker.at,
        names: walker.scopes.into_declared(),
        tags: walker.tags,
        traits: walker.traits,
    }
}

pub fn respell<'a>(tokens: &Tokens<'a>, file_scope: &FileScope<'a>, start: usize) -> Result<Respelled, Refusal> {
    let walk = |labels| {
        let mut walker = Walker { labels, ..Walker::new(tokens, file_scope, start, Some(Output::default())) };
        let walked = walker.declaration(Context::File);
        walker.gap.take().map_or(walked, Err).map(|()| walker)
    };
    let mut walker = walk(Labels::default())?;
    // A computed goto may come before the last label whose address is taken.
    if walker.labels.any_is_addressed() {
        walker = walk(walker.labels)?;
    }
    Ok(walker.output.unwrap_or_default().finish(walker.typedef_names))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    File,
    Block,
    Member,
    Parameter,
    TypeName,
}

/// The measures that the limits apply to.
#[derive(Default)]
struct Load {
    nesting: u32,
    parameter_nesting: u32,
    expression_nesting: u32,
    operators: u32,
    statement_chain: u32,
    copied_tokens: u64,
}

struct Walker<'w, 'a> {
    tokens: &'w Tokens<'a>,
    at: usize,
    /// `None` for an outline.
    output: Option<Output>,
    scopes: Scopes<'w, 'a>,
    labels: Labels<'a>,
    load: Load,
    /// The first construct that kiki does not read. The walk goes on, to find all that is declared.
    gap: Option<Refusal>,
    /// Those that lang-c must be told about.
    typedef_names: Vec<&'a str>,
    tags: Vec<&'a str>,
    traits: Traits,
}

impl<'w, 'a> Walker<'w, 'a> {
    fn new(tokens: &'w Tokens<'a>, file_scope: &'w FileScope<'a>, start: usize, output: Option<Output>) -> Self {
        Self {
            tokens,
            at: start,
            output,
            scopes: Scopes::new(file_scope, start),
            labels: Labels::default(),
            load: Load::default(),
            gap: None,
            typedef_names: Vec::new(),
            tags: Vec::new(),
            traits: Traits::default(),
        }
    }

    /// The token at an index, with a contextual keyword resolved.
    fn token(&self, at: usize) -> Token<'a> {
        let mut token = self.tokens[at];
        if token.kind == Kind::Name
            && let Some(keyword) =
                keywords::contextual(token.text, (self.tokens[at + 1].kind, self.tokens[at + 1].text))
            && self.scopes.meaning(token.text).is_none()
        {
            (token.kind, token.text) = keyword;
        }
        token
    }

    fn peek(&self) -> Token<'a> {
        self.token(self.at)
    }

    /// For punctuators and reserved words.
    fn is(&self, text: &str) -> bool {
        self.ahead(0) == text
    }

    fn ahead(&self, distance: usize) -> &'a str {
        self.tokens[self.at + distance].text
    }

    /// Also true of a contextual keyword, which may be declared as a name.
    fn is_name(&self) -> bool {
        self.tokens[self.at].kind == Kind::Name
    }

    /// Writes text that belongs with the next token.
    fn insert(&mut self, text: &str) {
        self.write(text, self.at);
    }

    /// Writes text that belongs with the last token.
    fn append(&mut self, text: &str) {
        self.write(text, self.at.saturating_sub(1));
    }

    fn write(&mut self, text: &str, origin: usize) {
        if let Some(output) = &mut self.output {
            output.push(text, origin);
            self.load.copied_tokens += u64::from(self.load.expression_nesting.saturating_sub(FREE_COPIES));
        }
    }

    fn replace(&mut self, text: &str) {
        self.insert(text);
        self.at += 1;
    }

    fn keep(&mut self) {
        self.replace(self.peek().text);
    }

    fn keep_if(&mut self, text: &str) -> bool {
        let is_next = self.is(text);
        if is_next {
            self.replace(text);
        }
        is_next
    }

    fn skip_if(&mut self, text: &str) -> bool {
        let is_next = self.is(text);
        self.at += usize::from(is_next);
        is_next
    }

    /// Passes over a token, or over a whole bracket.
    fn skip(&mut self) {
        self.at = self.tokens.after(self.at);
    }

    fn expect(&mut self, text: &str) -> Walk {
        self.expect_as(text, text)
    }

    fn expect_as(&mut self, text: &str, replacement: &str) -> Walk {
        if !self.is(text) {
            return self.unexpected();
        }
        self.replace(replacement);
        Ok(())
    }

    fn take_name(&mut self) -> Walk<&'a str> {
        if !self.is_name() {
            return self.unexpected();
        }
        self.at += 1;
        Ok(self.tokens[self.at - 1].text)
    }

    fn keep_name(&mut self) -> Walk<&'a str> {
        let name = self.take_name()?;
        if self.output.is_some() {
            self.append(&mangle(name));
        }
        Ok(name)
    }

    fn unexpected<T>(&self) -> Walk<T> {
        Err(Refusal::unexpected(self.tokens, self.at))
    }

    fn note_gap(&mut self, cause: &str) {
        self.gap.get_or_insert_with(|| Refusal::gap(self.at, cause.to_owned()));
    }

    fn check_limit(&self, measure: impl Into<u64>, limit: impl Into<u64>, what: &str) -> Walk {
        let limit = limit.into();
        if measure.into() > limit {
            return Err(Refusal::gap(self.at, format!("code past the limit of {limit} {what}")));
        }
        Ok(())
    }

    /// Every recursion of the walk passes through here.
    fn nested<T>(&mut self, walk: impl FnOnce(&mut Self) -> Walk<T>) -> Walk<T> {
        self.load.nesting += 1;
        self.check_limit(self.load.nesting, MAX_NESTING, "levels of nesting")?;
        let walked = walk(self)?;
        self.load.nesting -= 1;
        Ok(walked)
    }

    fn bracketed<T>(&mut self, [open, close]: [&str; 2], walk: impl FnOnce(&mut Self) -> Walk<T>) -> Walk<T> {
        self.expect(open)?;
        let walked = self.nested(walk)?;
        self.expect(close)?;
        Ok(walked)
    }

    fn parenthesised<T>(&mut self, walk: impl FnOnce(&mut Self) -> Walk<T>) -> Walk<T> {
        self.bracketed(["(", ")"], walk)
    }

    /// One or more, between commas.
    fn list(&mut self, mut walk: impl FnMut(&mut Self) -> Walk) -> Walk {
        walk(self)?;
        while self.keep_if(",") {
            walk(self)?;
        }
        Ok(())
    }

    fn scoped<T>(&mut self, walk: impl FnOnce(&mut Self) -> Walk<T>) -> Walk<T> {
        let mark = self.scopes.enter();
        let walked = walk(self);
        self.scopes.leave(mark);
        walked
    }

    /// Walks tokens that were passed over, so that they are written here.
    fn revisit(&mut self, at: usize, walk: impl FnOnce(&mut Self) -> Walk) -> Walk {
        let resume = std::mem::replace(&mut self.at, at);
        walk(self)?;
        self.at = resume;
        Ok(())
    }
}
