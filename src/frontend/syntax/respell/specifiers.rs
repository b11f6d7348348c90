//! The specifiers that open a declaration or a type name. What is written always names a type.

use super::{Context, Meaning, Walk, Walker};
use crate::frontend::syntax::dialect::{ALIGNAS, AUTO_TYPE, CONSTEXPR, INT128, UINT128, UNQUALIFIED};
use crate::frontend::syntax::lexer::Kind;

/// No expression starts like this, so lang-c must read a type.
pub const TYPE_HINT: &str = "__attribute__(())";

#[derive(Default)]
pub(super) struct Seen {
    ty: bool,
    complex: bool,
    pub typedef: bool,
    pub is_extern: bool,
    inline: bool,
    auto: bool,
    constexpr: bool,
    is_static: bool,
}

impl<'a> Walker<'_, 'a> {
    /// Whether specifiers start at the token `at`.
    pub(super) fn starts_type(&self, at: usize) -> bool {
        let token = self.token(self.after_attributes(at));
        match token.kind {
            Kind::TypeWord | Kind::Modifier => true,
            Kind::Name => self.scopes.meaning(token.text) == Some(Meaning::Type),
            _ => false,
        }
    }

    pub(super) fn specifiers(&mut self, context: Context) -> Walk<Seen> {
        let start = self.at;
        let mut seen = Seen::default();
        loop {
            let token = self.peek();
            match token.kind {
                // In `typedef int bool`, a contextual keyword is the name.
                Kind::TypeWord if !(seen.ty && self.is_name()) => self.type_word(start, &mut seen)?,
                Kind::Modifier => self.modifier(context, &mut seen)?,
                Kind::Name if !seen.ty && !seen.complex && self.starts_type(self.at) => {
                    self.typedef_name(token.text);
                    seen.ty = true;
                }
                _ if self.is_attribute() => self.attributes()?,
                _ => break,
            }
        }
        if self.at == start && context != Context::File {
            return self.unexpected();
        }
        self.complete(context, &seen);
        Ok(seen)
    }

    fn complete(&mut self, context: Context, seen: &Seen) {
        if context == Context::File {
            (self.traits.is_static, self.traits.is_inline) = (seen.is_static || seen.constexpr, seen.inline);
            if seen.constexpr && !seen.is_static {
                self.insert("static");
            }
        }
        if !seen.ty && seen.auto && self.tokens.preprocessed.is_c23() {
            self.typedef_names.push(AUTO_TYPE);
            self.insert(AUTO_TYPE);
        } else if !seen.ty {
            self.insert(if seen.complex { "double" } else { "int" });
        }
    }

    fn typedef_name(&mut self, name: &'a str) {
        if self.output.is_some() {
            self.typedef_names.push(name);
            self.insert(&super::mangle(name));
        }
        self.at += 1;
    }

    fn type_word(&mut self, start: usize, seen: &mut Seen) -> Walk {
        let tokens = self.tokens;
        let neighbours =
            (start..).map(|at| &tokens[at]).take_while(|token| matches!(token.kind, Kind::TypeWord | Kind::Modifier));
        let comes_with = |word| neighbours.clone().take(16).any(|token| token.text == word);
        let word = self.peek().text;
        *(if word == "_Complex" { &mut seen.complex } else { &mut seen.ty }) = true;
        match word {
            "struct" | "union" => self.record()?,
            "enum" => self.enumeration()?,
            "__typeof" | "__typeof_unqual" => self.type_of(word)?,
            "signed" | "unsigned" if comes_with("__int128") => self.at += 1,
            "__int128" => self.typedef_name(if comes_with("unsigned") { UINT128 } else { INT128 }),
            "__auto_type" => self.typedef_name(AUTO_TYPE),
            "_BitInt" => {
                self.note_gap("the type `_BitInt`");
                self.keep();
                self.parenthesised(Self::assignment)?;
            }
            _ => self.keep(),
        }
        Ok(())
    }

    fn type_of(&mut self, keyword: &str) -> Walk {
        self.replace("__typeof");
        self.parenthesised(|walker| {
            if walker.starts_type(walker.at) {
                walker.insert(TYPE_HINT);
                walker.type_name()
            } else {
                walker.sealed(Self::expression)
            }
        })?;
        if keyword == "__typeof_unqual" {
            self.append(&format!("__attribute__(({UNQUALIFIED}))"));
        }
        Ok(())
    }

    fn modifier(&mut self, context: Context, seen: &mut Seen) -> Walk {
        let word = self.peek().text;
        seen.typedef |= word == "typedef";
        seen.is_extern |= word == "extern";
        seen.inline |= word == "inline";
        seen.is_static |= word == "static";
        match word {
            "auto" => {
                seen.auto = true;
                self.at += 1;
            }
            "constexpr" => {
                seen.constexpr = true;
                self.replace(&format!("const __attribute__(({CONSTEXPR}))"));
            }
            "_Atomic" if self.ahead(1) == "(" => {
                seen.ty = true;
                self.keep();
                self.parenthesised(Self::type_name)?;
            }
            "_Alignas" => self.alignment(context == Context::Member)?,
            _ => self.keep(),
        }
        Ok(())
    }

    fn alignment(&mut self, as_attribute: bool) -> Walk {
        self.replace(&if as_attribute { format!("__attribute__(({ALIGNAS}") } else { "_Alignas".to_owned() });
        self.parenthesised(|walker| {
            if !walker.starts_type(walker.at) {
                return walker.sealed_expression();
            }
            walker.insert("(_Alignof(");
            walker.type_name()?;
            walker.append("))");
            Ok(())
        })?;
        if as_attribute {
            self.append("))");
        }
        Ok(())
    }
}
