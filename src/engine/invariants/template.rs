//! Template polyhedra: a bound on each row of a fixed matrix. Rows are computed so wide that they cannot wrap.

use super::Domain;
use super::head::{Column, Head};
use super::spell::{spell, spell_sum};
use crate::encode::{Number, Role};
use crate::engine::settings::Domain as Shape;
use crate::solver::{Kind, Model, Term, Terms, bits};

/// Rows over pairs are made for this many columns.
const MOST_PAIRED: usize = 10;

/// What becomes of a bound that keeps rising.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Widening {
    /// It is the greatest value seen.
    None,
    /// It leaps to the next of the program's constants.
    ToConstants,
}

pub struct Template {
    pub rows: Vec<Row>,
    widening: Widening,
}

pub struct Row {
    /// A float stands alone.
    summands: Vec<(i128, Column)>,
    /// `None` before the first state.
    pub bound: Option<i128>,
    /// The least bound that says nothing new.
    pub top: i128,
    rises: u32,
    /// In ascending order.
    thresholds: Vec<i128>,
}

impl Template {
    pub fn empty() -> Self {
        Self { rows: Vec::new(), widening: Widening::None }
    }

    pub fn new(terms: &Terms, head: &Head, shape: Shape, widening: Widening) -> Self {
        let mut matrix: Vec<Vec<(i128, &Column)>> =
            head.now.iter().filter(|column| column.changes).map(|column| vec![(1, column)]).collect();
        let is_number = |column: &&Column| column.number != Number::Float && terms.width(column.term) > 1;
        let paired: Vec<_> = head.now.iter().filter(is_number).take(MOST_PAIRED).collect();
        let pairs = || {
            paired
                .iter()
                .enumerate()
                .flat_map(|(index, a)| paired[index + 1..].iter().map(move |b| (*a, *b)))
                .filter(|(a, b)| a.changes || b.changes)
        };
        let signs: &[i128] = match shape {
            Shape::Intervals => &[],
            Shape::Zones => &[-1],
            Shape::Octagons | Shape::Auto => &[-1, 1],
        };
        matrix.extend(pairs().flat_map(|(a, b)| signs.iter().map(move |sign| vec![(1, a), (*sign, b)])));

        let sides = if widening == Widening::ToConstants && !signs.is_empty() {
            compared_sides(terms, head)
        } else {
            Vec::new()
        };
        if widening == Widening::ToConstants {
            // How far a row has moved since the loop was entered.
            let old = |column: &Column| {
                head.now.iter().zip(&head.old).find(|(now, _)| now.term == column.term).map(|(_, old)| old)
            };
            let moved = matrix.iter().filter(|row| is_number(&row[0].1)).filter_map(|row| {
                let before: Vec<_> =
                    row.iter().map(|(sign, column)| Some((-sign, old(column)?))).collect::<Option<_>>()?;
                before
                    .iter()
                    .any(|(_, old)| terms.as_constant(old.term).is_none())
                    .then(|| [row.clone(), before].concat())
            });
            matrix.extend(moved.collect::<Vec<_>>());
            matrix.extend(sides.iter().map(|[left, right]| vec![(1, left), (-1, right)]));
        }
        let both_ways = matrix.iter().flat_map(|row| {
            [1, -1].map(|way| row.iter().map(|(sign, column)| (way * sign, (*column).clone())).collect())
        });
        Self { rows: both_ways.map(|summands| Row::new(terms, head, summands)).collect(), widening }
    }

    /// Lets later templates start below what has been proved of each integer.
    pub fn record_bounds(&self, terms: &Terms, head: &mut Head) {
        for row in self.rows.iter().filter(|row| row.claim(terms).is_some_and(|claim| head.facts.contains(&claim))) {
            if let ([(sign, column)], Some(bound)) = (row.summands.as_slice(), row.bound.filter(|_| !row.is_float())) {
                head.bounds.insert((*sign, column.term), bound);
            }
        }
    }

    pub fn widens(&self) -> bool {
        self.widening != Widening::None
    }

    /// The rows that this state raises, and that have risen before.
    pub fn rising(&self, terms: &Terms, state: &Model) -> Vec<usize> {
        let rises =
            |row: &Row| row.rises > 1 && row.bound.is_some_and(|bound| bound < row.value(terms, state).min(row.top));
        (0..self.rows.len()).filter(|row| rises(&self.rows[*row])).collect()
    }
}

/// The two sides of the program's comparisons between compound terms.
fn compared_sides(terms: &Terms, head: &Head) -> Vec<[Column; 2]> {
    let sides = |atom: &Term| {
        let number = match terms.kind(*atom) {
            Kind::Ult => Number::Unsigned,
            Kind::Slt => Number::Signed,
            _ => return None,
        };
        let [left, right] = terms.operands(*atom)[..] else { return None };
        let is_plain = |term| matches!(terms.kind(term), Kind::Variable | Kind::Constant(_));
        let column = |term| Column { term, name: spell(terms, head, term), number, changes: true, role: Role::Scalar };
        (terms.width(left) <= 64 && !(is_plain(left) && is_plain(right))).then(|| [column(left), column(right)])
    };
    head.atoms.iter().filter_map(sides).take(8).collect()
}

impl Domain for Template {
    fn claims(&self, terms: &Terms) -> Vec<Term> {
        self.rows.iter().filter_map(|row| row.claim(terms)).collect()
    }

    fn texts(&self, terms: &Terms, _: &Head) -> Vec<String> {
        self.rows.iter().filter_map(|row| Some(row.text(terms, row.bound.filter(|bound| *bound < row.top)?))).collect()
    }

    fn take_in(&mut self, terms: &Terms, state: &Model) {
        for row in self.rows.iter_mut().filter(|row| row.bound.is_none_or(|bound| bound < row.top)) {
            let value = row.value(terms, state);
            if row.bound.is_none_or(|bound| bound < value) {
                row.rises += 1;
                let leaps = self.widening == Widening::ToConstants && row.rises > 3;
                row.bound = Some(if leaps {
                    row.thresholds.iter().copied().find(|it| *it >= value).unwrap_or(row.top)
                } else {
                    value
                });
            }
        }
    }
}

impl Row {
    fn new(terms: &Terms, head: &Head, summands: Vec<(i128, Column)>) -> Self {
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

    fn value(&self, terms: &Terms, state: &Model) -> i128 {
        let value: i128 = self.summands.iter().map(|(sign, column)| sign * column.read(terms, state)).sum();
        // A NaN is within no bound.
        if self.is_float() && value.abs() >= self.top { self.top } else { value }
    }

    fn is_float(&self) -> bool {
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

    fn text(&self, terms: &Terms, bound: i128) -> String {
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
