//! Rewriting keeps every value, and folds what the encoder relies on.

use rustc_hash::FxHashMap;

use super::drawn::Pool;
use crate::solver::bits::mask;
use crate::solver::{Model, Terms};

#[test]
fn drawn_terms_keep_their_values_and_facts_for_every_assignment() {
    for seed in 0..1500 {
        let mut pool = Pool::new(seed, [[3, 3, 1], [4, 2, 1], [2, 2, 2], [1, 1, 1]][seed as usize % 4]);
        let widths = [[3, 3, 5], [4, 4, 2], [2, 6, 6], [1, 2, 8], [3, 64, 128]][seed as usize % 5];
        for _ in 0..40 {
            let width = widths[pool.rng.usize(..3)];
            pool.draw(width);
        }
        for assignment in pool.assignments() {
            let model = pool.model(assignment);
            for (place, drawn) in pool.drawn.iter().enumerate() {
                let (value, (low, high)) = (drawn.values[assignment], pool.terms.range(drawn.term));
                assert_eq!(model.value(&pool.terms, drawn.term), value, "seed {seed}, term {place}");
                assert!((low..=high).contains(&value), "seed {seed}, range of term {place}");
                assert_eq!(value & mask(pool.terms.trailing_zeros(drawn.term)), 0, "seed {seed}, term {place}");
            }
        }
    }
}

#[test]
fn sums_are_canonical() {
    let t = Terms::default();
    let (x, y, k) = (t.variable(32), t.variable(32), |value| t.constant(32, value));
    assert_eq!(t.sub(t.add(x, k(4)), t.add(x, k(1))), k(3));
    assert_eq!(t.add(t.add(x, k(1)), k(1)), t.add(k(2), x));
    assert_eq!(t.sub(t.add(x, t.mul(k(4), y)), x), t.shl(y, k(2)));
    assert_eq!(t.eq(t.add(x, k(1)), t.add(x, k(2))), t.truth(false));
    assert_eq!(t.eq(t.sub(x, y), k(0)), t.eq(x, y));
    assert_eq!(t.ite(t.eq(x, k(2)), k(7), t.add(x, k(5))), t.add(x, k(5)));
    assert_eq!(t.split_constant(t.add(t.add(x, k(7)), y)), (Some(t.add(x, y)), 7));
}

#[test]
fn a_word_split_in_bytes_and_joined_is_the_word() {
    let t = Terms::default();
    let (byte, x, c) = (t.variable(8), t.variable(32), t.variable(1));
    let k = |value| t.constant(32, value);
    let promoted = t.add(t.zext(byte, 32), k(300));
    for word in [x, t.sext(byte, 32), promoted, t.mul(x, k(256)), t.ite(c, k(0x1_0001), k(0x200)), t.lshr(x, k(3))] {
        let bytes = [0, 8, 16, 24].map(|low| t.extract(word, low, 8));
        assert_eq!(bytes.into_iter().reduce(|low, high| t.concat(high, low)), Some(word));
        assert_eq!(bytes.into_iter().rev().reduce(|high, low| t.concat(high, low)), Some(word));
    }
}

#[test]
fn promotions_are_undone() {
    let t = Terms::default();
    let (c, d, a, b) = (t.variable(1), t.variable(1), t.variable(8), t.variable(8));
    let zero = t.constant(32, 0);
    assert_eq!(t.eq(t.zext(c, 32), zero), t.not(c));
    assert_eq!(t.eq(t.and(t.zext(c, 32), t.zext(d, 32)), zero), t.not(t.and(c, d)));
    assert_eq!(t.slt(t.zext(a, 32), t.zext(b, 32)), t.ult(a, b));
    assert_eq!(t.extract(t.add(t.sext(a, 32), t.zext(b, 32)), 0, 8), t.add(a, b));
    assert_eq!(t.ult(t.urem(t.variable(32), t.constant(32, 10)), t.constant(32, 10)), t.truth(true));
}

#[test]
fn deep_chains_need_no_stack() {
    let t = Terms::default();
    let (x, y) = (t.variable(8), t.variable(8));
    let chain = (0..100_000).fold(x, |chain, _| t.add(t.xor(chain, y), x));
    let expected = (0..100_000).fold(3u8, |chain, _| (chain ^ 5).wrapping_add(3));
    let mut model = Model::default();
    model.set(x, 3);
    model.set(y, 5);
    assert_eq!(model.value(&t, chain), expected.into());
    let mut map = FxHashMap::from_iter([(x, t.constant(8, 3)), (y, t.constant(8, 5))]);
    assert_eq!(t.as_constant(t.substitute(chain, &mut map)), Some(expected.into()));
}
