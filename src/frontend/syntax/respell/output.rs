//! The text that lang-c reads, and the way back from it to tokens.

use std::ops::Range;

use lang_c::span::Span;

use crate::frontend::syntax::dialect::mangle;

#[derive(Default)]
pub struct Output {
    text: String,
    pieces: Vec<Piece>,
}

struct Piece {
    /// Of the space that leads it.
    offset: u32,
    token: u32,
}

pub struct Respelled {
    pub text: String,
    pub origins: Origins,
}

pub struct Origins {
    /// The length of the typedefs that open the text.
    preamble: usize,
    /// Never empty.
    pieces: Vec<Piece>,
}

impl Output {
    pub fn push(&mut self, text: &str, token: usize) {
        self.pieces.push(Piece { offset: self.text.len() as u32, token: token as u32 });
        self.text.push(' ');
        self.text.push_str(text);
    }

    /// lang-c need only know that the names are types, not which.
    pub fn finish(self, mut typedef_names: Vec<&str>) -> Respelled {
        typedef_names.sort_unstable();
        typedef_names.dedup();
        let names: Vec<_> = typedef_names.into_iter().map(mangle).collect();
        let preamble = if names.is_empty() { String::new() } else { format!("typedef char {};", names.join(",")) };
        Respelled { origins: Origins { preamble: preamble.len(), pieces: self.pieces }, text: preamble + &self.text }
    }
}

impl Origins {
    pub fn token_at(&self, offset: usize) -> usize {
        let offset = offset.saturating_sub(self.preamble);
        let after = self.pieces.partition_point(|piece| piece.offset as usize <= offset);
        self.pieces[after.saturating_sub(1)].token as usize
    }

    pub fn tokens_in(&self, span: Span) -> Range<usize> {
        // A span may take in the space that leads the next piece.
        let (first, last) = (self.token_at(span.start), self.token_at(span.end.saturating_sub(2)));
        first..last.max(first) + 1
    }
}
