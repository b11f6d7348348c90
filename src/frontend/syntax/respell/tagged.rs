//! Structs, unions and enums. Their own attributes, wherever they were written, move to a carrier inside the braces.

use super::{Context, Meaning, Walk, Walker};
use crate::frontend::syntax::dialect::{CARRIER, PACK};

impl Walker<'_, '_> {
    pub(super) fn record(&mut self) -> Walk {
        let leading = self.keyword_and_tag()?;
        if !self.keep_if("{") {
            return Ok(());
        }
        self.nested(|walker| {
            while !walker.is("}") {
                walker.member()?;
            }
            Ok(())
        })?;
        let packing = self.tokens.pragmas.packing_at(self.at);
        if packing.is_some() || self.has_own_attributes(leading) {
            self.insert(&format!("int {CARRIER}"));
            self.own_attributes(leading)?;
            let pack = packing.map(|bytes| format!("__attribute__(({PACK}({bytes})))"));
            self.insert(&(pack.unwrap_or_default() + ";"));
        }
        self.close_body()
    }

    pub(super) fn enumeration(&mut self) -> Walk {
        let leading = self.keyword_and_tag()?;
        let underlying = (self.is(":") && self.starts_type(self.at + 1)).then_some(self.at + 1);
        if underlying.is_some() {
            while !matches!(self.ahead(0), "{" | ";" | ")" | "]" | "}" | "") {
                self.skip();
            }
        }
        if !self.keep_if("{") {
            return Ok(());
        }
        self.nested(Self::enumerators)?;
        if underlying.is_some() || self.has_own_attributes(leading) {
            self.insert(&format!(", {CARRIER}"));
            self.own_attributes(leading)?;
        }
        if let Some(underlying) = underlying {
            self.insert("= sizeof(");
            self.revisit(underlying, |walker| walker.nested(Self::type_name))?;
            self.insert(")");
        }
        self.close_body()
    }

    /// Returns where the attributes between the two start.
    fn keyword_and_tag(&mut self) -> Walk<usize> {
        self.keep();
        let leading = self.at;
        self.skip_attributes();
        if self.is_name() {
            let tag = self.keep_name()?;
            let is_typed = self.is(":") && self.starts_type(self.at + 1);
            if self.scopes.is_file_scope() && (self.is("{") || self.is(";") || is_typed) {
                self.tags.push(tag);
            }
        }
        Ok(leading)
    }

    /// At the closing brace. A C23 attribute after it is not the type's own.
    fn has_trailing_attributes(&self) -> bool {
        self.ahead(1) == "__attribute__"
    }

    fn has_own_attributes(&self, leading: usize) -> bool {
        self.after_attributes(leading) != leading || self.has_trailing_attributes()
    }

    fn own_attributes(&mut self, leading: usize) -> Walk {
        self.revisit(leading, Self::attributes)?;
        if self.has_trailing_attributes() {
            self.revisit(self.at + 1, Self::attributes)?;
        }
        Ok(())
    }

    fn close_body(&mut self) -> Walk {
        self.expect("}")?;
        self.skip_attributes();
        Ok(())
    }

    fn member(&mut self) -> Walk {
        if self.skip_if(";") {
            return Ok(());
        }
        if self.peek().text == "_Static_assert" {
            return self.static_assertion();
        }
        self.specifiers(Context::Member)?;
        if !self.is(";") && !self.is("}") {
            self.list(Self::member_declarator)?;
        }
        // GCC forgives a missing last semicolon.
        if self.is("}") {
            self.append(";");
            return Ok(());
        }
        self.expect(";")
    }

    fn member_declarator(&mut self) -> Walk {
        let is_named = !self.is(":");
        if is_named {
            self.declarator(Context::Member)?;
        }
        if self.keep_if(":") {
            self.sealed_expression()?;
        }
        if !is_named && self.is_attribute() {
            self.note_gap("an attribute of a bit-field with no name");
        }
        self.attributes()
    }

    fn enumerators(&mut self) -> Walk {
        loop {
            let name = self.keep_name()?;
            self.skip_attributes();
            if self.keep_if("=") {
                self.sealed_expression()?;
            }
            self.scopes.declare(name, Meaning::Value);
            if !self.skip_if(",") || self.is("}") {
                return Ok(());
            }
            self.append(",");
        }
    }
}
