//! The word-level methods: what they conclude is true for all values, and they settle what SAT cannot.

use fastrand::Rng;

use super::drawn::{COMPARISONS, Pool, Tabled};
use super::floats::{draw_float, float_operators};
use super::{AMPLE, BACKENDS, model_of};
use crate::deadline::Deadline;
use crate::solver::budget::Budget;
use crate::solver::refine::Skeleton;
use crate::solver::word::{Algebra, Finding, Path, Premise, Tape, linear, try_values};
use crate::solver::{Answer, Backend, Decision, Kind, Model, Solver, Term, Terms};

pub fn all_hold(terms: &Terms, model: &Model, premises: &[Premise]) -> bool {
    premises.iter().all(|premise| model.holds(terms, premise.term(terms)))
}

/// Gives a method paths whose atoms have drawn truth values, and checks its findings against every assignment.
fn count_true_findings(kinds: &[Kind], method: impl Fn(&Tape, &mut Budget) -> Option<Finding>) -> (u32, u32) {
    let (mut models, mut conflicts, deadline) = (0, 0, Deadline::default());
    for seed in 0..2500 {
        let mut pool = Pool::new(seed, [[4, 3, 1], [3, 3, 2], [4, 2, 2]][seed as usize % 3]);
        let width = [4, 6, 8][pool.rng.usize(..3)];
        for _ in 0..pool.rng.u32(2..8) {
            let width = if pool.rng.bool() { width } else { 4 };
            pool.draw(width);
            pool.binary(&[Kind::Add, Kind::Mul], width);
        }
        let atoms: Vec<Term> = (0..pool.rng.u32(1..4)).map(|_| pool.binary(kinds, width).term).collect();
        let (terms, mut rng) = (&pool.terms, Rng::with_seed(seed));
        let compared = terms.cone(&atoms).into_iter().filter(|&term| COMPARISONS.contains(&terms.kind(term)));
        let assignment =
            pool.model(rng.usize(pool.assignments())).pretending(compared.map(|atom| (atom, rng.u128(..2))));
        let path = Path::new(terms, &assignment, &atoms);
        let mut budget = Budget::new(2000, &deadline);
        let tape = Tape::new(&path, &mut budget);
        match method(&tape, &mut budget) {
            Some(Finding::Conflict(premises)) => {
                assert!(!pool.assignments().any(|at| all_hold(terms, &pool.model(at), &premises)), "seed {seed}");
                conflicts += 1;
            }
            Some(Finding::Values(values)) => {
                let model = tape.model(&values);
                models += u32::from(atoms.iter().all(|&atom| model.holds(terms, atom) == path.holds(atom)));
            }
            None => {}
        }
    }
    (models, conflicts)
}

#[test]
fn algebraic_conflicts_hold_for_no_assignment() {
    let refute = |tape: &Tape, budget: &mut Budget| Algebra::default().refute(tape.path, budget).map(Finding::Conflict);
    let (_, conflicts) = count_true_findings(&[Kind::Eq], refute);
    assert!(conflicts > 30, "only {conflicts} conflicts");
}

#[test]
fn intervals_and_probes_find_only_true_conflicts_and_models() {
    let search = |tape: &Tape, budget: &mut Budget| try_values(tape, &Model::default(), budget);
    let (models, conflicts) = count_true_findings(&COMPARISONS, search);
    assert!(models > 500 && conflicts > 500, "only {models} models and {conflicts} conflicts");
}

#[test]
fn simplex_finds_only_true_conflicts() {
    let (models, conflicts) = count_true_findings(&COMPARISONS, linear::search);
    assert!(models > 300 && conflicts > 100, "only {models} models and {conflicts} conflicts");
}

#[test]
fn simplex_decides_wrapping_inequalities_as_enumeration_does() {
    let (mut decided, deadline) = (0, Deadline::default());
    for seed in 0..2000 {
        let mut pool = Pool::new(seed, [3, 3, 3]);
        let width = pool.rng.u32(3..6);
        for _ in 0..4 {
            let (a, factor) = (pool.operand(width), pool.constant(width));
            pool.apply(Kind::Mul, width, &[&a, &factor]);
            pool.binary(&[Kind::Add], width);
        }
        let atoms: Vec<Tabled> = (0..3).map(|_| pool.binary(&COMPARISONS, width)).collect();
        let conjuncts: Vec<Term> = atoms.iter().map(|atom| atom.term).collect();
        let Some(decision) =
            Skeleton::new(Backend::Incremental).check(&pool.terms, &conjuncts, &mut Budget::new(10_000, &deadline))
        else {
            continue;
        };
        assert_eq!(matches!(decision, Decision::Model(_)), pool.satisfiable(&Vec::from_iter(&atoms)), "seed {seed}");
        decided += 1;
    }
    assert!(decided > 1700, "only {decided} decided");
}

#[test]
fn differences_add_up_along_a_chain() {
    let t = Terms::default();
    let words = [(); 12].map(|()| t.sext(t.variable(64), 66));
    let within = |a, b, most| t.sle(t.sub(a, b), t.constant(66, most));
    let links = words.windows(2).map(|pair| within(pair[0], pair[1], 3));
    assert_refuted(&t, &Vec::from_iter(links.chain([t.not(within(words[0], words[11], 33))])));
}

