//! All linear equalities modulo 2^w that hold of the states seen. Congruences such as alignment are among them, and
//! with products for columns so are polynomial equalities.

use super::Domain;
use super::head::{Column, Head};
use super::spell::spell_sum;
use super::vocabulary::distinct;
use crate::encode::Number;
use crate::solver::{Model, Term, Terms, bits};

const MOST_COLUMNS: usize = 24;
const MOST_FACTORS: usize = 6;
/// Equalities are multiplied by odd numbers up to this one, in search of small coefficients.
const LARGEST_DENOMINATOR: u128 = 45;

/// A coefficient for each column, and then the constant. The sum is zero.
type Equation = Vec<u128>;

pub struct Affine {
    width: u32,
    /// All of this width, and in the order in which they are solved for.
    columns: Vec<Column>,
    /// How many of the first columns are products.
    products: usize,
    /// `None` before the first state.
    equations: Option<Vec<Equation>>,
    claims: Vec<(Term, Equation)>,
}

impl Affine {
    /// One for each width of the integers that change.
    pub fn linear(terms: &Terms, head: &Head) -> Vec<Self> {
        let widths =
            distinct(integers(terms, head).filter(|column| column.changes).map(|column| terms.width(column.term)));
        widths.into_iter().map(|width| Self::new(width, columns_of(terms, head, width), 0)).collect()
    }

    pub fn polynomial(terms: &Terms, head: &Head) -> Option<Self> {
        let width =
            integers(terms, head).filter(|column| column.changes).map(|column| terms.width(column.term)).max()?;
        let mut factors = columns_of(terms, head, width);
        factors.truncate(MOST_FACTORS);
        let product = |a: &Column, b: &Column| Column {
            term: terms.mul(a.term, b.term),
            name: format!("{} * {}", a.name, b.name),
            changes: a.changes,
            ..*a
        };
        let products: Vec<_> = factors
            .iter()
            .enumerate()
            .flat_map(|(index, a)| factors[index..].iter().map(move |b| product(a, b)))
            .collect();
        let count = products.len();
        Some(Self::new(width, [products, factors].concat(), count))
    }

    fn new(width: u32, columns: Vec<Column>, products: usize) -> Self {
        Self { width, columns, products, equations: None, claims: Vec::new() }
    }

    /// Solves for one column after another, first wherever a coefficient is odd.
    fn reduce(&self, equations: &mut Vec<Equation>) {
        let mut solved = 0;
        for (column, must_be_odd) in
            [true, false].into_iter().flat_map(|odd| (0..self.columns.len()).map(move |column| (column, odd)))
        {
            let Some(best) = (solved..equations.len()).min_by_key(|row| equations[*row][column].trailing_zeros())
            else {
                break;
            };
            let zeros = equations[best][column].trailing_zeros();
            if zeros >= if must_be_odd { 1 } else { self.width } {
                continue;
            }
            let pivot = self.scaled(&equations[best], bits::inverse(equations[best][column] >> zeros));
            equations.swap(solved, best);
            for equation in equations.iter_mut() {
                let factor = equation[column] >> zeros;
                self.subtract(equation, &pivot, factor);
            }
            equations[solved] = pivot;
            solved += 1;
        }
        equations.truncate(solved);
    }

    fn scaled(&self, equation: &Equation, factor: u128) -> Equation {
        equation.iter().map(|it| it.wrapping_mul(factor) & bits::mask(self.width)).collect()
    }

    fn subtract(&self, equation: &mut Equation, other: &Equation, factor: u128) {
        equation
            .iter_mut()
            .zip(other)
            .for_each(|(it, other)| *it = it.wrapping_sub(other.wrapping_mul(factor)) & bits::mask(self.width));
    }

    /// The width at which an equation is no multiple of two, and its signed coefficients there, as small as can be.
    fn lowest_terms(&self, equation: &Equation) -> (u32, Vec<i128>) {
        let zeros = equation.iter().map(|it| it.trailing_zeros()).min().unwrap_or(0).min(self.width - 1);
        let signed = |factor| -> Vec<i128> {
            self.scaled(equation, factor).iter().map(|it| bits::signed(it >> zeros, self.width - zeros)).collect()
        };
        let size = |numbers: &Vec<i128>| numbers[..self.columns.len()].iter().map(|it| it.unsigned_abs()).max();
        let largest = if size(&signed(1)) < Some(1 << 12) { 1 } else { LARGEST_DENOMINATOR };
        (self.width - zeros, (1..=largest).step_by(2).map(signed).min_by_key(size).unwrap_or_default())
    }

