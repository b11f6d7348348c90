//! Expressions, as operands between operators. Precedence is left to lang-c.

use super::{MAX_CHAIN, MAX_COPIED_TOKENS, Meaning, Walk, Walker, mangle};
use crate::frontend::syntax::dialect::{ALIGNOF_VALUE, OMITTED, PREFERRED_ALIGNOF};
use crate::frontend::syntax::lexer::Kind;
use crate::frontend::syntax::literals;

fn is_binary_operator(text: &str) -> bool {
    let arithmetic = text.strip_suffix('=').unwrap_or(text);
    matches!(arithmetic, "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<" | ">>" | "<" | ">")
        || matches!(text, "=" | "==" | "!=" | "&&" | "||")
}

impl Walker<'_, '_> {
    pub(super) fn expression(&mut self) -> Walk {
        self.list(Self::assignment)
    }

    /// An expression with no comma at its top.
    pub(super) fn assignment(&mut self) -> Walk {
        if self.load.expression_nesting == 0 {
            self.load.operators = 0;
        }
        self.load.expression_nesting += 1;
        self.operand()?;
        while self.operator()? {
            self.count_operator()?;
            self.operand()?;
        }
        self.load.expression_nesting -= 1;
        self.check_limit(self.load.copied_tokens, MAX_COPIED_TOKENS, "tokens times brackets around them")
    }

    /// In parentheses, whose content lang-c reads only once. Types and expressions that nest in each other without
    /// them take it exponential time.
    pub(super) fn sealed(&mut self, walk: fn(&mut Self) -> Walk) -> Walk {
        self.insert("(");
        walk(self)?;
        self.append(")");
        Ok(())
    }

    pub(super) fn sealed_expression(&mut self) -> Walk {
        self.sealed(Self::assignment)
    }

    fn count_operator(&mut self) -> Walk {
        self.load.operators += 1;
        self.check_limit(self.load.operators, MAX_CHAIN, "operators in one expression")
    }

    /// Returns whether there was one.
    fn operator(&mut self) -> Walk<bool> {
        if self.keep_if("?") {
            if self.is(":") {
                self.append(OMITTED);
            } else {
                self.nested(Self::expression)?;
            }
            self.expect(":")?;
        } else if is_binary_operator(self.ahead(0)) {
            self.keep();
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn operand(&mut self) -> Walk {
        loop {
            match self.peek().text {
                "++" | "--" | "&" | "*" | "+" | "-" | "~" | "!" => self.keep(),
                "&&" => return self.label_address(),
                "_Alignof" | "__alignof__" => return self.alignment_of(),
                "sizeof" => {
                    self.keep();
                    if self.is_bare_type() {
                        return self.parenthesised(Self::type_name);
                    }
                }
                "__real__" | "__imag__" => {
                    self.note_gap("a part of a complex number");
                    self.keep();
                }
                "(" if self.is_bare_type() => self.parenthesised(Self::type_name)?,
                _ => return self.primary().and_then(|()| self.postfix_operators()),
            }
            self.count_operator()?;
        }
    }

    /// A type in parentheses that opens no compound literal.
    fn is_bare_type(&self) -> bool {
        self.is("(") && self.starts_type(self.at + 1) && self.tokens[self.tokens.after(self.at)].text != "{"
    }

    fn alignment_of(&mut self) -> Walk {
        let is_gnu = self.is("__alignof__");
        self.at += 1;
        if !self.is_bare_type() {
            self.append(&format!("{ALIGNOF_VALUE}("));
            self.nested(Self::operand)?;
        } else {
            self.append(&if is_gnu { format!("{PREFERRED_ALIGNOF}(sizeof") } else { "(_Alignof".into() });
            self.parenthesised(Self::type_name)?;
        }
        self.append(")");
        Ok(())
    }

    fn primary(&mut self) -> Walk {
        let token = self.peek();
        match (token.kind, token.text) {
            (Kind::Name, name) => return self.value_name(name),
            (Kind::String, _) => return self.strings(),
            (Kind::Number, number) if number.contains('\'') => self.replace(&number.replace('\'', "")),
            (Kind::Number, _) => self.keep(),
            (Kind::Character, literal) => match literal.strip_prefix("u8") {
                Some(literal) => self.replace(&format!("((unsigned char){})", literals::respell(literal))),
                None => self.replace(&literals::respell(literal)),
            },
            (_, "true") => self.replace("((_Bool)1)"),
            (_, "false") => self.replace("((_Bool)0)"),
            (_, "nullptr") => self.replace("((void *)0)"),
            (_, "(") if self.starts_type(self.at + 1) => return self.sealed(Self::compound_literal),
            (_, "(") if self.ahead(1) == "{" => return self.parenthesised(Self::block),
            (_, "(") => return self.parenthesised(Self::expression),
            (Kind::Keyword, keyword) => return self.built_in(keyword),
            _ => return self.unexpected(),
        }
        Ok(())
    }

    fn value_name(&mut self, name: &str) -> Walk {
        if self.scopes.meaning(name) == Some(Meaning::Type) {
            return self.unexpected();
        }
        if self.scopes.is_ever_a_type(name) {
            self.replace(&format!("(({}))", mangle(name)));
            return Ok(());
        }
        self.keep_name().map(drop)
    }

    pub(super) fn strings(&mut self) -> Walk {
        if self.peek().kind != Kind::String {
            return self.unexpected();
        }
        while self.peek().kind == Kind::String {
            self.replace(&literals::respell(self.ahead(0)));
        }
        Ok(())
    }

    fn compound_literal(&mut self) -> Walk {
        let open = self.at;
        self.parenthesised(Self::type_name)?;
        if self.ahead(1) != "}" {
            return self.initialiser();
        }
        if self.tokens.slice(open..self.at).windows(2).any(|pair| (pair[0].text, pair[1].text) == ("[", "]")) {
            self.note_gap("an empty array literal");
        }
        self.expect_as("{", "{ 0")?;
        self.expect("}")
    }

    /// The forms that look like calls, but take types.
    fn built_in(&mut self, keyword: &str) -> Walk {
        let [first, rest]: [fn(&mut Self) -> Walk; 2] = match keyword {
            "_Generic" => [Self::assignment, |walker| walker.list(Self::association)],
            "__builtin_va_arg" => [Self::assignment, Self::type_name],
            "__builtin_offsetof" => [Self::type_name, Self::member_designator],
            "__builtin_types_compatible_p" => [Self::type_as_argument, Self::type_as_argument],
            _ => return self.unexpected(),
        };
        self.keep();
        self.parenthesised(|walker| {
            first(walker)?;
            walker.expect(",")?;
            rest(walker)
        })
    }

    fn association(&mut self) -> Walk {
        if !self.keep_if("default") {
            self.type_name()?;
        }
        self.expect(":")?;
        self.assignment()
    }

    fn member_designator(&mut self) -> Walk {
        self.keep_name()?;
        self.designators().map(drop)
    }

    fn type_as_argument(&mut self) -> Walk {
        self.insert("sizeof");
        self.sealed(Self::type_name)
    }

    fn postfix_operators(&mut self) -> Walk {
        loop {
            match self.ahead(0) {
                "[" if !self.is_attribute() => self.bracketed(["[", "]"], Self::expression)?,
                "(" => self.parenthesised(|walker| if walker.is(")") { Ok(()) } else { walker.expression() })?,
                "." | "->" => {
                    self.keep();
                    self.keep_name()?;
                }
                "++" | "--" => self.keep(),
                _ => return Ok(()),
            }
            self.count_operator()?;
        }
    }
}
