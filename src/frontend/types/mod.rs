//! C's types. A type is a value; only a struct or union has an identity, which its [`Record`] carries.

mod layout;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

pub use layout::{FieldRequest, Packing, biggest_alignment, lay_out};

use super::tree::LocalId;
use crate::ir::{Architecture, Target};

#[derive(Clone)]
pub struct Type {
    pub kind: Kind,
    /// An array's qualifiers are on its element.
    pub qualifiers: Qualifiers,
    /// Set by an `aligned` attribute on a typedef.
    pub align: Option<u64>,
}

#[derive(Clone)]
pub enum Kind {
    Void,
    Integer(Integer),
    Float(Float),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Length),
    Function(Rc<Signature>),
    Record(Rc<Record>),
    /// It has a place in memory, but kiki does not compute with it.
    Opaque(Opaque),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_atomic: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Integer {
    /// One for `_Bool`, and the width for a bit-field, whose type this is in GCC.
    pub bits: u32,
    pub signed: bool,
    pub rank: Rank,
    /// The number of the enumeration that it is, if any.
    pub enumeration: Option<usize>,
}

/// Tells apart the integer types of one width.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Bool,
    /// Of no standard type: a bit-field, or a step inside a builtin.
    Exact,
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Float {
    Single,
    Double,
    /// `long double` where it is no wider than `double`.
    LongDouble,
    /// x87's format, which kiki does not model.
    Extended,
    /// IEEE's 128 bits, which kiki does not model.
    Quad,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    Fixed(u64),
    /// The local holds it, from the time the declarator is passed.
    Variable(LocalId),
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Opaque {
    /// A noun phrase.
    pub construct: &'static str,
    pub size: u64,
    pub align: u64,
}

pub struct Signature {
    pub returns: Type,
    pub parameters: Vec<Type>,
    pub is_variadic: bool,
    /// Without one, calls promote their arguments; `parameters` are then those of an old-style definition.
    pub has_prototype: bool,
}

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
    size_without_padding: Option<u64>,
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

impl Integer {
    pub const BOOL: Self = Self { bits: 1, signed: false, rank: Rank::Bool, enumeration: None };
    pub const INT: Self = Self { bits: 32, signed: true, rank: Rank::Int, enumeration: None };
    pub const UNSIGNED: Self = Self { signed: false, ..Self::INT };

    pub fn exact(bits: u32, signed: bool) -> Self {
        Self { bits, signed, rank: Rank::Exact, enumeration: None }
    }

    pub fn ranked(rank: Rank, signed: bool, target: Target) -> Self {
        let bits = match rank {
            Rank::Bool => 1,
            Rank::PlainChar | Rank::Char => 8,
            Rank::Short => 16,
            Rank::Exact | Rank::Int => 32,
            Rank::Long => target.pointer_bits,
            Rank::LongLong => 64,
            Rank::Int128 => 128,
        };
        Self { bits, signed, rank, enumeration: None }
    }

    /// The first standard type with at least that many bits.
    pub fn at_least(bits: u32, signed: bool, target: Target) -> Self {
        let narrow = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong];
        let mut candidates = narrow.into_iter().map(|rank| Self::ranked(rank, signed, target));
        candidates.find(|candidate| candidate.bits >= bits).unwrap_or(Self::ranked(Rank::Int128, signed, target))
    }

    pub fn char(target: Target) -> Self {
        Self::ranked(Rank::PlainChar, target.char_is_signed, target)
    }

    pub fn size_t(target: Target) -> Self {
        Self::at_least(target.pointer_bits, false, target)
    }

    pub fn ptrdiff_t(target: Target) -> Self {
        Self::at_least(target.pointer_bits, true, target)
    }

    pub fn promoted(self) -> Self {
        if self.bits < 32 { Self::INT } else { Self { enumeration: None, ..self } }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Self) -> Self {
        let (a, b) = (self.promoted(), other.promoted());
        if a.bits == b.bits {
            Self { signed: a.signed && b.signed, rank: a.rank.max(b.rank), ..a }
        } else if a.bits > b.bits {
            a
        } else {
            b
        }
    }

    pub fn mask(self) -> u128 {
        u128::MAX >> (128 - self.bits)
    }

    pub fn max(self) -> u128 {
        self.mask() >> u32::from(self.signed)
    }

    /// The number that these bits stand for. The upper half of `unsigned __int128` comes out negative.
    pub fn value(self, bits: u128) -> i128 {
        let unused = if self.signed { 128 - self.bits } else { 0 };
        (bits << unused) as i128 >> unused
    }

    pub fn holds(self, value: i128) -> bool {
        self.value(value as u128 & self.mask()) == value && (self.signed || value >= 0)
    }
}

impl Float {
    pub fn long_double(target: Target) -> Self {
        match (target.architecture, target.pointer_bits) {
            (Architecture::X86, _) => Self::Extended,
            (Architecture::Arm, 32) => Self::LongDouble,
            (Architecture::Arm, _) => Self::Quad,
        }
    }

    pub fn is_modelled(self) -> bool {
        self <= Self::LongDouble
    }

    /// The unsigned integer that holds its bits.
    pub fn bits(self) -> Integer {
        Integer::exact(if self == Self::Single { 32 } else { 64 }, false)
    }

    pub fn encode(self, value: f64) -> u128 {
        if self == Self::Single { (value as f32).to_bits().into() } else { value.to_bits().into() }
    }
}

impl Qualifiers {
    /// Those that the members of a struct share with it.
    pub fn inherited(self) -> Self {
        Self { is_atomic: false, ..self }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            is_const: self.is_const || other.is_const,
            is_volatile: self.is_volatile || other.is_volatile,
            is_atomic: self.is_atomic || other.is_atomic,
        }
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

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        Self { kind, qualifiers: Qualifiers::default(), align: None }
    }
}

