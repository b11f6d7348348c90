//! C's types. A type is a value; only a struct or union has an identity, which its [`Record`] carries.

mod arithmetic;
mod layout;
mod record;

use std::rc::Rc;

pub use arithmetic::{Float, Integer, Rank};
pub use layout::{FieldRequest, Packing, biggest_alignment, lay_out};
pub use record::{Layout, Member, Record, Slot};

use super::tree::LocalId;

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

impl Opaque {
    pub const HALF_FLOAT: Self = Self { construct: "arithmetic on a `_Float16`", size: 2, align: 2 };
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
