//! The bytes of an object, as the history of what was written. Nothing is made for a byte until it is read, so an
//! object's size costs nothing. Contents never change once they are shared.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::names::{Freedom, Object};
use super::reader::{Reader, Width};
use super::value::Value;
use crate::ir::GlobalId;
use crate::solver::{Array, Term};

pub type Content = Rc<Layer>;

#[derive(Clone)]
pub enum Layer {
    /// Every byte is this one.
    Uniform(Term),
    /// The plain bytes of a global's initial value.
    Initial(GlobalId),
    Free(Free),
    Cells(Cells),
    /// `length` bytes from `start` are those of `source` from `from`.
    Patch {
        start: Term,
        length: Term,
        source: Content,
        from: Term,
        below: Content,
    },
    Select {
        condition: Term,
        then: Content,
        otherwise: Content,
    },
}

/// Any bytes at all.
#[derive(Clone)]
pub struct Free {
    pub bytes: Array,
    /// Says which of `targets` a pointer that is read at an offset points to. They have all escaped.
    pub choices: Array,
    pub targets: Rc<[Object]>,
    /// The flat object that it otherwise points to, if it is not null.
    pub otherwise: Object,
}

/// Whole values at constant distances from one offset, so that fields stay plain SSA values. No two overlap.
#[derive(Clone)]
pub struct Cells {
    /// `None` for offset 0.
    pub anchor: Option<Term>,
    pub values: BTreeMap<i128, Value>,
    pub below: Content,
    /// If present, stands for what a read from another anchor would find.
    pub blur: Option<Blur>,
}

/// As in [`Free`], where the targets are all those of the content.
#[derive(Clone, Copy)]
pub struct Blur {
    pub bytes: Array,
    pub choices: Array,
}

/// The most bytes that a value has.
const WIDEST: i128 = 16;

impl Layer {
    /// Every object that a pointer in here may point to.
    pub fn add_targets(&self, targets: &mut BTreeSet<Object>) {
        self.gather_targets(targets, true);
    }

    /// Leaves out those of free bytes, which have all escaped.
    pub fn add_stored_targets(&self, targets: &mut BTreeSet<Object>) {
        self.gather_targets(targets, false);
    }

    fn gather_targets(&self, targets: &mut BTreeSet<Object>, with_free: bool) {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(layer) = pending.pop() {
            if !seen.insert(std::ptr::from_ref(layer)) {
                continue;
            }
            match layer {
                Self::Free(free) if with_free => targets.extend(free.targets.iter().chain([&free.otherwise])),
                Self::Free(_) | Self::Uniform(_) | Self::Initial(_) => {}
                Self::Cells(cells) => {
                    targets.extend(cells.values.values().flat_map(Value::targets));
                    pending.push(&cells.below);
                }
                Self::Patch { source: a, below: b, .. } | Self::Select { then: a, otherwise: b, .. } => {
                    pending.extend([&**a, &**b]);
                }
            }
        }
    }
}

impl Reader<'_, '_> {
    /// An offset as an anchor and a distance. An access at a distance never wraps around to meet a small one.
    pub fn anchor(&self, offset: Term) -> (Option<Term>, i128) {
        let (anchor, distance) = self.terms.split_constant(offset);
        let half = 1_i128 << (self.terms.width(offset) - 1);
        let distance = distance as i128;
        let (distance, end) = match anchor {
            None => (distance, 2 * half),
            Some(_) => (if distance >= half { distance - 2 * half } else { distance }, half),
        };
        if distance + WIDEST > end { (Some(offset), 0) } else { (anchor, distance) }
    }

    pub fn offset_of(&self, anchor: Option<Term>, distance: i128) -> Term {
        let distance = self.terms.constant(self.pointer_bits(), distance as u128);
        anchor.map_or(distance, |anchor| self.terms.add(anchor, distance))
    }

