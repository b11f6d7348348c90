//! One row of a template: a sum of columns with its bound. It is computed so wide that it cannot wrap.

use super::head::{Column, Head};
use super::spell::spell_sum;
use crate::encode::Number;
use crate::solver::{Model, Term, Terms, bits};

pub struct Row {
    /// A float stands alone.
    pub summands: Vec<(i128, Column)>,
    /// `None` before the first state.
    pub bound: Option<i128>,
    /// The least bound that says nothing new.
    pub top: i128,
    pub rises: u32,
    /// In ascending order.
    pub thresholds: Vec<i128>,
}

impl Row {
    pub fn new(terms: &Terms, head: &Head, summands: Vec<(i128, Column)>) -> Self {
        let most = |(sign, column): &(i128, Column)| {
            let [least, greatest] = extremes(terms, column);
            head.bounds.get(&(*sign, column.term)).copied().unwrap_or((sign * least).max(sign * greatest))
        };
        let top = summands.iter().map(most).sum();
        let mut row = Self { summands, bound: None, top, rises: 0, thresholds: vec![-1, 0, 1] };
        if let [(sign, column)] = row.summands.as_slice() {
            let near = |constant| {
                if column.number == Number::Float { vec![constant] } else { vec![constant - 1, constant, constant + 1] }
            };
            row.thresholds.extend(row.constants(terms, &head.constants).into_iter().flat_map(near));
            if column.number == Number::Float {
                let power = |exponent: i32| float_bits(2_f64.powi(exponent), terms.width(column.term)) as i128;
                row.thresholds = row
                    .thresholds
                    .iter()
                    .map(|it| it.abs() * sign)
                    .chain([0, 1, 2, 4, 8, 16, 32, 64].map(power))
                    .chain(row.thresholds.clone())
                    .collect();
            }
        }
        row.thresholds.sort_unstable();
        row
    }

    /// The values of a row over one column when that has one of these values.
    pub fn constants(&self, terms: &Terms, constants: &[(u128, u32)]) -> Vec<i128> {
        let [(sign, column)] = self.summands.as_slice() else { return Vec::new() };
        let fits =
            |width: u32| if column.number == Number::Float { width == terms.width(column.term) } else { width <= 64 };
        constants
            .iter()
            .filter(|(_, width)| fits(*width))
            .map(|(value, width)| sign * column.decode(*value, *width))
            .collect()
    }

    pub fn value(&self, terms: &Terms, state: &Model) -> i128 {
        let value: i128 = self.summands.iter().map(|(sign, column)| sign * column.read(terms, state)).sum();
        // A NaN is within no bound.
        if self.is_float() && value.abs() >= self.top { self.top } else { value }
    }

    pub fn is_float(&self) -> bool {
        self.summands[0].1.number == Number::Float
    }

    pub fn width(&self, terms: &Terms) -> u32 {
        self.summands.iter().map(|(_, column)| terms.width(column.term)).max().unwrap_or(0)
            + 1
            + self.summands.len().next_power_of_two().ilog2()
    }

    /// The row's value as a signed number of its width.
    pub fn term(&self, terms: &Terms) -> Term {
        let width = self.width(terms);
        let summand = |(sign, column): &(i128, Column)| {
            let value = if self.is_float() {
                let sign_bit = terms.width(column.term) - 1;
                let magnitude = terms.zext(terms.extract(column.term, 0, sign_bit), width);
                terms.ite(terms.extract(column.term, sign_bit, 1), terms.neg(magnitude), magnitude)
            } else {
                column.extended(terms, width)
            };
            terms.mul(value, terms.constant(width, *sign as u128))
        };
        self.summands.iter().map(summand).fold(terms.constant(width, 0), |sum, summand| terms.add(sum, summand))
    }

    pub fn claim(&self, terms: &Terms) -> Option<Term> {
        self.bound.filter(|bound| *bound < self.top).map(|bound| self.at_most(terms, bound))
    }

    /// For a bound between a value of the row and its top. In the plainest form that says the same, which the program's own conditions often have too.
    pub fn at_most(&self, terms: &Terms, bound: i128) -> Term {
        let order = |column: &Column, low, high| match column.number {
            Number::Unsigned => terms.ule(low, high),
            Number::Signed => terms.sle(low, high),
            Number::Float => terms.fle(low, high),
        };
        match self.summands.as_slice() {
            [(sign, column)] => {
                let limit =
                    terms.constant(terms.width(column.term), encode(column, sign * bound, terms.width(column.term)));
                if *sign > 0 { order(column, column.term, limit) } else { order(column, limit, column.term) }
            }
            [(sign, a), (other, b)]
                if sign + other == 0
                    && (-1..=0).contains(&bound)
                    && a.number == b.number
                    && terms.width(a.term) == terms.width(b.term) =>
            {
                let (low, high) = if *sign > 0 { (a.term, b.term) } else { (b.term, a.term) };
                if bound == 0 { order(a, low, high) } else { terms.not(order(a, high, low)) }
            }
            _ => terms.sle(self.term(terms), terms.constant(self.width(terms), bound as u128)),
        }
    }

    pub fn text(&self, terms: &Terms, bound: i128) -> String {
        if let [(sign, column)] = self.summands.as_slice() {
            let width = terms.width(column.term);
            let limit = match column.number {
                Number::Float => super::spell::spell_float(encode(column, sign * bound, width), width),
                Number::Signed | Number::Unsigned => (sign * bound).to_string(),
            };
            return format!("{} {} {limit}", column.name, if *sign > 0 { "<=" } else { ">=" });
        }
        let side = |way: i128| {
            self.summands.iter().filter(move |(sign, _)| sign * way > 0).map(move |(sign, column)| (sign * way, column))
        };
        let parts = |way: i128| {
            side(way)
                .filter(|(_, column)| terms.as_constant(column.term).is_none())
                .map(|(factor, column)| (factor, column.name.clone()))
                .collect::<Vec<_>>()
        };
        let fixed: i128 = self
            .summands
            .iter()
            .filter(|(_, column)| terms.as_constant(column.term).is_some())
            .map(|(sign, column)| sign * column.read(terms, &Model::default()))
            .sum();
        match parts(1).is_empty() {
            true => format!("{} >= {}", spell_sum(&parts(-1), 0), fixed - bound),
            false => format!("{} <= {}", spell_sum(&parts(1), 0), spell_sum(&parts(-1), bound - fixed)),
        }
    }
}

/// The least and the greatest value. For floats those are the first NaNs.
fn extremes(terms: &Terms, column: &Column) -> [i128; 2] {
    let width = terms.width(column.term);
    match column.number {
        Number::Unsigned => [0, bits::mask(width) as i128],
        Number::Signed => [-(bits::sign_bit(width) as i128), bits::sign_bit(width) as i128 - 1],
        Number::Float => [-1, 1].map(|sign| sign * (float_bits(f64::INFINITY, width) as i128 + 1)),
    }
}

fn float_bits(value: f64, width: u32) -> u128 {
    if width == 32 { (value as f32).to_bits().into() } else { value.to_bits().into() }
}

/// The inverse of [`Column::decode`].
fn encode(column: &Column, value: i128, width: u32) -> u128 {
    if column.number == Number::Float && value < 0 {
        value.unsigned_abs() | bits::sign_bit(width)
    } else {
        value as u128
    }
}