    fn claim(&self, terms: &Terms, equation: &Equation) -> Option<Term> {
        let used = || self.columns.iter().zip(equation).enumerate().filter(|(_, (_, coefficient))| **coefficient != 0);
        let (width, coefficients) = self.lowest_terms(equation);
        // Products have many congruences that say nothing, and large coefficients among them are chance.
        let is_plain = width + 4 > self.width && coefficients[..self.columns.len()].iter().all(|it| it.abs() < 1 << 12);
        let is_wanted = self.products == 0 || is_plain && used().any(|(index, _)| index < self.products);
        if !is_wanted || !used().any(|(_, (column, _))| column.changes) {
            return None;
        }
        let constant = |value: i128| terms.constant(width, value as u128);
        let summands = used()
            .map(|(index, (column, _))| terms.mul(terms.extract(column.term, 0, width), constant(coefficients[index])));
        Some(
            terms.eq(
                summands.fold(constant(0), |sum, it| terms.add(sum, it)),
                constant(-coefficients[self.columns.len()]),
            ),
        )
    }
}

fn integers<'h>(terms: &'h Terms, head: &'h Head) -> impl Iterator<Item = &'h Column> {
    head.columns(terms).filter(|column| column.number != Number::Float && terms.width(column.term) > 1)
}

fn columns_of(terms: &Terms, head: &Head, width: u32) -> Vec<Column> {
    let fitting = integers(terms, head).filter(|column| terms.width(column.term) <= width).take(MOST_COLUMNS);
    fitting.map(|column| Column { term: column.extended(terms, width), ..column.clone() }).collect()
}

impl Domain for Affine {
    fn claims(&self, _: &Terms) -> Vec<Term> {
        self.claims.iter().map(|(claim, _)| *claim).collect()
    }

    fn texts(&self, _: &Terms, _: &Head) -> Vec<String> {
        let text = |(_, equation): &(Term, Equation)| {
            let (width, coefficients) = self.lowest_terms(equation);
            let side = |way: i128| -> Vec<_> {
                self.columns
                    .iter()
                    .zip(&coefficients)
                    .filter(|(_, it)| **it * way > 0)
                    .map(|(column, it)| (it * way, column.name.clone()))
                    .collect()
            };
            let modulus = if width < self.width { format!(" (mod {})", 1_u128 << width) } else { String::new() };
            format!(
                "{} == {}{modulus}",
                spell_sum(&side(1), 0),
                spell_sum(&side(-1), -coefficients[self.columns.len()])
            )
        };
        self.claims.iter().map(text).collect()
    }

    fn take_in(&mut self, terms: &Terms, state: &Model) {
        let point: Vec<_> = self.columns.iter().map(|column| state.value(terms, column.term)).chain([1]).collect();
        let (count, mask) = (self.columns.len(), bits::mask(self.width));
        let residue = |equation: &Equation| {
            equation.iter().zip(&point).fold(0_u128, |sum, (a, x)| sum.wrapping_add(a.wrapping_mul(*x))) & mask
        };
        let pinned = |column: usize| {
            (0..count).map(|it| u128::from(it == column)).chain([point[column].wrapping_neg() & mask]).collect()
        };
        let is_first = self.equations.is_none();
        let mut equations = self.equations.take().unwrap_or_else(|| (0..count).map(pinned).collect());
        // The equation whose residue divides all others cancels theirs, and then keeps what it can of itself.
        let worst = equations
            .iter()
            .enumerate()
            .map(|(index, it)| (residue(it).trailing_zeros(), index))
            .min()
            .filter(|(zeros, _)| *zeros < self.width);
        if let Some((zeros, index)) = worst {
            let broken = equations.remove(index);
            let pivot = self.scaled(&broken, bits::inverse(residue(&broken) >> zeros));
            for equation in &mut equations {
                let factor = residue(equation) >> zeros;
                self.subtract(equation, &pivot, factor);
            }
            equations.push(self.scaled(&pivot, 1 << (self.width - zeros)));
            self.reduce(&mut equations);
        }
        if is_first || worst.is_some() {
            self.claims = equations.iter().filter_map(|it| Some((self.claim(terms, it)?, it.clone()))).collect();
        }
        self.equations = Some(equations);
    }
}