impl From<Integer> for Type {
    fn from(integer: Integer) -> Self {
        Kind::Integer(integer).into()
    }
}

impl From<Float> for Type {
    fn from(float: Float) -> Self {
        Kind::Float(float).into()
    }
}

impl Type {
    pub fn void() -> Self {
        Kind::Void.into()
    }

    pub fn pointer(self) -> Self {
        Kind::Pointer(Rc::new(self)).into()
    }

    pub fn array(self, length: Length) -> Self {
        Kind::Array(Rc::new(self), length).into()
    }

    pub fn qualified(mut self, more: Qualifiers) -> Self {
        match &mut self.kind {
            _ if more == Qualifiers::default() => {}
            Kind::Array(element, _) => *element = Rc::new(Self::clone(element).qualified(more)),
            _ => self.qualifiers = self.qualifiers.union(more),
        }
        self
    }

    pub fn unqualified(&self) -> Self {
        match &self.kind {
            Kind::Array(element, length) => element.unqualified().array(*length),
            kind => kind.clone().into(),
        }
    }

    /// What is left when all array dimensions are taken away.
    pub fn innermost(&self) -> &Self {
        if let Kind::Array(element, _) = &self.kind { element.innermost() } else { self }
    }

    pub fn integer(&self) -> Option<Integer> {
        if let Kind::Integer(integer) = self.kind { Some(integer) } else { None }
    }

    pub fn float(&self) -> Option<Float> {
        if let Kind::Float(float) = self.kind { Some(float) } else { None }
    }

    pub fn pointee(&self) -> Option<&Self> {
        if let Kind::Pointer(pointee) = &self.kind { Some(pointee) } else { None }
    }

    pub fn signature(&self) -> Option<&Rc<Signature>> {
        if let Kind::Function(signature) = &self.kind { Some(signature) } else { None }
    }

    pub fn record(&self) -> Option<&Rc<Record>> {
        if let Kind::Record(record) = &self.kind { Some(record) } else { None }
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind, Kind::Void)
    }

    pub fn is_bool(&self) -> bool {
        self.integer().is_some_and(|integer| integer.rank == Rank::Bool)
    }

    pub fn is_signed(&self) -> bool {
        self.integer().is_some_and(|integer| integer.signed)
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.kind, Kind::Pointer(_))
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind, Kind::Array(..))
    }

    pub fn is_arithmetic(&self) -> bool {
        matches!(self.kind, Kind::Integer(_) | Kind::Float(_))
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.is_pointer()
    }

    /// Its values are bytes in memory, and are handed around by address.
    pub fn is_aggregate(&self) -> bool {
        matches!(self.kind, Kind::Array(..) | Kind::Record(_) | Kind::Opaque(_))
    }

    /// What is left of `room` once its pointers, arrays and parameters have each taken one. A record counts as one.
    pub fn fit_into(&self, room: u32) -> Option<u32> {
        let room = room.checked_sub(1)?;
        match &self.kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => inner.fit_into(room),
            Kind::Function(it) => {
                it.parameters.iter().chain([&it.returns]).try_fold(room, |room, ty| ty.fit_into(room))
            }
            Kind::Void | Kind::Integer(_) | Kind::Float(_) | Kind::Record(_) | Kind::Opaque(_) => Some(room),
        }
    }

    /// Whether it, or any element or member, is volatile.
    pub fn has_volatile_part(&self) -> bool {
        let ty = self.innermost();
        ty.qualifiers.is_volatile || ty.record().and_then(|it| it.layout()).is_some_and(|it| it.has_volatile_part)
    }

    pub fn has_variable_size(&self) -> bool {
        match &self.kind {
            Kind::Array(element, length) => matches!(length, Length::Variable(_)) || element.has_variable_size(),
            _ => false,
        }
    }

    /// Compatibility as C defines it, but for the outermost qualifiers.
    pub fn is_compatible(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Void, Kind::Void) => true,
            (Kind::Integer(a), Kind::Integer(b)) => {
                let enumerations_agree = a.enumeration.zip(b.enumeration).is_none_or(|(a, b)| a == b);
                (a.bits, a.signed, a.rank) == (b.bits, b.signed, b.rank) && enumerations_agree
            }
            (Kind::Float(a), Kind::Float(b)) => a == b,
            (Kind::Pointer(a), Kind::Pointer(b)) => {
                a.innermost().qualifiers == b.innermost().qualifiers && a.is_compatible(b)
            }
            (Kind::Array(a, m), Kind::Array(b, n)) => {
                !matches!((m, n), (Length::Fixed(m), Length::Fixed(n)) if m != n) && a.is_compatible(b)
            }
            (Kind::Function(a), Kind::Function(b)) => a.is_compatible(b),
            (Kind::Record(a), Kind::Record(b)) => Rc::ptr_eq(a, b),
            (Kind::Opaque(a), Kind::Opaque(b)) => a == b,
            _ => false,
        }
    }
}

impl Signature {
    /// Of a function that is called with no declaration.
    pub fn implicit() -> Self {
        Self { returns: Integer::INT.into(), parameters: Vec::new(), is_variadic: false, has_prototype: false }
    }

    pub fn is_compatible(&self, other: &Self) -> bool {
        let same_parameters = || {
            (self.is_variadic, self.parameters.len()) == (other.is_variadic, other.parameters.len())
                && self.parameters.iter().zip(&other.parameters).all(|(a, b)| a.is_compatible(b))
        };
        self.returns.is_compatible(&other.returns) && (!self.has_prototype || !other.has_prototype || same_parameters())
    }
}
