//! Structs, unions and enumerations.

use std::rc::Rc;

use lang_c::ast;
use lang_c::span::{Node, Span};

use super::attributes::Attributes;
use super::scope::{Binding, Tag};
use super::{Checked, Checker, invalid, unsupported};
use crate::frontend::syntax::dialect;
use crate::frontend::types::{FieldRequest, Integer, Kind, Packing, Record, Type, lay_out};

impl Checker<'_, '_> {
    /// A definition only sees the tags of its own scope.
    fn tag(&self, name: Option<&Node<ast::Identifier>>, is_definition: bool) -> Option<Tag> {
        let name = &name?.node.name;
        let scopes = self.unit.scopes.iter().rev().take(if is_definition { 1 } else { usize::MAX });
        scopes.filter_map(|scope| scope.tags.get(name)).next().cloned()
    }

    fn bind_tag(&mut self, name: Option<&Node<ast::Identifier>>, tag: Tag) {
        if let Some(name) = name {
            self.unit.innermost_scope().tags.insert(name.node.name.clone(), tag);
        }
    }

    /// A bare `struct name;` hides the one of an outer scope.
    pub(super) fn forward_declaration(&mut self, declaration: &ast::Declaration) {
        if let ([specifier], []) = (&declaration.specifiers[..], &declaration.declarators[..])
            && let ast::DeclarationSpecifier::TypeSpecifier(specifier) = &specifier.node
            && let ast::TypeSpecifier::Struct(record) = &specifier.node
            && self.tag(record.node.identifier.as_ref(), true).is_none()
        {
            self.new_record(&record.node);
        }
    }

    fn new_record(&mut self, syntax: &ast::StructType) -> Rc<Record> {
        let record = Rc::new(Record { is_union: syntax.kind.node == ast::StructKind::Union, layout: None.into() });
        self.unit.records.push(Rc::clone(&record));
        self.bind_tag(syntax.identifier.as_ref(), Tag::Record(Rc::clone(&record)));
        record
    }

    pub(super) fn record(&mut self, syntax: &Node<ast::StructType>) -> Checked<Type> {
        let body = syntax.node.declarations.as_ref();
        let record = match self.tag(syntax.node.identifier.as_ref(), body.is_some()) {
            Some(Tag::Record(record)) if body.is_none() || record.layout().is_none() => record,
            Some(_) => return invalid("a second definition of a tag", syntax.span),
            None => self.new_record(&syntax.node),
        };
        if let Some(body) = body {
            let (members, extensions) = dialect::record_parts(body);
            let mut attributes = Attributes::default();
            self.attributes(extensions, &mut attributes)?;
            let packing =
                Packing { is_packed: attributes.is_packed, limit: attributes.pack, aligned: attributes.aligned };
            let Some(layout) = lay_out(self.fields(members)?, record.is_union, packing, self.target) else {
                return invalid("a member whose size is not constant", syntax.span);
            };
            record.layout.replace(Some(Rc::new(layout)));
        }
        Ok(Kind::Record(record).into())
    }

    fn fields(&mut self, members: &[Node<ast::StructDeclaration>]) -> Checked<Vec<FieldRequest>> {
        let mut fields = Vec::new();
        for member in members {
            let field = match &member.node {
                ast::StructDeclaration::Field(field) => field,
                ast::StructDeclaration::StaticAssert(assertion) => {
                    self.static_assert(assertion)?;
                    continue;
                }
            };
            let specifiers = self.member_specifiers(&field.node.specifiers)?;
            let anonymous = Node::new(ast::StructDeclarator { declarator: None, bit_width: None }, field.span);
            let anonymous = is_anonymous_record(&field.node).then_some(&anonymous);
            for declarator in field.node.declarators.iter().chain(anonymous) {
                let declared = self.declared(&specifiers, declarator.node.declarator.as_ref(), declarator.span)?;
                let width = declarator.node.bit_width.as_ref().map(|width| self.width(width, &declared.ty));
                fields.push(FieldRequest {
                    name: declared.name.map(Into::into),
                    width: width.transpose()?,
                    ty: declared.ty,
                    // GCC ignores the attributes before an anonymous struct or union.
                    is_packed: declared.attributes.is_packed && anonymous.is_none(),
                    aligned: if anonymous.is_some() {
                        declared.attributes.alignas
                    } else {
                        declared.attributes.aligned
                    },
                });
            }
        }
        Ok(fields)
    }

