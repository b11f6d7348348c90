//! Globals, and the shapes by which reports name the parts of objects.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Context;
use crate::frontend::tree::{Content, Global};
use crate::frontend::types::{Kind, Length, Member, Record, Type};
use crate::ir::{self, Field, Linkage, Shape, Target};

/// A struct's members can double at each level. Past these a record's parts go unnamed, so that hashing a shape ends soon.
const MOST_PARTS: u64 = 100_000;
const MOST_DEPTH: u32 = 256;

pub struct Shapes {
    target: Target,
    of_records: FxHashMap<*const Record, Measured>,
}

/// A shape, with the size and depth of the tree that it stands for.
#[derive(Clone)]
struct Measured {
    shape: Arc<Shape>,
    parts: u64,
    depth: u32,
}

impl Measured {
    fn new(shape: Shape, children: &[Self]) -> Self {
        let parts = 1 + children.iter().map(|child| child.parts).sum::<u64>();
        let depth = 1 + children.iter().map(|child| child.depth).max().unwrap_or(0);
        if parts > MOST_PARTS || depth > MOST_DEPTH {
            return Self::new(Shape::Opaque, &[]);
        }
        Self { shape: Arc::new(shape), parts, depth }
    }
}

impl Shapes {
    pub fn new(target: Target) -> Self {
        Self { target, of_records: FxHashMap::default() }
    }

    pub fn of(&mut self, ty: &Type) -> Arc<Shape> {
        self.measure(ty).shape
    }

    fn measure(&mut self, ty: &Type) -> Measured {
        match &ty.kind {
            Kind::Integer(_) | Kind::Float(_) | Kind::Pointer(_) => {
                Measured::new(Shape::Scalar { signed: ty.is_signed() }, &[])
            }
            Kind::Array(element, _) if let Some(element_size) = element.size(self.target) => {
                let inner = self.measure(element);
                Measured::new(Shape::Array { element: Arc::clone(&inner.shape), element_size }, &[inner])
            }
            Kind::Record(record) => self.measure_record(record),
            Kind::Array(..) | Kind::Void | Kind::Function(_) | Kind::Opaque(_) => Measured::new(Shape::Opaque, &[]),
        }
    }

    fn measure_record(&mut self, record: &Rc<Record>) -> Measured {
        if let Some(known) = self.of_records.get(&Rc::as_ptr(record)) {
            return known.clone();
        }
        let layout = record.layout();
        let members = layout.iter().flat_map(|layout| &layout.members).filter(|member| member.slot.bit.is_none());
        let inner: Vec<_> = members.clone().map(|member| self.measure(&member.ty)).collect();
        let field = |(member, inner): (&Member, &Measured)| Field {
            name: member.name.clone().unwrap_or_default(),
            offset: member.slot.offset,
            size: member.ty.size(self.target).unwrap_or(0),
            shape: Arc::clone(&inner.shape),
        };
        let measured = Measured::new(Shape::Record(members.zip(&inner).map(field).collect()), &inner);
        self.of_records.insert(Rc::as_ptr(record), measured.clone());
        measured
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
            (_, None) if ends_in_flexible_member(&global.ty) || marks_an_address(global) => None,
            _ => global.ty.size(target).map(|size| size.max(global.extent)),
        };
        if global.may_be_left_uncleared() {
            initial = None;
        }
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
            is_literal: global.is_literal,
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

/// A linker script's symbol is often declared as one word, as in `extern uint32_t _sbss`, and starts a whole region.
fn marks_an_address(global: &Global) -> bool {
    let name = &*global.name;
    global.ty.is_scalar() && (name.starts_with('_') || name.contains('$') || matches!(name, "end" | "edata" | "etext"))
}
