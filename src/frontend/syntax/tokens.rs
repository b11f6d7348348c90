//! The tokens of a translation unit. Each knows its file and line, and every bracket knows its partner.

use std::ffi::OsStr;
use std::ops::{Index, Range};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Lexeme, Lexer};
use super::pragmas::Pragmas;
use super::{keywords, literals};
use crate::frontend::preprocess::macros::{self, Role};
use crate::frontend::preprocess::{Diagnostic, Preprocessed, resolve};
use crate::ir::{FileId, IdVec, Location};

const MAX_TOKENS: usize = 8_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// For a keyword or a digraph, its one spelling.
    pub text: &'a str,
    pub file: FileId,
    pub line: u32,
    /// Where it is in the preprocessed text.
    start: u32,
    end: u32,
    /// For an opening bracket, the index of the closing one.
    partner: u32,
}

pub struct File {
    pub path: PathBuf,
    pub is_system: bool,
    /// Its lines are those of the preprocessed text itself.
    pub is_verbatim: bool,
}

pub struct Tokens<'a> {
    pub preprocessed: &'a Preprocessed,
    /// The last is a [`Kind::End`].
    list: Vec<Token<'a>>,
    pub files: IdVec<FileId, File>,
    pub pragmas: Pragmas,
    /// The definitions of macros that have to do with assertions.
    pub macros: Vec<(&'a str, Role, Location)>,
}

impl<'a> Tokens<'a> {
    pub fn new(preprocessed: &'a Preprocessed) -> Result<Self, Diagnostic> {
        let mut files = IdVec::default();
        let path = preprocessed.path().to_owned();
        let file = files.push(File { path, is_system: false, is_verbatim: preprocessed.is_verbatim() });
        let tokens = Self { preprocessed, list: Vec::new(), files, pragmas: Pragmas::default(), macros: Vec::new() };
        Reader { tokens, file, line_shift: 0, file_ids: FxHashMap::default(), open: Vec::new() }.read()
    }

    /// The index after the token at `at`, or after the whole bracket that opens there.
    pub fn after(&self, at: usize) -> usize {
        at.max(self[at].partner as usize) + 1
    }

    pub fn slice(&self, range: Range<usize>) -> &[Token<'a>] {
        &self.list[range]
    }

    /// The token as it was spelled.
    pub fn written(&self, token: &Token) -> &'a str {
        &self.preprocessed.text()[token.start as usize..token.end as usize]
    }

    /// From the first token to the last, with all that lies between them.
    pub fn verbatim(&self, range: Range<usize>) -> &'a str {
        &self.preprocessed.text()[self[range.start].start as usize..self[range.end - 1].end as usize]
    }

    /// The tokens as they were spelled, with one space wherever they had any.
    pub fn text(&self, range: Range<usize>) -> String {
        let mut text = String::new();
        let mut end = None;
        for token in self.slice(range) {
            if end.is_some_and(|end| end != token.start) {
                text.push(' ');
            }
            text.push_str(self.written(token));
            end = Some(token.end);
        }
        text
    }

    /// The tokens around `at` that are on its line.
    pub fn line_of(&self, at: usize) -> Range<usize> {
        let same = |token: &&Token| (token.file, token.line) == (self[at].file, self[at].line);
        at - self.list[..at].iter().rev().take_while(same).count()..at + self.list[at..].iter().take_while(same).count()
    }
}

/// Past the last token there is always the end.
impl<'a> Index<usize> for Tokens<'a> {
    type Output = Token<'a>;

    fn index(&self, index: usize) -> &Token<'a> {
        &self.list[index.min(self.list.len() - 1)]
    }
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    file: FileId,
    /// From a line of the preprocessed text to the line in `file`.
    line_shift: u32,
    /// By the quoted name in line markers.
    file_ids: FxHashMap<&'a str, FileId>,
    /// The brackets that are still open.
    open: Vec<usize>,
}

