//! Finds the column at which the user wrote a token, which the preprocessor does not keep.
//!
//! A line's tokens are matched against the same line of the source. What a macro made stands at the macro's name.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::Lexer;
use super::tokens::Tokens;
use crate::frontend::preprocess::read_source;
use crate::ir::FileId;

#[derive(Default)]
pub struct Columns {
    files: FxHashMap<FileId, WrittenFile>,
    by_token: FxHashMap<usize, u32>,
}

struct WrittenFile {
    text: String,
    words: Vec<Word>,
}

struct Word {
    range: Range<usize>,
    line: u32,
    column: u32,
}

impl Columns {
    /// In characters, from 1.
    pub fn of(&mut self, tokens: &Tokens, at: usize) -> u32 {
        if !self.by_token.contains_key(&at) {
            let line = tokens.line_of(at);
            let expanded: Vec<&str> = tokens.slice(line.clone()).iter().map(|token| tokens.written(token)).collect();
            let written = self.file(tokens, tokens[at].file).line(tokens[at].line);
            let columns = align(&expanded, &written);
            self.by_token.extend(line.zip(columns));
        }
        self.by_token[&at]
    }

    /// The name and first argument of the call or macro that is written where a token stands.
    pub fn invocation(&mut self, tokens: &Tokens, at: usize) -> Option<(String, String)> {
        let place = (tokens[at].line, self.of(tokens, at));
        let file = self.file(tokens, tokens[at].file);
        let from = file.words.binary_search_by_key(&place, |word| (word.line, word.column)).ok()?;
        let [name, open, rest @ ..] = &file.words[from..] else { return None };
        if file.spelling(open) != "(" {
            return None;
        }
        let (mut argument, mut depth, mut end) = (String::new(), 0, rest.first()?.range.start);
        for word in rest.iter().filter(|word| file.spelling(word) != "\\") {
            let spelling = file.spelling(word);
            if depth == 0 && matches!(spelling, "," | ")") {
                return Some((file.spelling(name).to_owned(), argument));
            }
            depth += bracket_step(spelling);
            argument.extend([if word.range.start == end { "" } else { " " }, spelling]);
            end = word.range.end;
        }
        None
    }

    /// Whether the file has `name(` outside its directives.
    pub fn file_calls(&mut self, tokens: &Tokens, file: FileId, name: &str) -> bool {
        let file = self.file(tokens, file);
        file.words.windows(2).any(|pair| file.spelling(&pair[0]) == name && file.spelling(&pair[1]) == "(")
    }

    fn file(&mut self, tokens: &Tokens, id: FileId) -> &WrittenFile {
        let file = &tokens.files[id];
        let id = if file.is_verbatim { FileId(0) } else { id };
        self.files.entry(id).or_insert_with(|| {
            WrittenFile::new(if file.is_verbatim {
                tokens.preprocessed.text().into()
            } else {
                String::from_utf8_lossy(&read_source(&file.path).unwrap_or_default()).into_owned()
            })
        })
    }
}

impl WrittenFile {
    fn new(text: String) -> Self {
        let (mut start, mut column) = (0, 1);
        let words = Lexer::new(&text).map(|lexeme| {
            for character in text[start..lexeme.start].chars() {
                column = if character == '\n' { 1 } else { column + 1 };
            }
            start = lexeme.start;
            Word { range: start..start + lexeme.text.len(), line: lexeme.line, column }
        });
        Self { words: words.collect(), text }
    }

    fn spelling(&self, word: &Word) -> &str {
        &self.text[word.range.clone()]
    }

    fn line(&self, line: u32) -> Vec<(&str, u32)> {
        let from = &self.words[self.words.partition_point(|word| word.line < line)..];
        from.iter().take_while(|word| word.line == line).map(|word| (self.spelling(word), word.column)).collect()
    }
}

fn align(expanded: &[&str], mut written: &[(&str, u32)]) -> Vec<u32> {
    let survivors: FxHashSet<&str> = expanded.iter().copied().collect();
    let mut column = 1;
    // Of brackets that the current macro has opened. Its expansion cannot end inside them.
    let mut depth = 0;
    let place = |token: &&str| {
        let is_next = |written: &[(&str, u32)]| written.first().is_some_and(|word| word.0 == *token);
        if depth <= 0 && written.first().is_some_and(|word| !survivors.contains(word.0)) && !is_next(written) {
            column = written[0].1;
            while written.first().is_some_and(|word| !survivors.contains(word.0)) {
                written = after_invocation(written);
            }
        }
        if depth <= 0 && is_next(written) {
            (column, written, depth) = (written[0].1, &written[1..], 0);
        } else {
            depth += bracket_step(token);
        }
        column
    };
    expanded.iter().map(place).collect()
}

fn after_invocation<'a, 'b>(written: &'a [(&'b str, u32)]) -> &'a [(&'b str, u32)] {
    let rest = &written[1..];
    if rest.first().is_none_or(|word| word.0 != "(") {
        return rest;
    }
    let mut depth = 0;
    let end = rest.iter().position(|word| {
        depth += bracket_step(word.0);
        depth == 0
    });
    end.map_or(&[], |end| &rest[end + 1..])
}

fn bracket_step(token: &str) -> i32 {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}
