//! Every integer operator, on all operands at small widths.

use super::drawn::{ARITHMETIC, COMPARISONS};
use super::{BACKENDS, model_of, simulate, solve};
use crate::solver::bits::mask;
use crate::solver::{Kind, Solver, Terms};

fn binary_operators(width: u32) -> impl Iterator<Item = (Kind, u32)> {
    let others = COMPARISONS.map(|kind| (kind, 1)).into_iter().chain([(Kind::Concat, 2 * width)]);
    ARITHMETIC.map(|kind| (kind, width)).into_iter().chain(others)
}

fn all_pairs(width: u32) -> Vec<[u128; 2]> {
    (0..1 << (2 * width)).map(|both| [both >> width, both & mask(width)]).collect()
}

#[test]
fn evaluation_agrees_with_native_bytes() {
    for [a, b] in all_pairs(8) {
        let (x, y, p, q) = (a as u8, b as u8, a as i8, b as i8);
        let expected = [
            (Kind::Add, x.wrapping_add(y)),
            (Kind::Mul, x.wrapping_mul(y)),
            (Kind::Udiv, x.checked_div(y).unwrap_or(255)),
            (Kind::Urem, x.checked_rem(y).unwrap_or(x)),
            (Kind::Sdiv, if q == 0 { -(p.signum() | 1) } else { p.wrapping_div(q) } as u8),
            (Kind::Srem, if q == 0 { p } else { p.wrapping_rem(q) } as u8),
            (Kind::Shl, x.checked_shl(y.into()).unwrap_or(0)),
            (Kind::Lshr, x.checked_shr(y.into()).unwrap_or(0)),
            (Kind::Ashr, (p >> y.min(7)) as u8),
            (Kind::Slt, (p < q).into()),
        ];
        for (kind, value) in expected {
            assert_eq!(kind.evaluate(8, 8, [a, b, 0]), value.into(), "{kind:?} of {a} and {b}");
        }
    }
}

#[test]
fn circuits_and_rewrites_agree_with_evaluation_for_variables_and_constants() {
    for width in 1..=5 {
        let terms = Terms::default();
        let variables = [terms.variable(width), terms.variable(width)];
        let constants = (0..1 << width).map(|value| terms.constant(width, value));
        let [x, y] = variables;
        let shapes: Vec<_> = constants.flat_map(|k| [[x, k], [k, y]]).chain([[x, y], [x, x]]).collect();
        let rows = all_pairs(width);
        let models: Vec<_> = rows.iter().map(|row| model_of(&variables, row)).collect();
        for (kind, result_width) in binary_operators(width) {
            for operands in &shapes {
                let term = terms.apply(kind, result_width, operands);
                let simulated = (terms.kind(term) != Kind::Variable).then(|| simulate(&terms, term, &variables, &rows));
                for (row, model) in models.iter().enumerate() {
                    let [a, b] = operands.map(|operand| model.value(&terms, operand));
                    let expected = kind.evaluate(result_width, width, [a, b, 0]);
                    assert_eq!(model.value(&terms, term), expected, "{kind:?} of {a} and {b} at width {width}");
                    assert!(simulated.as_ref().is_none_or(|values| values[row] == expected), "{kind:?} of {a} and {b}");
                }
            }
        }
    }
}

#[test]
fn wide_circuits_agree_with_evaluation() {
    let mut rng = fastrand::Rng::with_seed(1);
    for width in [24, 33, 64, 128] {
        let terms = Terms::default();
        let variables = [terms.variable(width), terms.variable(width)];
        let mut draw = || (rng.u128(..) >> rng.u32(..128) ^ if rng.bool() { u128::MAX } else { 0 }) & mask(width);
        let rows: Vec<[u128; 2]> = (0..128).map(|_| [draw(), draw()]).collect();
        for kind in ARITHMETIC {
            let expected: Vec<u128> = rows.iter().map(|&[a, b]| kind.evaluate(width, width, [a, b, 0])).collect();
            let term = terms.apply(kind, width, &variables);
            assert_eq!(simulate(&terms, term, &variables, &rows), expected, "{kind:?} at width {width}");
        }
    }
}

#[test]
fn both_back_ends_know_each_operators_whole_table() {
    for backend in BACKENDS {
        let (t, mut solver) = (Terms::default(), Solver::new(backend));
        for width in 1..=3 {
            let (x, y) = (t.variable(width), t.variable(width));
            for (kind, result_width) in binary_operators(width) {
                let term = t.apply(kind, result_width, &[x, y]);
                let row = |[a, b]: [u128; 2]| {
                    let value = t.constant(result_width, kind.evaluate(result_width, width, [a, b, 0]));
                    t.all([t.eq(x, t.constant(width, a)), t.eq(y, t.constant(width, b)), t.eq(term, value)])
                };
                let in_table = t.any(all_pairs(width).into_iter().map(row));
                assert!(solve(&mut solver, &t, &[in_table]).is_some(), "{kind:?} on {backend:?}");
                assert!(solve(&mut solver, &t, &[t.not(in_table)]).is_none(), "{kind:?} on {backend:?}");
            }
        }
    }
}
