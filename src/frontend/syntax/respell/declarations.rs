//! Declarations, declarators, initialisers and function definitions. A name is in scope from the end of its declarator.

use super::{Context, MAX_DERIVATIONS, MAX_PARAMETER_NESTING, Meaning, Walk, Walker};
use crate::frontend::syntax::keywords;
use crate::frontend::syntax::lexer::Kind;

type Parameters<'a> = Vec<(&'a str, Meaning)>;

#[derive(Default)]
pub(super) struct Declarator<'a> {
    name: Option<&'a str>,
    /// The derivation nearest to the name, which says what the name is.
    nearest: Option<Derivation<'a>>,
    derivations: u32,
}

enum Derivation<'a> {
    Function(Parameters<'a>),
    PointerOrArray,
}

impl<'a> Walker<'_, 'a> {
    pub(super) fn declaration(&mut self, context: Context) -> Walk {
        if self.peek().text == "_Static_assert" {
            self.traits.has_effect = true;
            return self.static_assertion();
        }
        let specifiers = self.specifiers(context)?;
        if self.keep_if(";") {
            return Ok(());
        }
        loop {
            let declarator = self.declarator(context)?;
            if let Some(name) = declarator.name {
                self.scopes.declare(name, if specifiers.typedef { Meaning::Type } else { Meaning::Value });
            }
            self.declarator_ending()?;
            let is_function = matches!(declarator.nearest, Some(Derivation::Function(_)));
            self.traits.has_effect |= self.is("=") || !(is_function || specifiers.typedef || specifiers.is_extern);
            if let Some(Derivation::Function(parameters)) = declarator.nearest
                && (self.is("{") || self.starts_type(self.at))
            {
                return self.function_definition(context, parameters);
            }
            if self.keep_if("=") {
                self.initialiser()?;
            }
            if !self.keep_if(",") {
                return self.expect(";");
            }
        }
    }

    pub(super) fn static_assertion(&mut self) -> Walk {
        self.keep();
        self.parenthesised(|walker| {
            walker.sealed_expression()?;
            if walker.keep_if(",") {
                return walker.strings();
            }
            walker.append(", \"\"");
            Ok(())
        })?;
        self.expect(";")
    }

    pub(super) fn type_name(&mut self) -> Walk {
        self.specifiers(Context::TypeName)?;
        self.declarator(Context::TypeName).map(drop)
    }

    /// An assembler name, attributes and contract clauses.
    fn declarator_ending(&mut self) -> Walk {
        self.attributes()?;
        if self.peek().text == "__asm__" {
            self.keep();
            self.parenthesised(Self::strings)?;
        }
        while keywords::is_contract(self.ahead(0)) && self.ahead(1) == "(" {
            self.note_gap("a contract");
            self.at += 1;
            self.skip();
        }
        self.attributes()
    }

    fn function_definition(&mut self, context: Context, parameters: Parameters<'a>) -> Walk {
        if context != Context::File {
            self.note_gap("a nested function");
        }
        (self.traits.is_function_definition, self.traits.has_effect) = (true, true);
        self.scoped(|walker| {
            parameters.into_iter().for_each(|(name, meaning)| walker.scopes.declare(name, meaning));
            while !walker.is("{") {
                walker.nested(|walker| walker.declaration(Context::Block))?;
            }
            if walker.output.is_none() {
                walker.skip();
                return Ok(());
            }
            walker.bracketed(["{", "}"], |walker| {
                walker.declare_label_addresses();
                walker.block_items()
            })
        })
    }

    pub(super) fn declarator(&mut self, context: Context) -> Walk<Declarator<'a>> {
        self.attributes()?;
        let pointers = self.pointers()?;
        let may_be_abstract = matches!(context, Context::Parameter | Context::TypeName);
        let mut declarator = if self.is_name() && context != Context::TypeName {
            Declarator { name: Some(self.keep_name()?), ..Declarator::default() }
        } else if self.is("(") && !(may_be_abstract && self.opens_parameters()) {
            self.parenthesised(|walker| walker.declarator(context))?
        } else if may_be_abstract {
            Declarator::default()
        } else {
            return self.unexpected();
        };
        declarator.derivations += pointers;
        loop {
            self.check_limit(declarator.derivations, MAX_DERIVATIONS, "pointers and arrays in one declarator")?;
            let derivation = match (self.ahead(0), self.ahead(1)) {
                ("[", "[") => {
                    self.attributes()?;
                    continue;
                }
                ("[", _) => self.bracketed(["[", "]"], Self::array_size).map(|()| Derivation::PointerOrArray)?,
                ("(", _) => Derivation::Function(self.parameters(context, &declarator)?),
                _ => break,
            };
            declarator.nearest.get_or_insert(derivation);
            declarator.derivations += 1;
        }
        if pointers > 0 {
            declarator.nearest.get_or_insert(Derivation::PointerOrArray);
        }
        Ok(declarator)
    }

    /// Returns how many there were.
    fn pointers(&mut self) -> Walk<u32> {
        let mut count = 0;
        while self.keep_if("*") {
            count += 1;
            self.qualifiers()?;
        }
        Ok(count)
    }

    fn qualifiers(&mut self) -> Walk {
        self.attributes()?;
        while self.tokens[self.at].kind == Kind::Modifier {
            self.keep();
            self.attributes()?;
        }
        Ok(())
    }

    fn opens_parameters(&self) -> bool {
        matches!(self.ahead(1), ")" | "...") || self.starts_type(self.at + 1)
    }

    fn array_size(&mut self) -> Walk {
        self.qualifiers()?;
        if self.is("]") || (self.ahead(1) == "]" && self.keep_if("*")) { Ok(()) } else { self.sealed_expression() }
    }

    fn parameters(&mut self, context: Context, so_far: &Declarator) -> Walk<Parameters<'a>> {
        self.load.parameter_nesting += 1;
        self.check_limit(self.load.parameter_nesting, MAX_PARAMETER_NESTING, "nested parameter lists")?;
        let could_be_a_name = context == Context::Parameter && so_far.name.is_none() && so_far.nearest.is_none();
        let mark = self.scopes.enter();
        let walked = self.parenthesised(|walker| {
            if walker.is(")") {
                return Ok(());
            }
            if walker.is_name() && !walker.starts_type(walker.at) {
                return walker.list(Self::old_style_parameter);
            }
            if could_be_a_name && walker.is_name() {
                walker.insert("register");
            }
            walker.list(Self::parameter)
        });
        let parameters = self.scopes.leave(mark);
        self.load.parameter_nesting -= 1;
        // lang-c would let it hide the type for the rest of the block.
        if context == Context::TypeName && parameters.iter().any(|(name, _)| self.scopes.is_ever_a_type(name)) {
            self.note_gap("a parameter that hides a typedef inside a type name");
        }
        walked.map(|()| parameters)
    }

    fn old_style_parameter(&mut self) -> Walk {
        let name = self.keep_name()?;
        self.scopes.declare(name, Meaning::Value);
        Ok(())
    }

    fn parameter(&mut self) -> Walk {
        if self.keep_if("...") {
            return Ok(());
        }
        self.specifiers(Context::Parameter)?;
        if let Some(name) = self.declarator(Context::Parameter)?.name {
            self.scopes.declare(name, Meaning::Value);
        }
        self.attributes()
    }

    pub(super) fn initialiser(&mut self) -> Walk {
        if !self.is("{") {
            return self.assignment();
        }
        self.bracketed(["{", "}"], |walker| {
            while !walker.is("}") {
                walker.designation()?;
                walker.initialiser()?;
                if !walker.keep_if(",") {
                    break;
                }
            }
            Ok(())
        })
    }

    fn designation(&mut self) -> Walk {
        if self.is_name() && self.ahead(1) == ":" {
            self.keep_name()?;
            return self.expect(":");
        }
        if self.designators()? {
            self.keep_if("=");
        }
        Ok(())
    }

    /// Returns whether there were any.
    pub(super) fn designators(&mut self) -> Walk<bool> {
        let mut count = 0u32;
        loop {
            self.check_limit(count, MAX_DERIVATIONS, "designators in a row")?;
            if self.keep_if(".") {
                self.keep_name()?;
            } else if self.is("[") {
                self.bracketed(["[", "]"], Self::value_or_range)?;
            } else {
                return Ok(count > 0);
            }
            count += 1;
        }
    }

    pub(super) fn value_or_range(&mut self) -> Walk {
        self.sealed_expression()?;
        if self.keep_if("...") { self.sealed_expression() } else { Ok(()) }
    }
}
