//! Statements. Each keeps its place in the tree: where one is respelled as several, they stand in braces.

use super::specifiers::TYPE_HINT;
use super::{Context, MAX_CHAIN, Walk, Walker};
use crate::frontend::syntax::lexer::Kind;

impl Walker<'_, '_> {
    pub(super) fn block(&mut self) -> Walk {
        self.expect("{")?;
        self.scoped(Self::block_items)?;
        self.expect("}")
    }

    pub(super) fn block_items(&mut self) -> Walk {
        self.with_local_labels(|walker| {
            while !walker.is("}") {
                if walker.starts_declaration() { walker.declaration(Context::Block)? } else { walker.statement()? }
            }
            Ok(())
        })
    }

    fn starts_declaration(&self) -> bool {
        let first = self.after_attributes(self.at);
        let is_label = self.tokens[first].kind == Kind::Name && self.tokens[first + 1].text == ":";
        !is_label && (self.starts_type(first) || self.peek().text == "_Static_assert")
    }

    fn statement(&mut self) -> Walk {
        let chain = self.load.statement_chain;
        self.nested(|walker| {
            let mut is_labelled = false;
            while walker.statement_label()? {
                is_labelled = true;
                walker.lengthen_chain()?;
            }
            if is_labelled && (walker.is("}") || walker.starts_declaration()) {
                walker.append(";");
                return Ok(());
            }
            if walker.tokens.pragmas.is_parallel(walker.at) {
                walker.insert("if (__kiki_unsupported(\"an OpenMP thread\"), 0) ; else");
            }
            walker.skip_attributes();
            walker.unlabelled_statement()
        })?;
        self.load.statement_chain = chain;
        Ok(())
    }

    fn lengthen_chain(&mut self) -> Walk {
        self.load.statement_chain += 1;
        self.check_limit(self.load.statement_chain, MAX_CHAIN, "labels and `else if`s in a row")
    }

    /// Returns whether there was one.
    fn statement_label(&mut self) -> Walk<bool> {
        let start = self.at;
        self.skip_attributes();
        if self.keep_if("case") {
            self.value_or_range()?;
        } else if self.is_name() && self.ahead(1) == ":" {
            let label = self.take_label()?;
            self.append(&label);
        } else if !self.keep_if("default") {
            self.at = start;
            return Ok(false);
        }
        self.expect(":").map(|()| true)
    }

    fn unlabelled_statement(&mut self) -> Walk {
        match self.peek().text {
            "{" => return self.block(),
            "if" => return self.scoped(Self::if_chain),
            "switch" | "while" => return self.scoped(|walker| walker.condition().and_then(|()| walker.statement())),
            "for" => return self.scoped(Self::for_loop),
            "goto" => return self.goto(),
            "__asm__" => return self.assembly(),
            "__kiki_assert" if self.lacks_semicolon() => return self.assertion_as_statement(),
            "do" => self.scoped(Self::do_loop)?,
            "break" | "continue" => self.keep(),
            _ => {
                self.keep_if("return");
                self.expression_before(";")?;
            }
        }
        self.expect(";")
    }

    /// A project whose own assertion macro is a whole statement may write no semicolon after it.
    fn lacks_semicolon(&self) -> bool {
        self.ahead(1) == "(" && !matches!(self.tokens[self.tokens.after(self.at + 1)].text, ";" | ",")
    }

    fn assertion_as_statement(&mut self) -> Walk {
        self.keep();
        self.parenthesised(Self::expression)?;
        self.append(";");
        Ok(())
    }

    fn expression_before(&mut self, end: &str) -> Walk {
        if self.is(end) { Ok(()) } else { self.expression() }
    }

    /// With the keyword before it.
    fn condition(&mut self) -> Walk {
        self.keep();
        self.parenthesised(Self::expression)
    }

    fn if_chain(&mut self) -> Walk {
        loop {
            self.condition()?;
            self.statement()?;
            if !self.keep_if("else") {
                return Ok(());
            }
            if !self.is("if") {
                return self.statement();
            }
            self.lengthen_chain()?;
        }
    }

    fn do_loop(&mut self) -> Walk {
        self.keep();
        self.statement()?;
        if self.is("while") { self.condition() } else { self.unexpected() }
    }

    fn for_loop(&mut self) -> Walk {
        self.keep();
        self.parenthesised(|walker| {
            if walker.starts_declaration() {
                if walker.is_name() {
                    walker.insert(TYPE_HINT);
                }
                walker.declaration(Context::Block)?;
            } else {
                walker.expression_before(";")?;
                walker.expect(";")?;
            }
            walker.expression_before(";")?;
            walker.expect(";")?;
            walker.expression_before(")")
        })?;
        self.statement()
    }

    fn assembly(&mut self) -> Walk {
        let is_goto = (1..4).any(|distance| self.ahead(distance) == "goto");
        if is_goto {
            self.insert("{");
        }
        self.keep();
        while self.keep_if("volatile") || self.skip_if("inline") || self.skip_if("goto") {}
        let labels = self.parenthesised(|walker| {
            walker.strings()?;
            for section in [Self::assembly_operand, Self::assembly_operand, Self::strings] {
                if walker.keep_if(":") && !walker.is(":") && !walker.is(")") {
                    walker.list(section)?;
                }
            }
            let mut labels = Vec::new();
            while walker.skip_if(if labels.is_empty() { ":" } else { "," }) {
                labels.push(walker.take_label()?);
            }
            Ok(labels)
        })?;
        self.expect(";")?;
        for label in labels {
            self.append(&format!("if (__kiki_guess(\"whether inline assembly jumps\", 0)) goto {label};"));
        }
        if is_goto {
            self.append("}");
        }
        Ok(())
    }

    fn assembly_operand(&mut self) -> Walk {
        if self.is("[") {
            self.skip();
        }
        self.strings()?;
        self.parenthesised(Self::expression)
    }
}
