//! Turns each probe into an assertion about the values that it met: a true one, or one that few of them fail.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::explore::Truth;
use crate::program::{Action, Expression, Operator, Program, binary, int};
use crate::types::Type;

pub fn make_assertions(program: &mut Program, probed: &Truth, rng: &mut Rng) {
    let declared = program.clone();
    program.for_each_list(&mut |list| {
        for statement in list {
            let Action::Probe(term) = &statement.action else { continue };
            let ty = declared.type_of(term).promoted();
            let values = probed.values.get(&statement.label);
            statement.action = Action::Assert(values.map_or(int(0), |values| claim(term.clone(), ty, values, rng)));
        }
    });
}

fn claim(term: Expression, ty: Type, values: &BTreeSet<i128>, rng: &mut Rng) -> Expression {
    let constant = |value| Expression::Constant(ty, ty.of_integer(value));
    let (least, greatest) = (*values.first().unwrap(), *values.last().unwrap());
    let error = i128::from(rng.u8(..3) == 0);
    let absent = values.iter().map(|value| value + 1).find(|next| !values.contains(next)).unwrap();
    // With two values it is an identity that something rare upsets.
    let is_identity = values.len() == 2 || (values.len() == 1 && error == 0);
    match rng.u8(..7) {
        0..4 if is_identity && values.contains(&0) => is_zero(term, ty),
        0..5 if least == greatest && error == 0 => binary(Operator::Equal, term, constant(least)),
        0 | 3 | 5 => binary(Operator::AtMost, term, constant(greatest - error)),
        1 | 4 => binary(Operator::AtMost, constant(least + error), term),
        _ if error == 0 => binary(Operator::Unequal, term, constant(absent)),
        _ => binary(Operator::Unequal, term, constant(*rng.choice(values).unwrap())),
    }
}

fn is_zero(term: Expression, ty: Type) -> Expression {
    match term {
        Expression::Binary(Operator::Subtract, a, b) => Expression::Binary(Operator::Equal, a, b),
        other => binary(Operator::Equal, other, Expression::Constant(ty, 0)),
    }
}
