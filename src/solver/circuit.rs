//! Hashed gates. No two gates have the same function of the same inputs up to negation, no gate has a constant or a
//! repeated input, and a gate's inputs are older than it. The circuit knows no SAT solver.

use std::ops::Not;

use rustc_hash::FxHashMap;

/// A gate's output or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub u32);

impl Lit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn new(gate: usize, negated: bool) -> Self {
        Self((gate as u32) << 1 | u32::from(negated))
    }

    pub fn constant(value: bool) -> Self {
        Self::FALSE.flipped_if(value)
    }

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.gate() == 0
    }

    pub fn flipped_if(self, flip: bool) -> Self {
        Self(self.0 ^ u32::from(flip))
    }

    fn positive(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        self.flipped_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    False,
    Input,
    And([Lit; 2]),
    Xor([Lit; 2]),
    /// The second input if the first is true, else the third.
    Mux([Lit; 3]),
    Majority([Lit; 3]),
    Parity([Lit; 3]),
}

impl Gate {
    pub fn inputs(&self) -> &[Lit] {
        match self {
            Self::False | Self::Input => &[],
            Self::And(inputs) | Self::Xor(inputs) => inputs,
            Self::Mux(inputs) | Self::Majority(inputs) | Self::Parity(inputs) => inputs,
        }
    }

    /// The clauses that make `out` this gate's output.
    pub fn clauses(self, out: Lit, mut add: impl FnMut(&[Lit])) {
        match self {
            Self::False => add(&[!out]),
            Self::Input => {}
            Self::And([a, b]) => [&[!out, a][..], &[!out, b], &[out, !a, !b]].into_iter().for_each(add),
            Self::Xor([a, b]) => {
                [[!out, a, b], [!out, !a, !b], [out, !a, b], [out, a, !b]].iter().for_each(|clause| add(clause));
            }
            Self::Mux([c, a, b]) => {
                for (out, a, b) in [(out, a, b), (!out, !a, !b)] {
                    [[out, !a, !c], [out, !b, c], [out, !a, !b]].iter().for_each(|clause| add(clause));
                }
            }
            Self::Majority([a, b, c]) => {
                for (out, a, b, c) in [(out, a, b, c), (!out, !a, !b, !c)] {
                    [[out, !a, !b], [out, !a, !c], [out, !b, !c]].iter().for_each(|clause| add(clause));
                }
            }
            Self::Parity([a, b, c]) => {
                for row in 0..8 {
                    let [x, y, z] = [1, 2, 4].map(|bit| row & bit != 0);
                    add(&[out.flipped_if(!(x ^ y ^ z)), c.flipped_if(z), b.flipped_if(y), a.flipped_if(x)]);
                }
            }
        }
    }
}

pub struct Circuit {
    gates: Vec<Gate>,
    outputs: FxHashMap<Gate, Lit>,
}

impl Default for Circuit {
    fn default() -> Self {
        Self { gates: vec![Gate::False], outputs: FxHashMap::default() }
    }
}

impl Circuit {
    pub fn gates(&self) -> &[Gate] {
        &self.gates
    }

    pub fn input(&mut self) -> Lit {
        self.gates.push(Gate::Input);
        Lit::new(self.gates.len() - 1, false)
    }

    fn output(&mut self, gate: Gate) -> Lit {
        *self.outputs.entry(gate).or_insert_with(|| {
            self.gates.push(gate);
            Lit::new(self.gates.len() - 1, false)
        })
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match (a.min(b), a.max(b)) {
            (Lit::FALSE, _) => Lit::FALSE,
            (Lit::TRUE, b) => b,
            (a, b) if a == b => a,
            (a, b) if a == !b => Lit::FALSE,
            (a, b) => self.output(Gate::And([a, b])),
        }
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let positive = match (a.min(b).positive(), a.max(b).positive()) {
            (Lit::FALSE, b) => b,
            (a, b) if a == b => Lit::FALSE,
            (a, b) => self.output(Gate::Xor([a, b])),
        };
        positive.flipped_if(a.is_negated() != b.is_negated())
    }

    pub fn mux(&mut self, condition: Lit, a: Lit, b: Lit) -> Lit {
        match (condition, a, b) {
            (c, a, b) if c.is_negated() => self.mux(!c, b, a),
            (c, a, b) if c == Lit::FALSE || a == b => b,
            (c, a, b) if a == Lit::TRUE || a == c => self.or(c, b),
            (c, a, b) if a == Lit::FALSE || a == !c => self.and(!c, b),
            (c, a, b) if b == Lit::TRUE || b == !c => self.or(!c, a),
            (c, a, b) if b == Lit::FALSE || b == c => self.and(c, a),
            (c, a, b) if a == !b => self.xor(c, b),
            (c, a, b) if a.is_negated() => !self.output(Gate::Mux([c, !a, !b])),
            (c, a, b) => self.output(Gate::Mux([c, a, b])),
        }
    }

    pub fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        match sorted([a, b, c]) {
            [Lit::FALSE, b, c] => self.and(b, c),
            [Lit::TRUE, b, c] => self.or(b, c),
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            [a, b, c] if a.is_negated() => !self.output(Gate::Majority([!a, !b, !c])),
            inputs => self.output(Gate::Majority(inputs)),
        }
    }

    pub fn parity(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let positive = match sorted([a, b, c].map(Lit::positive)) {
            [Lit::FALSE, b, c] => self.xor(b, c),
            [a, b, c] if a == b => c,
            [a, b, c] if b == c => a,
            inputs => self.output(Gate::Parity(inputs)),
        };
        positive.flipped_if(a.is_negated() ^ b.is_negated() ^ c.is_negated())
    }

    /// The gates that the roots depend on. `enter` marks a gate, and says whether it was new.
    pub fn cone(&self, roots: impl Iterator<Item = Lit>, mut enter: impl FnMut(usize) -> bool) -> Vec<usize> {
        let mut cone: Vec<usize> = roots.map(Lit::gate).filter(|&gate| enter(gate)).collect();
        let mut next = 0;
        while let Some(&gate) = cone.get(next) {
            for input in self.gates[gate].inputs() {
                if enter(input.gate()) {
                    cone.push(input.gate());
                }
            }
            next += 1;
        }
        cone
    }
}

fn sorted([a, b, c]: [Lit; 3]) -> [Lit; 3] {
    let (low, high) = (a.min(b), a.max(b));
    [low.min(c), c.clamp(low, high), high.max(c)]
}