impl<'a> Reader<'a> {
    fn read(mut self) -> Result<Tokens<'a>, Diagnostic> {
        let text = self.tokens.preprocessed.text();
        for lexeme in Lexer::new(text) {
            match lexeme.kind {
                Kind::Directive => self.directive(lexeme)?,
                Kind::Name if keywords::is_noise(lexeme.text) => {}
                _ => self.push(lexeme)?,
            }
        }
        if let Some(&open) = self.open.last() {
            return Err(self.never_closed(open));
        }
        let (file, line) = self.tokens.list.last().map_or((self.file, 1), |last| (last.file, last.line));
        let end = text.len() as u32;
        self.tokens.list.push(Token { kind: Kind::End, text: "", file, line, start: end, end, partner: 0 });
        Ok(self.tokens)
    }

    fn line(&self, lexeme: Lexeme) -> u32 {
        lexeme.line.wrapping_add(self.line_shift)
    }

    fn push(&mut self, lexeme: Lexeme<'a>) -> Result<(), Diagnostic> {
        let (kind, text) = match lexeme.kind {
            Kind::Name => keywords::reserved(lexeme.text).unwrap_or((Kind::Name, lexeme.text)),
            kind => (kind, keywords::undigraph(lexeme.text)),
        };
        let (start, end) = (lexeme.start as u32, (lexeme.start + lexeme.text.len()) as u32);
        let index = self.tokens.list.len();
        self.tokens.list.push(Token { kind, text, file: self.file, line: self.line(lexeme), start, end, partner: 0 });
        if index == MAX_TOKENS {
            let cause = format!("it is over the limit of {MAX_TOKENS} tokens");
            return Err(Diagnostic::new(self.tokens.preprocessed.path(), None, cause, "leave it out with --exclude"));
        }
        match text {
            "(" | "[" | "{" => self.open.push(index),
            ")" | "]" | "}" => self.close(index)?,
            _ if kind == Kind::Stray && text.contains(['"', '\'']) => {
                return Err(self.invalid(index, "this quotation mark is never closed".into()));
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, index: usize) -> Result<(), Diagnostic> {
        let closing = self.tokens[index].text;
        match self.open.pop().map(|open| (open, self.tokens[open].text, closing)) {
            Some((open, "(", ")") | (open, "[", "]") | (open, "{", "}")) => {
                self.tokens.list[open].partner = index as u32;
                Ok(())
            }
            Some((open, "(" | "[", _)) => Err(self.never_closed(open)),
            _ => Err(self.invalid(index, format!("this `{closing}` closes nothing"))),
        }
    }

    fn never_closed(&self, open: usize) -> Diagnostic {
        self.invalid(open, format!("this `{}` is never closed", self.tokens[open].text))
    }

    fn invalid(&self, index: usize, cause: String) -> Diagnostic {
        let token = self.tokens[index];
        Diagnostic::new(
            &self.tokens.files[token.file].path,
            Some(token.line),
            cause,
            "correct the code, or add --exclude",
        )
    }

    fn directive(&mut self, directive: Lexeme<'a>) -> Result<(), Diagnostic> {
        let line = self.line(directive);
        if let Some((name, definition)) = macros::subject(directive.text) {
            let location = Location { file: self.file, line, column: 1 };
            self.tokens.macros.extend(macros::role(name, definition).map(|role| (name, role, location)));
            return Ok(());
        }
        let words: Vec<&str> = Lexer::new(&directive.text[1..]).map(|lexeme| lexeme.text).collect();
        let obeyed = match words.as_slice() {
            ["pragma", pragma @ ..] => self.tokens.pragmas.obey(pragma, self.tokens.list.len()),
            ["embed", ..] => Err("kiki cannot read the compiler's packed form of `#embed`".into()),
            ["line", marker @ ..] | marker => {
                self.line_marker(marker, directive.line);
                Ok(())
            }
        };
        let path = &self.tokens.files[self.file].path;
        obeyed.map_err(|cause| Diagnostic::new(path, Some(line), cause, "leave it out with --exclude"))
    }

    /// `# 12 "file.h" 1 3`, in which the flag 3 marks a system header.
    fn line_marker(&mut self, marker: &[&'a str], at_line: u32) {
        let Some(next_line) = marker.first().and_then(|number| number.parse::<u32>().ok()) else { return };
        if let [_, name, flags @ ..] = marker {
            // Only the first marker counts: later ones also flag what a system header's macros expand to.
            self.file = match self.file_ids.get(name) {
                Some(file) => *file,
                None => self.new_file(name, flags.contains(&"3")),
            };
        }
        let is_verbatim = self.tokens.files[self.file].is_verbatim;
        self.line_shift = if is_verbatim { 0 } else { next_line.wrapping_sub(at_line + 1) };
    }

    fn new_file(&mut self, quoted: &'a str, is_system: bool) -> FileId {
        let preprocessed = self.tokens.preprocessed;
        let name = literals::bytes(&[literals::respell(quoted).into_owned()]);
        let directory = preprocessed.path().parent().unwrap_or(Path::new(""));
        let path = match name.first() {
            Some(b'<') => PathBuf::from(OsStr::from_bytes(&name)),
            _ => resolve(directory, Path::new(OsStr::from_bytes(&name))),
        };
        // A `.i` file may have outlived its sources. Then it is all that there is to point at.
        let is_verbatim = preprocessed.is_verbatim() && !path.is_file();
        let path = if is_verbatim { preprocessed.path().to_owned() } else { path };
        let main = &self.tokens.files[FileId(0)];
        let id = if (&path, is_system, is_verbatim) == (&main.path, main.is_system, main.is_verbatim) {
            FileId(0)
        } else {
            self.tokens.files.push(File { path, is_system, is_verbatim })
        };
        self.file_ids.insert(quoted, id);
        id
    }
}
