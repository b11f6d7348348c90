//! The simplex method for bounded variables (Dutertre and de Moura, 2006), exact in integers.
//!
//! Each row gives one variable in terms of the column variables. A column variable is always a multiple of its step
//! and within its bounds. Arithmetic that would overflow gives up.

use crate::solver::budget::Budget;
use crate::solver::word::tape::Slot;

const TICKS_PER_CELL: usize = 3;

pub type Unknown = usize;

/// Why a bound holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Definition,
    Atom(Slot),
    /// The case split at this depth.
    Case(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Low,
    High,
}

#[derive(Clone, Copy)]
pub struct Bound {
    pub value: i128,
    pub reason: Reason,
}

pub enum Failure {
    Conflict(Vec<Reason>),
    GaveUp,
}

#[derive(Clone, Copy)]
enum Place {
    Row(usize),
    Column(usize),
}

struct Variable {
    /// By side.
    bounds: [Bound; 2],
    step: i128,
    place: Place,
}

/// `denominator * variable = sum of coefficient * column`, and that sum is now `numerator`.
#[derive(Default)]
struct Row {
    variable: Unknown,
    denominator: i64,
    coefficients: Vec<i64>,
    numerator: i128,
}

#[derive(Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    rows: Vec<Row>,
    columns: Vec<Unknown>,
    column_values: Vec<i128>,
}

impl Simplex {
    fn add(&mut self, (low, high): (i128, i128), step: i128, place: Place) -> Unknown {
        let bounds = [low, high].map(|value| Bound { value, reason: Reason::Definition });
        self.variables.push(Variable { bounds, step, place });
        self.variables.len() - 1
    }

    /// A multiple of `step` within the range, whose ends are multiples too.
    pub fn add_column(&mut self, range: (i128, i128), step: i128) -> Unknown {
        self.columns.push(self.variables.len());
        self.column_values.push(0.clamp(range.0, range.1));
        self.add(range, step, Place::Column(self.columns.len() - 1))
    }

    /// A sum of variables. Rows are added after all columns and before any pivot.
    pub fn add_row(&mut self, sum: &[(Unknown, i64)], range: (i128, i128)) -> Option<Unknown> {
        let mut coefficients = vec![0; self.columns.len()];
        sum.iter().for_each(|&(column, coefficient)| coefficients[column] = coefficient);
        let numerator = dot(&coefficients, &self.column_values)?;
        self.rows.push(Row { variable: self.variables.len(), denominator: 1, coefficients, numerator });
        Some(self.add(range, 1, Place::Row(self.rows.len() - 1)))
    }

    pub fn bound(&self, unknown: Unknown, side: Side) -> Bound {
        self.variables[unknown].bounds[side as usize]
    }

    /// Puts back a looser bound.
    pub fn restore(&mut self, unknown: Unknown, side: Side, bound: Bound) {
        self.variables[unknown].bounds[side as usize] = bound;
    }

    pub fn step(&self, unknown: Unknown) -> i128 {
        self.variables[unknown].step
    }

    /// The greatest multiple of its step that the variable reaches, and whether it is exactly that.
    pub fn floor(&self, unknown: Unknown) -> (i128, bool) {
        match self.variables[unknown] {
            Variable { place: Place::Column(column), .. } => (self.column_values[column], true),
            Variable { place: Place::Row(row), step, .. } => {
                let Row { numerator, denominator, .. } = self.rows[row];
                let whole = if denominator == 1 { numerator } else { numerator.div_euclid(denominator.into()) };
                // Steps are powers of two.
                let floor = whole & -step;
                (floor, floor.checked_mul(denominator.into()) == Some(numerator))
            }
        }
    }

    /// The value must be a multiple of the variable's step.
    pub fn tighten(&mut self, unknown: Unknown, side: Side, bound: Bound) -> Result<(), Failure> {
        let Variable { bounds, place, .. } = &mut self.variables[unknown];
        let (own, opposite) = (bounds[side as usize], bounds[1 - side as usize]);
        let is_beyond = |other: i128| if side == Side::Low { bound.value > other } else { bound.value < other };
        if is_beyond(opposite.value) {
            return Err(Failure::Conflict(vec![bound.reason, opposite.reason]));
        }
        if is_beyond(own.value) {
            bounds[side as usize] = bound;
        }
        match *place {
            Place::Column(column) if is_beyond(self.column_values[column]) => {
                self.shift(column, bound.value).ok_or(Failure::GaveUp)
            }
            _ => Ok(()),
        }
    }

    fn shift(&mut self, column: usize, value: i128) -> Option<()> {
        let change = value - std::mem::replace(&mut self.column_values[column], value);
        for row in self.rows.iter_mut().filter(|row| row.coefficients[column] != 0) {
            row.numerator = row.numerator.checked_add(change.checked_mul(row.coefficients[column].into())?)?;
        }
        Some(())
    }

