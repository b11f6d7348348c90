//! Float circuits against the hardware.

use fastrand::Rng;

use super::{BACKENDS, model_of, simulate, solve};
use crate::solver::bits::{mask, sign_bit};
use crate::solver::ieee::{Format, Rounding};
use crate::solver::terms::FloatKind;
use crate::solver::{Kind, Solver, Terms};

/// Boundary exponents and fractions, and drawn ones with long runs of equal bits.
pub fn draw_float(rng: &mut Rng, width: u32) -> u128 {
    let format = Format::of(width);
    let (bias, top) = (format.bias(), mask(format.exponent));
    let near = [bias - 3 + rng.u128(..7), bias + rng.u128(..66), bias - 155.min(bias) + rng.u128(..35), bias + 127];
    let exponents =
        [[0, rng.u128(..4), top, top - 1], near, [rng.u128(..=top), bias, bias / 2, rng.u128(..30)]].concat();
    let run = mask(rng.u32(..=format.fraction));
    let fractions = [0, 1, u128::MAX, run, !run, run + 1, rng.u128(..) & !run, rng.u128(..) | run, rng.u128(..)];
    let fraction = fractions[rng.usize(..fractions.len())] & mask(format.fraction);
    (u128::from(rng.bool()) << (width - 1)) | exponents[rng.usize(..exponents.len())] << format.fraction | fraction
}

/// Each operator on floats of this width, with its result's width and its arity.
pub fn float_operators(width: u32) -> Vec<(FloatKind, u32, usize)> {
    use FloatKind::*;
    let roundings = [Rounding::NearestEven, Rounding::NearestAway, Rounding::Down, Rounding::Up, Rounding::TowardZero];
    let mut operators = vec![(Sqrt, width, 1), (Resize, 96 - width, 1)];
    operators.extend([Add, Sub, Mul, Div].map(|kind| (kind, width, 2)));
    operators.extend([Eq, Lt, Le].map(|kind| (kind, 1, 2)));
    operators.extend(roundings.map(|rounding| (Round(rounding), width, 1)));
    operators
        .extend([1, 8, 32, 64, 128].into_iter().flat_map(|to| [false, true].map(|signed| (ToInt { signed }, to, 1))));
    operators
}

fn assert_circuit_is_exact(kind: FloatKind, from: u32, to: u32, arity: usize, rows: &[[u128; 2]]) {
    let terms = Terms::default();
    let variables = [terms.variable(from), terms.variable(from)];
    let term = terms.apply(Kind::Float(kind), to, &variables[..arity]);
    for (&[a, b], value) in rows.iter().zip(simulate(&terms, term, &variables, rows)) {
        let expected = Kind::Float(kind).evaluate(to, from, [a, if arity == 2 { b } else { 0 }, 0]);
        assert_eq!(value, expected, "{kind:?} of {a:#x} and {b:#x}, from {from} to {to} bits");
    }
}

#[test]
fn circuits_agree_with_the_hardware() {
    let mut rng = Rng::with_seed(2);
    for width in [32, 64] {
        let mut row = |_| {
            let a = draw_float(&mut rng, width);
            let nearby = a ^ rng.u128(..8) << rng.u32(..width - 2) ^ if rng.bool() { sign_bit(width) } else { 0 };
            [a, if rng.u32(..4) == 0 { nearby } else { draw_float(&mut rng, width) }]
        };
        let rows: Vec<[u128; 2]> = (0..20_000).map(&mut row).collect();
        for (kind, to, arity) in float_operators(width) {
            assert_circuit_is_exact(kind, width, to, arity, &rows);
        }
    }
}

#[test]
fn conversions_from_integers_agree_with_the_hardware() {
    let mut rng = Rng::with_seed(3);
    for from in [2, 8, 25, 32, 64, 128] {
        let mut draw = || (rng.u128(..) >> rng.u32(..128) << rng.u32(..from)).wrapping_sub(rng.u128(..2)) & mask(from);
        let rows: Vec<[u128; 2]> = (0..4000).map(|_| [draw(), 0]).collect();
        for (signed, to) in [(false, 32), (true, 32), (false, 64), (true, 64)] {
            assert_circuit_is_exact(FloatKind::FromInt { signed }, from, to, 1, &rows);
        }
    }
}

#[test]
fn rewrites_with_constants_and_widened_singles_keep_every_bit() {
    let mut rng = Rng::with_seed(4);
    let t = Terms::default();
    let single = t.variable(32);
    for _ in 0..3000 {
        let (width, bits) = (if rng.bool() { 32 } else { 64 }, draw_float(&mut rng, 32));
        let (x, k) = (t.fresize(single, width), t.constant(width, draw_float(&mut rng, width)));
        let model = model_of(&[single], &[bits]);
        for (kind, to, _) in float_operators(width).into_iter().filter(|&(.., arity)| arity == 2) {
            for operands in [[x, k], [k, x], [x, x]] {
                let [a, b] = operands.map(|operand| model.value(&t, operand));
                let value = model.value(&t, t.apply(Kind::Float(kind), to, &operands));
                assert_eq!(value, Kind::Float(kind).evaluate(to, width, [a, b, 0]), "{kind:?} of {a:#x} and {b:#x}");
            }
        }
    }
}

#[test]
fn a_nan_result_is_the_first_nan_operand_made_quiet_or_the_default() {
    let t = Terms::default();
    let k = |bits| t.constant(32, bits);
    assert_eq!(t.fadd(k(0x7f80_0001), k(0xffc0_0002)), k(0x7fc0_0001));
    assert_eq!(t.fsub(k(0), k(0x7f80_0002)), k(0x7fc0_0002));
    assert_eq!(t.fdiv(k(0), k(0)), k(0xffc0_0000));
    assert_eq!(t.fresize(k(0x7f80_0001), 64), t.constant(64, 0x7ff8_0000_2000_0000));
}

#[test]
fn both_back_ends_find_a_float_that_absorbs_one() {
    for backend in BACKENDS {
        let (t, mut solver) = (Terms::default(), Solver::new(backend));
        let (x, k) = (t.variable(32), |value: f32| t.constant(32, value.to_bits().into()));
        let absorbs = [t.feq(t.fadd(x, k(1.0)), x), t.flt(k(0.0), x)];
        let model = solve(&mut solver, &t, &[&absorbs[..], &[t.fle(x, k(16_777_216.0))]].concat());
        assert_eq!(model.map(|model| model.value(&t, x)), t.as_constant(k(16_777_216.0)));
        assert!(solve(&mut solver, &t, &[&absorbs[..], &[t.flt(x, k(16_777_216.0))]].concat()).is_none());
    }
}
