//! GNU and C23 attributes. Those that can change what a program does are kept, in one spelling.

use super::{Walk, Walker};
use crate::frontend::syntax::lexer::Kind;

enum Treatment {
    Keep,
    /// It changes layout or linking in a way that kiki does not model.
    Refuse,
    Drop,
}

fn treatment(name: &str) -> Treatment {
    match name {
        "aligned" | "packed" | "mode" | "vector_size" | "transparent_union" | "cleanup" | "constructor"
        | "destructor" | "weak" | "weakref" | "alias" | "gnu_inline" | "noreturn" | "returns_twice" | "const"
        | "pure" | "section" | "used" | "interrupt" | "signal" | "naked" | "noinit" | "persistent" => Treatment::Keep,
        "scalar_storage_order" | "ms_struct" | "ext_vector_type" | "hardbool" | "ifunc" | "overloadable" | "copy" => {
            Treatment::Refuse
        }
        _ => Treatment::Drop,
    }
}

fn without_underscores(name: &str) -> &str {
    name.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(name)
}

impl Walker<'_, '_> {
    /// The index after the attributes, if any, that start at `at`.
    pub(super) fn after_attributes(&self, mut at: usize) -> usize {
        loop {
            at = match (self.tokens[at].text, self.tokens[at + 1].text) {
                ("__attribute__", "(") => self.tokens.after(at + 1),
                ("[", "[") => self.tokens.after(at),
                _ => return at,
            };
        }
    }

    pub(super) fn is_attribute(&self) -> bool {
        self.after_attributes(self.at) != self.at
    }

    pub(super) fn skip_attributes(&mut self) {
        self.at = self.after_attributes(self.at);
    }

    pub(super) fn attributes(&mut self) -> Walk {
        while self.is_attribute() {
            let is_gnu = self.skip_if("__attribute__");
            let end = self.tokens.after(self.at);
            if is_gnu && self.ahead(1) != "(" {
                return self.unexpected();
            }
            self.at += 2;
            while self.at + 2 < end {
                if !self.skip_if(",") {
                    self.attribute(is_gnu)?;
                }
            }
            self.at = end;
        }
        Ok(())
    }

    fn attribute(&mut self, mut is_gnu: bool) -> Walk {
        if (self.ahead(1), self.ahead(2)) == (":", ":") {
            is_gnu = without_underscores(self.ahead(0)) == "gnu";
            self.at += 3;
        }
        if !matches!(self.tokens[self.at].kind, Kind::Name | Kind::Modifier | Kind::TypeWord | Kind::Keyword) {
            return self.unexpected();
        }
        let name = without_underscores(self.ahead(0));
        self.traits.has_startup_attribute |= matches!(name, "constructor" | "destructor");
        self.traits.has_effect |= matches!(name, "alias" | "weakref" | "ifunc");
        match if is_gnu || name == "noreturn" { treatment(name) } else { Treatment::Drop } {
            Treatment::Keep => return self.kept_attribute(name),
            Treatment::Refuse => self.note_gap(&format!("the attribute `{name}`")),
            Treatment::Drop => {}
        }
        self.at += 1;
        if self.is("(") {
            self.skip();
        }
        Ok(())
    }

    fn kept_attribute(&mut self, name: &str) -> Walk {
        self.insert("__attribute__((");
        self.replace(name);
        if self.is("(") {
            self.parenthesised(|walker| if walker.is(")") { Ok(()) } else { walker.list(Self::sealed_expression) })?;
        }
        self.append("))");
        Ok(())
    }
}
