//! Globals, and the shapes by which reports name the parts of objects.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Context;
use crate::frontend::tree::{Content, Global};
use crate::frontend::types::{Kind, Length, Member, Record, Type};
use crate::ir::{self, Field, Linkage, Shape, Target};

pub struct Shapes {
    target: Target,
    of_records: FxHashMap<*const Record, Arc<Shape>>,
}

impl Shapes {
    pub fn new(target: Target) -> Self {
        Self { target, of_records: FxHashMap::default() }
    }

    pub fn of(&mut self, ty: &Type) -> Arc<Shape> {
        Arc::new(match &ty.kind {
            Kind::Integer(_) | Kind::Float(_) | Kind::Pointer(_) => Shape::Scalar { signed: ty.is_signed() },
            Kind::Array(element, _) => match element.size(self.target) {
                Some(element_size) => Shape::Array { element: self.of(element), element_size },
                None => Shape::Opaque,
            },
            Kind::Record(record) => return self.of_record(record),
            Kind::Void | Kind::Function(_) | Kind::Opaque(_) => Shape::Opaque,
        })
    }

    fn of_record(&mut self, record: &Rc<Record>) -> Arc<Shape> {
        if let Some(known) = self.of_records.get(&Rc::as_ptr(record)) {
            return Arc::clone(known);
        }
        let layout = record.layout();
        let members = layout.iter().flat_map(|layout| &layout.members).filter(|member| member.slot.bit.is_none());
        let field = |member: &Member| Field {
            name: member.name.clone().unwrap_or_default(),
            offset: member.slot.offset,
            size: member.ty.size(self.target).unwrap_or(0),
            shape: self.of(&member.ty),
        };
        let shape = Arc::new(Shape::Record(members.map(field).collect()));
        self.of_records.insert(Rc::as_ptr(record), Arc::clone(&shape));
        shape
    }
}

impl Context<'_> {
    pub(super) fn global(&mut self, global: &Global) -> ir::Global {
        let target = self.options.flags.target;
        let mut initial = if let Content::Initial(initial) = &global.content { Some(initial.clone()) } else { None };
        for pointer in initial.iter_mut().flat_map(|initial| &mut initial.pointers) {
            pointer.to = self.file.resolve(pointer.to);
        }
        let size = match (&global.ty.kind, &initial) {
            // A tentative definition of an array with no length has one element.
            (Kind::Array(element, Length::Unknown), Some(_)) => element.size(target),
            (_, None) if ends_in_flexible_member(&global.ty) => None,
            _ => global.ty.size(target).map(|size| size.max(global.extent)),
        };
        let is_alias = matches!(global.content, Content::Alias(_));
        ir::Global {
            name: Arc::clone(&global.name),
            location: global.location,
            linkage: if is_alias { Linkage::Internal } else { global.linkage },
            size,
            align: global.align.max(global.ty.preferred_alignment(target)),
            shape: self.shapes.of(&global.ty),
            initial,
            read_only: global.is_read_only(),
            may_change: false,
            is_public: global.is_used,
            address_escapes: false,
        }
    }
}

fn ends_in_flexible_member(ty: &Type) -> bool {
    let layout = ty.record().and_then(|record| record.layout());
    layout
        .is_some_and(|it| it.members.last().is_some_and(|last| matches!(last.ty.kind, Kind::Array(_, Length::Unknown))))
}