    /// Brings every row within its bounds, over the rationals. Pivots follow Bland's rule, with coarse variables last.
    pub fn repair(&mut self, budget: &mut Budget) -> Result<(), Failure> {
        loop {
            budget.spend(4 * TICKS_PER_CELL * self.rows.len());
            budget.check().ok_or(Failure::GaveUp)?;
            let broken = (0..self.rows.len()).filter_map(|row| Some((row, self.broken_side(&self.rows[row])?)));
            let Some((row, side)) = broken.min_by_key(|&(row, _)| self.rank(self.rows[row].variable)) else {
                return Ok(());
            };
            let broken = self.bound(self.rows[row].variable, side);
            // Each column of the row, with the bound that keeps it from helping further.
            let stops =
                self.rows[row].coefficients.iter().enumerate().filter(|&(_, &coefficient)| coefficient != 0).map(
                    |(column, &coefficient)| {
                        let rises = (coefficient > 0) == (side == Side::Low);
                        (column, self.bound(self.columns[column], if rises { Side::High } else { Side::Low }))
                    },
                );
            let free = stops.clone().filter(|&(column, stop)| stop.value != self.column_values[column]);
            let Some((column, _)) = free.min_by_key(|&(column, _)| self.rank(self.columns[column])) else {
                return Err(Failure::Conflict(stops.map(|(_, stop)| stop.reason).chain([broken.reason]).collect()));
            };
            self.pivot(row, column, broken.value, budget).ok_or(Failure::GaveUp)?;
        }
    }

    fn rank(&self, unknown: Unknown) -> (bool, Unknown) {
        (self.step(unknown) > 1, unknown)
    }

    /// A product that saturates still lies on the right side of every numerator.
    fn broken_side(&self, row: &Row) -> Option<Side> {
        let scaled = |bound: Bound| {
            if row.denominator == 1 { bound.value } else { bound.value.saturating_mul(row.denominator.into()) }
        };
        let [low, high] = self.variables[row.variable].bounds.map(scaled);
        (row.numerator < low).then_some(Side::Low).or((row.numerator > high).then_some(Side::High))
    }

    /// The row's variable takes the column, with this value.
    fn pivot(&mut self, place: usize, column: usize, value: i128, budget: &mut Budget) -> Option<()> {
        let mut solved = std::mem::take(&mut self.rows[place]);
        let pivot = std::mem::replace(&mut solved.coefficients[column], -solved.denominator);
        for coefficient in &mut solved.coefficients {
            *coefficient = coefficient.checked_mul(-pivot.signum())?;
        }
        solved.denominator = pivot.checked_abs()?;
        std::mem::swap(&mut solved.variable, &mut self.columns[column]);
        self.variables[solved.variable].place = Place::Row(place);
        self.variables[self.columns[column]].place = Place::Column(column);
        self.column_values[column] = value;
        solved.numerator = dot(&solved.coefficients, &self.column_values)?;
        for row in self.rows.iter_mut().filter(|row| row.coefficients.get(column).is_some_and(|&factor| factor != 0)) {
            row.substitute(column, &solved)?;
            budget.spend(TICKS_PER_CELL * (8 + self.columns.len()));
            row.numerator = dot(&row.coefficients, &self.column_values)?;
        }
        self.rows[place] = solved;
        Some(())
    }
}

impl Row {
    fn substitute(&mut self, column: usize, solved: &Self) -> Option<()> {
        let factor = std::mem::take(&mut self.coefficients[column]);
        for (own, other) in self.coefficients.iter_mut().zip(&solved.coefficients) {
            *own = own.checked_mul(solved.denominator)?.checked_add(other.checked_mul(factor)?)?;
        }
        self.denominator = self.denominator.checked_mul(solved.denominator)?;
        if self.denominator > 1 {
            let common = common_divisor(self.coefficients.iter().copied().chain([self.denominator]));
            self.coefficients.iter_mut().chain([&mut self.denominator]).for_each(|value| *value /= common);
        }
        Some(())
    }
}

fn dot(coefficients: &[i64], values: &[i128]) -> Option<i128> {
    let mut products = coefficients.iter().zip(values).filter(|&(&coefficient, _)| coefficient != 0);
    products.try_fold(0i128, |sum, (&coefficient, value)| sum.checked_add(value.checked_mul(coefficient.into())?))
}

/// Positive, unless all are zero.
pub fn common_divisor(values: impl Iterator<Item = i64>) -> i64 {
    let euclid = |mut a: u64, mut b: u64| {
        while a != 1 && b != 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    values.map(i64::unsigned_abs).fold(0, euclid).try_into().unwrap_or(1)
}
