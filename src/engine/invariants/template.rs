//! Template polyhedra: a bound on each row of a fixed matrix.

use super::Domain;
use super::head::{Column, Head};
use super::row::Row;
use super::spell::spell;
use crate::encode::{Number, Role};
use crate::engine::settings::Domain as Shape;
use crate::solver::{Kind, Model, Term, Terms};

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
