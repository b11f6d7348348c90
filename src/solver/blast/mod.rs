//! From terms to gates.
//!
//! Reads and costly operators first become free bits, which over-approximates them. Lemmas, which hold in every model,
//! tie those bits down when a candidate model shows the need.

mod floats;
mod rounding;
mod words;

use rustc_hash::FxHashMap;

use super::bits::{bit_length, mask};
use super::circuit::{Circuit, Lit};
use super::terms::{FloatKind, Kind, Term, Terms};
use words::{Word, constant, inverted, resized, top};

/// A multiplier or divider whose operands have more pairs of open bits than this is built only on demand.
const MOST_EAGER_CELLS: usize = 150;

/// How much gets gates at once.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Detail {
    /// All but reads, wide multipliers and dividers, and float arithmetic.
    #[default]
    CheapOperators,
    /// Nor the equations that algebra may settle.
    EasyOperators,
    /// Words have no bits, and every truth value about them is free.
    Connectives,
}

#[derive(Default)]
pub struct Blaster {
    pub circuit: Circuit,
    pub detail: Detail,
    words: FxHashMap<Term, Box<[Lit]>>,
    /// For each postponed operator, the lemma that gives its bits their meaning, once that has been built.
    definitions: FxHashMap<Term, Option<Lit>>,
}

impl Blaster {
    pub fn new(detail: Detail) -> Self {
        Self { detail, ..Self::default() }
    }

    pub fn knows(&self, term: Term) -> bool {
        self.words.contains_key(&term)
    }

    pub fn term_count(&self) -> usize {
        self.words.len()
    }

    pub fn bits(&self, term: Term) -> &[Lit] {
        &self.words[&term]
    }

    pub fn is_postponed(&self, term: Term) -> bool {
        self.definitions.contains_key(&term)
    }

    /// Its operands must be known.
    pub fn blast(&mut self, terms: &Terms, term: Term) {
        if self.detail == Detail::Connectives && (terms.width(term) > 1 || terms.is_atom(term)) {
            self.words.insert(term, self.circuit.inputs((terms.width(term) == 1).into()).into());
            return;
        }
        let mut word = if self.is_costly(terms, term) {
            self.definitions.insert(term, None);
            self.circuit.inputs(terms.width(term) as usize)
        } else {
            self.build(terms, term)
        };
        word[bit_length(terms.range(term).1) as usize..].fill(Lit::FALSE);
        word[..terms.trailing_zeros(term) as usize].fill(Lit::FALSE);
        self.words.insert(term, word.into());
    }

    /// The lemma that a postponed operator's bits are its result.
    pub fn definition(&mut self, terms: &Terms, term: Term) -> Lit {
        if let Some(lemma) = self.definitions[&term] {
            return lemma;
        }
        let result = self.build(terms, term);
        let lemma = self.circuit.equal(&self.words[&term], &result);
        self.definitions.insert(term, Some(lemma));
        lemma
    }

    pub fn equality(&mut self, a: Term, b: Term) -> Lit {
        self.circuit.equal(&self.words[&a], &self.words[&b])
    }

    /// The lemma that two reads of one array agree where they overlap, if the second starts `distance` bytes later.
    pub fn congruence(&mut self, terms: &Terms, first: Term, second: Term, distance: usize) -> Lit {
        let [start, later] = [first, second].map(|read| &self.words[&terms.operands(read)[0]]);
        let moved = self.circuit.add(start, &constant(start.len(), distance as u128));
        let width = start.len().max(later.len());
        let overlap = self.circuit.equal(&resized(&moved, width, Lit::FALSE), &resized(later, width, Lit::FALSE));
        let agree = self.circuit.equal(&self.words[&first][8 * distance..], &self.words[&second]);
        self.circuit.or(!overlap, agree)
    }

    fn is_costly(&self, terms: &Terms, term: Term) -> bool {
        let (kind, [a, b, _]) = terms.view(term);
        let open = |term| self.bits(term).iter().filter(|bit| !bit.is_constant()).count();
        match kind {
            Kind::Mul | Kind::Udiv | Kind::Urem | Kind::Sdiv | Kind::Srem => open(a) * open(b) > MOST_EAGER_CELLS,
            Kind::Eq => self.detail == Detail::EasyOperators && terms.is_algebraic(term),
            Kind::Float(FloatKind::Add | FloatKind::Sub | FloatKind::Mul | FloatKind::Div | FloatKind::Sqrt) => true,
            _ => false,
        }
    }

    /// The gates of its operator, whatever they cost.
    pub fn build(&mut self, terms: &Terms, term: Term) -> Word {
        let node = terms.node(term);
        let width = node.width as usize;
        let [a, b, c] = [0, 1, 2].map(|place| node.operands().get(place).map_or(&[][..], |term| &self.words[term]));
        let circuit = &mut self.circuit;
        match node.kind {
            Kind::Constant(value) => constant(width, value),
            Kind::Variable | Kind::Read(_) => circuit.inputs(width),
            Kind::Not => inverted(a),
            Kind::And => circuit.bitwise(a, b, Circuit::and),
            Kind::Or => circuit.bitwise(a, b, Circuit::or),
            Kind::Xor => circuit.bitwise(a, b, Circuit::xor),
            Kind::Ite => circuit.select(a[0], b, c),
            Kind::Eq => vec![circuit.equal(a, b)],
            Kind::Ult => vec![circuit.less(a, b)],
            Kind::Slt => vec![circuit.signed_less(a, b)],
            Kind::Add => self.sum(terms, node.operands()[0], node.operands()[1]),
            Kind::Mul => circuit.multiply(a, b),
            Kind::Udiv => circuit.divide(a, b).0,
            Kind::Urem => circuit.divide(a, b).1,
            Kind::Sdiv => circuit.divide_signed(a, b).0,
            Kind::Srem => circuit.divide_signed(a, b).1,
            Kind::Shl => circuit.shift_left(a, b),
            Kind::Lshr => circuit.shift_right(a, b, Lit::FALSE),
            Kind::Ashr => circuit.shift_right(a, b, top(a)),
            Kind::Extract(low) => a[low as usize..][..width].to_vec(),
            Kind::Concat => [b, a].concat(),
            Kind::Zext => resized(a, width, Lit::FALSE),
            Kind::Sext => resized(a, width, top(a)),
            Kind::Float(kind) => circuit.float(kind, width, a, b),
        }
    }

    /// A negated summand is subtracted, which saves the negation and shares its carries with comparisons.
    fn sum(&mut self, terms: &Terms, a: Term, b: Term) -> Word {
        let minus_one = mask(terms.width(a));
        match (terms.split_coefficient(a), terms.split_coefficient(b)) {
            (_, (b, factor)) if factor == minus_one => self.circuit.subtract(&self.words[&a], &self.words[&b]),
            ((a, factor), _) if factor == minus_one => self.circuit.subtract(&self.words[&b], &self.words[&a]),
            _ => self.circuit.add(&self.words[&a], &self.words[&b]),
        }
    }
}