    /// The cells that share a byte with these.
    pub fn overlapping<'c>(&self, cells: &'c Cells, start: i128, bytes: i128) -> Vec<(i128, &'c Value)> {
        let near = cells.values.range(start - WIDEST + 1..start + bytes);
        near.filter(|(at, value)| **at + self.length(value) > start).map(|(at, value)| (*at, value)).collect()
    }

    pub fn length(&self, value: &Value) -> i128 {
        i128::from(self.bytes(self.width_of(value)))
    }

    pub fn write(&mut self, content: &mut Content, offset: Term, value: Value, is_blurred: bool) {
        let (anchor, start) = self.anchor(offset);
        if !matches!(&**content, Layer::Cells(cells) if cells.anchor == anchor) {
            *content =
                Rc::new(Layer::Cells(Cells { anchor, values: BTreeMap::new(), below: Rc::clone(content), blur: None }));
        }
        let is_shared = Rc::strong_count(content) > 1;
        let Layer::Cells(cells) = Rc::make_mut(content) else { unreachable!("the top layer was just made cells") };
        self.memo.work += if is_shared { cells.values.len() as u64 / 16 } else { 0 };
        let end = start + self.length(&value);
        let hit: Vec<_> = self.overlapping(cells, start, end - start).into_iter().map(|(at, _)| at).collect();
        for at in hit {
            let Some(old) = cells.values.remove(&at) else { continue };
            let old_end = at + self.length(&old);
            for (from, to) in [(at, start), (end, old_end)].into_iter().filter(|(from, to)| from < to) {
                cells.values.insert(from, Value::Bits(self.slice(&old, from - at, to - from)));
            }
        }
        cells.values.insert(start, value);
        cells.blur = is_blurred.then(|| self.new_blur());
    }

    fn new_blur(&mut self) -> Blur {
        Blur { bytes: self.names.array(Freedom::Abstraction), choices: self.names.array(Freedom::Abstraction) }
    }

    pub fn select(&mut self, condition: Term, then: &Content, otherwise: &Content) -> Content {
        match self.terms.as_constant(condition) {
            Some(0) => Rc::clone(otherwise),
            Some(_) => Rc::clone(then),
            None if Rc::ptr_eq(then, otherwise) => Rc::clone(then),
            None => Rc::new(self.select_cells(condition, then, otherwise).map_or_else(
                || Layer::Select { condition, then: Rc::clone(then), otherwise: Rc::clone(otherwise) },
                Layer::Cells,
            )),
        }
    }

    /// Joins cell by cell, if the two differ only in cells that line up.
    fn select_cells(&mut self, condition: Term, then: &Content, otherwise: &Content) -> Option<Cells> {
        let nothing_on = |other: &Cells| Cells {
            anchor: other.anchor,
            values: BTreeMap::new(),
            below: Rc::clone(&other.below),
            blur: None,
        };
        let (a, b) = match (&**then, &**otherwise) {
            (Layer::Cells(a), _) if Rc::ptr_eq(&a.below, otherwise) => (a, &nothing_on(a)),
            (_, Layer::Cells(b)) if Rc::ptr_eq(&b.below, then) => (&nothing_on(b), b),
            (Layer::Cells(a), Layer::Cells(b)) if a.anchor == b.anchor && Rc::ptr_eq(&a.below, &b.below) => (a, b),
            _ => return None,
        };
        let mut joined = Cells { blur: a.blur.or(b.blur).map(|_| self.new_blur()), ..a.clone() };
        self.memo.work += joined.values.len() as u64 / 4;
        let only_in_b = b.values.iter().filter(|(at, _)| !a.values.contains_key(at));
        for (at, value) in a.values.iter().filter(|(at, value)| b.values.get(at) != Some(value)).chain(only_in_b) {
            let width = self.width_of(value);
            let (then, otherwise) = (self.lined_up(a, *at, width)?, self.lined_up(b, *at, width)?);
            joined.values.insert(*at, Value::select(self.terms, condition, &then, &otherwise));
        }
        Some(joined)
    }

    fn lined_up(&mut self, cells: &Cells, start: i128, width: Width) -> Option<Value> {
        match self.overlapping(cells, start, self.bytes(width).into()).as_slice() {
            [] => Some(self.read(&cells.below, self.offset_of(cells.anchor, start), width)),
            [(at, value)] if *at == start && self.width_of(value) == width => Some((*value).clone()),
            _ => None,
        }
    }
}
