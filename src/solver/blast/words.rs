//! Circuits for integer operators. A word is its bits, lowest first.

use crate::solver::bits::signed_digits;
use crate::solver::circuit::{Circuit, Lit};

pub type Word = Vec<Lit>;

pub fn constant(width: usize, value: u128) -> Word {
    (0..width as u32).map(|place| Lit::constant(value.unbounded_shr(place) & 1 == 1)).collect()
}

pub fn inverted(word: &[Lit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

/// Cut or filled up to `width`.
pub fn resized(word: &[Lit], width: usize, fill: Lit) -> Word {
    word.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

pub fn top(word: &[Lit]) -> Lit {
    word[word.len() - 1]
}

/// Without its leading constant zeros.
fn significant(word: &[Lit]) -> &[Lit] {
    &word[..word.iter().rposition(|&bit| bit != Lit::FALSE).map_or(0, |place| place + 1)]
}

fn as_constant(word: &[Lit]) -> Option<u128> {
    word.iter().rev().try_fold(0, |value, &bit| bit.is_constant().then(|| value << 1 | u128::from(bit == Lit::TRUE)))
}

impl Circuit {
    pub fn inputs(&mut self, width: usize) -> Word {
        (0..width).map(|_| self.input()).collect()
    }

    pub fn bitwise(&mut self, a: &[Lit], b: &[Lit], gate: fn(&mut Self, Lit, Lit) -> Lit) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn select(&mut self, condition: Lit, a: &[Lit], b: &[Lit]) -> Word {
        a.iter().zip(b).map(|(&a, &b)| self.mux(condition, a, b)).collect()
    }

    pub fn all(&mut self, bits: &[Lit]) -> Lit {
        bits.iter().rev().fold(Lit::TRUE, |all, &bit| self.and(all, bit))
    }

    pub fn any(&mut self, bits: &[Lit]) -> Lit {
        bits.iter().rev().fold(Lit::FALSE, |any, &bit| self.or(any, bit))
    }

    pub fn equal(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let differences = self.bitwise(a, b, Self::xor);
        !self.any(&differences)
    }

    pub fn less(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        a.iter().zip(b).fold(Lit::FALSE, |less, (&a, &b)| self.majority(!a, b, less))
    }

    pub fn signed_less(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let below = self.less(&a[..a.len() - 1], &b[..b.len() - 1]);
        self.majority(top(a), !top(b), below)
    }

    /// Adds `b` and a carry to `sum`, and returns the carry out.
    pub fn accumulate(&mut self, sum: &mut [Lit], b: &[Lit], mut carry: Lit) -> Lit {
        for (a, &b) in sum.iter_mut().zip(b) {
            (*a, carry) = (self.parity(*a, b, carry), self.majority(*a, b, carry));
        }
        carry
    }

    pub fn add_with_carry(&mut self, a: &[Lit], b: &[Lit], carry: Lit) -> Word {
        let mut sum = a.to_vec();
        self.accumulate(&mut sum, b, carry);
        sum
    }

    pub fn add(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        self.add_with_carry(a, b, Lit::FALSE)
    }

    pub fn subtract(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        self.add_with_carry(a, &inverted(b), Lit::TRUE)
    }

    pub fn increment_if(&mut self, condition: Lit, a: &[Lit]) -> Word {
        self.add_with_carry(a, &constant(a.len(), 0), condition)
    }

    pub fn negate_if(&mut self, condition: Lit, a: &[Lit]) -> Word {
        let mut flip = Lit::FALSE;
        let mut negated = Word::with_capacity(a.len());
        for &bit in a {
            negated.push(self.xor(bit, flip));
            let starts = self.and(condition, bit);
            flip = self.or(flip, starts);
        }
        negated
    }

    /// `sum + a * factor`, with one adder for each signed digit of the factor.
    pub fn add_multiple(&mut self, mut sum: Word, a: &[Lit], factor: u128) -> Word {
        let (plus, minus) = signed_digits(factor, a.len() as u32);
        for place in (0..a.len()).filter(|place| plus >> place & 1 == 1) {
            self.accumulate(&mut sum[place..], a, Lit::FALSE);
        }
        for place in (0..a.len()).filter(|place| minus >> place & 1 == 1) {
            self.accumulate(&mut sum[place..], &inverted(a), Lit::TRUE);
        }
        sum
    }

    pub fn multiply(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let mut product = constant(a.len(), 0);
        if let Some(factor) = as_constant(b) {
            return self.add_multiple(product, a, factor);
        }
        for (place, &bit) in significant(b).iter().enumerate() {
            let row: Word = a[..a.len() - place].iter().map(|&a| self.and(a, bit)).collect();
            self.accumulate(&mut product[place..], &row, Lit::FALSE);
        }
        product
    }

    /// One step of long division: subtracts the divisor if it fits, and says whether it did.
    pub fn subtract_if_possible(&mut self, rest: &mut Word, divisor: &[Lit]) -> Lit {
        let width = rest.len();
        let mut difference = rest.clone();
        let no_borrow = self.accumulate(&mut difference, &inverted(&resized(divisor, width, Lit::FALSE)), Lit::TRUE);
        let too_wide = self.any(divisor.get(width..).unwrap_or_default());
        let fits = self.and(no_borrow, !too_wide);
        *rest = self.select(fits, &difference, rest);
        fits
    }

    /// Quotient and remainder; all ones and `a` for a zero divisor.
    pub fn divide(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Word) {
        // A remainder is no wider than a divisor that cannot be zero.
        let kept = if b.contains(&Lit::TRUE) { significant(b).len() } else { a.len() };
        let mut quotient = constant(a.len(), 0);
        let mut rest = Word::new();
        for place in (0..a.len()).rev() {
            rest.insert(0, a[place]);
            rest.truncate(significant(&rest).len());
            quotient[place] = self.subtract_if_possible(&mut rest, b);
            rest.truncate(kept);
        }
        (quotient, resized(&rest, a.len(), Lit::FALSE))
    }

    pub fn divide_signed(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Word) {
        let magnitudes = (self.negate_if(top(a), a), self.negate_if(top(b), b));
        let (quotient, remainder) = self.divide(&magnitudes.0, &magnitudes.1);
        let signs_differ = self.xor(top(a), top(b));
        (self.negate_if(signs_differ, &quotient), self.negate_if(top(a), &remainder))
    }

    pub fn shift_right(&mut self, a: &[Lit], count: &[Lit], fill: Lit) -> Word {
        let stages = count.len().min(a.len().next_power_of_two().ilog2() as usize);
        let mut word = a.to_vec();
        for (stage, &bit) in count[..stages].iter().enumerate() {
            word = self.select(bit, &resized(&word[1 << stage..], a.len(), fill), &word);
        }
        let all_gone = self.any(&count[stages..]);
        self.select(all_gone, &vec![fill; a.len()], &word)
    }

    pub fn shift_left(&mut self, a: &[Lit], count: &[Lit]) -> Word {
        let mirrored: Word = a.iter().rev().copied().collect();
        self.shift_right(&mirrored, count, Lit::FALSE).into_iter().rev().collect()
    }
}