    fn width(&mut self, width: &Node<ast::Expression>, ty: &Type) -> Checked<u32> {
        let is_loose = ty.align.is_some() && ty.align < ty.size(self.target);
        match (u32::try_from(self.integer_constant(width)?), ty.integer()) {
            // Depending on where it falls, GCC makes it an ordinary member with its natural alignment.
            (Ok(16 | 32 | 64 | 128), _) if is_loose => {
                unsupported("a bit-field as wide as an integer, whose type has a lowered alignment", width.span)
            }
            (Ok(bits), Some(ty)) if bits <= ty.bits => Ok(bits),
            _ => invalid("a bit-field that does not fit its type", width.span),
        }
    }

    pub(super) fn enumeration(&mut self, syntax: &Node<ast::EnumType>) -> Checked<Type> {
        let name = syntax.node.identifier.as_ref();
        let (enumerators, extensions, underlying) = dialect::enum_parts(&syntax.node);
        let is_unreadable = name.is_some_and(|name| self.unit.selection.unreadable_tags.contains(&name.node.name));
        let number = match self.tag(name, !enumerators.is_empty()) {
            Some(Tag::Enumeration(number)) => number,
            None if !is_unreadable => {
                let number = self.unit.enumerations.len();
                self.unit.enumerations.push(Integer { enumeration: Some(number), ..Integer::UNSIGNED });
                number
            }
            _ => return invalid("an enumeration that cannot be read", syntax.span),
        };
        if !enumerators.is_empty() || underlying.is_some() {
            self.bind_tag(name, Tag::Unreadable);
            let fixed = underlying.map(|name| self.type_name(name)).transpose()?.and_then(|(ty, _)| ty.integer());
            let values = self.enumerators(enumerators, fixed)?;
            let ty = fixed.map_or_else(|| self.smallest_for(&values, extensions, syntax.span), Ok)?;
            let ty = Integer { enumeration: Some(number), ..ty };
            self.unit.enumerations[number] = ty;
            for (enumerator, value) in enumerators.iter().zip(values) {
                let own = if fixed.is_none() && Integer::INT.holds(value) { Integer::INT } else { ty };
                self.unit.bind(&enumerator.node.identifier.node.name, Binding::Enumerator(value, own));
            }
            self.bind_tag(name, Tag::Enumeration(number));
        } else if self.tag(name, false).is_none() {
            self.bind_tag(name, Tag::Enumeration(number));
        }
        Ok(self.unit.enumerations[number].into())
    }

    /// Binds each with the type that it has while the list is open.
    fn enumerators(&mut self, list: &[Node<ast::Enumerator>], fixed: Option<Integer>) -> Checked<Vec<i128>> {
        let mut values: Vec<i128> = Vec::new();
        let mut ty = Integer::INT;
        for enumerator in list {
            let mut value = values.last().map_or(0, |previous| previous.wrapping_add(1));
            if let Some(written) = &enumerator.node.expression {
                (value, ty) = self.typed_integer_constant(written)?;
            }
            let candidates = [fixed.unwrap_or(Integer::INT), ty, Integer::at_least(64, ty.signed, self.target)];
            let Some(holding) = candidates.into_iter().find(|candidate| candidate.holds(value)) else {
                return unsupported("an enumerator that needs more than 64 bits", enumerator.span);
            };
            ty = holding;
            self.unit.bind(&enumerator.node.identifier.node.name, Binding::Enumerator(value, ty));
            values.push(value);
        }
        Ok(values)
    }

    fn smallest_for(&mut self, values: &[i128], extensions: &[Node<ast::Extension>], span: Span) -> Checked<Integer> {
        let mut attributes = Attributes::default();
        self.attributes(extensions, &mut attributes)?;
        let signed = values.iter().any(|value| *value < 0);
        let magnitude = values.iter().map(|value| 128 - (*value).max(!*value).leading_zeros()).max().unwrap_or(0);
        let least = match &attributes.mode {
            Some(mode) => self.bits_of_mode(mode, span)?,
            None if attributes.is_packed || self.target.short_enums => 8,
            None => 32,
        };
        Ok(Integer::at_least(least.max(magnitude + u32::from(signed)), signed, self.target))
    }
}

fn is_anonymous_record(field: &ast::StructField) -> bool {
    let is_untagged = |specifier: &Node<ast::SpecifierQualifier>| {
        matches!(&specifier.node, ast::SpecifierQualifier::TypeSpecifier(specifier)
            if matches!(&specifier.node, ast::TypeSpecifier::Struct(record) if record.node.identifier.is_none()))
    };
    field.declarators.is_empty() && field.specifiers.iter().any(is_untagged)
}
