//! What reading memory needs beside the content: a memo of earlier reads, and a count of the work.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Overrun;
use super::content::{Content, Layer};
use super::names::{Names, Object};
use super::value::{Pointer, Value};
use crate::deadline::Deadline;
use crate::ir::{Program, Type};
use crate::solver::{Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Width {
    Bytes(u32),
    Pointer,
}

impl Width {
    pub fn of(ty: Type) -> Self {
        if ty == Type::Pointer { Self::Pointer } else { Self::Bytes(ty.bits(0) / 8) }
    }
}

#[derive(Default)]
pub struct Memo {
    reads: FxHashMap<(*const Layer, Term, Width), Remembered>,
    /// A read was answered from a blur.
    pub has_blurred: bool,
    /// Objects whose address was read as a number, and that have yet to be marked as escaped.
    pub revealed: Vec<Object>,
    pub work: u64,
    next_check: u64,
    /// Once set, reads give nonsense at once, and the encoding is abandoned.
    overrun: Option<Overrun>,
}

/// Past this many terms, the solver could do nothing with an encoding.
const MOST_TERMS: usize = 6_000_000;

struct Remembered {
    /// Held so that its address, which is in the key, is not used again.
    _layer: Content,
    value: Value,
    revealed: Vec<Object>,
}

pub struct Reader<'r, 'a> {
    pub terms: &'a Terms,
    pub program: &'a Program,
    pub names: &'r mut Names<'a>,
    pub memo: &'r mut Memo,
    pub deadline: &'r Deadline,
}

impl Reader<'_, '_> {
    pub fn spend(&mut self, work: u64) -> Result<(), Overrun> {
        self.memo.work += work;
        if self.memo.work >= self.memo.next_check {
            self.memo.next_check = self.memo.work + 1024;
            let is_large = self.terms.count() > MOST_TERMS;
            self.memo.overrun =
                if self.deadline.has_passed() { Some(Overrun::Deadline) } else { is_large.then_some(Overrun::Size) };
        }
        self.memo.overrun.map_or(Ok(()), Err)
    }

    pub fn pointer_bits(&self) -> u32 {
        self.program.target.pointer_bits
    }

    pub fn bytes(&self, width: Width) -> u32 {
        if let Width::Bytes(bytes) = width { bytes } else { self.pointer_bits() / 8 }
    }

    pub fn width_of(&self, value: &Value) -> Width {
        if let Value::Bits(bits) = value { Width::Bytes(self.terms.width(*bits) / 8) } else { Width::Pointer }
    }

    /// The pointer as a number, which reveals its objects.
    pub fn address(&mut self, pointer: &Pointer) -> Term {
        self.memo.revealed.extend(pointer.cases().iter().map(|case| case.object).filter(|object| !object.is_flat()));
        pointer.pick(self.terms, |case| self.terms.add(self.names.base(case.object), case.offset))
    }

    pub fn slice(&mut self, value: &Value, start: i128, bytes: i128) -> Term {
        let bits = match value {
            Value::Bits(bits) => *bits,
            Value::Pointer(pointer) => self.address(pointer),
        };
        self.terms.extract(bits, 8 * start as u32, 8 * bytes as u32)
    }

    pub fn remembered(
        &mut self,
        content: &Content,
        offset: Term,
        width: Width,
        read: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let key = (Rc::as_ptr(content), offset, width);
        if let Some(Remembered { value, revealed, .. }) = self.memo.reads.get(&key) {
            self.memo.revealed.extend(revealed);
            return value.clone();
        }
        let before = self.memo.revealed.len();
        let value = read(self);
        let mut revealed = self.memo.revealed.split_off(before);
        revealed.sort_unstable();
        revealed.dedup();
        self.memo.revealed.extend(&revealed);
        self.memo.reads.insert(key, Remembered { _layer: Rc::clone(content), value: value.clone(), revealed });
        value
    }
}
