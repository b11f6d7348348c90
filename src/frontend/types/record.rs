//! Structs and unions. Each has an identity, and gets its members once, when it is completed.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::{Kind, Type};

pub struct Record {
    pub is_union: bool,
    /// `None` while incomplete.
    pub layout: RefCell<Option<Rc<Layout>>>,
}

pub struct Layout {
    /// Bit-fields with no name are left out.
    pub members: Vec<Member>,
    pub has_volatile_part: bool,
    pub size: u64,
    pub align: u64,
}

#[derive(Clone)]
pub struct Member {
    /// `None` for an anonymous struct or union.
    pub name: Option<Arc<str>>,
    pub ty: Type,
    pub slot: Slot,
    pub align: u64,
}

/// Where a part lies in its object.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub offset: u64,
    /// For a bit-field, its first bit in the byte at `offset`. Its type gives its width.
    pub bit: Option<u32>,
}

impl Slot {
    pub fn shifted(self, bytes: u64) -> Self {
        Self { offset: self.offset.wrapping_add(bytes), ..self }
    }
}

impl Record {
    pub fn layout(&self) -> Option<Rc<Layout>> {
        self.layout.borrow().clone()
    }

    /// The positions that lead to a member, through the anonymous members that hold it.
    pub fn path_to(&self, name: &str) -> Option<Vec<usize>> {
        self.layout()?.members.iter().enumerate().find_map(|(index, member)| match (&member.name, &member.ty.kind) {
            (Some(own), _) if **own == *name => Some(vec![index]),
            (None, Kind::Record(inner)) => Some([vec![index], inner.path_to(name)?].concat()),
            _ => None,
        })
    }

    pub fn member(&self, name: &str) -> Option<Member> {
        self.layout()?.members.iter().find_map(|member| match (&member.name, &member.ty.kind) {
            (Some(own), _) if **own == *name => Some(member.clone()),
            (None, Kind::Record(inner)) => inner.member(name).map(|found| Member {
                ty: found.ty.qualified(member.ty.qualifiers.inherited()),
                slot: found.slot.shifted(member.slot.offset),
                ..found
            }),
            _ => None,
        })
    }
}
