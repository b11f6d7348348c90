//! Cuts text into lexemes. It accepts any text: what is not C becomes a [`Kind::Stray`] lexeme.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Any word, until [`super::keywords`] has looked at it.
    Name,
    /// A keyword that names a type or a part of one, such as `long`.
    TypeWord,
    /// A storage class, a qualifier or a function specifier.
    Modifier,
    /// Any other keyword.
    Keyword,
    Number,
    String,
    Character,
    Punctuator,
    /// A whole line that starts with `#`.
    Directive,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Lexeme<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
    pub line: u32,
}

pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    starts_line: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1, starts_line: true }
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn skip_while(&mut self, keep: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|byte| keep(**byte)).count();
    }

    fn skip_space(&mut self) {
        loop {
            match self.rest() {
                [b'\n', ..] => (self.at, self.line, self.starts_line) = (self.at + 1, self.line + 1, true),
                [b' ' | b'\t' | b'\r' | b'\x0B' | b'\x0C', ..] => self.at += 1,
                [b'/', b'/', ..] => self.skip_while(|byte| byte != b'\n'),
                [b'/', b'*', rest @ ..] => {
                    let length = self.text[self.at + 2..].find("*/").map_or(rest.len(), |end| end + 2);
                    self.line += rest[..length].iter().filter(|byte| **byte == b'\n').count() as u32;
                    self.at += 2 + length;
                }
                _ => return,
            }
        }
    }

    fn scan(&mut self) -> Option<Kind> {
        Some(match self.rest() {
            [] => return None,
            [b'#', ..] if self.starts_line => {
                self.skip_while(|byte| byte != b'\n');
                Kind::Directive
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            [b'"' | b'\'', ..] => self.quoted(0),
            [b'L' | b'u' | b'U', b'"' | b'\'', ..] => self.quoted(1),
            [b'u', b'8', b'"' | b'\'', ..] => self.quoted(2),
            [b'\\', b'u' | b'U', ..] => self.name(),
            [first, ..] if is_name_byte(*first) => self.name(),
            rest => {
                let length = punctuator_length(rest);
                self.at += length.unwrap_or(1);
                if length.is_some() { Kind::Punctuator } else { Kind::Stray }
            }
        })
    }

    fn name(&mut self) -> Kind {
        self.skip_while(is_name_byte);
        while let [b'\\', b'u' | b'U', ..] = self.rest() {
            self.at += 1;
            self.skip_while(is_name_byte);
        }
        Kind::Name
    }

    fn number(&mut self) -> Kind {
        loop {
            self.at += match self.rest() {
                [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => 2,
                [b'\'', next, ..] if next.is_ascii_hexdigit() => 1,
                [byte, ..] if byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_') => 1,
                _ => return Kind::Number,
            };
        }
    }

    fn quoted(&mut self, prefix: usize) -> Kind {
        let quote = self.rest()[prefix];
        self.at += prefix + 1;
        loop {
            match self.rest() {
                [] | [b'\n', ..] => return Kind::Stray,
                [b'\\', next, ..] if *next != b'\n' => self.at += 2,
                [byte, ..] => {
                    self.at += 1;
                    if *byte == quote {
                        return if quote == b'"' { Kind::String } else { Kind::Character };
                    }
                }
            }
        }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Lexeme<'a>;

    fn next(&mut self) -> Option<Lexeme<'a>> {
        self.skip_space();
        let start = self.at;
        let kind = self.scan()?;
        self.starts_line = false;
        Some(Lexeme { kind, text: &self.text[start..self.at], start, line: self.line })
    }
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

fn punctuator_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => Some(3),
        [b'-', b'>', ..] | [b'<', b':' | b'%', ..] | [b':' | b'%', b'>', ..] => Some(2),
        [first @ (b'+' | b'-' | b'<' | b'>' | b'&' | b'|'), second, ..] if first == second => Some(2),
        [first, b'=', ..] if b"+-*/%&|^<>=!".contains(first) => Some(2),
        [first, ..] if b"()[]{};,.?:~+-*/%&|^<>=!".contains(first) => Some(1),
        _ => None,
    }
}