#[test]
fn intervals_never_refute_a_float_result_that_occurs() {
    let (mut rng, deadline) = (Rng::with_seed(6), Deadline::default());
    for width in [32, 64] {
        for (kind, to, arity) in float_operators(width).into_iter().cycle().take(1500) {
            let t = Terms::default();
            let (variables, values) =
                ([(); 2].map(|()| t.variable(width)), [(); 2].map(|()| draw_float(&mut rng, width)));
            let witness = model_of(&variables, &values);
            let result = t.apply(Kind::Float(kind), to, &variables[..arity]);
            let mut atoms = vec![t.eq(result, t.constant(to, witness.value(&t, result)))];
            atoms.extend(
                (0..6).map(|place| t.ult(variables[place % 2], t.constant(width, draw_float(&mut rng, width)))),
            );
            let path = Path::new(&t, &witness, &atoms);
            let mut budget = Budget::new(400, &deadline);
            let finding = try_values(&Tape::new(&path, &mut budget), &witness, &mut budget);
            assert!(!matches!(finding, Some(Finding::Conflict(_))), "{kind:?} of {values:x?}");
        }
    }
}

/// Within a budget far too small for SAT alone.
fn assert_refuted(t: &Terms, conjuncts: &[Term]) {
    for (backend, effort) in BACKENDS.into_iter().zip([300_000, AMPLE]) {
        let mut solver = Solver::new(backend);
        solver.set_accelerated(true);
        let answer = solver.check(t, conjuncts, effort, &Deadline::default());
        assert!(matches!(answer, Answer::Unsatisfiable), "{answer:?} on {backend:?}");
    }
}

#[test]
fn a_sum_of_many_counters_is_preserved() {
    let t = Terms::default();
    let (counters, total, one) = ([(); 9].map(|()| t.variable(32)), t.variable(32), t.constant(32, 1));
    let chosen = t.urem(total, t.constant(32, 9));
    let step = |(place, &counter): (usize, &Term)| {
        t.ite(t.eq(chosen, t.constant(32, place as u128)), t.add(counter, one), counter)
    };
    let stepped: Vec<Term> = counters.iter().enumerate().map(step).collect();
    let sum = |parts: &[Term]| parts.iter().fold(t.constant(32, 0), |sum, &part| t.add(sum, part));
    assert_refuted(&t, &[t.eq(sum(&counters), total), t.not(t.eq(sum(&stepped), t.add(total, one)))]);
}

#[test]
fn halving_and_doubling_keeps_a_product() {
    let t = Terms::default();
    let ([a, b, sum, product], k) = ([(); 4].map(|()| t.variable(64)), |value| t.constant(64, value));
    let invariant = |a, b, sum| t.eq(t.add(sum, t.mul(a, b)), product);
    let odd = t.eq(t.srem(b, k(2)), k(1));
    let after = invariant(t.mul(a, k(2)), t.sdiv(b, k(2)), t.ite(odd, t.add(sum, a), sum));
    let switch = t.variable(1);
    assert_refuted(&t, &[t.and(switch, t.slt(k(0), b)), t.implies(switch, invariant(a, b, sum)), t.not(after)]);
}

#[test]
fn a_geometric_series_needs_multiples_and_no_overflow() {
    let t = Terms::default();
    let (x, y, narrow, one) = (t.variable(64), t.variable(64), t.variable(32), t.constant(64, 1));
    let (z, z_less_one) = (t.sext(narrow, 64), t.sext(t.sub(narrow, t.constant(32, 1)), 64));
    let twice = |term| t.add(term, term);
    let before = t.eq(twice(t.sub(t.mul(x, z), x)), twice(t.sub(y, one)));
    let after = t.eq(twice(t.mul(t.add(t.mul(x, z), one), z_less_one)), twice(t.sub(t.mul(y, z), one)));
    assert_refuted(&t, &[t.slt(t.constant(32, 0), narrow), before, t.not(after)]);
}

#[test]
fn two_inequalities_give_algebra_an_equation() {
    let t = Terms::default();
    let [i, n, x] = [(); 3].map(|()| t.variable(64));
    let cube = |a| t.mul(t.mul(a, a), a);
    assert_refuted(&t, &[t.sle(i, n), t.sle(n, i), t.eq(x, cube(i)), t.not(t.eq(x, cube(n)))]);
}

#[test]
fn equal_products_compare_alike() {
    let t = Terms::default();
    let [a, b, c, x, bound] = [(); 5].map(|()| t.variable(64));
    assert_refuted(&t, &[t.eq(x, t.mul(a, b)), t.slt(bound, t.mul(x, c)), t.sle(t.mul(a, t.mul(b, c)), bound)]);
}

#[test]
fn a_float_polynomial_is_bounded_and_its_bound_is_tight() {
    let t = Terms::default();
    let (x, k) = (t.variable(64), |value: f64| t.constant(64, value.to_bits().into()));
    let y = t.fsub(x, t.fdiv(t.fmul(t.fmul(x, x), x), k(3.0)));
    let above = |bound| [t.fle(k(-1.5), x), t.fle(x, k(1.5)), t.not(t.flt(y, k(bound)))];
    assert_refuted(&t, &above(0.667));
    let mut solver = Solver::new(Backend::Incremental);
    solver.set_accelerated(true);
    assert!(matches!(solver.check(&t, &above(0.666), 50_000, &Deadline::default()), Answer::Satisfiable(_)));
}
